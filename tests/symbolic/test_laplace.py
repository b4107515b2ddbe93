import mpmath
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import relia_sym as rs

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
    ],
)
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
        (sp.exp(-s) / s, "not a rational"),
        (1 / (s + sp.I), "complex"),
        (1 / (s + 1) ** 5000, "limit"),
        (1 / (s**3 + sp.Symbol("a") * s + 1), "does not factor"),
        ("1/s", "SymPy expression"),
    ],
)
def test_refusals(transform, message):
    with pytest.raises(rs.InputError, match=message):
        rs.invert_laplace(transform, s, t)
