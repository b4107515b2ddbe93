"""From a density to fixed times and smooth pieces, with the check that it is a law."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import sympy as sp
from sympy.core.function import AppliedUndef

from relia_sym.errors import InputError
from relia_sym.states.closed_forms import as_exponent, exponential_term
from relia_sym.states.given_laws import Given
from relia_sym.states.integration import integral
from relia_sym.states.law_checks import has_unit_total, require_nonnegative, require_unit_total, simplified_total
from relia_sym.states.measures import Measure, Spread
from relia_sym.states.pieces import AGE, Piece, Pieces, always, merged, terms_of
from relia_sym.states.signs import positive_twins, signed
from relia_sym.symbolic.density import is_density
from relia_sym.symbolic.formulas.reading import read_float
from relia_sym.symbolic.laplace.steps import NoSteps, as_steps
from relia_sym.symbolic.laplace.terms import terms_in
from relia_sym.symbolic.provided import provided

_UNORDERED_EDGES = 4  # the most edges of unknown order whose orders are tried, as for a trapezoid


@dataclass(frozen=True)
class ClockLaw:
    """It is a law where each of the `conditions` is 1."""

    measure: Measure
    conditions: frozenset[sp.Expr]

    @property
    def rate(self) -> sp.Expr | None:
        """The rate, if the law is exponential."""
        if self.conditions or self.measure.atoms or len(self.measure.spreads) != 1:
            return None
        low, high, density = self.measure.spreads[0].piece
        _, power, decay = exponential_term(density) or (None, None, None)
        return decay if (low, high, power) == (0, sp.oo, 0) else None


def checked_law(name: str, given: Given) -> ClockLaw:
    atoms, spread = _without_atoms(_with_fractions(given.density).rewrite(sp.factorial, sp.gamma), given.u)
    fixed = sp.Add(*(chance for _, chance in atoms))
    pieces, gaps = _pieces(spread, 1 - fixed)
    masses = [integral(value, low, high) for low, high, value in pieces]
    conditions = [provided(f"the times in the law of {name!r} are in order", ">=", sp.Min(*gaps))] if gaps else []
    for place, _ in atoms:
        if signed(place).is_nonpositive:
            raise InputError("a fixed time must be positive")
        if not signed(place).is_positive:
            conditions.append(provided(f"the fixed time of {name!r} is positive", ">=", place))
    if all(is_density(call.func) for call in spread.atoms(AppliedUndef)):  # of any other function nothing is known
        total = simplified_total(fixed + sp.Add(*masses))
        conditions += [] if given.is_nonnegative else require_nonnegative(name, atoms, pieces, gaps)
        conditions += [] if given.totals_one else [require_unit_total(name, total)]
        if total.is_Number:  # which is 1 but for the rounding of floats
            atoms, fixed = [(place, chance / total) for place, chance in atoms], fixed / total
            pieces = [piece._replace(value=piece.value / total) for piece in pieces]
            masses = [mass / total for mass in masses]
    # With the last mass as what the others leave, the chances of a period are seen to add up to 1.
    masses[-1:] = [1 - fixed - sp.Add(*masses[:-1])] if masses else []
    return ClockLaw(Measure(tuple(atoms), tuple(map(Spread, pieces, masses))), frozenset(conditions) - {sp.S.One})


def _with_fractions(expr: sp.Expr, *, is_exponent: bool = False) -> sp.Expr:
    """Each float as the number that was meant. SymPy has multiplied them out by now, and left their roundings."""
    if expr.is_Float or (expr.is_Rational and is_exponent):
        value = read_float(expr).value if expr.is_Float else expr
        return as_exponent(value) if is_exponent else value
    if expr.is_Pow:
        return _with_fractions(expr.base) ** _with_fractions(expr.exp, is_exponent=True)
    if not expr.has(sp.Float):
        return expr
    is_exponent = is_exponent and (expr.is_Add or expr.is_Mul)
    return expr.func(*(_with_fractions(arg, is_exponent=is_exponent) for arg in expr.args))


def _without_atoms(density: sp.Expr, u: sp.Symbol) -> tuple[list[tuple[sp.Expr, sp.Expr]], sp.Expr]:
    """The fixed times with their chances, and the rest of the density in `AGE`."""
    age = sp.Dummy(real=True)
    density = density.subs(u, age)
    if not density.has(sp.DiracDelta):
        return [], density.xreplace({age: AGE})
    chances: dict[sp.Expr, sp.Expr] = {}
    masses, others = sp.sift(terms_in(density, age), lambda term: term.has(sp.DiracDelta), binary=True)
    for weight, mass in (term.as_independent(sp.DiracDelta, as_Add=False) for term in masses):
        slope = mass.args[0].diff(age) if isinstance(mass, sp.DiracDelta) and len(mass.args) == 1 else age
        if slope.has(age) or slope == 0:
            raise InputError(f"write a fixed time d as DiracDelta({u} - d)")
        place = -mass.args[0].xreplace({age: sp.S.Zero}) / slope
        size = -slope if signed(slope).is_negative else slope if signed(slope).is_positive else abs(slope)
        chances[place] = chances.get(place, 0) + weight.xreplace({age: place}) / size
    return list(sp.ordered(chances.items())), sp.Add(*others).xreplace({age: AGE})


def _pieces(density: sp.Expr, mass: sp.Expr) -> tuple[Pieces, list[sp.Expr]]:
    """The smooth pieces, and the gaps between their edges that have to be assumed nonnegative.

    Edges such as a and b of a uniform law are taken in the one order that gives the right mass. If there is no such
    order, or a condition is not linear, the density stays one piece with its jumps inside.
    """
    twins = {twin: symbol for symbol, twin in positive_twins(density).items()}
    try:
        steps = {edge.xreplace(twins): step.xreplace(twins) for edge, step in as_steps(signed(density), AGE).items()}
    except NoSteps:
        return always(density), []
    found = [(_between(steps, order), _gaps(order)) for order in _orders(steps)]
    if len(found) > 1:
        totals = (sp.Add(*(integral(value, low, high) for low, high, value in pieces)) for pieces, _ in found)
        found = [each for each, total in zip(found, totals, strict=True) if has_unit_total(total / mass)]
    return found[0] if len(found) == 1 else (always(density), [])


def _orders(steps: dict[sp.Expr, sp.Expr]) -> Iterator[Sequence[sp.Expr]]:
    """The orders of the edges, from 0 upward, that their signs do not rule out."""
    edges = list(sp.ordered({edge for each in steps for edge in sp.Max.make_args(each)} - {0}))
    if all((edge / edges[0]).is_number for edge in edges) and all(signed(edge).is_positive for edge in edges):
        yield sp.S.Zero, *sorted(edges, key=lambda edge: edge / edges[0])
    elif len(edges) <= _UNORDERED_EDGES:
        for order in itertools.permutations(edges):
            if not any(signed(later - earlier).is_negative for earlier, later in itertools.combinations(order, 2)):
                yield sp.S.Zero, *order


def _gaps(order: Sequence[sp.Expr]) -> list[sp.Expr]:
    gaps = (later - earlier for earlier, later in itertools.pairwise(order))
    return [gap for gap in gaps if not signed(gap).is_nonnegative]


def _between(steps: dict[sp.Expr, sp.Expr], order: Sequence[sp.Expr]) -> Pieces:
    begins = {edge: max(map(order.index, sp.Max.make_args(edge))) for edge in steps}
    pieces = []
    for place, (low, high) in enumerate(itertools.pairwise([*order, sp.oo])):
        value = sp.Add(*(step for edge, step in steps.items() if begins[edge] <= place))
        pieces.append(Piece(low, high, value if terms_of(value) else sp.S.Zero))
    return merged(pieces)
