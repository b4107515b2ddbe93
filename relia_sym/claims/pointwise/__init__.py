"""Proofs about an expression in plain functions of real symbols, over a box with conditions.

The `prover` has `cases` remove kinks and conditions, which leaves boxes. There it shows that an expression is zero,
or has `signs` show that it is not negative, with the help of `algebra`, `limits`, `smoothness`, interval `bounds`,
`subdivision` and `guesses`. In one symbol it also has `taylor` series, `waves`, and rules for the `ends` of a span,
where `growth` decides. Each returns the arguments that it used, or None.
"""
