"""mpmath's intervals, at one point and at any precision.

`elementary`, `special` and `slow` are the kernels, and `evaluation` raises the precision until a value is certain.
The kernels take their values at a point from `tails` and `bessel`, and those at a vast argument from `far_out`.
"""
