"""The default solver: the paper's outer loop, with `C` eliminated, and momentum then L-BFGS inside.

Chapter 12 derives it. Read `start`, `subspace`, `kernel`, `glide` and `lbfgs`, then `outer`.
`terms` adds the constraints of chapters 17 and 18, and `repair` rescues an unfinished run.
"""
