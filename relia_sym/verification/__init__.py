"""Verifying derivations. `running` judges the claims and measures the evaluators, and `results` holds what it finds."""
