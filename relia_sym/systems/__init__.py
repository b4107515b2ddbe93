"""Systems of parts with any structure.

`booleans` reads a structure as `logic`, which `drawing` shows. `building` makes its decision diagram, from the
`modules` and an `ordering` of each. The public `system` reads the `chances`, and asks `results`. Those are `written`
out if the diagram is small, and else stay functions; `importance` serves numbers, and `correlation` adds an integral,
with a case for each place at which a law is `certain`. `floats` says how those are read.
`cut_sets` counts and lists the `families` of minimal sets, from which `supersets` are removed.
"""
