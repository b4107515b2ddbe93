"""The tables of the `cycle-time` command: uptimes and repairs as `events`, or a `stop_log`."""
