"""Expressions as a reader sees them.

`typeset` and `mathml` show an expression in its author's `notation`, and `prose` keeps it inside a sentence. All use
`display`. `transforms` writes the Laplace transform of an arbitrary density as g*(λ).
"""
