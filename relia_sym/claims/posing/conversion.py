"""Converting the user's SymPy expressions to the verifier's own classes and basic functions."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import mpmath
import sympy as sp
from sympy.core.function import AppliedUndef

from relia_sym.claims.expressions.arbitrary import Unknown, calls_in
from relia_sym.claims.expressions.operations import Crossing, Integral, Product, Slope, Sum, opened, outermost
from relia_sym.claims.expressions.plain import may_jump, plain
from relia_sym.claims.posing.provisos import condition_of
from relia_sym.symbolic.density import is_density
from relia_sym.symbolic.derivations.claims import written
from relia_sym.symbolic.provided import Provided
from relia_sym.symbolic.root import Root

_OWN = {sp.Integral: Integral, sp.Sum: Sum, sp.Product: Product}


class Unstatable(Exception):
    """The statement holds something that cannot be judged. Its argument says what, for the evidence."""


def converted(expr: sp.Basic) -> sp.Basic:
    """Convert an expression. Each operation gets a Dummy of its own, so that ∫₀ᵗ f(t) dt has two variables."""
    return plain(_bound(expr))


def _bound(expr: sp.Basic) -> sp.Basic:
    if isinstance(expr, sp.Idx):
        return sp.Symbol(expr.name, integer=True)
    if isinstance(expr, sp.Indexed):
        return Unknown(expr.base, expr.rank)(*map(_bound, expr.indices))
    if isinstance(expr, AppliedUndef) or _is_bare_function(expr):
        return Unknown(expr.func, len(expr.args))(*map(_bound, expr.args))
    if isinstance(expr, sp.Integral) and any(is_density(call.func) for call in expr.atoms(AppliedUndef)):
        return _over_densities(expr)
    if isinstance(expr, tuple(_OWN)):
        return own_total(expr, _bound)
    if isinstance(expr, sp.LaplaceTransform):
        body, variable, place = map(_bound, expr.args)
        own = _fresh(variable)
        return Integral(body.xreplace({variable: own}) * sp.exp(-place * own), (own, 0, sp.oo))
    if isinstance(expr, Provided):
        return sp.Piecewise((1, _bound(condition_of(expr))), (sp.nan, True))
    if isinstance(expr, sp.Limit):
        body, variable, place = map(_bound, expr.args[:3])
        is_whole = place.is_infinite and (variable.is_integer or variable in counting_symbols(body))
        own = _fresh(variable, is_whole=bool(is_whole))
        return sp.Limit(body.xreplace({variable: own}), own, place, expr.args[3])
    if isinstance(expr, Root):
        body, variable, *ends = map(_bound, expr.args)
        own = _fresh(variable)
        return Crossing(body.xreplace({variable: own}), own, *ends)
    if isinstance(expr, sp.Derivative):
        return _slope(expr)
    if isinstance(expr, sp.Subs):
        return _bound(expr.expr).xreplace(dict(zip(expr.variables, map(_bound, expr.point), strict=True)))
    if isinstance(expr, sp.UnevaluatedExpr):
        return _bound(expr.args[0])
    if isinstance(expr, sp.Order | sp.AccumBounds | sp.Lambda | sp.IndexedBase | sp.MatrixExpr | sp.Set):
        raise Unstatable(written(expr, " is not a number"))
    if not expr.args or isinstance(expr, sp.CRootOf | sp.RootSum):
        return expr
    args = tuple(map(_bound, expr.args))
    return expr if args == expr.args else expr.func(*args)


@lru_cache(maxsize=256)
def _over_densities(integral: sp.Integral) -> sp.Expr:
    """A model's formula repeats such an integral many times. Its copies stay equal, so that it is evaluated once."""
    return own_total(integral, _bound)


def _is_bare_function(expr: sp.Basic) -> bool:
    """Whether the expression calls a user's `Function` subclass that defines nothing, as `Function("f")` does."""
    own = type(expr)
    defines = {"eval", "_eval_evalf", "fdiff", "_imp_"} & vars(own).keys() or hasattr(mpmath, own.__name__)
    return own.__bases__ == (sp.Function,) and not defines and not own.__module__.startswith("sympy.")


def _fresh(variable: sp.Basic, *, is_whole: bool = False) -> sp.Dummy:
    if not isinstance(variable, sp.Symbol):
        raise Unstatable(written(variable, " is not a variable"))
    return sp.Dummy(variable.name, **{"integer" if is_whole else "real": True})


