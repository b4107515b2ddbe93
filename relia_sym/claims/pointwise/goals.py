"""A sign that is to be proved inside a box, and the points at which it is tried first."""

import random
from dataclasses import dataclass

import sympy as sp

from relia_sym.claims.arguments import Proof
from relia_sym.claims.expressions.region import Box, Point, Region, Span, ordered, signed, typical
from relia_sym.runtime.forks import cached_property
from relia_sym.symbolic.formulas.vocabulary import SYNONYMS

_SHARES = [sp.Rational(n, 1000) for n in (500, 130, 870, 1, 999, 310, 690, 20, 980, 430, 570, 230, 770)]


@dataclass(frozen=True)
class Goal:
    """The claim that `expr` ≥ 0, or > 0 if strict, in the interior of the box. Each symbol assumes its sign there."""

    expr: sp.Expr
    spans: tuple[tuple[sp.Symbol, Span], ...]
    strict: bool

    @cached_property
    def box(self) -> dict[sp.Symbol, Span]:
        return dict(self.spans)

    def of(self, expr: sp.Expr, spans: Box | None = None, *, strict: bool | None = None) -> "Goal":
        box = {**self.box, **(spans or {})}
        own = tuple((symbol, box[symbol]) for symbol in ordered(expr.free_symbols))
        return Goal(expr, own, self.strict if strict is None else strict)

    def reached(self, proof: Proof | None) -> Proof | None:
        """The proof, with this goal as its last step. The sign of a number or of one symbol needs none."""
        if proof is None or self.expr.is_Atom:
            return proof
        inside = Region({symbol: Span(span.low, span.high) for symbol, span in self.spans})
        return proof.showing(self.expr, ">" if self.strict else ">=", sp.S.Zero, inside)

    @cached_property
    def points(self) -> list[Point]:
        spans = self.box.items()
        plain = [{x: typical(span, turn + place) for place, (x, span) in enumerate(spans)} for turn in range(3)]
        draw = random.Random(0)
        mixed = [
            {x: span.at(draw.choice(_SHARES) if place else share) for place, (x, span) in enumerate(spans)}
            for share in _SHARES
        ]
        return plain + mixed


def goal_of(expr: sp.Expr, box: Box, *, strict: bool) -> Goal:
    symbols = signed({symbol: box[symbol] for symbol in expr.free_symbols}, inside=True)
    expr = expr.xreplace(symbols).replace(sp.harmonic, _by_polygamma).replace(sp.tan, lambda x: sp.sin(x) / sp.cos(x))
    return Goal(sp.S.Zero, (), strict).of(expr, {new: box[old] for old, new in symbols.items()})


def _by_polygamma(n: sp.Expr, power: sp.Expr = sp.S.One) -> sp.Expr:
    return SYNONYMS[sp.harmonic](n, power) if power.is_Integer and power > 0 else sp.harmonic(n, power)
