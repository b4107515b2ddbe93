"""Systems of parts with any structure.

`booleans` reads a structure as `logic`, which `drawing` shows. `building` makes its decision diagram in OxiDD's
`managers`, from the `modules` and an `ordering` of each. The public `system` reads the `chances` with their `floats`,
and asks `results`. Those are `written` out if the diagram is small, and else stay functions; `importance` serves
numbers. `correlation` adds an integral, with a case for each place at which a law is `certain`. `cut_sets` counts and
lists the `families` of minimal sets, from which `supersets` are removed.
"""
