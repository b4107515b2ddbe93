"""The tables of the `cycle-time` command.

`stoppages` reads either kind: uptimes and repairs as `durations`, or a `stop_log` whose times are `moments`. `kinds`
has what both share, and `states` what a log of states adds. `likely_columns` takes headers that plants use, `advice`
and `machines` warn of other readings of the table, and `events` is the analysis of a file.
"""
