"""What a statement is made of.

`operations` defines its limits, sums, products, integrals and derivatives, and `arbitrary` its undefined functions and
sequences. `plain` rewrites every other function in a few basic ones, and `kinks` picks one branch of each Abs, Min, Max
and Piecewise. A statement holds over a `region`, in which `equations` may fix some symbols. `values` finds an interval
that holds an expression's value at one point, and `typed` converts an expression back for display.
"""
