"""Renewal equations with no closed form, solved in piecewise polynomials.

`system` reads the equations. After some `tidying`, a `survey` of each `known` function finds its jumps and peaks, and
`tabulation` turns it into `pieces`. `marching` finds the unknowns one panel of time after another, and `solution`
checks them.
"""
