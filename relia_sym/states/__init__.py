"""`StateModel`: from a graph of states to formulas.

`graph` reads the transitions. `periods` cuts the process at its regeneration points, with the `clocks`' integrals.
`elimination` solves for means, shares and transforms; `model` is the public class; and `drawing` shows the graph.
"""
