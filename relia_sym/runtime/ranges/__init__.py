"""Wide intervals of doubles, which bound an integrand over a whole panel.

The bounds show where its mass can lie, and that no peak hides between the nodes. `values` is the arithmetic, and
`kernels` the functions.
"""
