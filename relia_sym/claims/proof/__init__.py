"""Proofs of statements that hold sums, integrals, infinities or arbitrary functions.

The `prover` reduces them to pointwise ones: it rearranges `totals`, uses `induction`, or takes the derivative by a
limit of an integral. Each step asks for the `facts` that it needs, and where a sign varies the region is split into
cases. `generalising` then puts a symbol in place of whatever is not a plain function.
"""
