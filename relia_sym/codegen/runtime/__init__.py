"""Support code that is copied into every generated package. It imports nothing from relia_sym.

`_rescue` runs the tiers. Doubles use `_kernels`. Double-double intervals are `_pairs`, `_balls` and `_ball_*`. mpmath's
are `_intervals*` and `_exact`. `compiled` binds the same generated functions to Numba.
"""
