"""Renewal equations in one form: each row is a known function, plus convolutions of measures with the unknowns."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from relia_sym.errors import InputError
from relia_sym.renewal.known import TIME
from relia_sym.renewal.tabulation import Tabulated, negligible, tabulated
from relia_sym.renewal.tidying import without_extreme_floats
from relia_sym.runtime.array_types import Floats
from relia_sym.symbolic.laplace import forward
from relia_sym.symbolic.laplace.reading import Reader
from relia_sym.symbolic.laplace.terms import terms_in
from relia_sym.symbolic.typesetting.display import text

_TIME = sp.Symbol("t", real=True)  # SymPy drops DiracDelta(t) for a positive t


@dataclass(frozen=True)
class Link:
    """What the unknown of a `column` adds to a `row`: a weight of its value at each delay, and a convolution."""

    row: int
    column: int
    atoms: dict[Fraction, float]
    density: Tabulated | None


@dataclass(frozen=True)
class System:
    """Each row sums to zero. Unknowns after the first `asked` stand for inner convolutions.

    Errors are relative above the `unit`, and absolute below it.
    """

    asked: int
    known: list[Tabulated | None]
    links: list[Link]
    horizon: float
    unit: float

    @property
    def at_once(self) -> Floats:
        """The weights of the unknowns at the same time."""
        weights = np.zeros((len(self.known),) * 2)
        for link in self.links:
            weights[link.row, link.column] += link.atoms.get(Fraction(0), 0.0)
        return weights

    @property
    def floors(self) -> Floats:
        """The unit of each unknown. An inner convolution may yet be integrated over the whole horizon."""
        return self.unit * np.where(np.arange(len(self.known)) < self.asked, 1.0, min(1.0, 1 / self.horizon))


def systems_of(
    equations: Sequence[sp.Eq], unknowns: Sequence[sp.Expr], t: sp.Symbol, horizon: float
) -> Callable[[float], System]:
    """The system for any unit."""
    _require_numbers(equations, unknowns, t)
    known, measures = _Rows(equations, unknowns, t).parts()
    if any(function.has(sp.DiracDelta) for function in known):
        raise InputError("a DiracDelta outside a convolution makes the solution a measure, and not a function")
    parts = {place: _split(measure) for place, measure in measures.items()}
    tables: dict[tuple[sp.Expr, bool, float], Tabulated] = {}

    def table_of(function: sp.Expr, unit: float, *, is_density: bool) -> Tabulated | None:
        key = (function, is_density, negligible(unit) if is_density else unit)
        if function != 0 and key not in tables:
            tables[key] = tabulated(function.xreplace({_TIME: TIME}), horizon, unit, is_density=is_density)
        return tables.get(key)

    def system_for(unit: float) -> System:
        links = [Link(*place, atoms, table_of(rest, unit, is_density=True)) for place, (atoms, rest) in parts.items()]
        system = System(len(unknowns), [table_of(own, unit, is_density=False) for own in known], links, horizon, unit)
        if np.linalg.matrix_rank(system.at_once) < len(known):
            raise InputError(
                "the equations do not determine the unknowns: each must stand outside an integral somewhere"
            )
        return system

    return system_for


def _require_numbers(equations: Sequence[sp.Eq], unknowns: Sequence[sp.Expr], t: sp.Symbol) -> None:
    whole = sp.Tuple(*equations)
    laws = {call.func for call in whole.atoms(AppliedUndef)} - {unknown.func for unknown in unknowns}
    if left := sorted(map(str, whole.free_symbols - {t} | laws)):
        raise InputError(f"{', '.join(left)} must be replaced by numbers or formulas, with .subs or .replace")


class _Rows:
    """The equations are read as if to be transformed, with a symbol for each known function. A product convolves."""

    def __init__(self, equations: Sequence[sp.Eq], unknowns: Sequence[sp.Expr], t: sp.Symbol) -> None:
        self._symbols: dict[sp.Expr, sp.Symbol] = defaultdict(sp.Dummy)
        reader = Reader(unknowns, t, lambda function: self._symbols[self._in_time(function)])
        self._balances = [reader.balance(without_extreme_floats(equation)) for equation in equations]
        self._columns = {(symbol,): k for k, symbol in enumerate(reader.transforms.values())}
        self._known = [sp.S.Zero] * len(unknowns)
        self._measures: dict[tuple[int, int], sp.Expr] = defaultdict(lambda: sp.S.Zero)

    @staticmethod
    def _in_time(function: sp.Expr) -> sp.Expr:
        later = function.xreplace({forward.TIME: TIME})
        steps = {each: each.doit(deep=False) for each in later.atoms(sp.Integral) if each.has(sp.DiracDelta)}
        return (later.xreplace(steps) if steps else function).xreplace({forward.TIME: _TIME, TIME: _TIME})

    def parts(self) -> tuple[list[sp.Expr], dict[tuple[int, int], sp.Expr]]:
        """The known function of each row, and the measure at each row and column."""
        functions = {symbol: function for function, symbol in self._symbols.items()}
        for row, balance in enumerate(self._balances):
            for term in filter(None, terms_in(balance, forward.S, *functions, *(key[0] for key in self._columns))):
                weight, chain = sp.S.One, []
                for factor in sp.Mul.make_args(term):
                    base, power = factor.as_base_exp()
                    if factor.has(forward.S):
                        chain.append(sp.DiracDelta(_TIME + power / forward.S))
                    elif base in functions:
                        chain += [functions[base]] * power
                    elif factor.is_number:
                        weight *= factor
                    else:
                        chain.append(factor)
                self._add(row, weight, tuple(sorted(chain, key=self._innermost_last)))
        return self._known, self._measures

    def _innermost_last(self, factor: sp.Expr) -> tuple[object, ...]:
        return (
            (factor,) in self._columns and factor.is_Dummy,
            not factor.has(sp.DiracDelta),
            factor.is_number,
            str(factor),
        )

    def _add(self, row: int, weight: sp.Expr, chain: tuple[sp.Expr, ...]) -> None:
        if len(chain) > 1:
            self._measures[row, self._column(chain[1:])] += weight * chain[0]
        elif chain[0].is_Dummy:
            self._measures[row, self._columns[chain]] += weight * sp.DiracDelta(_TIME)
        else:
            self._known[row] += weight * chain[0]

    def _column(self, chain: tuple[sp.Expr, ...]) -> int:
        if chain not in self._columns:
            row = self._columns[chain] = len(self._known)
            self._known.append(sp.S.Zero)
            self._measures[row, row] -= sp.DiracDelta(_TIME)
            self._add(row, sp.S.One, chain)
        return self._columns[chain]


def _split(measure: sp.Expr) -> tuple[dict[Fraction, float], sp.Expr]:
    atoms: dict[Fraction, float] = defaultdict(float)
    masses, others = sp.sift(sp.Add.make_args(measure), lambda term: term.has(sp.DiracDelta), binary=True)
    for term in terms_in(sp.Add(*masses), _TIME) if masses else ():
        weight, delta = term.as_independent(sp.DiracDelta, as_Add=False)
        slope = delta.args[0].diff(_TIME) if isinstance(delta, sp.DiracDelta) and len(delta.args) == 1 else _TIME
        if not term.has(sp.DiracDelta):
            others.append(term)
        elif not slope.is_number:
            raise InputError(f"{text(term, 200)} is not a fixed time, such as DiracDelta(u - 3)")
        elif (place := -delta.args[0].subs(_TIME, 0) / slope) >= 0:
            delay = Fraction(str(place if place.is_Rational else place.evalf(30)))
            atoms[delay] += float(weight.subs(_TIME, place) / abs(slope))
    return dict(atoms), sp.Add(*others)
