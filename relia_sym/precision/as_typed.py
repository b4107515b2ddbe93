"""Enclosing a formula as it was typed.

The generator first writes out sums and synonyms. If the reference took that form, it would share its mistakes. So here
no expression is rebuilt: sums are added up in intervals, and each synonym has a definition of its own.
"""

from collections.abc import Sequence
from functools import reduce

import sympy as sp
from sympy.codegen import cfunctions, numpy_nodes

from relia_sym.precision.enclosure import Enclosure, Split, Unresolved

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


class AsTyped(Enclosure):
    def __init__(self, point: dict[sp.Basic, object], bits: int) -> None:
        super().__init__(point, bits)
        self._given = dict(self._splits)

    def _with(self, values: dict[sp.Basic, Split]) -> "AsTyped":
        inner = AsTyped({}, self.iv.prec)
        vars(inner).update(_given=self._given | values, _splits=self._given | values)
        return inner

    def split(self, expr: sp.Basic) -> Split:
        return self._split(expr)

    def _applied(self, definition: sp.Expr, args: Sequence[Split]) -> Split:
        return self._with(dict(zip(_SLOTS, args, strict=False))).split(definition)

    def _whole(self, expr: sp.Basic) -> int | None:
        low, high = self.ends(self(expr))
        return int(low) if low == high and self.mp.isint(low) else None

    def _compute(self, expr: sp.Basic) -> Split:
        if isinstance(expr, sp.Sum | sp.Product):
            return self.total(expr, expr.function, list(expr.limits))
        if isinstance(expr, sp.Mod | sp.frac):
            x, period = self(expr.args[0]), self(expr.args[1]) if expr.args[1:] else self.iv.one
            self._require_nonzero(period)
            return 0, x - period * self._floor(x / period)
        if isinstance(expr, sp.harmonic):
            order = int(expr.args[1]) - 1 if expr.args[1:] else 0
            gap = sp.polygamma(order, _X + 1) - sp.polygamma(order, 1, evaluate=False)
            return self._applied(gap * (-1) ** order / sp.factorial(order), [self._split(expr.args[0])])
        if expr.func not in _DEFINITIONS:
            return super()._compute(expr)
        operands = expr.args * 2 if isinstance(expr, sp.beta) and len(expr.args) == 1 else expr.args
        product = self._as_product(expr.func, operands)
        return product or self._applied(_DEFINITIONS[expr.func], list(map(self._split, operands)))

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
