"""A function with jumps and kinks as a sum of smooth pieces, each switched on at some time.

SymPy's transform of a window from a to b assumes that a < b. Here two switches in a row make one, at the later time.
"""

import itertools

import sympy as sp

# For each time, what is added to the function from then on.
Steps = dict[sp.Expr, sp.Expr]
BENT = (sp.Piecewise, sp.Heaviside, sp.Min, sp.Max, sp.Abs, sp.sign)
_START = sp.S.Zero


class NoSteps(Exception):
    """A condition is not linear in the time."""


def as_steps(expr: sp.Expr, t: sp.Symbol) -> Steps:
    """For t > 0, but for the values at single points."""
    bent = next((part for part in sp.postorder_traversal(expr) if isinstance(part, BENT) and part.has(t)), None)
    if bent is None:
        return {_START: expr}
    if isinstance(bent, sp.Heaviside | sp.Abs | sp.sign):
        x = bent.args[0]
        values = {sp.Heaviside: (1, 0), sp.Abs: (x, -x), sp.sign: (1, -1)}[type(bent)]
        cases = [(values[0], x > 0), (values[1], sp.true)]
    else:
        cases = bent.rewrite(sp.Piecewise).args if isinstance(bent, sp.Min | sp.Max) else bent.args
    total: Steps = {}
    undecided: Steps = {_START: sp.S.One}
    for value, test in cases:
        taken = _product(undecided, _indicator(test, t))
        total = _sum(total, _product(taken, as_steps(expr.xreplace({bent: sp.S(value)}), t)))
        undecided = _sum(undecided, taken, -1)
    return total


def _indicator(test: sp.Basic, t: sp.Symbol) -> Steps:
    always = {_START: sp.S.One}
    if not test.has(t):
        return {_START: sp.Piecewise((1, test), (0, True))}
    if isinstance(test, sp.And | sp.Or):
        one, other = _indicator(test.args[0], t), _indicator(test.func(*test.args[1:]), t)
        both = _product(one, other)
        return both if isinstance(test, sp.And) else _sum(_sum(one, other), both, -1)
    if not isinstance(test, sp.Rel):
        return _indicator(sp.to_nnf(test, simplify=False), t)
    gap = sp.expand(test.lhs - test.rhs)
    slope = gap.diff(t)
    if slope.has(t) or not (slope.is_positive or slope.is_negative):
        raise NoSteps
    if test.rel_op in ("==", "!="):
        return always if test.rel_op == "!=" else {}
    after = {sp.Max(0, sp.expand(-gap.xreplace({t: _START}) / slope)): sp.S.One}
    return after if (">" in test.rel_op) == slope.is_positive else _sum(always, after, -1)


def _sum(one: Steps, other: Steps, sign: int = 1) -> Steps:
    total = {time: one.get(time, 0) + sign * other.get(time, 0) for time in one | other}
    return {time: piece for time, piece in total.items() if piece != 0}


def _product(one: Steps, other: Steps) -> Steps:
    total: Steps = {}
    for (first, a), (second, b) in itertools.product(one.items(), other.items()):
        total = _sum(total, {sp.Max(first, second): a * b})
    return total
