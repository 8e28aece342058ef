"""The core: signal models, the problem and its parts, and the solvers. It needs only NumPy."""
