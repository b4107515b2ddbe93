"""Reading users' files.

A `source` gives bytes or text, which `delimited` or `workbook` splits into rows. `table` finds the `headers` and
parses the `numbers`. A module for each model then takes its own columns, with the helpers in `columns`.
"""
