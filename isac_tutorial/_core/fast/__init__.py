"""The default solver: the paper's outer loop, with `C` eliminated, and momentum then L-BFGS inside.

Chapter 12 derives it. Read `start`, `subspace`, `kernel`, `momentum` and `lbfgs`, then `outer`.
`terms` adds the parts that the paper does not have, and `repair` rescues an unfinished run.
"""
