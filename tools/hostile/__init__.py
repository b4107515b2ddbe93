"""What the stress tools and their slices in the tests try.

Random `formulas` at hostile `points` against `arb`; true and false `statements`; and the `kernels` against mpmath.
"""
