"""The conditions under which each law of sympy.stats is taken, against SymPy's own test of numbers."""

import inspect
import itertools

import pytest
import sympy as sp
from sympy import stats
from sympy.stats import crv_types, drv_types, frv_types

import relia_sym as rs
from relia_sym.claims.posing.laws import conditions_of, counts_of

FAMILIES = [
    family
    for module in (crv_types, drv_types, frv_types)
    for name, family in vars(module).items()
    if name.endswith("Distribution") and family.__module__ == module.__name__ and "check" in vars(family)
    if name not in ("DiscreteUniformDistribution", "RobustSolitonDistribution")
]
VALUES = [sp.S(-1), sp.S.Zero, sp.Rational(1, 3), sp.S.One, sp.S(2), sp.S(3)]
# Beyond SymPy's test, the two outcomes of a trial must differ, and no more can be drawn or marked than there are.
STRICTER = ("BernoulliDistribution", "BinomialDistribution", "HypergeometricDistribution")


def passes_sympys_test(family, numbers):
    try:
        family.check(*numbers)
    except ValueError:
        return False
    return True


@pytest.mark.parametrize("family", FAMILIES)
def test_a_law_is_taken_just_where_sympy_accepts_its_numbers(family):
    for numbers in itertools.product(VALUES, repeat=len(inspect.signature(family.check).parameters)):
        law = sp.Basic.__new__(family, *numbers)
        is_taken = not conditions_of(law) and all(each.is_integer for each in counts_of(law))
        if is_taken or family.__name__ not in STRICTER:
            assert is_taken == passes_sympys_test(family, numbers), numbers


def test_the_declared_domain_holds_for_a_parameter_that_only_a_law_has():
    derivation = rs.Derivation("own")
    rate = derivation.parameter("rate", 2, 5)
    mean = stats.Expectation(stats.Exponential("X", rate))
    assert derivation.claim("c", "", expect=rs.PROVED)(lambda: rs.inequality(mean, 0.5))().verdict == "proved"


@pytest.mark.slow
def test_a_law_whose_mass_only_numbers_show_gives_no_proof():
    x = sp.Symbol("x", positive=True)
    life = stats.ContinuousRV(x, 6 * x / (sp.exp(x) - 1) / sp.pi**2, sp.Interval(0, sp.oo))
    found = rs.inequality(0, stats.Probability(life > 1))
    assert found.verdict == "tested"
    assert "mass is 1 only as far as numbers show" in found.evidence
