"""A special function may refute a claim only if its interval holds the true value. Arb says whether it does."""

import itertools

import pytest
import sympy as sp
from flint import arb, ctx
from mpmath.libmp import to_rational

from relia_sym.claims.expressions.values import NO_VALUE, QUICK, Values, is_estimated
from relia_sym.claims.pointwise.bounds import Bounds, ends_of

TINY = sp.Rational(1, 2**100)
PLACES = [
    TINY,
    sp.Rational(1, 3),
    1 - TINY,
    1 + TINY,
    1 + TINY**2,
    sp.Rational(61, 2),
    sp.S(150),
    sp.S(1000),
    -sp.S(7) / 3,
]
ORDERS = [sp.S(2), sp.Rational(7, 3), sp.S(30), sp.Rational(61, 2), 1 + TINY**2]
OF_ONE = {
    sp.acosh: arb.acosh,
    sp.acos: arb.acos,
    sp.asin: arb.asin,
    sp.atanh: arb.atanh,
    sp.asinh: arb.asinh,
    sp.loggamma: arb.lgamma,
    sp.erfi: arb.erfi,
    sp.erfinv: arb.erfinv,
    sp.Ei: arb.ei,
    sp.Si: arb.si,
    sp.Ci: arb.ci,
    sp.Shi: arb.shi,
    sp.fresnels: arb.fresnel_s,
    sp.fresnelc: arb.fresnel_c,
    sp.LambertW: arb.lambertw,
    sp.zeta: arb.zeta,
    sp.harmonic: lambda x: (x + 1).digamma() + arb.const_euler(),
}
OF_AN_ORDER = {
    sp.zeta: lambda s, a: s.zeta(a),
    sp.expint: lambda order, x: x.expint(order),
    sp.besselj: lambda order, x: x.bessel_j(order),
    sp.bessely: lambda order, x: x.bessel_y(order),
    sp.besseli: lambda order, x: x.bessel_i(order),
    sp.besselk: lambda order, x: x.bessel_k(order),
    sp.uppergamma: lambda a, x: x.gamma_upper(a),
    sp.lowergamma: lambda a, x: x.gamma_lower(a),
    sp.polygamma: lambda order, x: (order + 1).gamma() * (order + 1).zeta(x) * -((-1) ** order),
    sp.binomial: lambda k, n: (k + 1).gamma() * (n + 1).rgamma() * (k - n + 1).rgamma(),
}


def ball(number):
    return arb(int(number[0])) / int(number[1])


@pytest.mark.parametrize(
    ("function", "exact", "lists"),
    [(*pair, [PLACES]) for pair in OF_ONE.items()] + [(*pair, [ORDERS, PLACES]) for pair in OF_AN_ORDER.items()],
)
def test_the_interval_holds_the_value(function, exact, lists, monkeypatch):
    monkeypatch.setattr(ctx, "prec", 700)
    symbols, held = sp.symbols("v x")[-len(lists) :], 0
    assert not is_estimated(function(*symbols))
    for numbers in itertools.product(*lists):
        true = exact(*(ball((each.p, each.q)) for each in numbers))
        if not true.is_finite():
            continue
        values, spans = Values(dict(zip(symbols, numbers, strict=True)), QUICK), []
        spans.append(ends_of(Bounds({})(function(*numbers, evaluate=False))))
        try:
            spans.append(values.ends(values(function(*symbols))))
            held += 1
        except NO_VALUE:
            pass
        for low, high in (span for span in spans if span[1] - span[0] < float("inf") and abs(span[1]) < 2**5000):
            assert not true < ball(to_rational(low._mpf_)) and not true > ball(to_rational(high._mpf_)), numbers
    assert held >= 2


@pytest.mark.parametrize("call", [sp.lerchphi(sp.S.Half, 2, 3), sp.polylog(5, sp.S.Half), sp.elliptic_k(sp.S(1) / 3)])
def test_any_other_function_has_no_interval(call):
    assert is_estimated(call)
    with pytest.raises(NO_VALUE):
        Values({}, QUICK)(call)
