"""Laplace transforms.

`renewal` reads a system of integral equations, and solves it for its transforms. `inversion` splits a transform by
its delays, has each `rational` part inverted (by `factoring`, then `residues`), and runs a `check` on the result.
"""
