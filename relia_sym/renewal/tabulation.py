"""A known function as `Pieces`. Its integral over them is held against a generated one, which misses no peak."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import sympy as sp
from numpy.polynomial import chebyshev

from relia_sym.codegen.stabilise.methods.anchors import anchors_of
from relia_sym.common.quadrature import gauss
from relia_sym.errors import InputError
from relia_sym.lambdified.function import lambdify
from relia_sym.renewal.pieces import Pieces
from relia_sym.runtime.array_types import Floats
from relia_sym.runtime.tiers import quietly
from relia_sym.symbolic.formulas.vocabulary import methods_in, plain_form
from relia_sym.symbolic.typesetting.display import text

TIME = sp.Symbol("t", positive=True)
NARROWEST = 1e-12  # a panel's width over its start, below which doubles cannot resolve it
_NODES, _MOST_PANELS = 16, 5_000
_RELATIVE, _NOISY, _ABSOLUTE = 1e-13, 1e-10, 1e-15  # the last coefficients that pass: as a rule; as noise; in any case
_OCTAVES = 0.5 ** np.arange(8, 0, -1)  # the cuts in a panel that starts at a singular point


@dataclass(frozen=True)
class Tabulated:
    """`breaks` are the times at which it may not be smooth. Where it is unbounded, a tiny panel holds its mean."""

    pieces: Pieces
    breaks: list[float]
    exactly: Callable[[Any], Any]
    is_unbounded_at_zero: bool


def tabulated(function: sp.Expr, horizon: float, *, is_density: bool) -> Tabulated:
    """A density only has to be right in its integrals, and any other function in its values too."""
    plain = plain_form(function, {TIME: (0.0, np.inf)}, at_poles=False)
    anchors = [at for at in anchors_of(plain, TIME, sp.S.Zero, sp.oo) if at.is_positive and at < horizon]
    breaks = sorted({0.0, *map(float, anchors)})
    edges, evaluate = np.array([*breaks, horizon]), _evaluator(plain)
    if methods_in(plain):
        factor = sp.Mul(*(each for each in sp.Mul.make_args(plain) if not methods_in(each)))
        edges = np.union1d(edges, tabulated(factor, horizon, is_density=True).pieces.edges)
    low, high = sp.symbols("low high", nonnegative=True)
    integral = partial(quietly, lambdify([low, high], sp.Integral(plain, (TIME, low, high))))
    refine = partial(_refined, evaluate, breaks=breaks, is_density=is_density)
    while len(edges) < _MOST_PANELS:
        pieces, is_open = refine(edges)
        edges = pieces.edges
        if not np.isfinite(pieces.coefficients[:, ~is_open]).all():
            time = edges[np.argmin(np.isfinite(pieces.coefficients).all(axis=0) | is_open)]
            raise InputError(f"{text(function, 200)} has no finite real value just after t = {time:g}")
        pieces.coefficients[:, is_open] = 0
        pieces.coefficients[0, is_open] = integral(edges[:-1][is_open], edges[1:][is_open]) / np.diff(edges)[is_open]
        if np.isnan(pieces.coefficients).any():
            time = edges[np.argmax(np.isnan(pieces.coefficients[0]))]
            raise InputError(f"the integral of {text(function, 200)} diverges at t = {time:g}, or nearly so")
        allowed = 2e-10 * abs(pieces.masses).sum() + 1e-300
        if methods_in(plain) or not abs(integral(0, horizon) - pieces.masses.sum()) > allowed:
            return Tabulated(pieces, sorted({*breaks, *edges[:-1][is_open]}), evaluate, bool(is_open[0]))
        missed = np.nan_to_num(abs(integral(edges[:-1], edges[1:]) - pieces.masses))
        wrong = np.flatnonzero((missed >= missed.max() / 100) & ~is_open)
        finer = np.union1d(edges, np.linspace(edges[wrong], edges[wrong + 1], 9))
        if len(finer) == len(edges):
            break
        edges = finer
    raise InputError(f"{text(function, 200)} varies too much: it needs more than {_MOST_PANELS} panels")


def _evaluator(plain: sp.Expr) -> Callable[[Any], Any]:
    """An integral is evaluated on its own, since 1 − ∫f is needed only to within its rounding."""
    parts = {part: sp.Dummy(real=True) for part in methods_in(plain)}
    inner, outer = [lambdify(TIME, part) for part in parts], lambdify([TIME, *parts.values()], plain.xreplace(parts))
    return lambda times: quietly(outer, times, *(quietly(each, times) for each in inner))


def _refined(
    evaluate: Callable[[Any], Any], edges: Floats, *, breaks: list[float], is_density: bool
) -> tuple[Pieces, Any]:
    """Panels are cut until their last coefficients are small. The second result marks those that stay unresolved."""
    nodes = gauss(_NODES)[0]
    inverse, done = np.linalg.inv(chebyshev.chebvander(2 * nodes - 1, _NODES - 1)), []
    lows, highs, before = edges[:-1], edges[1:], np.full(len(edges) - 1, np.inf)
    while len(lows):
        widths = highs - lows
        values = evaluate(lows + widths * nodes[:, None])
        coefficients, size = inverse @ values, abs(values).max(axis=0)
        tail, is_first = abs(coefficients[-2:]).max(axis=0), np.isin(lows, breaks)
        rounding = 1e-15 * highs / widths * np.ptp(values, axis=0)  # of the nodes
        is_resolved = (tail <= _RELATIVE * size + rounding) | (tail <= _NOISY * size) & (tail > before / 4)
        is_resolved |= tail * widths <= _ABSOLUTE if is_density else tail <= np.where(is_first, _NOISY, _ABSOLUTE)
        is_open = (widths <= NARROWEST * lows) | (highs < 1e-280) | (lows == 0) & (size > 1e9) & (size * widths < 1e-15)
        is_done = is_resolved | is_open | np.isnan(values).all(axis=0) | (len(lows) > _MOST_PANELS)
        done.append(np.vstack([lows, is_open & ~is_resolved, coefficients])[:, is_done])
        parts = [
            np.array([lows[k], *(lows[k] + widths[k] * (_OCTAVES if is_first[k] else _OCTAVES[-1:])), highs[k]])
            for k in np.flatnonzero(~is_done)
        ]
        before = np.repeat(tail[~is_done], [len(part) - 1 for part in parts])
        lows, highs = (np.concatenate([[], *(part[side] for part in parts)]) for side in (slice(-1), slice(1, None)))
    rows = np.hstack(done)
    rows = rows[:, np.argsort(rows[0])]
    return Pieces(np.append(rows[0], edges[-1]), rows[2:]), rows[1] > 0
