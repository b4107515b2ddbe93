"""Formulas that are too long to write out, and so are kept as tables of sums, products and quotients.

A chain's mean reward has `equations`, and a system's chance a `diagram` with a `structure` on it. `tables` evaluates
either in floats or in decimals, with a bound on the error, and `method` does so for a staged formula.
"""
