"""A formula as a graph of floating-point operations, and its error analysis.

`working_form` puts a formula into the inert `heads`, and `lowering` turns that into a `graph`. Its derivatives
(`calculus`) and its running `error_bound` are graphs too. A `program` is what the printers take.
"""
