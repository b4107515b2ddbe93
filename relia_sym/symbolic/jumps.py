"""Where an expression jumps as its variable rises, and its values on either side."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import sympy as sp

from relia_sym.errors import InputError
from relia_sym.symbolic.typesetting.display import text
from relia_sym.work.deadline import within

_LIMIT_SECONDS = 5
_JUMPING_AT_POLES = (sp.atan, sp.tanh, sp.erf, sp.erfc, sp.acot, sp.atan2)
MAY_JUMP = (sp.Rel, sp.Heaviside, sp.sign, sp.Abs, sp.Min, sp.Max, *_JUMPING_AT_POLES)


class Zero(NamedTuple):
    place: sp.Expr
    is_real: sp.Basic  # the condition under which there is one


def zeros_of(gap: sp.Expr, x: sp.Symbol) -> list[Zero] | None:
    """All its real zeros, if it can be undone step by step down to a polynomial of degree 1 or 2; or else None."""
    try:
        return [zero for zero in _solutions(gap, sp.S.Zero, x, sp.true) if zero.is_real is not sp.false]
    except NotImplementedError:
        return None


def _solutions(side: sp.Expr, value: sp.Expr, x: sp.Symbol, given: sp.Basic) -> Iterator[Zero]:
    if side == x or given is sp.false:
        yield Zero(value, given)
        return
    constant, rest = side.as_independent(x, as_Add=side.is_Add)
    if (side.is_Add or side.is_Mul) and rest != side:
        steps = [(rest, value - constant if side.is_Add else value / constant, sp.true)]
    elif side.is_Mul and value == 0:
        steps = [(factor, value, sp.true) for factor in side.args]
    elif side.is_Add or side.is_Mul:
        steps = _of_polynomial(side - value, x)
    else:
        steps = _inverses(side, value, x)
    for inner, own, condition in steps:
        yield from _solutions(inner, own, x, given & condition)


def _of_polynomial(gap: sp.Expr, x: sp.Symbol) -> list[tuple[sp.Expr, sp.Expr, sp.Basic]]:
    """Solve a ratio whose numerator has degree 1 or 2 in x, or in one function of it."""
    y = sp.Dummy(real=True)
    for inner in (x, *sp.ordered(part for part in gap.atoms(sp.log, sp.exp) if part.has(x))):
        top, bottom = gap.xreplace({inner: y}).as_numer_denom()
        if not (top * bottom).has(x) and top.is_polynomial(y) and 1 <= sp.degree(top, y) <= 2:
            c, b, *a = sp.Poly(top, y).all_coeffs()[::-1]
            if not a:
                return [(inner, -c / b, sp.true)]
            square = sp.factor(b**2 - 4 * a[0] * c)
            return [(inner, (side * sp.sqrt(square) - b) / (2 * a[0]), square >= 0) for side in (-1, 1)]
    raise NotImplementedError


def _inverses(call: sp.Expr, value: sp.Expr, x: sp.Symbol) -> list[tuple[sp.Expr, sp.Expr, sp.Basic]]:
    """The values of its argument at which a function has this value, each with the condition that it is real."""
    base, power = call.as_base_exp()
    if isinstance(call, sp.log):
        return [(call.args[0], sp.exp(value), sp.true)]
    if isinstance(call, sp.Abs):
        return [(call.args[0], own, value >= 0) for own in dict.fromkeys([-value, value])]
    if power != 1 and not base.has(x):
        return [(power, sp.log(value) / sp.log(base), value > 0)]
    if power == 1 or power.has(x):
        raise NotImplementedError
    if value == 0:
        return [(base, value, power > 0)]
    if power == -1:
        return [(base, 1 / value, sp.true)]
    is_even, is_odd = (sp.Eq(sp.Mod(power, 2), rest) for rest in (0, 1))
    return [
        (base, -((-value) ** (1 / power)), is_odd & (value < 0)),
        (base, -(value ** (1 / power)), is_even & (value > 0)),
        (base, value ** (1 / power), value > 0),
    ]


def with_jumps_as_cases(expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """Write each step in x as a Piecewise. |y| is one too where y divides, as in y/|y|."""
    divisors = {abs(power.base) for power in expr.atoms(sp.Pow) if power.exp == -1}

    def is_step(part: sp.Basic) -> bool:
        return part.has(x) and (
            isinstance(part, sp.Heaviside | sp.sign) or (isinstance(part, sp.Abs) and part in divisors)
        )

    def as_cases(step: sp.Expr) -> sp.Expr:
        y = step.args[0]
        below, above = (-y, y) if isinstance(step, sp.Abs) else (step.func(-1), 1)
        return sp.Piecewise((below, y < 0), (above, True))

    return expr.replace(is_step, as_cases)


def _conditions(expr: sp.Expr, x: sp.Symbol) -> list[sp.Rel]:
    """The relations in x that hold no variable of an inner integral or root."""
    own = [rel for rel in expr.atoms(sp.Rel) if x in rel.free_symbols and rel.free_symbols <= expr.free_symbols]
    return list(sp.ordered(own))


def _gap(relation: sp.Rel, x: sp.Symbol) -> sp.Expr:
    """Something that has the sign of the difference of its sides, and that vanishes at a pole of that too."""
    top, bottom = (gap := relation.lhs - relation.rhs).as_numer_denom()
    return top * bottom if bottom.has(x) else gap


def jumps_of(expr: sp.Expr, x: sp.Symbol, moving: sp.Symbol | None = None) -> list[Zero]:
    """The places at which a condition changes; or only those that depend on a `moving` symbol.

    A place that cannot be solved for is refused, unless the expression is plainly continuous there.
    """
    if moving is not None:
        _require_known_jumps(expr, x, moving)
    places: dict[sp.Expr, Zero] = {}
    for relation in _conditions(expr, x):
        gap = _gap(relation, x)
        if isinstance(relation, sp.Eq | sp.Ne) or (moving is not None and not gap.has(moving)):
            continue
        if (zeros := zeros_of(gap, x)) is None and not _is_continuous(expr, relation):
            raise InputError(
                f"a derivative needs the place of the jump at {text(relation, 200)}, which cannot be solved for; "
                "write the condition as one on the variable itself"
            )
        for zero in zeros or ():
            places.setdefault(sp.expand(zero.place), zero)
    return list(places.values())


def _require_known_jumps(expr: sp.Expr, x: sp.Symbol, moving: sp.Symbol) -> None:
    """Some functions jump with no condition to show it: at a pole of their argument, or on a cut."""
    for call in expr.atoms(*_JUMPING_AT_POLES):
        gap = call.args[0] if isinstance(call, sp.acot | sp.atan2) else call.args[0].as_numer_denom()[1]
        if gap.has(x) and any(zero.place.has(moving) for zero in zeros_of(gap, x) or ()):
            raise InputError(
                f"{text(call, 200)} may jump where {text(gap, 200)} is 0; write its two sides as a Piecewise"
            )


def _is_continuous(expr: sp.Expr, relation: sp.Rel) -> bool:
    step = expr.xreplace({relation: sp.true}) - expr.xreplace({relation: sp.false})
    return any(sp.expand(step.subs(one, other)) == 0 for one, other in (relation.args, relation.args[::-1]))


def beside(expr: sp.Expr, x: sp.Symbol, place: sp.Expr, side: int, *, is_limit: bool = False) -> sp.Expr:
    """The limit at a place from above, if `side` is positive, or from below.

    Another jump may fall on the same place only once the symbols have values. Such jumps are taken in a fixed order,
    and as lying just inside a place that `is_limit`, so that each step is counted once.
    """

    def near(relation: sp.Rel) -> sp.Basic:
        gap = _gap(relation, x)
        zeros, there = [sp.expand(zero.place) for zero in zeros_of(gap, x) or ()], gap.subs(x, place)

        def on(way: int) -> sp.Basic:
            # The first derivative that does not vanish gives the gap's sign.
            slopes = (way**order * gap.diff(x, order).subs(x, place) for order in (1, 2, 3))
            slope = next(filter(None, slopes), sp.S.Zero)
            return relation.func(slope if slope.is_finite is not False and slope is not sp.nan else way, 0)

        if there == 0 or sp.expand(place) in zeros:
            return on(side)
        if not zeros or there.has(sp.nan, sp.zoo):
            return relation
        is_earlier = sp.default_sort_key(zeros[0]) < sp.default_sort_key(sp.expand(place))
        at_tie = on(-side if is_limit else 1 if is_earlier else -1)
        return sp.Eq(there, 0) & at_tie | sp.Ne(there, 0) & relation

    branch = expr.xreplace({relation: near(relation) for relation in _conditions(expr, x)})
    if not (value := branch.subs(x, place)).has(sp.nan, sp.zoo) or branch.has(sp.nan):
        return value
    distance = sp.Dummy(positive=True)
    nonzero = {each: sp.Dummy(nonzero=True) for each in branch.free_symbols - {x} if each.is_nonzero is None}
    with suppress(NotImplementedError, ValueError, sp.PoleError):
        close = branch.subs(x, place + side * distance).xreplace(nonzero)
        value = within(_LIMIT_SECONDS, lambda: sp.limit(close, distance, 0))
        if value is not None and not value.has(sp.Limit, sp.nan, sp.zoo, sp.oo, -sp.oo):
            return value.xreplace({dummy: each for each, dummy in nonzero.items()})
    raise InputError(
        f"a derivative needs the value of {text(expr, 200)} beside {text(place)}, and no finite one was found"
    )
