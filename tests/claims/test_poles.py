"""A pole that the evaluator cannot locate must still keep a false statement from passing as tested."""

import pytest
import sympy as sp

from claims.operations import finding
from relia_sym.claims.expressions.operations import Integral
from relia_sym.claims.expressions.values import Infinite
from relia_sym.claims.numeric.estimates import estimate
from relia_sym.precision.enclosure import Unresolved

u = sp.Symbol("u", real=True)


def divergence(integrand, start, stop):
    try:
        estimate(Integral(sp.sympify(integrand, {"u": u}), (u, start, stop)), {})
    except Infinite as found:
        return found.args[0]
    except Unresolved:
        pass
    return None


@pytest.mark.parametrize(
    "integrand",
    [
        "1/cos(u)**2",
        "tan(u)**2",
        "1/(1 + cos(u))",
        "1/(1 - sin(u))",
        "1/(u - exp(-u))**2",
        "exp(-u)/(u + log(u))**4",
        "1/(u**5 + u - 1)**2",
        "1/Abs(u - cos(u))",
        "Abs(u**3 - 2)**-1.5",
        "1/(gamma(u + 2) - 3)**2",
        "1e-30/(erf(u) - 0.9)**2",
    ],
)
def test_a_pole_inside_the_range_is_infinite(integrand):
    assert divergence(integrand, 0, 5) is sp.oo
    assert divergence(integrand, 5, 0) is -sp.oo
    assert divergence(f"-({integrand})", 0, 5) is -sp.oo


@pytest.mark.parametrize(
    "integrand",
    [
        "1/cos(u)",
        "1/(u - exp(-u))**3",
        "1/cos(u)**2 - 1/(u**2 - 2)**2",
        "1/sqrt(Abs(u - cos(u)))",
        "Abs(u**3 - 2)**-0.9",
        "log(Abs(cos(u)))",
        "1/((u - cos(u))**2 + 1e-4)",
        "1/((u - cos(u))**2 + 1e-20)",
        "sin(u)**2/cos(u/2)**2",
        "1/(u**3 - 126)**2",
    ],
)
def test_nothing_else_is(integrand):
    """These converge, or have no value of one sign."""
    assert divergence(integrand, 0, 5) is None


@pytest.mark.slow
def test_a_false_antiderivative_does_not_pass():
    found = finding("eq(Integral(1/(1 + cos(u)), (u, 0, 5)), tan(5*half))")
    assert found.verdict in ("undecided", "contradicted") and "∞" in found.evidence
