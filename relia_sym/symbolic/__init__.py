"""What a derivation is made of.

A `derivation` collects steps, formulas in a fixed `vocabulary`, and `claims`; the `registry` finds it by name or file.
`functions` has Φ, `laplace` solves by transforms, `reading` takes a float as it was typed, and `display` gives text and
LaTeX.
"""
