"""Limits of elementary and common special functions, from their leading terms.

SymPy's `limit` guesses which of two terms is larger when that depends on a parameter. This asks for each such sign,
and gives up without it. Every limit is moved to x → +∞, where an expression is written as (factor + o(1))·exp(scale).
Terms are compared by the limit of the difference of their scales. Where leading terms cancel, what remains is found
by integrating the leading term of its derivative, which is L'Hôpital's rule.
"""

from collections.abc import Callable, Container
from contextlib import suppress
from functools import lru_cache, reduce
from typing import NamedTuple

import sympy as sp

from relia_sym.claims.expressions.arbitrary import Arbitrary, Unknown
from relia_sym.claims.expressions.kinks import without_kinks
from relia_sym.claims.expressions.operations import INFINITIES, OPERATIONS, terms_in
from relia_sym.claims.expressions.plain import is_kink
from relia_sym.claims.pointwise.algebra import factors, has_small_numbers, is_zero, product_of
from relia_sym.claims.pointwise.smoothness import required_signs
from relia_sym.symbolic.functions import Phi
from relia_sym.work.effort import Beyond

SignOf = Callable[[sp.Expr], int]  # gives 1, −1 or 0 for an expression in the parameters, or raises Beyond
_DEEPEST = 14  # nested uses of L'Hôpital's rule; a Taylor remainder of order n needs n
# Functions whose value at an infinite last argument, as SymPy gives it, is their limit there.
_SATURATING = (sp.erf, sp.erfc, Phi, sp.atan, sp.Si, sp.Ei, sp.expint, sp.uppergamma)
_BY_EXPONENTIALS = (sp.sinh, sp.cosh, sp.tanh)
_BY_LOGARITHMS = (sp.asinh, sp.acosh, sp.atanh)


class _Leading(NamedTuple):
    """The expression is (factor + o(1))·exp(scale). The scale is 0, or tends to the infinity of the sign `trend`."""

    factor: sp.Expr
    scale: sp.Expr = sp.S.Zero
    trend: int = 0


_ZERO = _Leading(sp.S.Zero, -sp.oo, -2)  # the leading term of an exact zero, which is smaller than any other


class _Bounded(sp.Dummy):
    """A symbol in a leading factor that stands for something bounded with no limit, such as sin x."""


class _Like(sp.Function):
    """_Like(term, label) is an unknown function whose ratio to the term tends to 1. The label tells two apart."""


