"""Checking an inverse by transforming it forward again, in numbers. This shares nothing with the residues."""

import itertools
import math
import random
from collections.abc import Callable, Mapping

import mpmath
import sympy as sp
from sympy.core.function import AppliedUndef

# Σ c·tᵏ·exp(pt), as c, k and p.
Terms = list[tuple[mpmath.mpc, int, mpmath.mpc]]
_DIGITS = (60, 1200)  # the second is for poles so close that their residues cancel beyond the first


def is_inverse(parts: Mapping[sp.Expr, sp.Expr], transform: sp.Expr, s: sp.Symbol, t: sp.Symbol) -> bool:
    """Whether the functions of t in `parts`, each after its delay, have this transform. Symbols get seeded values."""
    draw = random.Random(0)
    for _ in range(2 if transform.free_symbols - {s} else 1):
        values = drawn_values(transform, s, draw)
        own: dict[sp.Expr, sp.Expr] = {}
        for delay, part in parts.items():  # two delays, such as a and max(a, b), may now be one
            own[delay.xreplace(values)] = own.get(delay.xreplace(values), 0) + part.xreplace(values)
        if not any(_agrees(own, transform.xreplace(values), s, t, digits) for digits in _DIGITS):
            return False
    return True


def drawn_values(expr: sp.Expr, variable: sp.Symbol, draw: random.Random) -> dict[sp.Expr, sp.Expr]:
    """For everything in it that is not known, but the variable."""
    unknowns = (expr.free_symbols - {variable}) | expr.atoms(AppliedUndef)
    return {unknown: _drawn(unknown, draw) for unknown in sorted(unknowns, key=sp.default_sort_key)}


def _drawn(unknown: sp.Expr, draw: random.Random) -> sp.Expr:
    size = sp.Integer(draw.randint(2, 97)) if unknown.is_integer else sp.Rational(draw.randint(100, 3000), 1009)
    return -size if unknown.is_nonpositive else size


def _agrees(parts: Mapping[sp.Expr, sp.Expr], transform: sp.Expr, s: sp.Symbol, t: sp.Symbol, digits: int) -> bool:
    context = mpmath.MPContext()
    context.dps = digits

    def number(expr: sp.Expr) -> mpmath.mpc:
        real, imaginary = (part.evalf(digits) for part in expr.evalf(digits, maxn=2 * digits).as_real_imag())
        if not (real.is_Number and imaginary.is_Number and expr.is_finite is not False and real is not sp.nan):
            return context.mpc("nan")
        return context.mpc(*(context.make_mpf(part._as_mpf_val(context.prec)) for part in (real, imaginary)))

    terms = [(number(delay), *term) for delay, part in parts.items() for term in _terms(part, t, number)]
    sizes = [float(abs(pole)) for *_, pole in terms if pole] or [1.0]
    if not all(map(math.isfinite, sizes)):
        return False
    bits = min((x._prec for part in parts.values() for x in part.atoms(sp.Float)), default=math.inf)
    # One place among the slow poles and one among the fast, since each end hides the other's terms.
    for place in (sp.Rational(size * 0.6180339887498949) for size in (min(sizes), max(sizes))):
        at = number(place)
        values = [c * math.factorial(k) * context.exp(-delay * at) / (at - p) ** (k + 1) for delay, c, k, p in terms]
        wanted = number(transform.xreplace({s: place}))
        rounding = context.ldexp(context.fsum(values, absolute=True), 12 - bits) if bits < math.inf else 0
        if not abs(context.fsum(values) - wanted) <= 1e-25 * abs(wanted) + rounding:
            return False
    return True


def _terms(expr: sp.Expr, t: sp.Symbol, number: Callable[[sp.Expr], mpmath.mpc]) -> Terms:
    zero, one = number(sp.S.Zero), number(sp.S.One)
    if not expr.has(t):
        return [(number(expr), 0, zero)]
    if expr.is_Add:
        return [term for arg in expr.args for term in _terms(arg, t, number)]
    if expr.is_Mul:
        products = itertools.product(*(_terms(arg, t, number) for arg in expr.args))
        return [(math.prod(c), sum(k), sum(p)) for c, k, p in (zip(*each, strict=True) for each in products)]
    if isinstance(expr, sp.exp | sp.cos | sp.sin | sp.cosh | sp.sinh):
        rate = number(expr.args[0].diff(t)) * (1j if isinstance(expr, sp.cos | sp.sin) else 1)
        if isinstance(expr, sp.exp):
            return [(one, 0, rate)]
        weight = one / 2j if isinstance(expr, sp.sin) else one / 2
        return [(weight, 0, rate), (-weight if isinstance(expr, sp.sin | sp.sinh) else weight, 0, -rate)]
    return [(one, int(expr.as_base_exp()[1]), zero)]
