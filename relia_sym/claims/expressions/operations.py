"""The operations: limits, sums, products, integrals, derivatives and roots. Each binds a Dummy of its own."""

import itertools
from collections.abc import Iterable, Iterator
from typing import Self

import sympy as sp

from relia_sym.work import limits

INFINITIES = (sp.oo, -sp.oo)
_HIGHEST_POWER = 12  # a bracket with a higher power is not multiplied out


class Total(sp.Expr):
    """Total(body, (variable, start, stop)) is an integral, a sum or a product that never evaluates itself.

    SymPy's own classes evaluate themselves to answer `x > 0`. And when one is built around another, they move a
    Piecewise out of the inner one, even if its conditions hold the bound variable.
    """

    is_commutative = True

    def __new__(cls, body: sp.Expr, limits: Iterable[sp.Expr]) -> Self:
        return super().__new__(cls, sp.S(body), sp.Tuple(*limits))

    @property
    def free_symbols(self) -> set[sp.Basic]:
        body, (variable, start, stop) = self.args
        return (body.free_symbols - {variable}) | start.free_symbols | stop.free_symbols

    def _sympystr(self, printer: object) -> str:
        return f"{type(self).__name__}{self.args}"


class Integral(Total):
    pass


class Sum(Total):
    pass


class Product(Total):
    pass


class Slope(sp.Expr):
    """Slope(body, variable, place) is the derivative of the body by the variable, at that place.

    Unlike with SymPy's `Derivative`, `xreplace` can put a number in for the place.
    """

    is_commutative = True

    @property
    def free_symbols(self) -> set[sp.Basic]:
        body, variable, place = self.args
        return (body.free_symbols - {variable}) | place.free_symbols


class Crossing(sp.Expr):
    """Crossing(body, variable, low, high) is the value of the variable between the ends at which the body is zero.

    It replaces the public `Root`, which SymPy could evaluate or differentiate unchecked.
    """

    is_commutative = True

    @property
    def free_symbols(self) -> set[sp.Basic]:
        body, variable, *ends = self.args
        return (body.free_symbols - {variable}) | sp.Tuple(*ends).free_symbols


TOTALS = (Integral, Sum, Product)
OPERATIONS = (*TOTALS, sp.Limit, Slope, Crossing)


def opened(total: Total) -> tuple[sp.Expr, sp.Symbol, sp.Expr, sp.Expr]:
    body, (variable, start, stop) = total.args
    return body, variable, start, stop


def sides_of(operation: sp.Limit | Slope) -> list[int]:
    """The sides from which a limit or a derivative approaches its place: 1 for above, and −1 for below."""
    return [1, -1] if isinstance(operation, Slope) else [1 if sign == "+" else -1 for sign in str(operation.args[3])]


def outermost(expr: sp.Basic, kinds: tuple[type, ...] = OPERATIONS) -> Iterator[sp.Expr]:
    """The parts of these kinds that stand inside no operation, and so hold no bound variable."""
    if isinstance(expr, kinds):
        yield expr
    elif not isinstance(expr, OPERATIONS):
        for arg in expr.args:
            yield from outermost(arg, kinds)


def is_endless(operation: sp.Basic) -> bool:
    """Whether the operation is defined by a limit, as all are but finite sums, finite products and roots."""
    if isinstance(operation, Crossing):
        return False  # interval arithmetic can bracket a root to any precision
    return not isinstance(operation, Sum | Product) or any(end.is_infinite for end in opened(operation)[2:])


def has_endless(expr: sp.Basic) -> bool:
    return any(map(is_endless, expr.atoms(*OPERATIONS)))


def written_out(total: Total, most: int = limits.SUM_TERMS) -> sp.Expr | None:
    """A sum or product written out, if it has a known count of at most `most` terms; else None.

    An integral whose limits are equal gives 0.
    """
    body, index, first, last = opened(total)
    if isinstance(total, Integral):
        return sp.S.Zero if first == last else None
    count = sp.expand(last - first + 1)
    if not (count.is_Integer and 0 <= count <= most and first.is_integer):
        return None
    terms = [body.xreplace({index: first + step}) for step in range(count)]
    return sp.Add(*terms) if isinstance(total, Sum) else sp.Mul(*terms)


def with_terms_written_out(expr: sp.Basic, most: int = limits.SUM_TERMS) -> sp.Basic:
    """Write out every sum and product that has a known count of at most `most` terms, at any depth."""
    if not expr.has(*TOTALS):
        return expr
    if not isinstance(expr, TOTALS):
        return expr.func(*(with_terms_written_out(arg, most) for arg in expr.args))
    if (terms := written_out(expr, most)) is not None:
        return with_terms_written_out(terms, most)
    body, *limit = opened(expr)
    return expr.func(with_terms_written_out(body, most), tuple(limit))


def terms_in(expr: sp.Expr, variable: sp.Symbol) -> list[sp.Expr]:
    """Split into terms, multiplying out the brackets that hold the variable. Unlike `expand`, change nothing else."""
    if expr.is_Add and expr.has(variable):
        return [term for arg in expr.args for term in terms_in(arg, variable)]
    is_power = expr.is_Pow and expr.exp.is_Integer and 1 < expr.exp <= _HIGHEST_POWER
    if not (expr.is_Mul or is_power) or not expr.has(variable):
        return [expr]
    total = sp.S.One
    for factor in [expr.base] * int(expr.exp) if is_power else expr.args:
        pairs = itertools.product(sp.Add.make_args(total), terms_in(factor, variable))
        total = sp.Add(*(sp.Mul(one, other) for one, other in pairs))
    return list(sp.Add.make_args(total))


def times_infinity(sign: int) -> sp.Expr:
    """The total of a constant of this sign over an infinite range."""
    return sign * sp.oo if sign else sp.S.Zero


def is_power_of_zero(part: sp.Basic) -> bool:
    """Whether the part is 0ˣ or zooˣ. SymPy writes 0⁻ˣ as zooˣ, though that is 0 for x < 0."""
    return bool(part.is_Pow and part.base in (sp.S.Zero, sp.zoo))


def has_no_value(expr: sp.Basic) -> bool:
    """Whether a division by zero or the like stands outside every Piecewise and operation."""
    if isinstance(expr, (sp.Piecewise, *OPERATIONS)):
        return False
    return expr in (sp.nan, sp.zoo) or any(map(has_no_value, expr.args[1:] if is_power_of_zero(expr) else expr.args))


def has_infinity(expr: sp.Basic) -> bool:
    """Whether ±∞ occurs in the expression as a value, and not inside an operation or the condition of a branch."""
    if isinstance(expr, sp.Piecewise):
        return any(has_infinity(value) for value, _ in expr.args)
    return expr in INFINITIES or (not isinstance(expr, OPERATIONS) and any(map(has_infinity, expr.args)))


def branches(cases: sp.Piecewise) -> list[tuple[sp.Expr, list[sp.Basic]]]:
    """The value of each branch, with its own condition and the negations of all the earlier ones."""
    tests = [test for _, test in cases.args]
    return [
        (value, [test, *(sp.to_nnf(~earlier, simplify=False) for earlier in tests[:index])])
        for index, (value, test) in enumerate(cases.args)
    ]
