"""The rule for an integral: cut it at each kink and pole, and evaluate the pieces, inside which all is smooth."""

import sympy as sp

from relia_sym.claims.arguments import Argument, Value, by, stating
from relia_sym.claims.closed_forms.antiderivatives import antiderivative
from relia_sym.claims.closed_forms.densities import over_densities
from relia_sym.claims.closed_forms.exponentials import of_exponentials
from relia_sym.claims.closed_forms.standard_integrals import standard_integral
from relia_sym.claims.expressions.arbitrary import Arbitrary, densities_in
from relia_sym.claims.expressions.equations import solutions
from relia_sym.claims.expressions.kinks import without_kinks
from relia_sym.claims.expressions.operations import (
    OPERATIONS,
    Integral,
    Slope,
    has_infinity,
    has_no_value,
    opened,
    outermost,
    terms_in,
    times_infinity,
)
from relia_sym.claims.expressions.region import linear_parts
from relia_sym.claims.proof.facts import Facts, Undetermined
from relia_sym.work.effort import Beyond

_MOST_SIGNS = 8  # at most this many parts of an integrand are shown to keep one sign, by having no root in the range
_MOST_ZEROS = 8  # the most zeros of a sine or cosine at which a range is cut; each piece takes a proof of its own


def integral(operation: Integral, facts: Facts, *, is_instance: bool = False) -> Value:
    """The integral's value. In an instance, whose steps nobody reads, a formula is tried before the general methods."""
    body, u, start, stop = opened(operation)
    if body == 0 or not (order := _order(start, stop, facts)):
        return sp.S.Zero, by()
    if order < 0:
        value, grounds = integral(Integral(body, (u, stop, start)), facts, is_instance=is_instance)
        return -value, grounds
    if not body.has(u) and not has_infinity(body):
        is_endless = start.is_infinite or stop.is_infinite
        return times_infinity(facts.sign(body)) if is_endless else body * (stop - start), by()
    if body.has(sp.DiracDelta):
        return _sifted(operation, facts), by(Argument.STANDARD_INTEGRAL)
    along = facts.inside(operation)
    for _ in range(_MOST_SIGNS):
        try:
            piece = without_kinks(body, u, along.decide)
            if piece == body:
                if densities_in(body) and (found := _over_densities(operation, facts)):
                    return found
                if is_instance and (value := of_exponentials(operation, facts)) is not None:
                    return value, by(Argument.STANDARD_INTEGRAL)
                if any(each.has(u) for each in outermost(body)):
                    raise Beyond
                along.require_smooth(body, u)
        except Undetermined as need:
            if not need.pivot.has(u) or (roots := _roots(need.pivot, operation, facts)) is None:
                raise
            if roots:
                cut = stating("Cut the range at", fact=sp.Eq(u, roots[0], evaluate=False))
                return Integral(body, (u, start, roots[0])) + Integral(body, (u, roots[0], stop)), cut
            along.require_smooth(need.pivot, u)
            along = along.given(facts.sign(need.pivot.xreplace({u: _inner_place(start, stop)})) * need.pivot > 0)
        else:
            if piece != body:
                return Integral(piece, (u, start, stop)), by()
            return _of_smooth(operation, facts, along)
    raise Beyond


def _over_densities(operation: Integral, facts: Facts) -> Value | None:
    """None where the rule for densities does not apply, so that the integral is read as one of any function."""
    try:
        return over_densities(operation, facts)
    except Beyond as beyond:
        if isinstance(beyond, Undetermined) and not beyond.pivot.has(opened(operation)[1]):
            raise
        return None


def _order(start: sp.Expr, stop: sp.Expr, facts: Facts) -> int:
    if start == stop or start.is_infinite or stop.is_infinite:
        return 0 if start == stop else 1 if start is -sp.oo or stop is sp.oo else -1
    return facts.sign(stop - start)


def _inner_place(start: sp.Expr, stop: sp.Expr) -> sp.Expr:
    if start.is_infinite:
        return sp.S.Zero if stop.is_infinite else stop - 1
    return start + 1 if stop.is_infinite else (start + stop) / 2


def _roots(expr: sp.Expr, operation: Integral, facts: Facts) -> list[sp.Expr] | None:
    """A list of one root strictly between the limits, or an empty list if there is none; None if that is unknown."""
    _, u, start, stop = opened(operation)
    if isinstance(expr, sp.sin | sp.cos):
        return _zeros_of_sinusoid(expr, u, start, stop)
    ways = None if expr.has(Arbitrary, *OPERATIONS) else solutions(expr, [u], facts.inside(operation).region.box)
    for change, conditions in ways or ():
        root = change[u]
        if all(map(facts.decide, conditions)) and _order(start, root, facts) > 0 < _order(root, stop, facts):
            return [root]
    return None if ways is None else []


