"""A small model's formula as a person would write it: in lowest terms, with common factors taken outside brackets."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence

import sympy as sp
from sympy.polys.rings import PolyElement

from relia_sym.states.signs import signed
from relia_sym.states.sizes import measure
from relia_sym.work.budget import Budget, OutOfWork

_MOST_UNKNOWNS = 60  # symbols, integrals and other parts that are not rational
_PRODUCTS = 400_000  # of two terms, in all the work on one formula, which then takes about a second
_MOST_TERMS, _MOST_DEGREE = 400, 44  # in a numerator or denominator
# Common divisors take time that doubles with each unknown, so past these sizes only the pivots are tried as factors.
_FACTORED_UNKNOWNS, _FACTORED_TERMS, _FACTORED_DEGREE, _FACTORED_BITS = 10, 100, 14, 400
_POINT = list(sp.primerange(10_000, 20_000))[::7][:_MOST_UNKNOWNS]
_PLAIN_TERMS = 4  # a polynomial of no more terms is read best as it is


class Polynomials:
    """Some formulas as ratios of polynomials, in which each part that is not rational is an unknown of its own."""

    def __init__(self, formulas: Iterable[sp.Expr]) -> None:
        self._stand_ins: dict[sp.Expr, sp.Symbol] = {}
        self._rational = {formula: self._with_stand_ins(formula) for formula in formulas}
        if len(self._stand_ins) > _MOST_UNKNOWNS:
            raise OutOfWork
        self._parts = list(sp.ordered(self._stand_ins))
        self._field = sp.field([self._stand_ins[part] for part in self._parts] or [sp.Dummy()], sp.ZZ)[0]
        self._products = Budget(_PRODUCTS)
        self._denominators: dict[PolyElement, None] = {}  # their factors
        self._divisors: dict[PolyElement, None] = {}  # those, and the factors of the pivots

    def _with_stand_ins(self, expr: sp.Expr) -> sp.Expr:
        if expr.is_Rational:
            return expr
        if expr.is_Add or expr.is_Mul:
            return expr.func(*map(self._with_stand_ins, expr.args))
        if expr.is_Pow and expr.exp.is_Integer:
            return self._with_stand_ins(expr.base) ** expr.exp
        return self._stand_ins.setdefault(expr, sp.Dummy())

    def without_denominators(self, formulas: Sequence[sp.Expr]) -> list[PolyElement]:
        """The formulas, all multiplied by one factor."""
        if any(_expanded_size(self._rational[formula]) > _MOST_TERMS for formula in formulas):
            raise OutOfWork
        ratios, common = [self._field(self._rational[formula]) for formula in formulas], self._field.ring.one
        for ratio in ratios:
            common = common.lcm(ratio.denom)
            self._denominators |= {factor: None for factor, _ in _factors(ratio.denom)[1]}
        self._divisors |= self._denominators
        return [self.times(ratio.numer, common.exquo(ratio.denom)) for ratio in ratios]

    def times(self, one: PolyElement, other: PolyElement) -> PolyElement:
        self._products.spend(_work(one, other))
        if _degree(one) + _degree(other) > 2 * _MOST_DEGREE:
            raise OutOfWork
        return one * other

    def _divides(self, divisor: PolyElement, polynomial: PolyElement) -> bool:
        """A division that leaves a remainder can be very long, so the values at one point are divided first."""
        self._products.spend(len(polynomial))
        if _at_a_point(polynomial) % (_at_a_point(divisor) or 1):
            return False
        self._products.spend(_work(divisor, polynomial) + len(polynomial) ** 2 // 8)
        return not polynomial % divisor

    def may_cancel(self, polynomial: PolyElement) -> None:
        """Note that rows were multiplied by this, so that its factors may be common to their entries."""
        self._divisors |= {factor: None for factor, _ in _factors(polynomial)[1]}

    def cancelled(self, entries: list[PolyElement]) -> list[PolyElement]:
        for divisor in self._divisors if any(entries) else ():
            while all(self._divides(divisor, entry) for entry in sorted(entries, key=len)):
                entries = [entry.exquo(divisor) for entry in entries]
        return entries

    def ratio(self, top: PolyElement, bottom: PolyElement) -> sp.Expr:
        if max(len(top), len(bottom)) > _MOST_TERMS or max(_degree(top), _degree(bottom)) > _MOST_DEGREE or not bottom:
            raise OutOfWork
        if _is_small(top) and _is_small(bottom) and len(_unknowns(top) | _unknowns(bottom)) <= _FACTORED_UNKNOWNS:
            top, bottom = top.cancel(bottom)
        for pole in [each for each in self._denominators if self._vanishes_with(bottom, each)]:
            top, bottom = self._with_divided_differences(pole, top, bottom)
        return sp.Mul(*(each**power for part, power in ((top, 1), (bottom, -1)) for each in self._factored(part)))

    def _twins(self, divisor: PolyElement) -> list[tuple[PolyElement, PolyElement]]:
        """The pairs of unknowns that are the same where the divisor is 0, as g*(λ) and g*(μ) are for λ − μ."""
        gap, unknowns = self._plain(divisor), divisor.ring.gens
        linear = [x for x in sp.ordered(gap.free_symbols) if gap.diff(x).is_Rational]
        if not linear or signed(gap).is_nonzero:
            return []
        tie = {linear[0]: sp.expand(linear[0] - gap / gap.diff(linear[0]))}
        parts = [part.xreplace(tie).replace(sp.exp, lambda power: sp.exp(sp.expand(power))) for part in self._parts]
        firsts = [parts.index(part) for part in parts]
        return [
            (unknowns[k], unknowns[first])
            for k, first in enumerate(firsts)
            if first != k and not self._parts[k].is_Symbol
        ]

    def _vanishes_with(self, polynomial: PolyElement, divisor: PolyElement) -> bool:
        """Whether it is 0 where the divisor is, but only since some unknowns are then the same."""
        twins = self._twins(divisor)
        return (
            bool(twins) and not self._divides(divisor, polynomial) and self._divides(divisor, polynomial.compose(twins))
        )

    def _with_divided_differences(self, pole: PolyElement, *polynomials: PolyElement) -> list[PolyElement]:
        """Let (g*(λ) − g*(μ))/(λ − μ) take the place of g*(λ) as an unknown, so that λ − μ cancels.

        That is shorter. And for equal rates it is plainly 0/0, where the ratio would be one of two roundings.
        """
        if not (twins := self._twins(pole)):
            raise OutOfWork
        for unknown, twin in twins:
            self._parts[pole.ring.index(unknown)] = self._plain(unknown - twin) / self._plain(pole)
        changes = [(unknown, twin + pole * unknown) for unknown, twin in twins]
        return self.cancelled([polynomial.compose(changes) for polynomial in polynomials])

    def _factored(self, polynomial: PolyElement) -> list[sp.Expr]:
        number, factors = _factors(polynomial)
        written = [sp.Integer(number)]
        for factor, power in factors:
            # Of 1 − p and p − 1 a person writes the first, where the term of lowest degree is added.
            sign = 1 if min(factor.terms(), key=lambda term: (sum(term[0]), term[1] < 0))[1] > 0 else -1
            written += [sp.Integer(sign) ** power, self._grouped(sign * factor) ** power]
        return written

    def _plain(self, polynomial: PolyElement) -> sp.Expr:
        powers = (
            sp.Mul(number, *(part**power for part, power in zip(self._parts, monomial, strict=False) if power))
            for monomial, number in polynomial.terms()
        )
        return sp.Add(*powers)

    def _grouped(self, polynomial: PolyElement) -> sp.Expr:
        """Take the unknown that saves most writing out of the terms that hold it, and so on in both parts."""
        uses = Counter(place for monomial in polynomial for place, power in enumerate(monomial) if power)
        is_few = len(polynomial) <= _PLAIN_TERMS or len(uses) <= 2
        is_plain = is_few and all(self._parts[place].is_Symbol for place in uses)
        if is_plain or _degree(polynomial) > _FACTORED_DEGREE or max(uses.values(), default=0) < 2:
            return self._plain(polynomial)
        place = max(sorted(uses), key=lambda place: (uses[place] - 1) * (1 + measure(self._parts[place]).nodes))
        inside = polynomial.ring({monomial: number for monomial, number in polynomial.items() if monomial[place]})
        return sp.Mul(*self._factored(inside)) + sp.Mul(*self._factored(polynomial - inside))


def shortened(formula: sp.Expr) -> sp.Expr:
    try:
        ring = Polynomials([formula, sp.S.One])
        return min(ring.ratio(*ring.without_denominators([formula, sp.S.One])), formula, key=lambda x: measure(x).nodes)
    except OutOfWork:
        return formula


def _work(one: PolyElement, other: PolyElement) -> int:
    """A product of long coefficients counts as several."""
    return len(one) * len(other) * (1 + _bits(one) * _bits(other) // 2**18)


def _at_a_point(polynomial: PolyElement) -> int:
    return sum(int(number) * math.prod(map(pow, _POINT, monomial)) for monomial, number in polynomial.items())


def _degree(polynomial: PolyElement) -> int:
    return max(map(sum, polynomial), default=0)


def _bits(polynomial: PolyElement) -> int:
    return int(polynomial.max_norm()).bit_length()


def _unknowns(polynomial: PolyElement) -> set[int]:
    return {place for monomial in polynomial for place, power in enumerate(monomial) if power}


def _is_small(polynomial: PolyElement) -> bool:
    is_low = _degree(polynomial) <= _FACTORED_DEGREE and _bits(polynomial) <= _FACTORED_BITS
    return is_low and len(polynomial) <= _FACTORED_TERMS and len(_unknowns(polynomial)) <= _FACTORED_UNKNOWNS


def _factors(polynomial: PolyElement) -> tuple[int, list[tuple[PolyElement, int]]]:
    """A whole number and factors with their powers. Of a large polynomial only the unknowns are taken out."""
    if polynomial.is_ground:
        return int(polynomial.LC), []
    ring, shared = polynomial.ring, tuple(map(min, zip(*polynomial, strict=True)))
    number, rest = polynomial.quo_term((shared, 1)).primitive()
    factors = [(unknown, power) for unknown, power in zip(ring.gens, shared, strict=True) if power]
    if len(rest) > 1 and not _is_small(rest):
        return int(number), [*factors, (rest, 1)]
    own = rest.set_ring(ring.clone(symbols=tuple(ring.symbols[place] for place in sorted(_unknowns(rest) or {0}))))
    sign, found = own.factor_list()
    return int(number * sign), [*factors, *((factor.set_ring(ring), power) for factor, power in found)]


def _expanded_size(expr: sp.Expr) -> int:
    """A rough bound on the terms that it has when multiplied out."""
    sizes = list(map(_expanded_size, expr.args))
    if expr.is_Pow:
        return math.comb(sizes[0] - 1 + abs(int(expr.exp)), sizes[0] - 1)
    return sum(sizes) if expr.is_Add else math.prod(sizes)
