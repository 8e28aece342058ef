"""The default solver: the paper's outer loop, with `C` eliminated, and momentum then L-BFGS inside.

Chapter 12 derives it. Read `start`, `kernel`, `glide` and `lbfgs`, then `outer`.
"""
