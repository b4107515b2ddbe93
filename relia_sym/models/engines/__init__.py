"""Numerical methods behind the laws and the cycle time."""
