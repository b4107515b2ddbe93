"""The search for a form that keeps its digits.

`tail_sums` are closed first. Then `rewrites`, `differences`, `divided_differences`, `gamma_ratios` and `expansions`
(by `power_series`) offer candidates, and a `trial` judges them on sampled points. `search` gives each its region,
`pruning` undoes what is not needed, and `tiers` picks the fast form. `stabiliser` runs these in turn.
"""
