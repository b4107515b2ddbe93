"""`StateModel`: from a graph of states to formulas. `model` is the public class, and `drawing` shows its graph.

A clock's law: `clocks` is what users hold, `given_laws` finds the density, `clock_laws` cuts it into `pieces`, and
`law_checks` makes sure that it is a law. `signs` takes each symbol to be positive.

Integrals over it: `measures` sums them over the pieces, and `integration` takes one. That is either one of the
`closed_forms`, or a `mean`, whose numbers come from `quadrature`. `heavy_tails` finds those that are infinite.

The solution: `graph` reads the transitions, and `periods` cuts the process at its regeneration points. `gains` sets up
the equations, once for each of the `cases`. `elimination` solves them, in `short_form` where `sizes` allows. `results`
puts those steps together for each method.
"""
