"""Programs as Python.

`printing` gives a function's body, `modules` a module for each back end, and `package` the files on disk, with
the `runtime_copy` that they need. `in_memory` runs the same text without writing it.
"""
