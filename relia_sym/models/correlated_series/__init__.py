"""Correlated elements in series, and selective assembly.

`series` gives the exact reliability and gain, by the integral in `equicorrelated`. `assembly` compares ways to put
parts together, with `survival_fits` for their lives, and `reshuffling` gives them a chosen correlation, for the
paper's `experiment`. `study` joins them.
"""