def _zeros_of_sinusoid(sinusoid: sp.Expr, u: sp.Symbol, start: sp.Expr, stop: sp.Expr) -> list[sp.Expr] | None:
    """As `_roots`, for a sine or cosine whose angle is linear in u and is a number at both limits.

    If the angle at a limit held a symbol, the number of zeros would be unknown, and the cases would never end.
    """
    if (line := linear_parts(sinusoid.args[0] + (sp.pi / 2 if isinstance(sinusoid, sp.cos) else 0), u)) is None:
        return None
    half_turns = [sp.expand((line[0] * end + line[1]) / sp.pi) for end in (start, stop)]
    if not all(each.is_comparable and each.is_finite for each in half_turns):
        return None
    first, last = sp.floor(sp.Min(*half_turns)) + 1, sp.ceiling(sp.Max(*half_turns)) - 1
    if not (first.is_Integer and last.is_Integer and last - first < _MOST_ZEROS):
        return None
    # A cut at the middle zero halves the number that is left, so few cuts are nested.
    return [((first + last) // 2 * sp.pi - line[1]) / line[0]] if first <= last else []


def _sifted(operation: Integral, facts: Facts) -> sp.Expr:
    """Integrate the terms with a DiracDelta. A mass at an end of the range is refused, since conventions differ."""
    body, u, start, stop = opened(operation)
    masses, rest = sp.sift(terms_in(body, u), lambda term: term.has(sp.DiracDelta), binary=True)
    value = Integral(sp.Add(*rest), (u, start, stop))
    for term in masses:
        weight, mass = term.as_independent(sp.DiracDelta, as_Add=False)
        line = linear_parts(mass.args[0], u) if isinstance(mass, sp.DiracDelta) and len(mass.args) == 1 else None
        if line is None or not (direction := facts.sign(line[0])):
            raise Beyond
        place = -line[1] / line[0]
        if not (is_inside := _order(start, place, facts) * _order(place, stop, facts)):
            raise Beyond
        if is_inside > 0:
            left, right = (facts.approach(u, place, side).limit(weight) for side in (-1, 1))
            if has_infinity(left) or not facts.shows(sp.Eq(left, right)):
                raise Beyond
            value += left * direction / line[0]
    return value


def _of_smooth(operation: Integral, facts: Facts, along: Facts) -> Value:
    body, u, start, stop = opened(operation)
    if has_infinity(body):
        raise Beyond
    if (whole := standard_integral(body, u, start, stop, facts)) is not None:
        return whole, by(Argument.STANDARD_INTEGRAL)
    terms = terms_in(body, u)
    known = {term: standard_integral(term, u, start, stop, facts) for term in terms} if len(terms) > 1 else {}
    standard = [value for value in known.values() if value is not None]
    rest = sp.Add(*(term for term in terms if known[term] is None)) if standard else body
    value, grounds = _of_other(Integral(rest, (u, start, stop)), facts, along) if rest != 0 else (rest, by())
    grounds |= by(Argument.STANDARD_INTEGRAL) if standard else by()
    return value if value.is_infinite else sp.Add(value, *standard), grounds


def _of_other(operation: Integral, facts: Facts, along: Facts) -> Value:
    body, u, start, stop = opened(operation)
    ends = [facts.approach(u, start, 1), facts.approach(u, stop, -1)]
    if (changed := _in_own_argument(operation, facts)) is not None:
        return changed, by(Argument.SUBSTITUTION)
    signs, obstacle = set(), Beyond("no standard integral, checked antiderivative or integration by parts applies")
    try:
        signs = {end.divergence(body) for end in ends} - {0}
    except Beyond as beyond:
        obstacle = beyond if isinstance(beyond, Undetermined) else obstacle
    if len(signs) > 1:
        raise Beyond("it diverges to +∞ at one end and to −∞ at the other")
    if signs:
        return signs.pop() * sp.oo, by(Argument.DIVERGENCE)
    if (primitive := antiderivative(body, u, along)) is None:
        if (reduced := _by_parts(operation, facts, along)) is None:
            raise obstacle
        return reduced, by(Argument.ANTIDERIVATIVE)
    low, high = (end.limit(primitive) for end in ends)
    if has_no_value(value := high - low):
        raise Beyond
    slope = sp.Eq(Slope(primitive, u, u), body, evaluate=False)
    checked = stating("This antiderivative is smooth between the limits, and differentiates back:", fact=slope)
    return next((each for each in (high, -low) if each.is_infinite), value), checked | by(Argument.ANTIDERIVATIVE)


def _in_own_argument(operation: Integral, facts: Facts) -> sp.Expr | None:
    """Write ∫ f(a·u + b) du as an integral of f(u).

    An infinite range is not shifted: the integral may be one term of a difference that converges only as a whole.
    """
    body, u, start, stop = opened(operation)
    arguments = {arg for call in body.atoms(Arbitrary) for arg in call.args if arg.has(u)}
    if len(arguments) != 1 or arguments == {u} or start.is_infinite or stop.is_infinite:
        return None
    if (line := linear_parts(argument := arguments.pop(), u)) is None:
        return None
    facts.require_nonzero(line[0])
    own = sp.Dummy(u.name, real=True)
    moved = body.xreplace({argument: own, u: (own - line[1]) / line[0]})
    return Integral(moved, (own, *(argument.xreplace({u: end}) for end in (start, stop)))) / line[0]


def _by_parts(operation: Integral, facts: Facts, along: Facts) -> sp.Expr | None:
    """Integrate by parts to take the derivative off an arbitrary function, so that equal integrals look equal."""
    body, u, start, stop = opened(operation)
    for term in terms_in(body, u) if start.is_finite and stop.is_finite else ():
        calls = [call for call in term.atoms(Arbitrary) if call.has(u)]
        if len(calls) != 1 or calls[0].args != (u,) or not calls[0].orders[0] or (term / calls[0]).has(calls[0]):
            continue
        weight, lower = term / calls[0], calls[0].unknown(u).diff(u, calls[0].orders[0] - 1)
        along.require_smooth(weight, u)
        low, high = (facts.approach(u, *end).limit(weight * lower) for end in ((start, 1), (stop, -1)))
        if not has_infinity(sp.Tuple(low, high)):
            rest = sp.Add(*terms_in(body, u)) - term - weight.diff(u) * lower
            return high - low + Integral(rest, (u, start, stop))
    return None
