"""What a statement is made of.

`operations` are its limits, sums, products, integrals and derivatives, and `arbitrary` its undefined functions and
sequences. `plain` writes every other function in a few basic ones, and `kinks` takes one branch of each. A
statement holds over a `region`, in which `equations` may fix some symbols, and `values` encloses it at one point.
"""
