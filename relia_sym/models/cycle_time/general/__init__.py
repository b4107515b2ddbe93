"""Cycle time with any laws, on grids.

`counts` gives the number of failures in a working time, `panels` spreads that over a random service, and `engine` adds
the repairs by Fourier transform.
"""
