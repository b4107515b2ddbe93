"""mpmath's polynomials with the highest power first. From 1.4 on mpmath wants to be told that, and 1.3 cannot be."""

import inspect

import mpmath

HIGHEST_FIRST = {"asc": False} if "asc" in inspect.signature(mpmath.polyval).parameters else {}
