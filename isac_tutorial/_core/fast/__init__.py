"""The default solver: the paper's outer loop, with `C` eliminated, and momentum then L-BFGS inside.

Chapter 12 derives it. Read `start`, `kernel`, `terms`, `momentum` and `lbfgs`, then `outer`.
`products` forms the correlations quickly, and `repair` rescues an unfinished run.
"""
