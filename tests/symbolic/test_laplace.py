import mpmath
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import relia_sym as rs
from relia_sym.symbolic.laplace import rational

s, t = sp.symbols("s t")


def talbot(transform, time, digits=60):
    exact = transform.xreplace({x: sp.Rational(repr(float(x))) for x in transform.atoms(sp.Float)})
    with mpmath.workdps(digits):
        return float(mpmath.invertlaplace(sp.lambdify(s, exact, "mpmath"), time))


@pytest.mark.parametrize(
    "transform",
    [
        (2.5 * s + 1.2) / (s * (s + 0.3) ** 2 * (s**2 + 0.2 * s + 4.01)),
        1 / ((s + 1) * (s + 1.0000000001)),
        (s + 3) / (s**2 + s + 1) ** 3,
        1 / (s**3 + 2 * s**2 + 3 * s + 1) ** 2,
        1 / (s**2 - 2),
        1 / ((s + sp.sqrt(2)) * (s + sp.pi)),
        1 / (s**3 + sp.pi * s + 1),
        1 / (s**3 + sp.sqrt(2) * s + 1),
        s**3 / (sp.expand(sp.prod([s + sp.Rational(k, 7) for k in range(1, 41)])) + 1),
        1 / sp.expand((s + 0.1) ** 5),
        1 / (s * (s + sp.sqrt(sp.pi)) ** 2),
        1 / sp.expand(s * (s + sp.sqrt(sp.pi)) ** 3),
        1 / ((s + sp.sqrt(2)) ** 2 * (s + sp.log(2))),
        1 / sp.expand((s + sp.sqrt(2)) ** 2 * (s + sp.log(2))),
        1 / (s + sp.sqrt(2) * sp.pi) ** 3,
        1 / sp.expand((s + sp.sqrt(2) * sp.pi) ** 3),
        1 / ((s**2 - 2) * (s + sp.sqrt(2))),
        1 / ((s + sp.sqrt(6)) * (s**2 + sp.sqrt(2) * s + sp.sqrt(3)) ** 2),
        1 / ((s + sp.log(4)) * (s + 2 * sp.log(2)) * (s + sp.log(6))),
        1 / sp.expand((s + sp.E) ** 2 * (s + sp.exp(2)) * (s + sp.exp(-0.5))),
        1 / sp.expand((s + sp.cbrt(2)) ** 2),
        1 / ((s + sp.GoldenRatio) * (s**2 + s - 1)),
        (s + sp.sqrt(2)) / (s**2 + 2 * sp.sqrt(2) * s + 2),
        sp.sqrt(3) / (sp.sqrt(2) * s + 1) ** 2,
        1 / ((sp.sqrt(2) * s + 2) * (s + sp.sqrt(2))),
        1 / (s + sp.gamma(sp.Rational(4, 3))) ** 2,
        1 / sp.expand((s**3 + sp.sqrt(sp.pi) * s + 1) ** 2),
        1 / ((s + 1) * (s + 1 + sp.pi / 10**40)),
    ],
)
@pytest.mark.slow(keep_every=4)
def test_agrees_with_numerical_inversion(transform):
    inverse = rs.invert_laplace(transform, s, t)
    assert not inverse.has(sp.I)
    assert float(inverse.subs(t, 2).evalf(30)) == pytest.approx(talbot(transform, 2, 120), rel=1e-12, abs=0)


def test_final_value():
    inverse = rs.invert_laplace((2.5 * s + 1.2) / (s * (s + 0.3) ** 2 * (s**2 + 0.2 * s + 4.01)), s, t)
    assert float(inverse.subs(t, 1000)) == pytest.approx(1.2 / (0.09 * 4.01), rel=1e-14)


@pytest.mark.parametrize("values", [(1, 3), (3, 1)])
def test_symbolic_poles_of_either_kind(values):
    a, b = sp.symbols("a b", positive=True)
    transform = (s + b) / ((s + a) ** 2 * (s**2 + 2 * a * s + b))
    numbers = dict(zip((a, b), values, strict=True))
    inverse = rs.invert_laplace(transform, s, t).subs(numbers).subs(t, 1)
    assert float(inverse) == pytest.approx(talbot(transform.subs(numbers), 1), rel=1e-12)


@settings(max_examples=10)
@given(st.lists(st.integers(1, 5), min_size=1, max_size=6))
def test_a_sum_of_exponentials_has_their_mean(rates):
    density = rs.invert_laplace(sp.prod([rate / (s + rate) for rate in rates]), s, t)
    mean = mpmath.quad(sp.lambdify(t, t * density, "mpmath"), [0, 5, 20, 100])
    assert mean == pytest.approx(sum(1 / rate for rate in rates))


