"""Numerical routines that give a value and its error: a `chain`, an `integral` and a `root`.

`staged` evaluates a formula that holds them, by `running` them first. An integral is taken of an `integrand` over
`panels`. The modules that end in `double_double` or `multiprecision` serve the points at which doubles are not enough.
"""