def own_total(total: sp.Integral | sp.Sum | sp.Product, convert: Callable[[sp.Basic], sp.Basic]) -> sp.Expr:
    """A SymPy integral, sum or product as the verifier's class of that name, with `convert` applied to each part."""
    if any(len(limit) != 3 for limit in total.limits):
        raise Unstatable(written(total, " has no limits, and so no single value"))
    # Under an integral the derivative of a step is a point mass, and not zero almost everywhere.
    steps = [each for each in total.function.atoms(sp.Heaviside) if each.has(*total.variables)]
    steps = steps if isinstance(total, sp.Integral) else []
    body = total.function.replace(lambda part: isinstance(part, sp.Derivative) and part.has(*steps), _with_masses)
    body, kind = convert(body), next(own for typed, own in _OWN.items() if isinstance(total, typed))
    for variable, start, stop in (map(convert, limit) for limit in total.limits):
        own = _fresh(variable, is_whole=not isinstance(total, sp.Integral))
        body = kind(body.xreplace({variable: own}), (own, start, stop))
    return body


def _with_masses(derivative: sp.Derivative) -> sp.Expr:
    # `doit` below would differentiate these parts too, and nothing would check its result.
    if derivative.has(sp.Integral, sp.Sum, sp.Product, sp.Limit, Root, sp.Piecewise, sp.floor, sp.ceiling):
        raise Unstatable(written(derivative, " is of a step and of another jump, a total or a limit at once"))
    return derivative.doit(deep=False)


def _slope(derivative: sp.Derivative) -> sp.Expr:
    body = _bound(derivative.expr)
    for variable, order in derivative.variable_count:
        if not order.is_Integer:
            raise Unstatable(written(derivative, " has no fixed order"))
        for _ in range(order):
            own = _fresh(variable)
            body = Slope(body.xreplace({variable: own}), own, variable)
    return body


def counting_symbols(expr: sp.Basic, *others: sp.Expr) -> set[sp.Symbol]:
    """The symbols that count something: those in the limits of a sum or product, in an index, or in `others`.

    A symbol is included only if taking the symbols there to be integers makes that limit or index an integer.
    """
    counts = [*others, *(end for total in expr.atoms(Sum, Product) for end in opened(total)[2:])]
    counts += [index for call in calls_in(expr) if call.unknown.is_sequence for index in call.args]
    found: set[sp.Symbol] = set()
    for count in counts:
        loose = set(outermost(count, (sp.Symbol, sp.floor, sp.ceiling))) & expr.free_symbols
        if count.xreplace({symbol: sp.Dummy(integer=True) for symbol in loose}).is_integer:
            found |= loose
    return found


class Slopes(NamedTuple):
    """The derivatives of two sides, and what else is needed where something in the sides has jumps."""

    left: sp.Expr
    right: sp.Expr
    continuity: list[tuple[sp.Expr, sp.Expr]]  # pairs that are equal if the difference of the sides is continuous
    off_the_jumps: list[sp.Basic]  # conditions under which no integrand jumps


def up_to_a_constant(left: sp.Expr, right: sp.Expr) -> Slopes | None:
    """The derivatives of the sides, if some of their terms are integrals with no limits, all in one variable."""
    integrals = [each for each in sp.Tuple(left, right).atoms(sp.Integral) if len(each.limits[-1]) == 1]
    if len({each.limits for each in integrals}) != 1 or len(own := integrals[0].limits) != 1:
        return None
    ((variable,),) = own

    def slope(term: sp.Expr) -> sp.Expr:
        scale, rest = term.as_independent(variable, as_Add=False)
        is_open = isinstance(rest, sp.Integral) and rest.limits == own
        return scale * rest.function if is_open else sp.Derivative(term, variable)

    closed, near = (right - left).xreplace(dict.fromkeys(integrals, sp.S.Zero)), sp.Dummy(variable.name, real=True)
    jumps = [part for part in sp.preorder_traversal(plain(closed)) if may_jump(part, variable)]
    continuity = [(sp.Limit(closed.subs(variable, near), near, variable, side), closed) for side in "+-" if jumps]
    tests = plain(sp.Tuple(*(each.function for each in integrals))).atoms(sp.Rel)
    off_the_jumps = [sp.Ne(*test.args) for test in sorted(tests, key=sp.default_sort_key) if test.has(variable)]
    one, other = (sp.Add(*map(slope, sp.Add.make_args(side))) for side in (left, right))
    return Slopes(one, other, continuity, off_the_jumps)


def complex_parts(expr: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The real and imaginary parts, for real symbols."""
    stand_ins: dict[sp.Expr, sp.Expr] = {}
    back: dict[sp.Symbol, sp.Expr] = {}
    for total in outermost(expr, (Integral, Sum)):
        parts = sp.Dummy(real=True), sp.Dummy(real=True)
        stand_ins[total] = parts[0] + sp.I * parts[1]
        back |= {
            part: total.func(body, total.args[1])
            for part, body in zip(parts, complex_parts(total.args[0]), strict=True)
        }
    real, imaginary = (plain(part.xreplace(back)) for part in expr.xreplace(stand_ins).as_real_imag())
    if sp.Tuple(real, imaginary).has(sp.re, sp.im, sp.arg, sp.I):
        raise Unstatable("its real and imaginary parts could not be told apart")
    return real, imaginary
