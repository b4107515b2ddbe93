"""A derivation file that uses each helper of release 1."""

import sympy as sp

import relia_sym as rs

derivation = rs.Derivation("stored", title="Stored", summary="As a user kept it.", citation="None")
q = derivation.parameter("q", 0, 1)
n = derivation.parameter("n", 1, 1e6)
z = derivation.parameter("z", -35, 35)
s, t = sp.symbols("s t")
odds = sp.Symbol("odds", positive=True)
assert q == sp.Symbol("q", real=True)

any_fails = derivation.step("One of n fails with", 1 - (1 - q) ** n, equals="Q", reconstructed=True, key="any")
derivation.formula("any_fails", derivation["any"], args=[q, n], description="One of n fails.", source="eq. 1")
derivation.formula("tail", 1 - rs.Phi(z), [z])
derivation.formula("cancelling", sp.sin(z) - q, [z, q])


@derivation.claim("pair", "Two in series", expect=rs.PROVED)
def pair():
    inverse = rs.invert_laplace(1 / (s * (s + 1)), s, t, digits=30)
    return rs.all_of(
        rs.identity(2 * q - q**2, any_fails.subs(n, 2), "the pair"),
        rs.identity(printed=1 - sp.exp(-t), derived=inverse, what="the inverse").unprinted(),
        rs.inequality(smaller=1, larger=1 + odds, what="odds add", strict=True).noting("A remark."),
    )


@derivation.claim("sign", "The tail is Φ(z)", expect=rs.CORRECTED, basis="reconstructed", assumes="Nothing.")
def sign():
    return rs.misprint(rs.Phi(z), rs.Phi(-z), 1 - rs.Phi(z), change="−z")


derivation.claim("figure", "It is 0.19", expect=rs.REPRODUCED)(
    lambda: rs.agreement("0.19", any_fails.subs({q: 0.1, n: 2}), "the chance", standard_error=0.001)
)
derivation.claim("rare", "It is nq", expect=rs.APPROXIMATE)(lambda: rs.approximation(0.2, 0.19, "nq", within=0.1))
derivation.claim("wrong", "It is q", expect=rs.CONTRADICTED, basis="inferred")(lambda: rs.identity(q, 2 * q))
derivation.claim("own", "By hand", expect=rs.REPRODUCED)(lambda: rs.Finding(rs.REPRODUCED, "Seen.", "1", "1"))
derivation.claim("lost", "The data", expect=rs.UNVERIFIABLE)(lambda: rs.unverifiable("the data."))


@derivation.figure("A line")
def line(figure):
    figure.subplots().plot([0, 1])
