"""A second opinion on a verdict, from numbers alone. It imports nothing from the rest of `claims`.

A `statement` is read as it was typed. At each of its `points`, `evaluation` gives the sides a value by definition, with
`functions` from mpmath and the plainest methods of `calculus`. Where the statement seems to fail, that is repeated in
an `arithmetic` that shakes every result by its error. The `examiner` counts only a gap that stands far above the
scatter, and `opinion` puts the two questions to it. `laws` has the random variables, and `figures` reads a printed
number.
"""
