"""The arguments of `lambdify`, as formulas over real symbols with a domain."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.matrices.expressions.matexpr import MatrixElement

from relia_sym import limits
from relia_sym.codegen.emit.printing import python_names
from relia_sym.errors import InputError
from relia_sym.internals import internals
from relia_sym.symbolic.derivation import Formula, defined
from relia_sym.symbolic.exactness import exact_form
from relia_sym.symbolic.vocabulary import SYNONYMS, Domain
from relia_sym.threads import one_at_a_time

_SYMBOLIC = (sp.Symbol, sp.Indexed, MatrixElement, AppliedUndef, sp.Derivative)
_SEQUENCES = (list, tuple, sp.Tuple, sp.MatrixBase, np.ndarray)


@dataclass(frozen=True)
class Grid:
    """Outputs that come back as one array, with these axes first."""

    shape: tuple[int, ...]
    entries: tuple[int, ...]


Layout = Any  # an index, a Grid, or a list, tuple or dict of layouts


@dataclass(frozen=True)
class Request:
    inputs: list[Layout]
    outputs: Layout
    formulas: list[Formula]
    symbols: list[sp.Symbol]


@one_at_a_time
def read(args: Any, expr: Any, domain: Mapping[Any, tuple[float, float]] | None, where: Any) -> Request:
    given: list[sp.Expr] = []
    inputs = [_input(arg, given) for arg in _listed(args)]
    limits.require_within(len(given), limits.ARGUMENTS, "arguments")
    boxes = dict(domain or {})
    for key in boxes:
        if key not in given:
            raise InputError(f"domain has {key!r}, which is not one of the symbols in args")
    names = python_names([arg.name if isinstance(arg, sp.Symbol) else str(arg) for arg in given])
    real = {
        arg: sp.Symbol(name, integer=True) if arg.is_integer else sp.Symbol(name, real=True)
        for arg, name in zip(given, names, strict=True)
    }
    box: Domain = {real[arg]: _ends(arg, boxes.get(arg, (-math.inf, math.inf))) for arg in given}
    found: dict[sp.Expr, int] = {}
    outputs = _output(expr, found)
    limits.require_within(len(found), limits.OUTPUTS, "outputs")
    conditions = [
        exact_form(each).xreplace(real) if isinstance(each, sp.Basic) else each for each in _conditions(where)
    ]
    formulas = [_formula("f" if len(found) == 1 else f"f{k}", each, real, box, conditions) for each, k in found.items()]
    return Request(inputs, outputs, formulas, list(box))


def _listed(args: Any) -> list[Any]:
    if isinstance(args, set | frozenset):
        raise InputError("args must be a list, since a set has no order")
    return (
        [args]
        if isinstance(args, (str, sp.IndexedBase, sp.MatrixSymbol, *_SYMBOLIC)) or not np.iterable(args)
        else list(args)
    )


def _input(arg: Any, given: list[sp.Expr]) -> Layout:
    if isinstance(arg, _SEQUENCES):
        return [_input(part, given) for part in arg]
    symbol = sp.Symbol(arg) if isinstance(arg, str) else arg
    if isinstance(symbol, sp.IndexedBase | sp.MatrixSymbol):
        first = f"{symbol}[0]" if isinstance(symbol, sp.IndexedBase) else f"{symbol}[0, 0]"
        raise InputError(
            f"args must hold symbols, and {symbol} is an array; put a list of its terms, [{first}, …], in its place"
        )
    if not isinstance(symbol, _SYMBOLIC):
        raise InputError(f"args must hold symbols, not {arg!r}")
    if symbol in given:
        raise InputError(f"args lists {symbol} twice")
    given.append(symbol)
    return len(given) - 1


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
    if isinstance(expr, sp.MatrixExpr) and not isinstance(expr, sp.MatrixBase):
        expr = expr.as_explicit()
    if isinstance(expr, sp.MatrixBase | sp.NDimArray | np.ndarray):
        entries = np.array(expr.tolist(), dtype=object).ravel()
        return Grid(tuple(map(int, expr.shape)), tuple(_output(entry, found) for entry in entries))
    if isinstance(expr, list | tuple | sp.Tuple):
        return (list if isinstance(expr, list) else tuple)(_output(part, found) for part in expr)
    if isinstance(expr, dict):
        return {key: _output(part, found) for key, part in expr.items()}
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


def _differentiated(derivative: sp.Expr) -> sp.Expr:
    """SymPy knows no derivative of a rising or falling factorial, but does of the gamma functions in it."""
    for function in (sp.RisingFactorial, sp.FallingFactorial):
        derivative = derivative.replace(function, SYNONYMS[function])
    return derivative.doit()


def _formula(name: str, typed: sp.Expr, real: dict[sp.Expr, sp.Symbol], box: Domain, conditions: list[Any]) -> Formula:
    # With real symbols, SymPy can finish a derivative that it had to leave, such as that of |x|.
    exact = exact_form(typed).xreplace(real)
    exact = exact.replace(lambda part: isinstance(part, sp.Derivative | sp.Subs), _differentiated)
    formula = defined(name, exact, box, conditions)
    if any(part not in real for part in typed.atoms(sp.Derivative, sp.Subs)):
        return formula
    definition = replace(internals(formula), typed=(typed, tuple(real)))
    return replace(formula, expr=typed.xreplace(real) if typed.has(sp.Float) else exact, __internals__=definition)
