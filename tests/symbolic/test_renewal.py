import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, stats

import relia_sym as rs
from support import close

t, u, v, s = sp.symbols("t u v s")
lam, mu = sp.symbols("lambda mu", positive=True)
A, B, f, g = sp.symbols("A B f g", cls=sp.Function)


def convolved(density, function):
    return sp.Integral(density * function(t - u), (u, 0, t))


def solved(right):
    return rs.solve_renewal([sp.Eq(A(t), right)], [A(t)], t)[A(t)]


CYCLE = lam * mu * (sp.exp(-lam * u) - sp.exp(-mu * u)) / (mu - lam)


@pytest.mark.parametrize(
    "renewal",
    [
        convolved(CYCLE, A),
        sp.Integral(CYCLE.subs(u, t - u) * A(u), (u, 0, t)),
        sp.Integral(sp.expand(CYCLE.subs(u, t - u) * (mu - lam)) * A(u), (u, 0, t)) / (mu - lam),
        lam
        * mu
        / (mu - lam)
        * sum(sign * sp.exp(-r * t) * sp.Integral(sp.exp(r * u) * A(u), (u, 0, t)) for sign, r in ((1, lam), (-1, mu))),
        sp.Integral(
            lam * sp.exp(-lam * u) * sp.Integral(mu * sp.exp(-mu * v) * A(t - u - v), (v, 0, t - u)), (u, 0, t)
        ),
        sp.Integral(lam * mu * sp.exp(-lam * u - mu * v) * A(t - u - v), (v, 0, t - u), (u, 0, t)),
    ],
)
def test_availability_however_it_is_written(renewal):
    expected = mu / (lam + mu) + lam / (lam + mu) * sp.exp(-(lam + mu) * t)
    assert sp.simplify(solved(sp.exp(-lam * t) + renewal) - expected) == 0


@pytest.mark.parametrize("order", [2, 3, 5])
def test_the_renewal_function_of_an_erlang_law(order):
    density = 0.7**order * u ** (order - 1) * sp.exp(-0.7 * u) / sp.factorial(order - 1)
    renewals = solved(sp.Integral(density, (u, 0, t)) + convolved(density, A))
    close(float(renewals.subs(t, 9)), stats.gamma.cdf(9 * 0.7, order * np.arange(1, 60)).sum(), 1e-10)


@settings(max_examples=6)
@given(st.lists(st.integers(1, 9), min_size=9, max_size=9))
def test_a_markov_chain_as_a_semi_markov_system(numbers):
    """Three working states. The diagonal holds the rates of failing."""
    rates, states = np.reshape(numbers, (3, 3)), sp.symbols("R:3", cls=sp.Function)
    equations = []
    for row, state in enumerate(states):
        staying = sp.exp(-int(rates[row].sum()) * u)
        moves = [convolved(int(rates[row, k]) * staying, other) for k, other in enumerate(states) if k != row]
        equations.append(sp.Eq(state(t), staying.subs(u, t) + sum(moves)))
    solution = rs.solve_renewal(equations, [state(t) for state in states], t)
    generator = rates - np.diag(np.diag(rates) + rates.sum(axis=1))
    close([float(each.subs(t, 0.5)) for each in solution.values()], linalg.expm(generator * 0.5).sum(axis=1), 1e-10)


def test_a_standby_pair_with_erlang_repair_against_simulation():
    repaired = 1 - (1 + 3 * u) * sp.exp(-3 * u)
    equations = [
        sp.Eq(A(t), sp.exp(-t) + convolved(sp.exp(-u), B)),
        sp.Eq(B(t), sp.exp(-t) + convolved(sp.exp(-u) * repaired, B)),
    ]
    survival = float(rs.solve_renewal(equations, [A(t), B(t)], t)[A(t)].subs(t, 3))
    rng = np.random.default_rng(0)
    uptimes, repairs = rng.exponential(1, (200_000, 30)), rng.gamma(2, 1 / 3, (200_000, 29))
    last = 1 + np.argmax(uptimes[:, 1:] < repairs, axis=1)
    lives = np.cumsum(uptimes, axis=1)[np.arange(len(last)), last]
    assert abs(np.mean(lives > 3) - survival) < 4 * 0.5 / np.sqrt(len(lives))


def test_a_fixed_repair_time():
    done = [
        sp.Eq(A(t), 1 - sp.exp(-t)),
        sp.Eq(B(t), convolved(sp.DiracDelta(u - 2), A) / 2 + A(t - 2) * sp.Heaviside(t - 2) / 2),
    ]
    finished = rs.solve_renewal(done, [A(t), B(t)], t)[B(t)]
    close([float(finished.subs(t, time)) for time in (1, 3)], [0, 1 - np.exp(-1)], 1e-12)