@pytest.mark.parametrize(
    ("transform", "message"),
    [
        (s / (s + 1), "improper"),
        *(
            (no_form, "mpmath.invertlaplace")
            for no_form in (1 / sp.sqrt(s), sp.exp(-(s**2)), 1 / (s * (1 - sp.exp(-s))))
        ),
        (1 / ((s + 1) * (s + sp.sin(1) ** 2 + sp.cos(1) ** 2)), "check"),
        (sp.exp(s) / s, "no delay"),
        (sp.exp(-s), "impulse"),
        (1 / (s + sp.I), "complex"),
        (1 / (s + 1) ** 5000, "limit"),
        ("1/s", "SymPy expression"),
    ],
)
def test_refusals(transform, message):
    with pytest.raises(rs.InputError, match=message):
        rs.invert_laplace(transform, s, t)


lam, mu, d = sp.symbols("lambda mu d", positive=True)
RATES = {lam: sp.Rational(3, 10), mu: sp.Rational(17, 10)}
THREE_UNITS = sp.Matrix([[-3 * lam, 3 * lam, 0], [mu, -mu - 2 * lam, 2 * lam], [0, mu, -mu - lam]])
SURVIVAL = sp.cancel(sum((s * sp.eye(3) - THREE_UNITS).inv()[0, :]))


@pytest.mark.parametrize(
    "transform",
    [
        1 / (s + sp.sqrt(2) * lam) ** 2,
        1 / (s * (s + mu) * (s + sp.sqrt(2) * lam)),
        1 / sp.expand(s * (s + mu) * (s + sp.sqrt(2) * lam)),
        1 / sp.expand((s + sp.sqrt(lam)) ** 2 * (s + lam)),
        1 / ((s + sp.exp(-lam)) ** 2 * (s**2 + sp.pi * mu)),
        1 / sp.expand((s + sp.sqrt(lam + mu)) ** 2),
        1 / sp.expand((s + sp.sqrt(1 + sp.pi)) ** 2 * (s + lam)),
        SURVIVAL,
        (1 / s - SURVIVAL) * mu / (s + mu),
        SURVIVAL**2,
        lam / ((s + lam) * (s**3 + 2 * s**2 + 3 * s + 1)),
        (lam * s + sp.sqrt(2)) / (s**3 + sp.pi * s + 1),
    ],
)
def test_symbolic_rates_give_numbers_once_they_have_values(transform):
    inverse, expected = rs.invert_laplace(transform, s, t), talbot(transform.subs(RATES), 1.5)
    assert not inverse.has(sp.I)
    for rates in (RATES, {rate: float(value) for rate, value in RATES.items()}):
        assert float(inverse.subs(rates | {t: 1.5})) == pytest.approx(expected, rel=1e-11)
    assert sp.lambdify((lam, mu, t), inverse)(0.3, 1.7, 1.5) == pytest.approx(expected, rel=1e-9)


def test_a_sum_over_roots_has_derivatives_and_allows_roots_that_meet():
    survival = rs.invert_laplace(SURVIVAL, s, t)
    for symbol, transform in ((t, s * SURVIVAL - 1), (lam, SURVIVAL.diff(lam))):
        assert float(survival.diff(symbol).subs(RATES | {t: 2})) == pytest.approx(talbot(transform.subs(RATES), 2))
    assert r"\operatorname{Res}" in sp.latex(survival)
    meeting = rs.invert_laplace(1 / (s**3 + 3 * s**2 + 3 * s + mu), s, t)
    assert meeting.subs(mu, 1) == t**2 * sp.exp(-t) / 2


@pytest.mark.parametrize(
    ("transform", "values"),
    [
        (sp.exp(-2 * s) / s, [0, 1, 1]),
        ((1 - sp.exp(-d * s)) / s**2, [1, 2, 2]),
        ((1 - sp.exp(-2 * s)) ** 2 / s**2, [1, 1, 0]),
        (sp.exp(-2.5 * (s + 1)) / (s + 1), [0, mpmath.exp(-3), mpmath.exp(-5)]),
        (1 / (sp.exp(2 * s) * (s**2 + 1)) + sp.exp(-d * s - 2 * s) / s, [0, mpmath.sin(1), mpmath.sin(3) + 1]),
    ],
)
def test_delays(transform, values):
    inverse = rs.invert_laplace(transform, s, t)
    assert inverse.has(sp.Heaviside)
    assert [float(inverse.subs({d: 2, t: time})) for time in (1, 3, 5)] == pytest.approx(list(map(float, values)))


def test_a_wrong_residue_is_never_returned(monkeypatch):
    right = rational.exact_terms
    monkeypatch.setattr(rational, "exact_terms", lambda *given: right(*given) * (1 + sp.Rational(1, 10**15)))
    with pytest.raises(rs.InputError, match="check"):
        rs.invert_laplace(1 / (s * (s + lam)), s, t)
