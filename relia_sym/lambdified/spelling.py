"""What `sympy.lambdify` accepts beyond formulas, spelt as formulas: flags, elements of arrays, and NumPy's names."""

from collections.abc import Callable, Sequence

import sympy as sp
from sympy.codegen import cfunctions, numpy_nodes, scipy_nodes
from sympy.logic.boolalg import BooleanFunction
from sympy.matrices.expressions.dotproduct import DotProduct
from sympy.matrices.expressions.matexpr import MatrixElement
from sympy.tensor.array.expressions import ArrayElement

from relia_sym.work import limits

ELEMENTS = (sp.Indexed, MatrixElement, ArrayElement)
# By name, since not every release of SymPy has them all. The arguments of a formula are real.
NAN_TESTS = (cfunctions.isnan,) if hasattr(cfunctions, "isnan") else ()
REDUCTIONS = {getattr(numpy_nodes, name): name for name in ("amin", "amax") if hasattr(numpy_nodes, name)}
_SPELLINGS: dict[type, Callable[..., sp.Basic]] = {
    getattr(module, name): spelling
    for module, name, spelling in [
        (sp, "UnevaluatedExpr", lambda x: x),
        (sp, "Trace", lambda matrix: matrix.as_explicit().trace()),
        (sp, "Determinant", lambda matrix: matrix.as_explicit().det()),
        (cfunctions, "isinf", lambda x: sp.Eq(x, sp.oo) | sp.Eq(x, -sp.oo)),
        (cfunctions, "Sqrt", sp.sqrt),
        (cfunctions, "fma", lambda x, y, z: x * y + z),
        (numpy_nodes, "minimum", sp.Min),
        (numpy_nodes, "maximum", sp.Max),
        (scipy_nodes, "cosm1", lambda x: sp.cos(x) - 1),
        (scipy_nodes, "powm1", lambda x, y: x**y - 1),
    ]
    if hasattr(module, name)
} | {DotProduct: lambda one, other: sp.Matrix(one).dot(sp.Matrix(other))}


def by_cases_of_nan(expr: sp.Expr, flags: Sequence[tuple[sp.Basic, sp.Symbol]], *missing: sp.Expr) -> sp.Expr:
    """With a flag for each `isnan(x)`. Where x is NaN, a branch that still depends on it is NaN."""
    if not flags:
        return _without(expr, *missing) if missing else expr
    (test, flag), *rest = flags
    present = by_cases_of_nan(expr.xreplace({test: sp.false}), rest, *missing)
    if not expr.has(*test.args):
        return present
    absent = by_cases_of_nan(expr.xreplace({test: sp.true}), rest, *missing, *test.args)
    return sp.Piecewise((absent, flag > 0), (present, True))


def _without(expr: sp.Expr, *missing: sp.Expr) -> sp.Expr:
    if not isinstance(expr, sp.Piecewise):
        return sp.nan if expr.has(*missing) else expr
    cases = [(sp.nan, True) if test.has(*missing) else (_without(value, *missing), test) for value, test in expr.args]
    return sp.Piecewise(*cases)


def as_formula(expr: sp.Basic) -> sp.Basic:
    """An expression or a condition. Its parts are rebuilt only where something in them changes."""
    done: dict[sp.Basic, sp.Basic] = {}

    def spelt(part: sp.Basic) -> sp.Basic:
        if part not in done:
            done[part] = build(part)
        return done[part]

    def condition(part: sp.Basic) -> sp.Basic:
        return sp.Ne(own, 0) if isinstance(own := spelt(part), sp.Expr) else own

    def build(part: sp.Basic) -> sp.Basic:
        if isinstance(part, NAN_TESTS):
            return part
        if part.func in _SPELLINGS:
            return spelt(_SPELLINGS[part.func](*part.args))
        if isinstance(part, sp.Sum | sp.Product) and part.has(*ELEMENTS) and (terms := _terms(part)) is not None:
            return (sp.Add if isinstance(part, sp.Sum) else sp.Mul)(*map(spelt, terms))
        if isinstance(part, ELEMENTS) or not all(isinstance(arg, sp.Basic) for arg in part.args):
            return part
        if isinstance(part, sp.Piecewise):
            cases = [(spelt(value), condition(test)) for value, test in part.args]
            return part if cases == [case.args for case in part.args] else sp.Piecewise(*cases)
        args = tuple(map(condition if isinstance(part, BooleanFunction) else spelt, part.args))
        return part if args == part.args else part.func(*args)

    return spelt(expr)


def _terms(total: sp.Sum | sp.Product) -> list[sp.Expr] | None:
    *inner, (index, first, last) = total.limits
    if not (first.is_Integer and last.is_Integer and first <= last):
        return None
    limits.require_within(last - first + 1, limits.SUM_TERMS, "terms in a sum or product")
    term = total.func(total.function, *inner) if inner else total.function
    return [term.subs(index, k) for k in range(first, last + 1)]
