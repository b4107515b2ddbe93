"""Renewal equations with no closed form, solved in piecewise polynomials.

`system` reads the equations, `tabulation` turns each known function into `pieces`, `marching` finds the unknowns one
panel of time after another, and `solution` checks them.
"""