class Approach:
    """The behaviour of expressions as a symbol approaches a place, from above (side 1) or from below (−1)."""

    def __init__(
        self, symbol: sp.Symbol, place: sp.Expr, side: int, sign_of: SignOf, jumping: Container[Unknown] = ()
    ) -> None:
        """Arbitrary functions are taken to be continuous, but for those that are `jumping`."""
        self._x = sp.Dummy("x", positive=True)
        self._path = -side * self._x if place.is_infinite else place + side / self._x
        self._symbol, self._sign_of, self._jumping = symbol, sign_of, jumping
        self._known: dict[sp.Expr, _Leading | Beyond] = {}
        self._bounded: dict[sp.Expr, _Bounded] = {}
        self._depth = 0

    def limit(self, expr: sp.Expr) -> sp.Expr:
        """The limit, which may be infinite. Raises Beyond if there is none, or none is found."""
        return self._limit(self._along_path(expr))

    def divergence(self, integrand: sp.Expr) -> int:
        """0 if the integral up to the place converges; else 1 or −1, for the infinity to which it diverges.

        The answer holds for a series too, since the test compares with 1/xᵖ and 1/(x·logᵖx).
        """
        speed = self._x ** (0 if self._path.is_polynomial() else -2)
        terms = [self._along_path(term) * speed for term in sp.Add.make_args(integrand)]
        with suppress(Beyond):
            if len(terms) > 1 and not any(map(self._divergence, terms)):
                return 0
        return self._divergence(sp.Add(*terms))

    def _divergence(self, integrand: sp.Expr) -> int:
        lead = self._leading(integrand)
        scale, reference = lead.scale, sp.log(self._x)
        for _ in range(0 if lead is _ZERO else 3):
            order = self._limit(scale / reference) + 1
            if order != 0 and (sign := self._sign(order)):
                return 0 if sign < 0 else self._nonzero_sign(lead.factor)
            scale, reference = scale + reference, sp.log(reference)
        if lead is not _ZERO:
            raise Beyond
        return 0

    def _along_path(self, expr: sp.Expr) -> sp.Expr:
        return self._settled(expr.xreplace({self._symbol: self._path}))

    def _sign(self, constant: sp.Expr) -> int:
        if constant.has(_Bounded):
            raise Beyond
        return int(sp.sign(constant)) if constant.is_Rational or constant in INFINITIES else self._sign_of(constant)

    def _nonzero_sign(self, constant: sp.Expr) -> int:
        if not (sign := self._sign(constant)):
            raise Beyond
        return sign

    def _eventual_sign(self, expr: sp.Expr) -> int:
        lead = self._leading(expr)
        return 0 if lead is _ZERO else self._nonzero_sign(lead.factor) if expr.has(self._x) else self._sign(expr)

    def _holds(self, test: sp.Rel) -> bool:
        difference = test.lhs - test.rhs
        sign = sp.sign(difference) if difference in INFINITIES else self._eventual_sign(self._settled(difference))
        return bool(test.func(sign, 0))

    def _settled(self, expr: sp.Expr) -> sp.Expr:
        """Rewrite an expression into one that is equal for all large x, with no kinks, and with logarithms expanded."""
        if not expr.has(self._x) or expr.is_Atom:
            return expr
        if isinstance(expr, OPERATIONS):
            raise Beyond
        if is_kink(expr):
            return self._settled(without_kinks(expr, self._x, self._holds))
        args = list(map(self._settled, expr.args))
        if expr.is_Pow and args[1].has(self._x):
            return self._power(*args)
        if isinstance(expr, sp.log):
            return self._logarithm(args[0])
        if isinstance(expr, sp.tan | sp.cot):  # SymPy turns tan(π/2 − x) into cot x by itself
            return (sp.sin(*args) / sp.cos(*args)) ** (1 if isinstance(expr, sp.tan) else -1)
        if isinstance(expr, sp.floor | sp.ceiling):
            return args[0] - sp.frac(args[0]) if isinstance(expr, sp.floor) else args[0] + sp.frac(-args[0])
        if isinstance(expr, sp.binomial) and self._eventual_sign(args[0] + 1) > 0:
            return self._settled(expr.rewrite(sp.gamma))
        if isinstance(expr, sp.harmonic) and len(args) == 1:
            return self._settled(sp.polygamma(0, args[0] + 1) + sp.EulerGamma)
        if isinstance(expr, _BY_LOGARITHMS) and self._limit(args[0]) in (*INFINITIES, 1, -1):
            return self._settled(expr.rewrite(sp.log))
        if isinstance(expr, sp.erf | sp.erfc | Phi):
            with suppress(Beyond):
                if (end := self._limit(args[0])) in INFINITIES:
                    return _as_small_tail(expr.func, args[0], int(sp.sign(end)))
        if isinstance(expr, (*_BY_EXPONENTIALS, sp.gamma, sp.loggamma, sp.polygamma, sp.lowergamma, sp.harmonic)):
            return self._expanded(expr.func, args)
        return expr.func(*args)

    def _expanded(self, function: type, args: list[sp.Expr]) -> sp.Expr:
        """A function at a pole or at infinity, in simpler ones. The gamma functions go by Stirling's series."""
        call, u = function(*args), args[0] if function is sp.harmonic else args[-1]
        place = self._limit(u)
        if place in INFINITIES and function in _BY_EXPONENTIALS:
            return call.rewrite(sp.exp)
        if place == 0 and function is sp.gamma:
            return sp.gamma(u + 1) / u
        if place is not sp.oo or (len(args) > 1 and args[function is sp.harmonic].has(self._x)):
            return call
        if function is sp.lowergamma:
            return sp.gamma(args[0]) - sp.uppergamma(*args)
        if function is sp.harmonic:
            if self._sign(args[1] - 1) <= 0:
                raise Beyond
            return sp.zeta(args[1]) - _Like(u ** (1 - args[1]) / (args[1] - 1), _label(call))
        if function is sp.polygamma:
            if args[0] != 0:
                raise Beyond
            return self._logarithm(u) - _Like(1 / (2 * u), _label(call))
        stirling = (
            (u - sp.S.Half) * self._logarithm(u) - u + _Like(1 / (12 * u), _label(sp.loggamma(u, evaluate=False)))
        )
        return sp.sqrt(2 * sp.pi) * sp.exp(stirling) if function is sp.gamma else stirling + sp.log(2 * sp.pi) / 2

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        sign = self._eventual_sign(base)
        if sign == 0:
            return self._settled(sp.S.Zero**exponent)
        size = sp.exp(sp.expand_mul(exponent * self._logarithm(sign * base)))
        # Where a power of a negative number is real, it is ± its size.
        return size if sign > 0 else size * sp.cos(sp.pi * exponent, evaluate=False)

    def _logarithm(self, u: sp.Expr) -> sp.Expr:
        if self._height(u) is not None or not u.has(self._x):
            return sp.log(u)
        lead = self._leading(u)
        if self._nonzero_sign(lead.factor) < 0:
            raise Beyond
        rest = sp.powsimp(sp.expand_mul(u * _exp(-lead.scale)), combine="exp")
        return lead.scale + sp.log(rest)

    def _height(self, expr: sp.Expr) -> int | None:
        """0 for x, 1 for log x, 2 for log log x, and so on; None for anything else."""
        inner = self._height(expr.args[0]) if isinstance(expr, sp.log) else None
        return 0 if expr == self._x else None if inner is None else inner + 1

    def _limit(self, expr: sp.Expr) -> sp.Expr:
        if expr.has(sp.nan, sp.zoo, sp.I, *INFINITIES) and expr not in INFINITIES:
            raise Beyond
        if not expr.has(self._x):
            return expr
        if self._height(expr) is not None:
            return sp.oo
        with suppress(Beyond):  # continuity is tried first, since it needs the fewest signs
            if (value := self._by_continuity(expr)) is not None:
                return value
        lead = self._leading(expr)
        if lead.trend == 0 and lead.factor.has(_Bounded):
            raise Beyond("a leading term oscillates")
        return self._nonzero_sign(lead.factor) * sp.oo if lead.trend > 0 else sp.S.Zero if lead.trend else lead.factor

    def _by_continuity(self, expr: sp.Expr) -> sp.Expr | None:
        if isinstance(expr, _Like) or (isinstance(expr, Arbitrary) and expr.unknown in self._jumping):
            return None
        args = list(map(self._limit, expr.args))
        if any(arg in INFINITIES for arg in args):
            is_known = isinstance(expr, (sp.exp, *_SATURATING)) and not any(arg.has(self._x) for arg in expr.args[:-1])
            value = expr.func(*args) if is_known else None
            return value if value is not None and (value in INFINITIES or not value.has(*INFINITIES)) else None
        if isinstance(expr, sp.lowergamma | sp.uppergamma) and args[1] == 0 and not expr.args[0].has(self._x):
            if self._sign(args[0]) <= 0 or self._eventual_sign(expr.args[1]) <= 0:
                return None
            return sp.gamma(args[0]) if isinstance(expr, sp.uppergamma) else sp.S.Zero
        if isinstance(expr, sp.asin | sp.acos) and args[0] in (1, -1):
            return expr.func(*args)
        if expr.is_Pow and not expr.exp.is_Integer and args[0] == 0:
            return None
        required = required_signs(expr.func(*args, evaluate=False) if not (expr.is_Add or expr.is_Mul) else sp.S.One)
        if required is None or any(self._sign(each) <= 0 for each in required.positive):
            return None
        return expr.func(*args) if all(self._sign(each) for each in required.nonzero) else None

    def _leading(self, expr: sp.Expr) -> _Leading:
        if expr not in self._known:
            self._known[expr] = Beyond()  # a nested request for this term fails, so nothing is circular
            try:
                self._known[expr] = self._computed(expr)
            except Beyond as beyond:
                self._known[expr] = beyond
        if isinstance(found := self._known[expr], Beyond):
            raise found
        return found

    def _computed(self, expr: sp.Expr) -> _Leading:
        if expr.has(sp.nan, sp.zoo, sp.I, *INFINITIES):
            raise Beyond
        if not expr.has(self._x):
            return _ZERO if _cancels(expr) else _Leading(expr)
        if self._height(expr) is not None:
            return _Leading(sp.S.One, sp.log(expr), 1)
        if expr.is_Add:
            return self._of_sum(expr)
        if expr.is_Mul:
            return self._of_product([self._leading(arg) for arg in expr.args])
        if expr.is_Pow and expr.exp.has(self._x):
            return self._leading(self._power(*expr.args))
        if expr.is_Pow:
            return self._of_power(self._leading(expr.base), expr.exp)
        if isinstance(expr, _Like):
            return self._leading(expr.args[0])
        if isinstance(expr, sp.exp):
            argument = self._leading(expr.args[0]) if expr.has(sp.sin, sp.cos, sp.frac) else None
            if argument and argument.trend == 0 and argument.factor.has(_Bounded):
                return self._bounded_part(expr)
            return self._scaled(sp.S.One, expr.args[0])
        if isinstance(expr, sp.frac) or (isinstance(expr, sp.sin | sp.cos) and self._limit(*expr.args) in INFINITIES):
            return self._bounded_part(expr)
        if isinstance(expr, sp.log):
            inner = self._leading(expr.args[0])
            if self._nonzero_sign(inner.factor) < 0:
                raise Beyond
            if inner.trend:
                return self._leading(inner.scale)
            return self._leading(expr.args[0] - 1) if _cancels(inner.factor - 1) else _Leading(sp.log(inner.factor))
        value = self._by_continuity(expr)
        if value is None or value in INFINITIES:
            if required_signs(expr) is None or isinstance(expr, Arbitrary):
                raise Beyond
            return self._from_slope(expr, vanishes=False)
        return self._from_slope(expr, vanishes=True) if _cancels(value) else _Leading(value)

    def _bounded_part(self, expr: sp.Expr) -> _Leading:
        return _Leading(self._bounded.setdefault(expr, _Bounded(real=True)))

    def _scaled(self, factor: sp.Expr, scale: sp.Expr) -> _Leading:
        end = self._limit(scale)
        return _Leading(factor, scale, int(sp.sign(end))) if end in INFINITIES else _Leading(factor * sp.exp(end))

    def _of_product(self, leads: list[_Leading]) -> _Leading:
        if _ZERO in leads:
            return _ZERO
        factor, scale = sp.Mul(*(lead.factor for lead in leads)), sp.Add(*(lead.scale for lead in leads))
        trends = {lead.trend for lead in leads} - {0}
        return self._scaled(factor, scale) if len(trends) > 1 else _Leading(factor, scale, sum(trends))

    def _of_power(self, base: _Leading, power: sp.Expr) -> _Leading:
        if not (power.is_Integer and power > 0):
            sign = self._nonzero_sign(base.factor)
            if sign < 0 and not power.is_integer:
                raise Beyond
        if base is _ZERO:
            return _ZERO
        direction = self._sign(power) * base.trend if base.trend else 0
        return _Leading(base.factor**power, sp.expand_mul(power * base.scale) if direction else sp.S.Zero, direction)

    def _of_sum(self, total: sp.Expr) -> _Leading:
        if (simplest := self._of_logarithms(total)) is not None:
            return simplest
        leads = [self._leading(term) for term in total.args]
        steepest = max(lead.trend for lead in leads)
        lead = reduce(self._larger, [lead for lead in leads if lead.trend == steepest])
        if lead is _ZERO or not _cancels(lead.factor):
            return lead
        if not has_small_numbers(total):
            raise Beyond
        if is_zero(total):
            return _ZERO
        if total.has(sp.log, sp.atan, Phi):
            weights = self._weights(total)
            # The derivative of w·log x still holds the logarithm, so L'Hôpital's rule would not end. Dividing by w
            # first removes it.
            divisor = next((weight for part, weight in weights.items() if isinstance(part, sp.log | sp.atan | Phi)), 1)
            quotient = sp.Add(*(part * sp.factor(weight / divisor) for part, weight in weights.items()))
            if quotient != total:
                with suppress(Beyond):
                    return self._of_product([self._leading(sp.S(divisor)), self._leading(quotient)])
        elif [(base.is_Add, power) for base, power in factors(total) if base.has(self._x)] != [(True, 1)]:
            with suppress(Beyond):
                return self._of_product([self._leading(base**power) for base, power in factors(total)])
        if lead.trend <= 0:
            return self._from_slope(total, vanishes=True)
        ratio = sp.Add(*(term * _exp(-lead.scale) for term in total.args))
        return self._of_product([self._from_slope(ratio, vanishes=True), lead._replace(factor=sp.S.One)])

    def _weights(self, total: sp.Expr) -> dict[sp.Expr, sp.Expr]:
        """Write the sum as Σ weight·part, with weights rational in x, and map each part to its weight."""
        weights: dict[sp.Expr, sp.Expr] = {}
        for term in terms_in(total, self._x):
            rational, other = sp.sift(
                sp.Mul.make_args(term), lambda f: bool(f.is_rational_function(self._x)), binary=True
            )
            weights[sp.Mul(*other)] = weights.get(sp.Mul(*other), sp.S.Zero) + sp.Mul(*rational)
        return {part: weight for part, total in weights.items() if (weight := sp.factor(total)) != 0}

    def _of_logarithms(self, total: sp.Expr) -> _Leading | None:
        """The leading term of a·x + b·log x + c·log log x and so on. Every comparison of scales ends here."""
        weights: dict[sp.Expr, sp.Expr] = {}
        for term in sp.Add.make_args(sp.expand_mul(total)):
            weight, part = term.as_independent(self._x, as_Add=False)
            if part != 1 and self._height(part) is None:
                return None
            weights[part] = weights.get(part, sp.S.Zero) + weight
        growing = sorted((part for part in weights if part != 1), key=lambda part: self._height(part) or 0)
        for part in growing:
            if not _cancels(weights[part]):
                return _Leading(weights[part], sp.log(part), 1)
        return self._leading(weights.get(sp.S.One, sp.S.Zero))

    def _larger(self, one: _Leading, other: _Leading) -> _Leading:
        """The leading term of the sum of two expressions, from the leading term of each."""
        difference = sp.S.Zero if one.scale == other.scale else self._limit(other.scale - one.scale)
        if difference in INFINITIES:
            return other if difference > 0 else one
        return one if one is _ZERO else one._replace(factor=one.factor + other.factor * sp.exp(difference))

    def _from_slope(self, expr: sp.Expr, *, vanishes: bool) -> _Leading:
        """The leading term, by integrating that of the derivative.

        `vanishes` says that the expression is known to tend to 0. Otherwise the integral must diverge, since the
        constant of integration is unknown.
        """
        slope = expr.diff(self._x)
        if self._depth >= _DEEPEST or expr.has(_Like, sp.frac) or slope.has(sp.Derivative, sp.Subs, sp.meijerg):
            raise Beyond
        self._depth += 1
        try:
            if slope.has(sp.log) and has_small_numbers(
                slope
            ):  # factoring would join the logarithms that were taken apart
                slope = sp.Add(*(part * weight for part, weight in self._weights(slope).items()))
            elif has_small_numbers(slope):
                slope = product_of(factors(slope))
            lead = self._leading(self._settled(slope))
        finally:
            self._depth -= 1
        if lead is _ZERO and vanishes:
            return _ZERO
        if lead is _ZERO or lead.factor.has(_Bounded):
            raise Beyond
        found = self._integral(lead)
        if found.trend != (-1 if vanishes else 1):
            raise Beyond
        return found

    def _integral(self, lead: _Leading) -> _Leading:
        """The leading term of the antiderivative that tends to 0 or to an infinity."""
        rate = lead.scale.diff(self._x)
        if rate.has(sp.Derivative, sp.Subs):
            raise Beyond
        order = self._limit(self._x * rate)
        if order in INFINITIES:  # ∫ exp(s) is like exp(s)/s′, provided that (1/s′)′ tends to 0
            if self._limit((1 / rate).diff(self._x)) != 0:
                raise Beyond
            return self._of_product([lead, self._leading(1 / rate)])
        if self._sign(order + 1):  # ∫ xᵖ = xᵖ⁺¹/(p + 1)
            return self._scaled(lead.factor / (order + 1), lead.scale + sp.log(self._x))
        level = self._scaled(lead.factor, lead.scale + sp.log(self._x))
        if level.trend:
            raise Beyond
        return _Leading(level.factor, sp.log(sp.log(self._x)), 1)  # ∫ 1/x = log x


