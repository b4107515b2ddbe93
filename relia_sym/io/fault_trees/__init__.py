"""Fault trees in the Open-PSA Model Exchange Format.

`documents` turns a file into `nodes`, and refuses what the `grammar` does not list. `model` joins the files, and links
each reference to its definition; `common_causes` rewrites a group as ordinary events. Of the nodes that the top event
reaches, `gates` makes the logic, and `chances` evaluates the rest with `arithmetic`, `distributions` and `units`.
`reading` runs these steps.
"""
