"""A second opinion on a verdict, from numbers alone. It imports nothing from the rest of `claims`.

A `statement` is read as it was typed. At each of its `points`, `evaluation` gives the sides a value by definition, with
`functions` from mpmath and the plainest methods of `calculus`. Where the statement seems to fail, that is repeated in
an `arithmetic` that perturbs every result at random by its error. The `examiner` counts a difference of the sides only
if it is far above the scatter of those runs. `opinion` uses it to look for a failing point, or to check a
counterexample. `laws` evaluates random variables, and `figures` reads a printed number.
"""
