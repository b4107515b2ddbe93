"""The value of a typed expression at a point, by the definition of each of its parts."""

import itertools
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache, partial
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from relia_sym.claims.second_opinion import calculus, functions, laws
from relia_sym.claims.second_opinion.arithmetic import Arithmetic, NoValue, Number, Unsure, is_exact, is_whole, mp
from relia_sym.symbolic.density import is_density
from relia_sym.symbolic.provided import Provided
from relia_sym.symbolic.root import Root
from relia_sym.symbolic.structure import SystemChance
from relia_sym.symbolic.transient import Transient

# A point maps each symbol to a number, and the `key_of` each undefined function to a Lambda.
Point = Mapping[Any, Any]
_MOST_STATES, _STEEPEST, _FARTHEST = 12, 100, 1e25
_MOST_EVENTS = 2_000
_TYPED_DIGITS = 12  # a float with more digits is taken as computed, and so as off by 200 units in the last place
_NUMERICAL = (sp.Integral, sp.Sum, sp.Product, sp.Limit, sp.Derivative, Root, Transient, SystemChance)


def key_of(call: AppliedUndef) -> tuple[type, int]:
    """Two functions of one name differ if their assumptions do, or their numbers of arguments."""
    return call.func, len(call.args)


def is_a_density(call: AppliedUndef) -> bool:
    return is_density(call.func) and len(call.args) == 1


@lru_cache(maxsize=1024)
def _is_over_densities(integral: sp.Integral) -> bool:
    return any(map(is_a_density, integral.atoms(AppliedUndef)))


@lru_cache(maxsize=1024)
def _in_standard_variables(integral: sp.Integral) -> tuple[sp.Basic, tuple[sp.Basic, ...]]:
    """A form that integrals share if they differ only in their class or their variables; and its free symbols."""
    plain = sp.Integral(*integral.args)
    return plain.as_dummy(), tuple(sorted(plain.free_symbols, key=sp.default_sort_key))


def is_typed(number: sp.Float) -> bool:
    return bool(sp.Float(_decimal(number), precision=number._prec) == number)


def _decimal(number: sp.Float) -> str:
    return str(mp.nstr(mp.make_mpf(number._mpf_), _TYPED_DIGITS))


@lru_cache(maxsize=1024)
def _features(expr: sp.Basic, variable: sp.Basic) -> list[sp.Expr]:
    """The parts at whose zeros an integrand may have a peak, a pole, a kink or a jump."""
    comparisons = expr.atoms(sp.Rel, sp.Min, sp.Max, sp.KroneckerDelta)
    pairs = [pair for each in comparisons for pair in itertools.combinations(each.args, 2)]
    parts = {*expr.atoms(sp.Add), *(each.args[0] for each in expr.atoms(sp.Abs, sp.sign, sp.Heaviside))} - {expr}
    return _plain_in(parts | {one - other for one, other in pairs}, variable)


def _plain_in(parts: set[sp.Expr], variable: sp.Basic) -> list[sp.Expr]:
    return sorted((each for each in parts if each.has(variable) and not each.has(*_NUMERICAL)), key=sp.default_sort_key)


