"""What was rewritten in a formula, and where it loses digits as typed."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np
import sympy as sp

from relia_sym.codegen.emit.in_memory import evaluator
from relia_sym.codegen.program import heads
from relia_sym.codegen.program.program import Program
from relia_sym.codegen.stabilise.stabiliser import as_printed
from relia_sym.common.internals import internals
from relia_sym.precision.reference import LARGEST, SMALLEST
from relia_sym.precision.scoring import PROMISE
from relia_sym.precision.valid_points import valid_points
from relia_sym.symbolic.derivations.derivation import Formula
from relia_sym.symbolic.formulas.vocabulary import methods_in
from relia_sym.symbolic.typesetting.display import text

_POINTS = 400
_WIDTH = 300  # characters of an expression
_SHOWN = 6  # rewrites of one formula


@dataclass(frozen=True)
class Note:
    rewrites: list[str]
    is_guarded: bool


def note_on(program: Program) -> Note:
    rewrites = dict.fromkeys(f"{_shown(old)} → {_shown(new)}" for old, new in program.rewrites)
    return Note(list(rewrites)[:_SHOWN], program.fast.guard is not None)


def _shown(expr: sp.Expr) -> str:
    def plain(part: sp.Basic) -> sp.Basic:
        if isinstance(part, heads.Series):
            return sp.Symbol(f"(a series in {plain(part.args[1])})")
        if isinstance(part, heads.Group | heads.Rewritten):
            return plain(part.args[0])
        if isinstance(part, heads.absolute):
            return sp.Abs(plain(part.args[0]), evaluate=False)
        if isinstance(part, heads.Ratio):
            return plain(part.args[0]) / plain(part.args[1])
        if isinstance(part, heads.RegionChoice):
            feature, threshold, below, above = map(plain, part.args)
            return sp.Symbol(f"({below} if {feature} < {float(threshold):.3g}, else {above})")
        if isinstance(part, heads.Test):
            return sp.Symbol(f"{plain(part.args[1])} {heads.Test.OPERATORS[part.args[0]]} {plain(part.args[2])}")
        return sp.Float(part, 6) if part.is_Float else part.func(*map(plain, part.args)) if part.args else part

    return text(plain(expr), _WIDTH)


@np.errstate(all="ignore")
def _loss(formula: Formula, accurate: Callable[..., Any]) -> str:
    points = valid_points(formula, _POINTS, seed=0)
    right = np.broadcast_to(accurate(*points), points.shape[1])
    typed = np.broadcast_to(evaluator(as_printed(formula))(*points), points.shape[1])
    is_promised = (abs(right) >= SMALLEST) & (abs(right) <= LARGEST)
    errors = np.where(is_promised, np.fmin(abs(typed / right - 1), 1), 0)
    # Of the points that lose most, the one of the most everyday size tells most.
    oddness = np.nansum(abs(np.log10(np.where(points == 0, 1, abs(points)))), axis=0)
    if not (errors > PROMISE).any():
        return f"As typed, it keeps 12 digits at all {np.count_nonzero(is_promised)} points tried."
    worst = int(np.argmin(np.where(errors >= max(errors.max() / 2, PROMISE), oddness, np.inf)))
    where = ", ".join(f"{arg} = {x!r}" for arg, x in zip(formula.args, points[:, worst].tolist(), strict=True))
    return (
        f"As typed, it loses digits at {np.count_nonzero(errors > PROMISE)} of {np.count_nonzero(is_promised)} points "
        f"tried. At {where} it gives {typed[worst]:.13g} for {right[worst]:.13g}."
    )


def sentences(formula: Formula, note: Note, accurate: Callable[..., Any]) -> Iterator[str]:
    yield from [f"Rewritten: {rewrite}" for rewrite in note.rewrites] or ["Nothing was rewritten."]
    if not methods_in(internals(formula).plain):
        yield _loss(formula, accurate)
    if note.is_guarded:
        promise = internals(formula).promise
        yield f"Each result is checked, and recomputed at higher precision where it could be off by over {promise:g}."


def as_html(title: str, parts: list[tuple[str, list[str]]]) -> str:
    blocks = [
        f"<p><code>{escape(formula)}</code></p><ul>{''.join(f'<li>{escape(line)}</li>' for line in lines)}</ul>"
        for formula, lines in parts
    ]
    # MathJax would otherwise read a dollar sign in a symbol's name.
    return f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{escape(title)}</b></p>{"".join(blocks)}</div>'
