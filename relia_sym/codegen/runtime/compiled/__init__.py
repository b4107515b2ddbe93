"""The Numba twins of the evaluators."""
