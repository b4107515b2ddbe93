"""Formulas that hold chains, integrals or roots.

`staging` puts a new argument in the place of each of those, `programs` generates what each holds, `anchors` finds
where an integral's range is cut, and `bounds` makes the forms that bound an integrand over a panel.
"""
