"""Equal forms of an expression, which may lose fewer digits.

`tail_sums` are closed before the search. `rewrites` gives the identities for one node, with `differences`,
`divided_differences` and `gamma_ratios`. `expansions` gives its series, which `power_series` computes.
"""