@lru_cache(maxsize=1024)
def _label(call: sp.Expr) -> sp.Symbol:
    """A label for the remainder of this call's asymptotic series, so that it cancels only against itself."""
    return sp.Dummy("remainder")


def _exp(scale: sp.Expr) -> sp.Expr:
    """exp(scale), with exp(c·log u) written as uᶜ."""
    powers = []
    for term in sp.Add.make_args(sp.expand_mul(scale)):
        logarithms = [each for each in sp.Mul.make_args(term) if isinstance(each, sp.log) and each.args[0].is_Symbol]
        powers.append(logarithms[0].args[0] ** (term / logarithms[0]) if len(logarithms) == 1 else sp.exp(term))
    return sp.Mul(*powers)


def _as_small_tail(function: type, z: sp.Expr, sign: int) -> sp.Expr:
    """Write Φ, erf or erfc by the normal tail that vanishes as z tends to sign·∞, so that constants cancel exactly."""
    tail = Phi(-sign * z * (1 if function is Phi else sp.sqrt(2)))
    below = 1 - tail if sign > 0 else tail
    return below if function is Phi else 2 * below - 1 if function is sp.erf else 2 - 2 * below


def _cancels(constant: sp.Expr) -> bool:
    return constant == 0 or (constant.has(sp.Add) and is_zero(constant))
