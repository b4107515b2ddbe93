"""The value of each SymPy function, from mpmath or from its definition."""

import math
from collections.abc import Callable
from fractions import Fraction

import sympy as sp
from sympy.codegen import cfunctions

from relia_sym.claims.second_opinion.arithmetic import Arithmetic, NoValue, Number, Unsure, is_exact, is_whole, mp
from relia_sym.symbolic.functions import Phi

_MOST_FACTORS = 1000
_LARGEST_ORDER, _LARGEST_ARGUMENT = 200, 1e30  # beyond these a special function may take mpmath minutes
_CHEAP_STEPS, _COSTLY_STEPS = 3, 100


def _hurwitz(s: Number, a: Number = 1) -> Number:
    """The Hurwitz zeta function. mpmath's error is absolute, so a small value is computed with extra bits."""
    if not 0 < a < 1e4 or s * mp.log(a, 2) > 1000:
        raise Unsure
    with mp.extraprec(int(max(s * mp.log(a, 2), 0))):
        return mp.zeta(s, a)


def _polygamma(order: Number, x: Number) -> Number:
    if not mp.isint(order) or x < -100:
        raise Unsure
    return mp.psi(int(order), x)


def _by_name(names: str) -> dict[type, Callable[..., Number]]:
    """The functions that SymPy and mpmath define alike, under names that differ at most in case."""
    return {getattr(sp, name): getattr(mp, name.lower()) for name in names.split()}


_CHEAP = {
    **_by_name("exp log sin cos tan cot sec csc sinh cosh tanh coth sech csch sinc gamma loggamma factorial erf erfc"),
    **_by_name("asin acos atan asec acsc asinh acosh atanh acoth asech acsch atan2 re im arg binomial rf ff"),
    **{getattr(cfunctions, name): getattr(mp, name) for name in ("expm1", "log1p", "hypot", "log10")},
    cfunctions.exp2: lambda x: 2**x,
    cfunctions.log2: lambda x: mp.log(x, 2),
    sp.acot: lambda x: mp.acot(x) if x else mp.pi / 2,
    sp.beta: lambda a, b=None: mp.beta(a, a if b is None else b),
    sp.conjugate: mp.conj,
    Phi: mp.ncdf,
}
_COSTLY = {
    **_by_name("erfi erfinv Ei Si Ci Shi Chi li expint fresnels fresnelc airyai airybi polylog digamma"),
    **_by_name("besselj bessely besseli besselk legendre hermite jacobi gegenbauer betainc"),
    sp.betainc_regularized: lambda *args: mp.betainc(*args, regularized=True),
    sp.chebyshevt: mp.chebyt,
    sp.chebyshevu: mp.chebyu,
    sp.elliptic_e: mp.ellipe,
    sp.elliptic_k: mp.ellipk,
    sp.erfcinv: lambda y: mp.erfinv(mp.fsub(1, y, exact=True)),
    sp.harmonic: lambda n, power=1: mp.harmonic(n) if power == 1 else mp.zeta(power) - _hurwitz(power, n + 1),
    sp.laguerre: lambda n, x: mp.laguerre(n, 0, x),
    sp.LambertW: lambda x, branch=0: mp.lambertw(x, int(branch)),
    sp.lowergamma: lambda a, x: mp.gammainc(a, 0, x),
    sp.polygamma: _polygamma,
    sp.uppergamma: mp.gammainc,
    sp.zeta: _hurwitz,
}


def _floor(run: Arithmetic, x: Number) -> Fraction:
    if is_exact(x):
        return Fraction(math.floor(x))
    if x.imag or not abs(x) < 1 / mp.sqrt(mp.eps):
        raise Unsure
    nearest = Fraction(int(mp.nint(x)))
    return nearest - (run.sign(run.difference(x, nearest)) < 0)


def _remainder(run: Arithmetic, x: Number, period: Number = Fraction(1)) -> Number:
    return run.difference(x, run.product(period, _floor(run, run.quotient(x, period))))


def _extreme(pick: Callable[..., Number]) -> Callable[..., Number]:
    return lambda run, *args: pick(args if is_exact(*args) else (run.inexact(each).real for each in args))


# These keep a fraction exact.
_EXACT: dict[type, Callable[..., Number]] = {
    sp.Abs: lambda run, x: abs(x),
    sp.ceiling: lambda run, x: -_floor(run, -x),
    sp.floor: _floor,
    sp.frac: _remainder,
    sp.Heaviside: lambda run, x, at_zero: (Fraction(0), at_zero, Fraction(1))[run.sign(x) + 1],
    sp.KroneckerDelta: lambda run, i, j: Fraction(run.sign(run.difference(i, j)) == 0),
    sp.Max: _extreme(max),
    sp.Min: _extreme(min),
    sp.Mod: _remainder,
    sp.sign: lambda run, x: Fraction(run.sign(x)),
    sp.UnevaluatedExpr: lambda run, x: x,
}


def is_known(function: type) -> bool:
    return function in _EXACT or function in _CHEAP or function in _COSTLY


def called(run: Arithmetic, function: type, args: list[Number]) -> Number:
    if function in _EXACT:
        return _EXACT[function](run, *args)
    if function is sp.binomial and is_whole(args[1]) and args[1] < 0:
        return Fraction(0)
    if function is sp.binomial and all(map(is_whole, args)) and 0 <= args[0] <= _MOST_FACTORS:
        return Fraction(math.comb(*map(int, args)))
    if function in (sp.factorial, sp.gamma) and is_whole(n := args[0]) and n <= _MOST_FACTORS:
        if (count := int(n) - (function is sp.gamma)) < 0:
            raise NoValue
        return Fraction(math.factorial(count))
    if function in _CHEAP:
        run.spend(_CHEAP_STEPS)
        return run.applied(_CHEAP[function], args, is_elementary=function is sp.log)
    run.spend(_COSTLY_STEPS)
    *orders, last = (abs(run.inexact(each)) for each in args)
    if max(orders, default=0) > _LARGEST_ORDER or last > _LARGEST_ARGUMENT:
        raise Unsure
    return run.applied(_COSTLY[function], args)
