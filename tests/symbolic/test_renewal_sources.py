"""Known terms that SymPy's own transform gets wrong, and solutions with very small values."""

import mpmath as mp
import pytest
import sympy as sp

import relia_sym as rs
from support import close

A, g = sp.Function("A"), sp.Function("g")
t, u, s = sp.symbols("t u s")
a, b = sp.symbols("a b", positive=True)


def solved(right, **options):
    return rs.solve_renewal(sp.Eq(A(t), right), A(t), t, **options)[A(t)]


@pytest.mark.parametrize("u", [u, sp.Symbol("u", nonnegative=True)])
@pytest.mark.parametrize(
    "half", [lambda u: sp.DiracDelta(u) / 2, lambda u: sp.DiracDelta(2 * u), lambda u: sp.DiracDelta(u) / (2 + u)]
)
def test_an_atom_at_zero_counts_whole(u, half):
    assert solved(sp.exp(-t) + sp.Integral(half(u) * A(t - u), (u, 0, t))) == 2 * sp.exp(-t)
    assert solved(sp.exp(-t) + sp.Integral(half(t - u) * A(u), (u, 0, t))) == 2 * sp.exp(-t)


@pytest.mark.parametrize(
    "source",
    [
        sp.Piecewise((1, (t > a) & (t < b)), (0, True)),
        sp.Piecewise((1, t < a), (t, t < b), (0, True)),
        sp.Piecewise((sp.exp(-t), (t < a) | (t > b)), (0, True)),
        sp.Heaviside(t - a) * sp.Heaviside(b - t),
        sp.Heaviside(t - a + b),
        sp.Min(t, a, b),
        sp.Max(t - a, 0) * sp.Heaviside(t - b),
        sp.Abs(t - a + b),
    ],
    ids=str,
)
def test_each_order_of_the_parameters(source):
    solution = solved(source)
    for values in ({a: 3, b: 1}, {a: 1, b: 3}, {a: 2, b: 2}):
        for time in (0.5, 1.5, 2.5, 4):
            assert abs(solution.subs(values).subs(t, time) - source.subs(values).subs(t, time)) < 1e-14


@pytest.mark.parametrize(("power", "rate"), [(1, a), (2, a), (1, 0), (0, a), (1, 2)])
def test_an_undefined_law_with_a_weight(power, rate):
    transform = solved(t**power * sp.exp(-rate * t) * g(t), s=s)
    concrete = transform.replace(g, lambda time: sp.exp(-b * time)).replace(
        sp.LaplaceTransform, lambda function, time, at: 1 / (at + b)
    )
    assert transform.has(g)
    assert sp.simplify(concrete.doit() - sp.factorial(power) / (s + rate + b) ** (power + 1)) == 0


def test_a_rare_failure_keeps_its_digits():
    """Nine steps up at the rate 1e-8, against repairs at the rate 1."""
    states, up = [sp.Function(f"P{k}") for k in range(9)], sp.Rational(1, 10**8)
    equations = []
    for k, state in enumerate(states):
        above, below = states[k + 1](t - u) if k < 8 else 1, states[k - 1](t - u) if k else 0
        equations.append(sp.Eq(state(t), sp.Integral(sp.exp(-(up + min(k, 1)) * u) * (up * above + below), (u, 0, t))))
    failure = rs.solve_renewal(equations, [state(t) for state in states], t)[states[0](t)]
    with mp.workdps(300):
        rates = mp.zeros(10)
        for k in range(9):
            rates[k, k + 1], rates[k, k] = mp.mpf(10) ** -8, -(mp.mpf(10) ** -8) - min(k, 1)
            rates[k, max(k - 1, 0)] += min(k, 1)
        expected = [mp.expm(rates * time)[0, 9] for time in (1, 1e-9)]
    close([float(failure.subs(t, time)) for time in (1, 1e-9)], expected, 1e-12)
    close(rs.lambdify(t, failure)([1, 1e-9]), expected, 1e-12)
