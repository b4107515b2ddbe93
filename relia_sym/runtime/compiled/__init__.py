"""The same forms under Numba.

`loops` compiles a form on the `kernels`, with `interleaving` and `caching`. `double_double` and the `tape` compile the
intervals, and `chain` that method. Generated modules use `tiers` and `staged`.
"""
