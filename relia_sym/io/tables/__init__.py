"""Reading a table, whatever model it is for.

A `source` gives bytes or text, which `delimited` or `workbook` splits into rows. `table` finds the `headers`, and
parses the `numbers` and `dates`. `columns` holds the checks that the models' readers share.
"""
