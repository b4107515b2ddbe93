"""Proofs about an expression in elementary functions of real symbols, over a box with conditions.

The `prover` first has `cases` remove each Abs, Min, Max, Piecewise and condition, which leaves smooth expressions over
boxes. It then shows that each is zero, or has `signs` show that it is not negative, with the help of `algebra`,
`limits`, `smoothness`, interval `bounds`, `subdivision` and `guesses`. For one symbol there are also `taylor` series,
`trigonometric` substitutions, and rules for the `ends` of a range, which compare rates of `growth`. Each method returns
a `Proof`, or None if it finds none.
"""
