"""Numerical routines that give a value and its error: a `chain`, an `integral` and a `root`.

`staged` runs them before the rest of a formula. An integral is taken of an `integrand` over `panels`. The modules that
end in `multiprecision` serve the points at which doubles are not enough.
"""
