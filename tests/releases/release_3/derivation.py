import sympy as sp

import relia_sym as rs

derivation = rs.Derivation("spares")
rate, t = derivation.parameter("rate", 0, 1), derivation.parameter("t", 0, 100)
u = sp.Symbol("u")
pair = derivation.step("A unit has one cold spare.", rs.StateModel({2: {1: rate}, 1: {0: rate}}, start=2))
derivation.formula("lost", pair.reached({0}, t), [rate, t])
derivation.formula("worked", sp.Integral(sp.exp(-rate * u), (u, 0, t)), [rate, t])
derivation.formula("side", rs.Root(u**3 - t, u, -1, 10), [t])
