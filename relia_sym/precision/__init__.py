"""Sampling a domain, the mpmath reference, and scoring an evaluator against it."""
