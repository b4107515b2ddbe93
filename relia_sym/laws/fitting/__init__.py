"""Fitting a law to measured times: maximum likelihood in each family, and the `choice` among the families."""
