"""Reading users' files.

`tables` reads any table, and a module or folder for each model then takes its own columns. `fault_trees` reads XML.
"""
