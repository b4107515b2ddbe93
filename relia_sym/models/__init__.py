"""The five models, a folder for each paper: numbers in, typed results out.

No model imports another. They share `evaluators`, which picks a back end for the generated functions. What a
command shows is computed here, in the model's `study` (for cycle time, `stops`).
"""
