"""That a density is nonnegative and totals 1.

What is false is refused. What depends on symbols becomes a condition, which each result carries as a factor.
"""

from collections.abc import Sequence

import sympy as sp
from sympy.core.function import AppliedUndef

from relia_sym.errors import InputError
from relia_sym.states.closed_forms import exponential_term
from relia_sym.states.heavy_tails import HeavyMean
from relia_sym.states.integration import integral, unevaluated
from relia_sym.states.pieces import AGE, Piece, Pieces, terms_of
from relia_sym.states.signs import in_positive_symbols, signed
from relia_sym.symbolic.provided import TOLERANCE, provided
from relia_sym.symbolic.typesetting.display import text
from relia_sym.work.effort import attempt_whole

_SIMPLIFYING_CALLS, _PROOF_CALLS = 300_000, 1_000_000
_MOST_STAGES = 6  # more take long to put over one denominator


def simplified_total(total: sp.Expr) -> sp.Expr:
    """A total with no symbols, where they can be seen to cancel."""
    for mean in total.atoms(HeavyMean):
        total = total.xreplace({mean: sp.Piecewise((mean.value, mean.margin > 0), (sp.oo, True))})
    if total.is_number or total.has(sp.Integral):
        return total
    simple = attempt_whole(_SIMPLIFYING_CALLS, lambda: in_positive_symbols(sp.simplify, total))
    return simple if simple is not None and simple.is_number else total


def has_unit_total(total: sp.Expr) -> bool:
    simple = simplified_total(total).evalf(15, maxn=15)
    return bool(simple.is_Number and simple.is_finite and abs(simple - 1) <= TOLERANCE)


def _as_number(value: sp.Expr, what: str) -> sp.Expr | None:
    if value.free_symbols or value.has(AppliedUndef):
        return None
    number = value.evalf(15, maxn=15)
    if not number.is_Number or number is sp.nan:
        raise InputError(f"it could not be checked that its density {what}; is it real and integrable on (0, ∞)?")
    return number


def require_unit_total(name: str, total: sp.Expr) -> sp.Expr:
    if (number := _as_number(total, "totals 1")) is None:
        return provided(f"the density of {name!r} totals 1", "==", total - 1)
    if not abs(number - 1) <= TOLERANCE:
        raise InputError(
            f"its density integrates to {sp.sstr(number.evalf(11), full_prec=False)} on (0, ∞), and not to 1"
        )
    return sp.S.One


def require_nonnegative(
    name: str, atoms: Sequence[tuple[sp.Expr, sp.Expr]], pieces: Pieces, gaps: Sequence[sp.Expr]
) -> list[sp.Expr]:
    """The `gaps` are assumed nonnegative."""
    weights, conditions = [chance for _, chance in atoms], []
    for piece in pieces:
        if _is_sum_of_stages(piece) or _is_shown(piece.value, piece, gaps):
            continue
        if _is_shown(-piece.value, piece, gaps):
            raise InputError(f"its density is negative on ({text(piece.low)}, {text(piece.high)})")
        if (own := _weights(piece)) is not None:
            weights += own
        else:
            conditions.append(_by_its_size(name, piece))
    if negative := [weight for weight in weights if signed(weight).is_negative]:
        raise InputError(f"a fixed time has the negative chance {text(negative[0])}")
    unsure = [weight for weight in weights if not signed(weight).is_nonnegative]
    return [
        *conditions,
        provided(f"no weight in the law of {name!r} is negative", ">=", sp.Min(*unsure) if unsure else 0),
    ]


def _is_shown(value: sp.Expr, piece: Piece, gaps: Sequence[sp.Expr]) -> bool:
    """Whether the value is proved nonnegative throughout the piece."""
    value, low, high, *gaps = signed(sp.Tuple(value, piece.low, piece.high, *gaps))
    if value.is_nonnegative is not None or value.has(AppliedUndef, sp.Integral, sp.Float):
        return bool(value.is_nonnegative)
    # The prover is slow to import, and few densities need it.
    from relia_sym.claims.expressions.region import Region, assumed_span
    from relia_sym.claims.proof.facts import Facts

    box = {x: assumed_span(x) for x in sp.Tuple(value, low, high, *gaps, AGE).free_symbols}
    tests = [low < AGE, high is sp.oo or high > AGE, *(gap > 0 for gap in gaps)]
    region = Region(box).given(*(sp.S(test) for test in tests))
    return attempt_whole(_PROOF_CALLS, lambda: Facts(region).is_positive(value, strict=False)) is True


def _is_sum_of_stages(piece: Piece) -> bool:
    """A sum of n exponentials has at most n − 1 zeros. If they are all at the start, it has the sign of its total."""
    terms = [exponential_term(core) for core in terms_of(piece.value)]
    if not 1 < len(terms) <= _MOST_STAGES or None in terms or piece[:2] != (0, sp.oo):
        return False
    count = sum(
        {decay: power + 1 for _, power, decay in sorted(filter(None, terms), key=lambda term: term[1])}.values()
    )
    slopes = (piece.value.diff(AGE, order).xreplace({AGE: sp.S.Zero}) for order in range(count - 1))
    total = integral(piece.value, piece.low, piece.high)
    return all(sp.cancel(slope) == 0 for slope in slopes) and bool(signed(sp.cancel(total)).is_positive)


def _weights(piece: Piece) -> list[sp.Expr] | None:
    """The weights, if the piece is a mixture of positive densities with symbols such as p and 1 − p."""
    terms = terms_of(piece.value)
    if not all(signed(core).is_nonnegative for core in terms):
        return None
    factors = [factor for scale in terms.values() for factor in sp.Mul.make_args(sp.factor_terms(scale, sign=False))]
    unsure = [factor for factor in factors if not signed(factor).is_nonnegative]
    is_weight = [factor.is_Add and factor.as_coeff_Add()[0] == 1 and factor.is_polynomial() for factor in unsure]
    return unsure if all(is_weight) else None


def _by_its_size(name: str, piece: Piece) -> sp.Expr:
    """A function is nonnegative if its size has no larger an integral than it has itself."""
    low, high, value = piece
    size = unevaluated(sp.Abs(value, evaluate=False), low, high)
    room = TOLERANCE + simplified_total(integral(value, low, high)) - size
    if (number := _as_number(room, "is nonnegative")) is None:
        return provided(f"the density of {name!r} is nowhere negative", ">=", room)
    if number < 0:
        raise InputError(f"its density is negative in places, which together hold {text(number / 2)}")
    return sp.S.One
