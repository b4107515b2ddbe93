"""What people read.

A module for each model gives its result as JSON (`json_output`), on the `terminal` and on a `canvas`. A verification
has its `summary` for the terminal, and a `document` from `templates`, with an `error_plot`.
"""
