"""The cycle-time paper's solution comes from its equations: other equations are refused, or give another."""

import pytest
import sympy as sp

import relia_sym as rs
from relia_papers.cycle_time import checks, renewal, system
from relia_papers.cycle_time.system import B, C, f_1, f_2, g, t, u, v, x, y
from relia_papers.cycle_time.transforms import in_time, in_work


def solution(*equations):
    first, *others = (sp.Eq(in_time(each.lhs), in_time(each.rhs)) for each in equations)
    return renewal.for_exponential_service(first), in_work(others, [renewal.B_s, renewal.C_s], y)


SYSTEM = [system.new_item, system.resumed, system.repairing]


@pytest.mark.parametrize(
    ("index", "old", "new"),
    [
        (0, system.new_item.rhs, sp.Integer(42)),
        (0, f_1(x + y), f_1(y)),
        (0, sp.Tuple(y, 0, t - x), sp.Tuple(y, 0, (t - x) / 2)),
        (0, sp.Tuple(y, 0, t - x), sp.Tuple(y, x, t - x)),
        (0, C(y, t - x), C(y, t)),
        (0, sp.Min(x, t), t),
        (1, f_2(v), f_2(y - v)),
        (1, C(y - v, t - v), C(y - v, t)),
        (1, C(y - v, t - v), C(y, t - v)),
        (1, sp.Tuple(v, 0, y), sp.Tuple(v, 0, t)),
        (1, sp.Heaviside(t - y), sp.Heaviside(t - 3 * y)),
        (2, g(u), g(2 * u)),
        (2, B(y, t - u), B(y, t + u)),
        (2, sp.Tuple(u, 0, t), sp.Tuple(u, 0, y)),
    ],
    ids=str,
)
@pytest.mark.slow
def test_every_integrand_and_limit_is_read(index, old, new):
    spoilt = [each.xreplace({old: new}) if place == index else each for place, each in enumerate(SYSTEM)]
    assert spoilt != SYSTEM
    assert abs(checks.value(spoilt[index].lhs) - checks.value(spoilt[index].rhs)) > 1e-5
    try:
        found = solution(*spoilt)
    except rs.InputError:
        return
    assert found != solution(*SYSTEM)


def test_the_solution_satisfies_the_equations():
    assert checks.worst_residual() < 1e-11
