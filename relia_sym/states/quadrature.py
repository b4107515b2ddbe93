"""The value of an integral of numbers alone."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from typing import Any

import mpmath
import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from relia_sym.errors import InputError
from relia_sym.precision.double_exponential import OutOfReach, cuts, double_exponential
from relia_sym.states.heavy_tails import tail_margin
from relia_sym.symbolic.laplace.terms import terms_in
from relia_sym.symbolic.transient import Transient
from relia_sym.work.effort import attempt
from relia_sym.work.threads import one_at_a_time

_NEGLIGIBLE_BITS = 3_000  # far below the smallest double
_BITS = 128  # precisions are rounded up to a multiple of this, so that a value can be used again
_ERROR, _ERROR_IN_DOUBLES = 1e-15, 1e-10
_LARGEST_EXPONENT = mpmath.mpf(2) ** 200  # mpmath would take long over exp of more, and the result has vanished
_CLOSED_FORM_CALLS, _SPARE_BITS = 2_000_000, (500, 600)
_LOG_AGES = [*range(-690, -60, 30), *range(-60, 60, 2), *range(60, 700, 30)]  # where peaks are sought
_FAILURES = (OutOfReach, NameError, ArithmeticError, TypeError, ValueError)  # a NameError is a function mpmath lacks


@one_at_a_time
def value_of(integral: sp.Integral, bits: int) -> mpmath.mpf | None:
    """None if the integral has symbols, or cannot be settled."""
    if integral.free_symbols or integral.has(AppliedUndef):
        return None
    return _value(integral, _BITS * (bits // _BITS + 1))


@lru_cache(maxsize=1024)
def _value(integral: sp.Integral, bits: int) -> mpmath.mpf | None:
    (x, low, high), *outer = integral.limits
    body = integral.function
    if body == 0 or (low == high and not outer):
        return mpmath.mp.zero
    if not outer and not body.has(sp.Integral, sp.DiracDelta):
        if high is sp.oo and (margin := tail_margin(body, x)) is not None and margin <= 0:
            return mpmath.inf if body.xreplace({x: sp.Float(1e100)}) > 0 else -mpmath.inf
        with mpmath.workprec(bits + 30), suppress(*_FAILURES):
            value, error = _by_mpmath(body, x, low, high, bits // 2)
            if error <= _ERROR * abs(value):
                return value
    return _value(integral, bits - _BITS) if bits > _BITS else by_the_generator(integral)


@one_at_a_time
@lru_cache(maxsize=256)
def by_the_generator(integral: sp.Integral) -> mpmath.mpf | None:
    """In doubles, as `lambdify` would. mpmath needs minutes for a double integral, and fails on a very slow tail."""
    # The generator is slow to import, and few integrals need it.
    from relia_sym.codegen.emit.in_memory import tiers
    from relia_sym.codegen.stabilise.methods.programs import programs
    from relia_sym.runtime.methods.staged import with_errors
    from relia_sym.symbolic.derivations.derivation import defined

    plain = integral.replace(lambda part: isinstance(part, sp.Integral), lambda part: sp.Integral(*part.args))
    with np.errstate(all="ignore"), suppress(InputError, *_FAILURES):
        guarded = tiers(next(programs(defined("mean", plain, {}, []), quick=True)))
        (value,), (error,) = with_errors(guarded, np.empty((0, 1)), True)
        return mpmath.mpf(value) if error <= _ERROR_IN_DOUBLES * abs(value) + 1e-300 else None
    return None


def _by_mpmath(body: sp.Expr, x: sp.Symbol, start: sp.Expr, stop: sp.Expr, bits: int) -> tuple[Any, Any]:
    ends = [mpmath.mpf(end.evalf(mpmath.mp.dps)) if end.is_finite else mpmath.mpf(float(end)) for end in (start, stop)]
    low, high = sorted(ends)
    inside = {*map(_sharpened, cuts(body, {}, x, float(low), float(high))), *_peaks(body, x)}
    edges = [low, *sorted(each for each in inside if low < each < high), high]
    function = _on_mpmath(body, x)

    def at_node(at: mpmath.mpf) -> tuple[Any, int]:
        # A node beside an end has many bits, and a density that is singular there needs them all.
        with mpmath.extraprec(max(at.bc - mpmath.mp.prec, 0) + 60):
            return mpmath.mpf(function(at)), 0

    value, error = double_exponential(at_node, edges, mpmath.mp, bits)
    return value if ends[0] <= ends[1] else -value, error


def _exp(exponent: Any) -> Any:
    return mpmath.exp(max(-_LARGEST_EXPONENT, min(exponent, _LARGEST_EXPONENT)))


def _lambdified(args: list[sp.Symbol], expr: sp.Expr) -> Callable[..., Any]:
    return sp.lambdify(args, expr, [{"exp": _exp}, "mpmath"], docstring_limit=0)


def _on_mpmath(body: sp.Expr, x: sp.Symbol) -> Callable[[mpmath.mpf], mpmath.mpf]:
    """A chain's chance gives its own values, since as a lambdified function it has only the digits of a double."""
    chances = {chance: sp.Dummy() for chance in body.atoms(Transient)}
    function = _lambdified([x, *chances.values()], body.xreplace(chances))
    each_at = [_chance_on_mpmath(chance, x) for chance in chances]
    unlike = [mpmath.exp(1 / (k + 2)) for k in range(len(chances))]  # so that a difference of chances does not cancel

    def value(at: mpmath.mpf) -> mpmath.mpf:
        # A chance is costly at huge times, where it or the density that multiplies it has long since vanished.
        if mpmath.mag(function(at, *unlike)) < -_NEGLIGIBLE_BITS:
            return mpmath.mp.zero
        return function(at, *(chance(at) for chance in each_at))

    return value if chances else function