def test_transforms_with_undefined_laws():
    equations = [sp.Eq(A(t), 1 - sp.Integral(f(u), (u, 0, t)) + convolved(f(u), B)), sp.Eq(B(t), convolved(g(u), A))]
    found = rs.solve_renewal(equations, [A(t), B(t)], t, s=s)
    up, down = (sp.LaplaceTransform(law(t), t, s) for law in (f, g))
    assert sp.cancel(found[A(t)] - (1 - up) / (s * (1 - up * down))) == 0
    with pytest.raises(rs.InputError, match=r"f\(t\) has no known transform"):
        rs.solve_renewal(equations, [A(t), B(t)], t)


@pytest.mark.parametrize(
    ("term", "reason"),
    [
        (A(t) ** 2, "not linear"),
        (sp.exp(A(t)), "not linear"),
        (sp.Integral(A(u) * A(t - u), (u, 0, t)), "not linear"),
        (sp.Integral(A(t - u) ** 2, (u, 0, t)), "not linear"),
        (A(t) * sp.Integral(A(u), (u, 0, t)), "not linear"),
        (f(A(t)), "not linear"),
        (t * A(t), "not a convolution"),
        (A(2 * t), "not a convolution"),
        (A(t - 1), "not a convolution"),
        (A(0), "not a convolution"),
        (A(t).diff(t), "not a convolution"),
        (sp.Integral(sp.exp(-u) * A(u), (u, 0, t)), "not a convolution"),
        (sp.Integral(sp.exp(-t * u) * A(u), (u, 0, t)), "not a convolution"),
        (sp.Integral(f(t + u) * A(t - u), (u, 0, t)), "not a convolution"),
        (sp.Integral(f(u) * A(t + u), (u, 0, t)), "not a convolution"),
        (sp.Integral(f(u) * A(t), (u, 0, t)), "not a convolution"),
        (t * sp.Integral(f(u) * A(t - u), (u, 0, t)), "not a convolution"),
        *(
            (sp.Integral(f(u) * A(t - u), limits), "other limits")
            for limits in [(u, 0, sp.oo), (u, 1, t), (u, 0, 2 * t), (u, t, 0), u]
        ),
    ],
)
def test_a_term_that_cannot_be_read_is_named(term, reason):
    with pytest.raises(rs.InputError, match=reason) as refusal:
        rs.solve_renewal([sp.Eq(A(t), 1 + term)], [A(t)], t, s=s)
    assert str(term) in str(refusal.value)


@pytest.mark.parametrize(
    ("equations", "unknowns", "message"),
    [
        ([sp.Eq(A(t), 1)], [A(t), B(t)], "one equation for each unknown"),
        ([A(t) - 1], [A(t)], "SymPy Eq"),
        ([sp.Eq(A(t), 1)], [A], "undefined function of t"),
        ([sp.Eq(A(t), B(t)), sp.Eq(2 * A(t), 2 * B(t))], [A(t), B(t)], "singular"),
        ([sp.Eq(A(t), 1 + convolved(sp.DiracDelta(u - 1), A) / 2)], [A(t)], "solve_renewal_numerically"),
    ],
)
def test_refusals(equations, unknowns, message):
    with pytest.raises(rs.InputError, match=message):
        rs.solve_renewal(equations, unknowns, t)


@pytest.mark.parametrize(
    "density",
    [
        2 * u * sp.exp(-(u**2)),
        sp.exp(-u) / sp.sqrt(sp.pi * u),
        sp.Piecewise((sp.S.Half, u < 2), (0, True)),
        sp.Piecewise((u, u < 1), (2 - u, u < 2), (0, True)),
        sp.Heaviside(u - 1) * sp.exp(1 - u),
        sp.log(2) * 2**-u,
        sp.exp(-u) * (1 + sp.sin(u)) / 1.5,
    ],
    ids=str,
)
def test_the_transform_of_a_law_against_quadrature(density):
    found = rs.solve_renewal([sp.Eq(A(t), 1 + convolved(density, A))], [A(t)], t, s=s)[A(t)]
    found = found.replace(
        sp.LaplaceTransform, lambda law, time, at: sp.Integral(law * sp.exp(-at * time), (time, 0, sp.oo))
    )
    transform = mpmath.quad(sp.lambdify(u, density * sp.exp(-u), "mpmath"), [0, 1, 2, 10, 60])
    close(float(found.subs(s, 1).evalf()), 1 / (1 - transform), 1e-7)


def test_a_survival_function_as_an_integral_and_a_kernel_multiplied_out():
    assert solved(sp.Integral(lam * sp.exp(-lam * u), (u, t, sp.oo)) + convolved(lam * sp.exp(-lam * u), A)) == 1
    assert sp.simplify(solved(1 + sp.Integral(t * A(u) - u * A(u), (u, 0, t))) - sp.cosh(t)) == 0
    general = rs.solve_renewal([sp.Eq(A(t), sp.Integral(f(u), (u, t, sp.oo)) + convolved(f(u), A))], [A(t)], t, s=s)
    assert sp.cancel(general[A(t)].subs(sp.Integral(f(u), (u, 0, sp.oo)), 1)) == 1 / s
