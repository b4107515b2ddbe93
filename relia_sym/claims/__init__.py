"""The helpers that compute a finding. A verdict may be weak, but never wrong.

`statements` judges expressions, and `figures` printed numbers. A statement becomes a `problem`: its floats read as
typed (`reading`), its `integrals` taken, and its `region` known. `search` then looks for a counterexample among
certain `values`, and `proof` for a proof. `effort` bounds the work of each step.
"""
