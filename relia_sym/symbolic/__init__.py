"""Derivations, formulas, claims and Laplace inversion."""
