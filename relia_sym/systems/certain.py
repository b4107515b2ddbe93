"""Where a law is exactly 0 or 1, as at time zero. Its normal quantile is infinite there, and cannot be integrated."""

from contextlib import suppress

import sympy as sp
from sympy.logic.boolalg import Boolean

# Equality is tested as a distance below this, since SymPy would rule out at once that a positive symbol is 0.
_NO_DISTANCE, _MARK = sp.Float(1e-323), 1e-300


def certain_cases(chance: sp.Expr) -> list[tuple[sp.Expr, Boolean]]:
    """The values 0 and 1, each with a condition that rounding cannot spoil. Not every such case is found."""
    cases, points = [], {(symbol, sp.S.Zero) for symbol in chance.free_symbols}
    if chance.is_Symbol:
        points.add((chance, sp.S.One))
    if chance.has(sp.Piecewise, sp.Min, sp.Max, sp.Heaviside) and not chance.has(sp.Integral):
        folded, earlier = sp.piecewise_fold(chance.rewrite(sp.Piecewise)), sp.false
        for value, where in folded.args if isinstance(folded, sp.Piecewise) else ():
            if _is_certain(value):
                cases.append((value, where & ~earlier))
            earlier |= where
        points |= {(each.lhs, each.rhs) for each in folded.atoms(sp.Rel) if each.lhs.is_Symbol and not _is_point(each)}
    for symbol, place in sp.ordered(points):
        with suppress(TypeError):  # a condition may have no value there
            if _is_certain(value := _at(chance, symbol, place)):
                cases.append((value, abs(symbol - place) < _NO_DISTANCE))
    return cases


def without_points(expr: sp.Expr) -> sp.Expr:
    return expr.xreplace({each: sp.false for each in expr.atoms(sp.Rel) if _is_point(each)})


def _is_point(condition: sp.Rel) -> bool:
    return isinstance(condition, sp.StrictLessThan) and condition.rhs.is_Float and bool(0 < condition.rhs < _MARK)


def _is_certain(value: sp.Expr) -> bool:
    return bool(value.is_Number and (value.is_zero or (value - 1).is_zero))


def _at(chance: sp.Expr, symbol: sp.Symbol, place: sp.Expr) -> sp.Expr:
    """SymPy's logarithm of 0 has no sign, and a lognormal law needs it."""
    vanishing = [each for each in chance.atoms(sp.log) if each.args[0].subs(symbol, place).is_zero]
    return chance.xreplace(dict.fromkeys(vanishing, -sp.oo)).subs(symbol, place)
