"""The design problem of chapter 3, and what a solver returns for it."""
