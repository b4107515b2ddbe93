"""mpmath's intervals, at one point and at any precision.

`elementary`, `special` and `slow` are the kernels, and `evaluation` raises the precision until a value is certain.
"""
