"""The accuracy of a linkage under wear.

`linkage_schema` checks a description, and `linkage` turns it into a position function. `worn_linkage` adds scatter and
wear, and finds the error by `monte_carlo` and to `first_order`. `mechanism` is its public face, and returns the results
of `accuracy` and `tolerances`. `study` follows one linkage over a turn and against time.
"""
