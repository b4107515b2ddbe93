"""The arguments of `lambdify`, as formulas over real symbols with a domain."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean
from sympy.tensor.array.expressions import ArrayElement, ArraySymbol

from relia_sym.codegen.emit.printing import python_names
from relia_sym.common.internals import internals
from relia_sym.errors import InputError
from relia_sym.lambdified.spelling import ELEMENTS, NAN_TESTS, REDUCTIONS, as_formula, by_cases_of_nan
from relia_sym.runtime.forks import cached_property
from relia_sym.symbolic.derivations.derivation import Formula, defined
from relia_sym.symbolic.formulas.exactness import exact_form
from relia_sym.symbolic.formulas.vocabulary import Domain, methods_in, subexpressions_of, with_derivatives_taken
from relia_sym.symbolic.root import Root
from relia_sym.work import limits
from relia_sym.work.threads import one_at_a_time

_SYMBOLIC = (sp.Symbol, *ELEMENTS, sp.Function, sp.Derivative)
_ARRAYS = (sp.IndexedBase, sp.MatrixSymbol, sp.DeferredVector, ArraySymbol)
_SEQUENCES = (list, tuple, sp.Tuple, sp.MatrixBase, np.ndarray)


@dataclass(frozen=True)
class Grid:
    """Outputs that come back as one array, with these axes first."""

    shape: tuple[int, ...]
    entries: tuple[Any, ...]


@dataclass(frozen=True)
class Truth:
    """A Boolean output, which is computed as 1 or 0."""

    place: int


@dataclass(frozen=True)
class Reduced:
    """The least or the greatest value of an output, by the NumPy function of this name."""

    name: str
    axis: tuple[int, ...] | None
    inside: Any


@dataclass(frozen=True)
class Elements:
    """An argument that is an array, of which the formulas use the elements at these indices. A matrix has a shape."""

    name: str
    indices: tuple[tuple[int | sp.Expr, ...], ...]
    places: tuple[int, ...]
    shape: tuple[int, ...] = ()


Layout = Any  # an index, one of the classes above, or a list, tuple or dict of layouts


@dataclass(frozen=True)
class Request:
    inputs: list[Layout]
    outputs: Layout
    formulas: list[Formula]
    symbols: list[sp.Symbol]
    places: dict[sp.Expr, int]  # of the arguments as they were given
    nan_flags: dict[int, int]  # for the place of each argument that `isnan` tests, that of the answer


@one_at_a_time
def read(args: Any, expr: Any, domain: Mapping[Any, tuple[float, float]] | None, where: Any) -> Request:
    found: dict[sp.Expr, int] = {}
    outputs = _output(expr, found)
    limits.require_within(len(found), limits.OUTPUTS, "outputs")
    exprs = list(map(as_formula, found))
    arguments = _Arguments([*exprs, *(each for each in _conditions(where) if isinstance(each, sp.Basic))])
    inputs, given = list(map(arguments.layout, _listed(args))), arguments.given
    arguments.require_known_indices()
    flags = arguments.nan_flags()
    exprs = [by_cases_of_nan(each, list(flags.items())) for each in exprs]
    limits.require_within(len(given), limits.ARGUMENTS, "arguments")
    boxes = {symbol: ends for key, ends in (domain or {}).items() for symbol in arguments.named_by(key)}
    names = python_names([arg.name if isinstance(arg, sp.Symbol) else str(arg) for arg in given])
    real = {
        arg: sp.Symbol(name, integer=True) if arg.is_integer else sp.Symbol(name, real=True)
        for arg, name in zip(given, names, strict=True)
    }
    box: Domain = {real[arg]: _ends(arg, boxes.get(arg, (-math.inf, math.inf))) for arg in given}
    conditions = [
        exact_form(each).xreplace(real) if isinstance(each, sp.Basic) else each for each in _conditions(where)
    ]
    formulas = [
        _formula("f" if len(found) == 1 else f"f{k}", each, real, box, conditions) for k, each in enumerate(exprs)
    ]
    places = {arg: place for place, arg in enumerate(given)}
    flagged = {places[test.args[0]]: places[flag] for test, flag in flags.items()}
    return Request(inputs, outputs, formulas, list(box), places, flagged)


def _listed(args: Any) -> list[Any]:
    if isinstance(args, set | frozenset):
        raise InputError("args must be a list, since a set has no order")
    if isinstance(args, str):
        return re.findall(r"(?:\{.*?\}|[^\s,])+", args)  # a comma within braces is part of a name
    return [args] if isinstance(args, _ARRAYS + _SYMBOLIC) or not np.iterable(args) else list(args)


class _Arguments:
    """Collects the symbols that the arguments stand for. The expressions show what a name or an array means."""

    def __init__(self, exprs: list[sp.Basic]) -> None:
        self._exprs = exprs
        self.given: list[sp.Expr] = []
        self._moving: dict[sp.Expr, sp.Expr] = {}  # each index that is no number, with its element
        self._members: dict[Any, list[sp.Expr]] = {}

    @cached_property
    def _atoms(self) -> list[sp.Expr]:
        return sorted(sp.Tuple(*self._exprs).atoms(sp.Symbol, *ELEMENTS), key=sp.default_sort_key)

    def layout(self, arg: Any) -> Layout:
        if isinstance(arg, _ARRAYS):
            return self._elements(arg)
        if isinstance(arg, _SEQUENCES):
            return [self.layout(part) for part in arg]
        symbol = self._named(arg) if isinstance(arg, str) else arg
        if not (isinstance(symbol, _SYMBOLIC) or getattr(symbol, "is_symbol", False)):
            raise InputError(f"args must hold symbols, not {arg!r}")
        if symbol in self.given:
            raise InputError(f"args lists {symbol} twice")
        self.given.append(symbol)
        self._members[arg] = self._members[symbol] = [symbol]
        return len(self.given) - 1

    def require_known_indices(self) -> None:
        totals = sp.Tuple(*self._exprs).atoms(sp.Sum, sp.Product, sp.Integral, Root) if self._moving else ()
        for index, atom in self._moving.items():
            offset, symbol = index.as_coeff_Add()
            is_bound = any(symbol in total.bound_symbols for total in totals)
            if is_bound or not (offset.is_Integer and symbol in self.given and not isinstance(symbol, ELEMENTS)):
                raise InputError(f"an index must be a whole number, an argument, or their sum; in {atom} it is {index}")

    def nan_flags(self) -> dict[sp.Basic, sp.Symbol]:
        """A further argument for each `isnan`, since the evaluators promise nothing at a NaN."""
        tests = sorted(sp.Tuple(*self._exprs).atoms(*NAN_TESTS), key=sp.default_sort_key) if NAN_TESTS else []
        limits.require_within(len(tests), limits.NAN_TESTS, "arguments that isnan tests")
        for test in tests:
            if test.args[0] not in self.given:
                raise InputError(f"isnan may test only an argument, not {test.args[0]}")
        flags = {test: sp.Dummy("is_nan", nonnegative=True) for test in tests}
        self.given += flags.values()
        return flags

    def named_by(self, key: Any) -> list[sp.Expr]:
        if key not in self._members:
            raise InputError(f"domain has {key!r}, which is not one of the symbols in args")
        return self._members[key]

    def _named(self, name: str) -> sp.Symbol:
        symbols = [atom for atom in self._atoms if atom.is_Symbol and atom.name == name]
        if len(symbols) > 1:
            raise InputError(f"expr has {len(symbols)} different symbols that are called {name}; give the one you mean")
        return symbols[0] if symbols else sp.Symbol(name)

    def _elements(self, array: Any) -> Elements:
        if isinstance(array, sp.DeferredVector):  # whose elements are symbols with such names as a[0]
            matches = ((atom, re.fullmatch(rf"{re.escape(array.name)}\[(\d+)\]", str(atom))) for atom in self._atoms)
            indices = {atom: (sp.Integer(match[1]),) for atom, match in matches if match}
        else:
            own = [atom for atom in self._atoms if atom.args[:1] == (array,)]
            indices = {atom: atom.args[1] if isinstance(atom, ArrayElement) else atom.args[1:] for atom in own}
        shape = array.shape if isinstance(array, sp.MatrixSymbol) else ()
        self._moving |= {each: atom for atom, index in indices.items() for each in index if not each.is_Integer}
        self._members[array] = list(indices)
        places = tuple(map(self.layout, indices))
        whole = tuple(tuple(int(each) if each.is_Integer else each for each in index) for index in indices.values())
        return Elements(str(array), whole, places, tuple(map(int, shape)) if all(x.is_Integer for x in shape) else ())


def _ends(symbol: sp.Expr, ends: Any) -> tuple[float, float]:
    if symbol.is_real is False:
        raise InputError(f"the symbol {symbol} is not real")
    try:
        low, high = map(float, ends)
    except (TypeError, ValueError):
        raise InputError(f"the domain of {symbol} must be two numbers, not {ends!r}") from None
    low, high = (max(low, 0.0) if symbol.is_nonnegative else low), (min(high, 0.0) if symbol.is_nonpositive else high)
    if not low < high:
        raise InputError(f"the domain of {symbol} is empty: {low} is not below {high}")
    return low, high


def _output(expr: Any, found: dict[sp.Expr, int]) -> Layout:
    if isinstance(expr, sp.MatrixExpr | ArraySymbol) and not isinstance(expr, sp.MatrixBase):
        if not all(size.is_Integer for size in map(sp.sympify, expr.shape)):
            raise InputError(f"the matrix {expr} must have a shape of whole numbers")
        expr = expr.as_explicit()
    if isinstance(expr, sp.MatrixBase | sp.NDimArray | np.ndarray):
        entries = np.array(expr.tolist(), dtype=object).ravel()
        return Grid(tuple(map(int, expr.shape)), tuple(_output(entry, found) for entry in entries))
    if isinstance(expr, list | tuple | sp.Tuple):
        return (list if isinstance(expr, list) else tuple)(_output(part, found) for part in expr)
    if type(expr) in REDUCTIONS:
        axes = expr.axis if isinstance(expr.axis, sp.Tuple) else [expr.axis] * isinstance(expr.axis, sp.Expr)
        if not (isinstance(expr.array, sp.Expr) and all(axis.is_Integer for axis in axes)):
            raise InputError(f"{REDUCTIONS[type(expr)]} takes a formula, and whole numbers as its axis")
        return Reduced(REDUCTIONS[type(expr)], tuple(map(int, axes)) or None, _output(expr.array, found))
    if isinstance(expr, dict):
        return {key: _output(part, found) for key, part in expr.items()}
    if isinstance(expr, bool | Boolean) and not isinstance(expr, sp.Expr):
        if isinstance(expr, sp.ITE) and all(isinstance(branch, sp.Expr) for branch in expr.args[1:]):
            return _output(sp.Piecewise((expr.args[1], expr.args[0]), (expr.args[2], True)), found)
        return Truth(_output(sp.Piecewise((1, as_formula(sp.sympify(expr))), (0, True)), found))
    if isinstance(expr, int | float | np.integer | np.floating):
        expr = sp.sympify(expr)
    if not isinstance(expr, sp.Expr):
        raise InputError(
            f"expr must be a SymPy expression, or a list, tuple or Matrix of them, not {type(expr).__name__}"
        )
    return found.setdefault(expr, len(found))


def _conditions(where: Any) -> Iterator[Any]:
    if where is not None:
        yield from where if isinstance(where, list | tuple) else [where]


def _formula(name: str, typed: sp.Expr, real: dict[sp.Expr, sp.Symbol], box: Domain, conditions: list[Any]) -> Formula:
    # With real symbols, SymPy can finish a derivative that it had to leave, such as that of |x|.
    exact = exact_form(typed).xreplace(real)
    exact = with_derivatives_taken(exact)
    formula = defined(name, exact, box, conditions)
    # The reference cannot read what only real symbols have resolved.
    unread = (sp.Derivative, sp.Subs, sp.DiracDelta, sp.re, sp.im, sp.arg, sp.conjugate, sp.polar_lift)
    if any(isinstance(part, unread) and part not in real for part in subexpressions_of(typed)) or (
        methods_in(typed) and typed.has(*unread)
    ):
        return formula
    definition = replace(internals(formula), typed=(typed, tuple(real)))
    return replace(formula, expr=typed.xreplace(real) if typed.has(sp.Float) else exact, __internals__=definition)
