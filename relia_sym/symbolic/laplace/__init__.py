"""Laplace transforms.

`renewal` has a system of integral equations read by `reading`, takes the known functions `forward`, and solves the
`linear` rest. `inversion` splits a transform by its delays, has each `rational` part inverted (by `factoring`, then
`residues`), and runs a `check` on the result.
"""