class Evaluation:
    def __init__(self, run: Arithmetic) -> None:
        self.run, self._integrals_around = run, 0
        self._means: dict[object, Number] = {}

    def value(self, expr: sp.Basic, point: Point) -> Number:
        run = self.run
        run.spend(1)
        if expr in point:
            return point[expr]
        if expr.is_Atom:
            return self._constant(expr)
        if expr.is_Add or expr.is_Mul or expr.is_Pow or functions.is_known(expr.func):
            args = [self.value(arg, point) for arg in expr.args]
            operation = run.sum if expr.is_Add else run.product if expr.is_Mul else run.power if expr.is_Pow else None
            return operation(*args) if operation else functions.called(run, expr.func, args)
        if isinstance(expr, sp.Piecewise):
            for value, condition in expr.args:
                if self._holds(condition, point):
                    return self.value(value, point)
            raise NoValue
        if isinstance(expr, AppliedUndef) and key_of(expr) in point:
            concrete, args = point[key_of(expr)], [self.value(arg, point) for arg in expr.args]
            if is_a_density(expr) and run.inexact(args[0]).real < 0:
                return Fraction(0)
            return self.value(concrete.expr, dict(zip(concrete.variables, args, strict=True)))
        if isinstance(expr, Provided):
            if not self._holds(expr.condition, point):
                raise NoValue
            return Fraction(1)
        if isinstance(expr, sp.Integral) and _is_over_densities(expr):
            return self._mean(expr, point)
        if isinstance(expr, sp.Integral | sp.Sum | sp.Product):
            return self._total(expr, expr.limits, point)
        if isinstance(expr, sp.Derivative):
            return self._derivative(expr.expr, expr.variable_count, point)
        if isinstance(expr, sp.Subs):
            places = [self.value(each, point) for each in expr.point]
            return self.value(expr.expr, {**point, **dict(zip(expr.variables, places, strict=True))})
        if isinstance(expr, sp.Limit):
            return self._limit(expr, point)
        if isinstance(expr, Root):
            return self._root(expr, point)
        if isinstance(expr, Transient):
            return self._chain(expr, point)
        if isinstance(expr, SystemChance) and not expr.table.slopes:
            return self._system(expr, point)
        if (stats := sys.modules.get("sympy.stats")) and expr.has(stats.rv.RandomSymbol):
            return laws.statistic(self, expr, point)
        raise Unsure(f"it has no definition of {getattr(expr, 'label', expr.func.__name__)}")

    def _constant(self, atom: sp.Basic) -> Number:
        if atom.is_Rational:
            return Fraction(atom.p, atom.q)
        if atom.is_Float:
            value = +mp.make_mpf(atom._mpf_)
            if abs(mp.mag(value or 1)) < 2000 and is_typed(atom):
                return Fraction(_decimal(atom))
            return self.run.estimated(value, mp.ldexp(200 * abs(value), -atom._prec))
        if atom in (sp.nan, sp.zoo):
            raise NoValue
        if atom.is_NumberSymbol:
            return self.run.rounded(mp.make_mpf(atom._as_mpf_val(mp.prec)))
        if atom not in (known := {sp.oo: mp.inf, -sp.oo: -mp.inf, sp.I: mp.j}):
            raise Unsure
        return known[atom]

    def _holds(self, condition: sp.Basic, point: Point) -> bool:
        if isinstance(condition, sp.Rel):
            gap = self.run.difference(*(self.value(side, point) for side in condition.args))
            # A tie at one node does not change an integral.
            sign = int(mp.sign(self.run.inexact(gap).real)) if self._integrals_around else self.run.sign(gap)
            return bool(condition.func(sign, 0))
        if isinstance(condition, sp.And | sp.Or):
            return (all if isinstance(condition, sp.And) else any)(self._holds(each, point) for each in condition.args)
        if isinstance(condition, sp.Not | sp.ITE | sp.Xor | sp.Implies):
            return bool(condition.func(*(self._holds(each, point) for each in condition.args)))
        if condition not in (sp.true, sp.false):
            raise Unsure(f"it has no definition of {condition.func.__name__}")
        return bool(condition)

    def along(self, expr: sp.Basic, variable: sp.Basic, point: Point) -> calculus.Curve:
        return lambda place: self.value(expr, {**point, variable: place})

    def integral(self, f: calculus.Curve, shape: sp.Basic, variable: sp.Basic, point: Point, *ends: Number) -> Number:
        """Integrate f, splitting the range wherever the expression `shape` may have a peak, pole, kink or jump."""
        if is_exact(*ends) and ends[0] == ends[1]:
            return Fraction(0)
        start, stop = map(self.run.inexact, ends)
        if start.imag or stop.imag or start == stop:
            raise Unsure
        low, high = sorted([start, stop])
        self._integrals_around += 1
        try:
            cuts = self._cuts(shape, variable, point, low, high)
            total = calculus.integral(self.run, f, low, high, cuts) * (1 if start < stop else -1)
            return self._unless_out_of_reach(total, shape, variable, point)
        except NoValue:
            raise Unsure from None
        finally:
            self._integrals_around -= 1

    def _cuts(self, shape: sp.Basic, variable: sp.Basic, point: Point, low: Number, high: Number) -> list[Number]:
        """Where to split a range: at the zeros of `_features`, and if `run.is_fine` at peaks of products with exp."""
        searches = [(calculus.zeros, feature) for feature in _features(shape, variable)]
        if self.run.is_fine:
            products = {each for each in shape.atoms(sp.Mul) if each.has(sp.exp)}
            searches += [(calculus.peaks, each) for each in _plain_in(products, variable)]
        cuts = []
        for search, part in searches:
            with suppress(Unsure):
                cuts += search(self.run, self.along(part, variable, point), low, high)
        return cuts

    def series(self, term: calculus.Curve, shape: sp.Basic, variable: sp.Basic, point: Point, *ends: Number) -> Number:
        first, last = ends
        if not (is_whole(first) and last == mp.inf):
            raise Unsure
        last_cut = max(self._cuts(shape, variable, point, self.run.inexact(first), last), default=first)
        total = calculus.series(
            self.run, term, first, last_cut, lambda k: self.integral(term, shape, variable, point, k, last)
        )
        return self._unless_out_of_reach(total, shape, variable, point)

    def _mean(self, integral: sp.Integral, point: Point) -> Number:
        """An integral over densities is computed once for each point, since a model's formula repeats it many times."""
        form, symbols = _in_standard_variables(integral)
        key = (form, mp.prec, *(point.get(symbol) for symbol in symbols))
        if key not in self._means:
            self._means[key] = self._total(integral, integral.limits, point)
        return self._means[key]

    def _total(self, total: sp.Integral | sp.Sum | sp.Product, limits: Sequence[sp.Tuple], point: Point) -> Number:
        if not limits:
            return self.value(total.function, point)
        *inner, (variable, *ends) = limits
        if len(ends) != 2:
            raise Unsure("an integral in it has no limits")
        first, last = (self.value(end, point) for end in ends)

        def term(place: Number) -> Number:
            return self._total(total, inner, {**point, variable: place})

        if isinstance(total, sp.Integral):
            return self.integral(term, total.function, variable, point, first, last)
        if is_whole(first) and is_whole(last) and 0 <= last - first + 1 <= calculus.MOST_TERMS:
            terms = [term(first + index) for index in range(int(last - first) + 1)]
            return self.run.sum(*terms) if isinstance(total, sp.Sum) else self.run.product(*terms)
        if isinstance(total, sp.Product):
            raise Unsure
        return self.series(term, total.function, variable, point, first, last)

    def _derivative(self, expr: sp.Expr, orders: Sequence[tuple[sp.Basic, Any]], point: Point) -> Number:
        if not orders:
            return self.value(expr, point)
        *inner, (variable, order) = orders
        if variable not in point or not order.is_Integer or (self._integrals_around and expr.has(sp.Heaviside)):
            raise Unsure("a derivative in it is no plain difference quotient")
        inner += [(variable, order - 1)] * bool(order > 1)
        is_rough = expr.has(sp.Integral, sp.Limit, sp.oo, *laws.statistics())
        try:
            return calculus.derivative(
                self.run,
                lambda place: self._derivative(expr, inner, {**point, variable: place}),
                point[variable],
                is_rough=is_rough,
            )
        except NoValue:
            raise Unsure from None  # at an end of the domain there may be a derivative from one side

    def _limit(self, expr: sp.Limit, point: Point) -> Number:
        body, variable, place, sides = expr.args
        self._require_within_reach(body, variable, point)
        is_counting = any(each.has(variable) for each in body.atoms(sp.Sum, sp.Product))
        approach = partial(calculus.limit, self.run, self.along(body, variable, point), self.value(place, point))
        try:
            found = [
                approach(1 if side == "+" else -1, is_whole=bool(variable.is_integer or is_counting))
                for side in str(sides)
            ]
        except NoValue:
            raise Unsure from None
        if found[0] == found[-1]:
            return found[0]
        return self.run.estimated(self.run.inexact(found[0]), abs(self.run.inexact(self.run.difference(*found))))

    def _require_within_reach(self, body: sp.Basic, variable: sp.Basic, point: Point) -> None:
        """Raise Unsure if a constant or an exponent is so extreme that convergence may begin beyond the samples."""
        powers = {each.exp for each in body.atoms(sp.Pow) if each.base.has(variable) and each != body}
        has_logarithm = any(each.has(variable) for each in body.atoms(sp.log))
        for part in body.atoms(sp.Expr):
            if part.free_symbols <= point.keys() - {variable} and not part.has(*_NUMERICAL, *laws.statistics()):
                reach = _STEEPEST if has_logarithm or part in powers else _FARTHEST
                with suppress(NoValue):
                    size = abs(self.run.inexact(self.value(part, point)))
                    if 0 < size < 1 / reach or reach < size < mp.inf:
                        raise Unsure

    def _unless_out_of_reach(self, total: Number, body: sp.Basic, variable: sp.Basic, point: Point) -> Number:
        if not is_exact(total) and mp.isinf(total):
            self._require_within_reach(body, variable, point)
        return total

    def _root(self, root: Root, point: Point) -> Number:
        expr, variable, *ends = root.args
        low, high = sorted(self.run.inexact(self.value(end, point)) for end in ends)
        found = calculus.zeros(self.run, self.along(expr, variable, point), low, high)
        if len(found) != 1:
            raise Unsure
        return self.run.estimated(found[0], 1e7 * mp.eps * abs(found[0]))

    def _system(self, chance: SystemChance, point: Point) -> Number:
        """Each event of the diagram is one of two others, as its variable has happened or not."""
        run, table = self.run, chance.table
        if table.diagram.size > _MOST_EVENTS:
            raise Unsure(f"it takes no decision diagram of more than {_MOST_EVENTS // 2:,} nodes")
        inputs = [self.value(each, point) for each in chance.inputs]
        if any(run.inexact(inputs[place]).real < 0 for place in table.chances):
            raise NoValue
        run.spend(table.diagram.size)
        values = [Fraction(0), Fraction(1), *(inputs[place] for place in table.chances)]
        for variable, _, highs, lows in table.diagram.levels:
            yes, no = values[variable], values[variable ^ 1]
            pairs = zip(highs.tolist(), lows.tolist(), strict=True)
            values += [run.sum(run.product(yes, values[high]), run.product(no, values[low])) for high, low in pairs]
        return values[table.event]

    def _chain(self, chain: Transient, point: Point) -> Number:
        """The chance start·exp(t·A)·weights, where A holds the rates between the states."""
        if chain.size > _MOST_STATES:
            raise Unsure(f"it takes no chain of more than {_MOST_STATES} states")
        t, *rates = (self.run.inexact(self.value(arg, point)) for arg in chain.args)
        if min([t, *rates]) < 0:
            raise NoValue
        scales, matrix = [mp.one, *rates], mp.zeros(chain.size)
        starts, weights, jumps, copies = (
            {key: scales[place] * number.p / number.q for key, number, place in table} for table in chain.pattern
        )
        for (source, target), rate in (jumps | copies).items():
            matrix[source, target] += t * rate
            matrix[source, source] -= t * rate * ((source, target) in jumps)
        self.run.spend(chain.size**3 * (10 + max(mp.mag(mp.mnorm(matrix, 1) + 1), 0) // 2))
        flow = mp.expm(matrix)
        value = mp.fsum(
            share * flow[i, j] * weight for (i,), share in starts.items() for (j,), weight in weights.items()
        )
        return self.run.estimated(value, mp.sqrt(mp.eps) * (1 + abs(value)))
