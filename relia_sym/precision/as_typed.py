"""Enclosing a formula as it was typed.

The generator first writes out sums and synonyms. If the reference took that form, it would share its mistakes. So here
no expression is rebuilt: sums are added up in intervals, and each synonym has a definition of its own.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache, partial, reduce
from itertools import accumulate, pairwise
from typing import Any

import sympy as sp
from sympy.codegen import cfunctions, numpy_nodes

from relia_sym.precision.double_exponential import OutOfReach, cuts, double_exponential
from relia_sym.precision.enclosure import Enclosure, Interval, NotReal, Real, Singular, Split, Unresolved
from relia_sym.precision.special import MAY_BE_COMPLEX, incomplete_gamma, polynomial
from relia_sym.symbolic.formulas.slow_functions import POLYNOMIALS, is_slow
from relia_sym.symbolic.reward import Reward
from relia_sym.symbolic.root import Root, sign_change
from relia_sym.symbolic.structure import SystemChance
from relia_sym.work.budget import Budget

_X, _Y, _LOW, _HIGH = _SLOTS = sp.symbols("x y low high", cls=sp.Dummy)
_DEFINITIONS: dict[type, sp.Expr] = {
    sp.cot: sp.cos(_X) / sp.sin(_X),
    sp.sec: 1 / sp.cos(_X),
    sp.csc: 1 / sp.sin(_X),
    sp.coth: sp.cosh(_X) / sp.sinh(_X),
    sp.sech: 2 / (sp.exp(_X) + sp.exp(-_X)),
    sp.csch: 1 / sp.sinh(_X),
    sp.sinc: sp.Piecewise((1, sp.Eq(_X, 0)), (sp.sin(_X) / _X, True)),
    sp.acot: sp.Piecewise((sp.atan2(-1, -_X), _X < 0), (sp.atan2(1, _X), True)),
    sp.asec: sp.acos(1 / _X),
    sp.acsc: sp.asin(1 / _X),
    sp.acoth: sp.atanh(1 / _X),
    sp.asech: sp.acosh(1 / _X),
    sp.acsch: sp.asinh(1 / _X),
    sp.factorial: sp.gamma(_X + 1),
    sp.binomial: sp.gamma(_X + 1) / sp.gamma(_Y + 1) / sp.gamma(_X - _Y + 1),
    sp.beta: sp.gamma(_X) * sp.gamma(_Y) / sp.gamma(_X + _Y),
    sp.RisingFactorial: sp.gamma(_X + _Y) / sp.gamma(_X),
    sp.FallingFactorial: sp.gamma(_X + 1) / sp.gamma(_X - _Y + 1),
    sp.betainc: sp.beta(_X, _Y) * sp.betainc_regularized(_X, _Y, _LOW, _HIGH),
    sp.digamma: sp.polygamma(0, _X),
    sp.trigamma: sp.polygamma(1, _X),
    sp.UnevaluatedExpr: _X,
    # SymPy writes these by itself, as in |exp(x)|, where it does not know that a bound variable is real.
    sp.re: _X,
    sp.im: sp.S.Zero,
    sp.conjugate: _X,
    sp.arg: sp.Piecewise((sp.pi, _X < 0), (0, True)),
    sp.sign: sp.Piecewise((1, _X > 0), (-1, _X < 0), (0, True)),
    sp.Heaviside: sp.Piecewise((1, _X > 0), (0, _X < 0), (_Y, True)),
    cfunctions.exp2: sp.exp(_X * sp.log(2), evaluate=False),
    cfunctions.log2: sp.log(_X) / sp.log(2),
    cfunctions.log10: sp.log(_X) / sp.log(10),
    numpy_nodes.logaddexp: sp.log(sp.exp(_X) + sp.exp(_Y)),
    numpy_nodes.logaddexp2: sp.log(2**_X + 2**_Y) / sp.log(2),
}
# With a whole second argument these are finite products, which have values where the gamma functions have poles.
_FACTORS: dict[type, sp.Expr] = {
    sp.binomial: (_X - _Y) / (_Y + 1),
    sp.RisingFactorial: _X + _Y,
    sp.FallingFactorial: _X - _Y,
}
_MOST_FACTORS = 2000
_PRODUCTS = 500  # so many products in a system's diagram take as long as one ordinary node
_MEIJER_NODES = 20  # one Meijer function takes as long as so many ordinary nodes
# The precisions at which a node that cancels is tried again; and the highest at which a whole integral is.
_NODE_BITS, _INTEGRAL_BITS = (700, 2400), 500


def _meijer(mp: Any, sizes: list[int], *args: Real) -> Real:
    an, aother, bm, bother = (list(args[i:j]) for i, j in pairwise([0, *accumulate(sizes), -1]))
    if not (an or bother) and set(aother) == {1} and len(bm) == len(aother) + 1 <= bm.count(0) + 1 and args[-1] > 0:
        # This is a derivative of the incomplete gamma function by its shape, on which mpmath's own way takes seconds.
        x, order = args[-1], len(aother) - 1
        slope = mp.diff(lambda step: x**-step * incomplete_gamma(mp, sum(bm) + step, x, is_upper=True), 0, order)
        return slope / mp.factorial(order)
    return mp.meijerg([an, aother], [bm, bother], args[-1])


@lru_cache(maxsize=64)
def _nodes_in(expr: sp.Expr, x: sp.Symbol) -> int:
    """As how many ordinary nodes one value counts. A state of a reward takes about as long as two."""
    systems = [each.table for each in expr.atoms(Reward) if each.has(x)]
    structures = [each.table for each in expr.atoms(SystemChance) if each.has(x)]
    return 1 + sum(2 * each.size * 2**each.order for each in systems) + sum(x.work for x in structures) // _PRODUCTS


def has_other_roots(signed: Callable[[Real], Real], root: Real, low: Real, high: Real, kinks: list[Real]) -> bool:
    """Whether the sign changes more than once, around the root or at a kink. Then no one root is the right one."""
    places = [root + side * (abs(root) or 1) * 1.5**k for side in (-1, 1) for k in range(-8, 14)]
    places += [low + (high - low) * k / 32 for k in range(1, 32) if abs(high - low) < math.inf]
    places += [kink * (1 + side * 1e-9) for kink in kinks for side in (-1, 1)]
    signs = [value > 0 for x in sorted(places) if low < x < high and abs(value := signed(x)) > 0]
    return sum(one != other for one, other in pairwise(signs)) > 1


class AsTyped(Enclosure):
    """An enclosure that also takes sums, synonyms, integrals and roots.

    The `budget` has the nodes that integrals and roots may still take.
    """

    def __init__(self, point: dict[sp.Basic, object], bits: int, budget: Budget | None = None) -> None:
        super().__init__(point, bits)
        self._given, self._budget = dict(self._splits), budget or Budget(0, OutOfReach)
        self.outside: tuple[sp.Symbol, AsTyped] | None = None  # at a node: its variable, and the enclosure around it

    def _with(self, values: dict[sp.Basic, Split], bits: int | None = None) -> "AsTyped":
        inner, given = AsTyped({}, bits or self.iv.prec, self._budget), self._given | values
        if bits:
            given = {symbol: (exact, inner.iv.make_mpf(rest._mpi_)) for symbol, (exact, rest) in given.items()}
        vars(inner).update(_given=given, _splits=dict(given))
        return inner

    def _at(self, expr: sp.Expr, x: sp.Symbol, place: Real) -> tuple[Real, Real]:
        """The value at one node, and its error. A node that cancels, or lies very near a pole, gets more bits."""
        for bits in (self.iv.prec, *_NODE_BITS):
            self._budget.spend(_nodes_in(expr, x))
            with suppress(Unresolved):
                inner = self._with({x: (0, self.iv.make_mpf((place._mpf_, place._mpf_)))}, bits)
                inner.outside = (x, self) if bits == self.iv.prec else None
                low, high = self.ends(inner(expr))
                is_costly = expr.has(sp.Integral, Root)
                if is_costly or bits == _NODE_BITS[-1] or high - low <= 1e-32 * abs(low) + self.mp.mpf("1e-700"):
                    return (low + high) / 2, (high - low) / 2
        raise OutOfReach

    def _limits(self, ends: Sequence[sp.Expr]) -> tuple[list[Real], Real]:
        """The two ends, and the larger of their errors."""
        spans = [(self.mp.mpf(float(end)),) * 2 if end.is_infinite else self.ends(self(end)) for end in ends]
        return [low for low, _ in spans], max((high - low for low, high in spans if high != low), default=0)

    def _cuts(self, expr: sp.Expr, x: sp.Symbol, low: Real, high: Real) -> list[Real]:
        point = {each: float(self.ends(self(each))[0]) for each in self._given if each != x}
        return list(map(self.mp.mpf, cuts(expr, point, x, float(low), float(high))))

    def _integral(self, integral: sp.Integral) -> Interval:
        *inner, (x, *ends) = integral.limits
        body = sp.Integral(integral.function, *inner) if inner else integral.function
        (start, stop), doubt = self._limits(ends)
        low, high = sorted([start, stop])
        if self.iv.prec > _INTEGRAL_BITS or (doubt and doubt > 1e-14 * min(high - low, max(abs(low), abs(high)))):
            raise OutOfReach
        inside = self._cuts(body, x, low, high)
        try:
            edges = [low, *(each for each in inside if low < each < high), high][: 1 if low == high else None]
            value, error = double_exponential(partial(self._at, body, x), edges, self.mp, 35 + self.iv.prec // 10)
        except (Singular, NotReal):
            raise OutOfReach from None
        return self.iv.mpf([value - error, value + error]) * (1 if start <= stop else -1)

    def _root(self, root: Root) -> Interval:
        expr, x, *ends = root.args

        def signed(place: Real) -> Real:
            with suppress(Singular, NotReal):
                value, error = self._at(expr, x, place)
                return value if abs(value) > error or not error else self.mp.nan
            return self.mp.nan

        bits = 28 + self.iv.prec // 8 if expr.has(sp.Integral) else self.iv.prec - 50
        low, high = sorted(self._limits(ends)[0])
        bracket = sign_change(signed, low, high, self.mp, self.mp.ldexp(1, -bits))
        if bracket is None:
            raise OutOfReach
        if not expr.has(sp.Integral):
            kinks = self._cuts(expr, x, low, high)
            if has_other_roots(signed, bracket[0], low, high, kinks):
                raise OutOfReach
        return self.iv.mpf(sorted(bracket))

    def split(self, expr: sp.Basic) -> Split:
        return self._split(expr)

    def _applied(self, definition: sp.Expr, args: Sequence[Split]) -> Split:
        return self._with(dict(zip(_SLOTS, args, strict=False))).split(definition)

    def _whole(self, expr: sp.Basic) -> int | None:
        low, high = self.ends(self(expr))
        return int(low) if low == high and self.mp.isint(low) else None

    def _compute(self, expr: sp.Basic) -> Split:
        if self.outside and not expr.has(self.outside[0]):
            return self.outside[1].split(expr)  # computed once for all the nodes
        if expr.is_Add or expr.is_Mul or expr.is_Pow or expr.is_Atom:
            return super()._compute(expr)
        if isinstance(expr, sp.Integral | Root):
            return 0, self._root(expr) if isinstance(expr, Root) else self._integral(expr)
        if isinstance(expr, sp.meijerg):
            self._budget.spend(_MEIJER_NODES)
            sizes, params = [len(each) for each in (expr.an, expr.aother, expr.bm)], [*expr.ap, *expr.bq]
            return 0, self._smooth(partial(_meijer, self.mp, sizes), *map(self, [*params, expr.argument]))
        if isinstance(expr, sp.Sum | sp.Product):
            return self.total(expr, expr.function, list(expr.limits))
        if isinstance(expr, sp.Mod | sp.frac):
            x, period = self(expr.args[0]), self(expr.args[1]) if expr.args[1:] else self.iv.one
            self._require_nonzero(period)
            return 0, x - period * self._floor(x / period)
        if isinstance(expr, sp.harmonic):
            return self._harmonic(*expr.args)
        if isinstance(expr, (sp.polygamma, sp.assoc_legendre, *POLYNOMIALS)):
            low, high = self.ends(self(expr.args[0]))
            if not (0 <= low == high and self.mp.isint(low)):
                raise NotReal if self.mp.floor(high) < max(low, 0) else Unresolved
        if is_slow(expr) or expr.func in (sp.assoc_legendre, sp.jn, sp.yn, sp.bernoulli):
            return 0, self._slow(expr.func, *map(self, expr.args))
        if expr.func not in _DEFINITIONS:
            return super()._compute(expr)
        operands = expr.args * 2 if isinstance(expr, sp.beta) and len(expr.args) == 1 else expr.args
        product = self._as_product(expr.func, operands)
        return product or self._applied(_DEFINITIONS[expr.func], list(map(self._split, operands)))

    def _harmonic(self, n: sp.Expr, power: sp.Expr = sp.S.One) -> Split:
        if (whole := self._whole(power)) is not None and 0 < whole <= _MOST_FACTORS:
            gap = sp.polygamma(whole - 1, _X + 1) - sp.polygamma(whole - 1, 1, evaluate=False)
            return self._applied(gap * (-1) ** (whole - 1) / sp.factorial(whole - 1), [self._split(n)])
        return self._applied(sp.zeta(_Y) - sp.zeta(_Y, _X + 1), [self._split(n), self._split(power)])

    def _slow(self, function: type, *args: Interval) -> Interval:
        def real(*point: Real) -> Real:
            own = MAY_BE_COMPLEX.get(function)
            value = own(self.mp, *point) if own else polynomial(self.mp, function, *point)
            if not self.mp.isfinite(value):
                raise Singular
            if abs(value.imag) > 1e-30 * abs(value):
                raise NotReal
            return value.real

        if (args[1:] and abs(args[0]).b > _MOST_FACTORS) or self.iv.prec > _INTEGRAL_BITS:
            raise Unresolved
        if function is sp.zeta:  # the values on either side of a pole would not bound those between them
            self._require_nonzero(args[0] - 1)
            if args[1:] and args[1].a <= 0 < args[0].b:
                self._require_nonzero(args[1] - self.mp.nint(self.ends(args[1])[0]))
        return self._smooth(real, *args)

    def _as_product(self, function: type, args: Sequence[sp.Basic]) -> Split | None:
        if function is sp.beta:
            for x, n in (args, args[::-1]):
                if self(x).a <= 0 and (rising := self._as_product(sp.RisingFactorial, (x, n))) and self(n).a > 0:
                    return self._applied(sp.gamma(_Y) / _X, [rising, self._split(n)])
        count = self._whole(args[1]) if function in _FACTORS else None
        if count is None or abs(count) > _MOST_FACTORS:
            return None
        if count < 0 and function is sp.binomial:
            return 0, self.iv.zero
        factor, x = _FACTORS[function] ** (1 if count >= 0 else -1), self._split(args[0])
        steps = range(count) if count >= 0 else range(count, 0)
        return self._product([self._applied(factor, [x, (j, self.iv.zero)]) for j in steps])

    def _product(self, factors: list[Split]) -> Split:
        return reduce(self._times, factors) if factors else (1, self.iv.zero)

    def total(self, total: sp.Expr, term: sp.Expr, ranges: list[sp.Tuple]) -> Split:
        if not ranges:
            return self._split(term)
        *inner, (index, first, last) = ranges
        low, high = -int(self._floor(-self(first)).a), int(self._floor(self(last)).a)
        # Between fixed limits in reverse order, SymPy's sum is minus that over the numbers strictly between them.
        is_reversed = first.is_Integer and last.is_Integer and high < low
        if abs(high - low) > 10 * _MOST_FACTORS:
            raise Unresolved
        indices = range(high + 1, low) if is_reversed else range(low, high + 1)
        terms = [self._with({index: (k, self.iv.zero)}).total(total, term, inner) for k in indices]
        if isinstance(total, sp.Sum):
            value: Split = sum(exact for exact, _ in terms), sum((rest for _, rest in terms), self.iv.zero)
        else:
            value = self._product(terms)
        return self._applied(-_X if isinstance(total, sp.Sum) else 1 / _X, [value]) if is_reversed else value

    def _holds(self, condition: sp.Basic) -> bool:
        if isinstance(condition, sp.Not | sp.ITE | sp.Xor | sp.Implies):
            return bool(condition.func(*map(self._holds, condition.args)))
        return super()._holds(condition)
