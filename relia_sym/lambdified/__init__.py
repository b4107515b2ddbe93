"""`lambdify`: the generator in one call.

`request` reads SymPy's arguments into formulas, and `building` turns those into source text. `running` evaluates that
on plain arrays, `containers` on labelled, masked and lazy ones, and `display` explains it. `function` joins them.
"""
