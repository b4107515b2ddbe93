"""The service life of a batch.

`lot` is one lot with a known mean and sd, `makers` ranks measured samples, and `study` sets lots side by side.
"""
