"""The search for a form that keeps its digits.

`rewrites`, `differences` and `expansions` (by `power_series`) offer candidates, and a `trial` judges them on sampled
points. `search` gives each its region, `pruning` undoes what is not needed, and `stabiliser` runs the rounds.
`climbing` finds the points at which the winner is most likely to be wrong.
"""
