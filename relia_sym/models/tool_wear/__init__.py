"""Tool wear against a random limit.

`interference` is a normal load against a normal limit, and `general_interference` any two laws. `tools` applies the
first to readings, through `wear_curves` fitted against time, and `study` finds when to change the tool.
"""
