import sympy as sp

import relia_sym as rs

derivation = rs.Derivation("voting")
n = derivation.parameter("n", 1, 6, integer=True)
k = derivation.parameter("k", 1, 6, integer=True, latex="k_0")
q = derivation.parameter("q", 0, 1)
derivation.formula("exactly", sp.binomial(n, k) * q**k * (1 - q) ** (n - k), [k, n, q], where=k <= n)


@derivation.claim("square", "A chance is at least its square", expect=rs.TESTED)
def square():
    return rs.inequality(q**2, q)
