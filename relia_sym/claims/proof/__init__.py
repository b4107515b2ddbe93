"""Proofs of statements that hold sums, integrals, infinities or undefined functions.

The `prover` reduces them to statements about elementary functions, for the package `pointwise`. It rearranges sums and
integrals (`totals`), uses `induction`, or differentiates an integral by one of its limits. Each step asks `facts` for
the signs that it needs, and where a sign varies the region is split into cases. `generalising` then puts a symbol in
place of each operation and undefined function that remains. `means` reads an integral over arbitrary densities as a
mean, which gives its sign.
"""
