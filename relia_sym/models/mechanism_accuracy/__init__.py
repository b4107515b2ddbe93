"""The accuracy of a linkage under wear.

`linkage_schema` checks a description, and `linkage` turns it into a position function. `mechanism` samples that by
`monte_carlo`, and returns the results of `accuracy`. `study` follows one linkage over a turn and against time.
"""
