"""A count of the steps that one of our own loops may still take. Unlike a time, it is the same on every machine."""


class GaveUp(Exception):
    """One of our own methods could not finish."""