def _chance_on_mpmath(chance: Transient, x: sp.Symbol) -> Callable[[mpmath.mpf], mpmath.mpf]:
    """A closed form is far quicker than the chain, but cancels. So it counts where two precisions agree on it."""
    exact = chance.xreplace({number: sp.Rational(number) for number in chance.atoms(sp.Float)})
    closed = attempt(_CLOSED_FORM_CALLS, exact.closed_form) if not sp.Tuple(*chance.args[1:]).has(x) else None
    quickly = None if closed is None else _lambdified([x], closed)

    def value(at: mpmath.mpf) -> mpmath.mpf:
        if quickly:
            rough, fine = (mpmath.extraprec(bits)(quickly)(at) for bits in _SPARE_BITS)
            if fine and abs(rough - fine) <= mpmath.eps * abs(fine):
                return fine
        args = [arg.evalf(mpmath.mp.dps, {x: at}) for arg in chance.args]
        return chance.func(*args) if chance.on_arrays(*map(float, args)) else mpmath.mp.zero

    return value


def _peaks(body: sp.Expr, x: sp.Symbol) -> Iterator[Any]:
    """Where each term has its mass. A peak that no sample of it would hit is a broad hill in its logarithm."""
    branches = [value for value, _ in body.args] if isinstance(body, sp.Piecewise) else [body]
    for term in (term for branch in branches for term in terms_in(branch, x)):
        factors = [factor.as_base_exp() for factor in sp.Mul.make_args(term * x) if factor.has(x)]
        logarithms = [power * sp.log(abs(base)) for base, power in factors if not base.has(Transient)]
        function = _lambdified([x], sp.Add(*logarithms))

        def height(place: Any, function: Callable[..., Any] = function) -> Any:
            with suppress(*_FAILURES):
                return mpmath.mpf(function(mpmath.exp(place)))
            return -mpmath.inf

        best = max(range(len(_LOG_AGES)), key=lambda k: height(_LOG_AGES[k]))
        if 0 < best < len(_LOG_AGES) - 1:
            yield mpmath.mpf(float(mpmath.exp(_summit(height, _LOG_AGES[best - 1], _LOG_AGES[best + 1]))))


def _summit(height: Callable[[Any], Any], low: Any, high: Any) -> Any:
    """The top of a hill, by golden section."""
    share = (mpmath.sqrt(5) - 1) / 2
    inner = low + share * (high - low)
    top = height(inner)
    while abs(high - low) > 1e-15:
        other = low + high - inner
        if (value := height(other)) > top:
            inner, other, top = other, inner, value
        low, high = (other, high) if other < inner else (low, other)
    return inner


def _sharpened(cut: float) -> mpmath.mpf:
    """A jump at 1/5 is found only to a double's digits, and the rule gets no further unless it is cut exactly there."""
    simple = Fraction(cut).limit_denominator(10**6)
    return mpmath.mpf(simple.numerator) / simple.denominator if abs(simple - cut) < 1e-15 * cut else mpmath.mpf(cut)
