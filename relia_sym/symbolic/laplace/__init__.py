"""Laplace transforms.

`renewal` reads a system of integral equations, takes the known functions `forward`, and solves for the rest.
`inversion` splits a transform by its delays, has each `rational` part inverted (by `factoring`, then `residues`), and
runs a `check` on the result.
"""
