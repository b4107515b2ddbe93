"""Proofs about an expression over a region.

`cases` removes kinks and conditions, which leaves boxes. There `equality` shows that an expression is zero, and
`signs` that it is not negative, with the help of `algebra`, `ends`, interval `bounds` and `subdivision`. Each returns
the `arguments` that it used, or None.
"""
