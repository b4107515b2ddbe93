"""A derivation file: formulas as a textbook prints them, and the domain of each parameter."""

import sympy as sp

from relia_sym import Derivation, Phi

derivation = Derivation("bearing")
margin = derivation.parameter("margin", -30, 30)
rate = derivation.parameter("rate", 0, 10)
derivation.formula("failure", 1 - Phi(margin), args=[margin])
derivation.formula("downtime", 1 - (1 - sp.exp(-rate)) / rate, args=[rate])
