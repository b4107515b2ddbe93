"""Intervals whose centre is the sum of two doubles, which gives about 30 digits, at many points at once.

`operations` is the arithmetic, and `intervals` its arrays. `elementary` and `special` are the kernels, with their
`tables`. `evaluation` runs a form on them.
"""
