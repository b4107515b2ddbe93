"""What a derivation is made of.

A `derivation` collects steps, formulas in a fixed `vocabulary`, and `claims`; the `registry` finds it by name or file.
`functions` has Φ, `laplace` solves by transforms, and `reading` takes a float as it was typed. `typeset` shows an
expression in its author's `notation`, and `prose` keeps it inside a sentence; both use `display`.
"""
