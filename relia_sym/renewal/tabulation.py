"""A known function as `Pieces`. They are held against its values in every cell of a survey, which misses no peak."""

from dataclasses import dataclass

import numpy as np
import sympy as sp
from numpy.polynomial import chebyshev

from relia_sym.common.quadrature import gauss
from relia_sym.errors import InputError, warn
from relia_sym.lambdified.function import lambdify
from relia_sym.renewal.known import TIME, Ranges, Values
from relia_sym.renewal.pieces import Pieces
from relia_sym.renewal.survey import EARLIEST, NARROWEST, Survey, surveyed
from relia_sym.renewal.tidying import tidied
from relia_sym.runtime.array_types import Floats, Mask
from relia_sym.runtime.tiers import quietly
from relia_sym.symbolic.typesetting.display import text

_NODES, _MOST_PANELS = 16, 5_000
_RELATIVE, _NOISY, _ABSOLUTE = 1e-13, 1e-10, 1e-15  # the last coefficients that pass: as a rule; as noise; in any case
_GROWTH = 1e4  # of the values in one panel, beyond which the rounding of the large ones would swamp the small
_OCTAVES = 0.5 ** np.arange(8, 0, -1)  # the cuts in a panel that starts at a singular point
_PLACES = gauss(_NODES)[0][:, None]
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(2 * _PLACES[:, 0] - 1, _NODES - 1))
_TO_SLOPES = 2 * chebyshev.chebval(2 * _PLACES[:, 0] - 1, chebyshev.chebder(_TO_COEFFICIENTS)).T


@dataclass(frozen=True)
class Tabulated:
    """`breaks` are the times at which it may not be smooth. Where it is unbounded, a tiny panel holds its mean.

    The rounding of the times of its jumps leaves `mass_error` in its integral.
    """

    pieces: Pieces
    breaks: list[float]
    exactly: Values
    is_unbounded_at_zero: bool
    mass_error: float


def negligible(unit: float) -> float:
    """The value or mass that may be dropped. It stays above a formula's rounding for as long as the unit allows."""
    return min(_ABSOLUTE, _NOISY * unit)


def tabulated(function: sp.Expr, horizon: float, unit: float, *, is_density: bool) -> Tabulated:
    """A density only has to be right in its integrals, and any other function in its values too.

    Errors are relative above the `unit`, and absolute below it.
    """
    plain = tidied(function)
    name, values = text(-function if function.could_extract_minus_sign() else function, 200), Values(plain)
    survey = surveyed(values, ranges := Ranges(plain), horizon, negligible(unit), is_density=is_density)
    is_spike, breaks = _is_spike(values, survey, unit, is_density=is_density), np.append(0, survey.breaks)
    spikes = survey.breaks[is_spike]
    edges = np.unique([*breaks, *(spikes * (1 - NARROWEST / 2)), *(spikes * (1 + NARROWEST / 2)), horizon])
    while True:
        pieces, is_open = _refined(values, edges, breaks, spikes, unit, is_density=is_density)
        edges = pieces.edges
        if len(edges) > _MOST_PANELS:
            raise InputError(f"{name} has too many jumps or waves: it needs more than {_MOST_PANELS} panels")
        if not np.isfinite(pieces.coefficients[:, ~is_open]).all():
            time = edges[np.argmin(np.isfinite(pieces.coefficients).all(axis=0) | is_open)]
            raise InputError(f"{name} has no finite real value just after t = {time:g}")
        if not (cuts := _missed(values, pieces, is_open, survey.cells, unit, is_density=is_density)).size:
            break
        edges = np.union1d(edges, cuts)
    mass_error = float((survey.heights * np.spacing(survey.breaks))[~is_spike].sum()) / 2
    if is_open.any():
        lows, highs = edges[:-1][is_open], edges[1:][is_open]
        ends = sp.symbols("low high", nonnegative=True)
        masses = quietly(lambdify(ends, sp.Integral(plain, (TIME, *ends))), lows, highs)
        # A jump inside so thin a panel leaves its integral few digits. If it is no spike, its bound is the error.
        heights, seen = ranges(lows, highs).size, abs(pieces.coefficients[:, is_open]).sum(axis=0)
        is_jump, bounds = np.isnan(masses) & (heights <= 100 * np.fmax(seen, unit)), heights * (highs - lows)
        masses, mass_error = np.where(is_jump, pieces.masses[is_open], masses), mass_error + bounds[is_jump].sum()
        if not np.isfinite(masses).all():
            time = lows[np.argmin(np.isfinite(masses))]
            raise InputError(f"the integral of {name} diverges at t = {time:g}, or is too sharp to be taken there")
        pieces.coefficients[:, is_open] = 0
        pieces.coefficients[0, is_open] = masses / (highs - lows)
    if survey.unsure_from < horizon:
        warn(f"a short pulse or a narrow peak of {name} may have been missed after t = {survey.unsure_from:g}")
    return Tabulated(pieces, np.union1d(breaks, edges[:-1][is_open]).tolist(), values, bool(is_open[0]), mass_error)


def _is_spike(values: Values, survey: Survey, unit: float, *, is_density: bool) -> Mask:
    """Whether a break may hold a mass of its own, within a few roundings of its time."""
    beside = abs(values(survey.breaks * (1 + NARROWEST / 2 * np.array([[-1], [1]])))).max(axis=0)
    floor = negligible(unit) / np.spacing(survey.breaks) if is_density else unit
    return ~(survey.heights <= np.maximum(100 * beside, floor))


def _missed(values: Values, pieces: Pieces, is_open: Mask, cells: Floats, unit: float, *, is_density: bool) -> Floats:
    """The ends of the cells in which the pieces are wrong. A panel within one cell has been tested by its own nodes."""
    edges = pieces.edges
    cuts = cells.ravel()
    panels = pieces.panel_of(cuts)
    is_inside = np.minimum(cuts - edges[panels], edges[panels + 1] - cuts) > NARROWEST * cuts
    cuts, panels = cuts[is_inside & ~is_open[panels]], panels[is_inside & ~is_open[panels]]
    marks = np.unique([*cuts, *edges[panels], *edges[panels + 1]])
    is_kept = np.isin(pieces.panel_of(marks[:-1]), panels)
    lows, highs = marks[:-1][is_kept], marks[1:][is_kept]
    exact = values(times := lows + (highs - lows) * _PLACES)
    floor = 10 * negligible(unit) / (highs - lows) if is_density else _NOISY * unit
    is_right = (abs(exact - pieces.on(pieces.panel_of(lows), times)) <= _NOISY * abs(exact) + floor).all(axis=0)
    return np.setdiff1d([lows[~is_right], highs[~is_right]], edges)


def _refined(
    evaluate: Values, edges: Floats, breaks: Floats, spikes: Floats, unit: float, *, is_density: bool
) -> tuple[Pieces, Mask]:
    """Panels are cut until their last coefficients are small. The second result marks those that stay unresolved."""
    lows, highs, before, done = edges[:-1], edges[1:], np.full(len(edges) - 1, np.inf), []
    least = negligible(unit)
    while len(lows):
        widths = highs - lows
        values = evaluate(times := lows + widths * _PLACES)
        # Beside a singular point the rounding of the nodes would show in the mass, so it is undone to first order.
        values = values - _TO_SLOPES @ values * ((times - lows) / widths - _PLACES)
        coefficients, size = _TO_COEFFICIENTS @ values, abs(values).max(axis=0)
        tail, is_first = abs(coefficients[-2:]).max(axis=0), np.isin(lows, breaks)
        rounding = 1e-15 * highs / widths * np.ptp(values, axis=0)  # of the nodes
        is_resolved = (tail <= _RELATIVE * size + rounding) | (tail <= _NOISY * size) & (tail > before / 4)
        is_resolved |= tail * widths <= least if is_density else tail <= np.where(is_first, _NOISY * unit, least)
        is_resolved &= is_density or size <= _GROWTH * np.maximum(abs(values).min(axis=0), unit)
        is_open = (widths <= NARROWEST * lows) | (highs < EARLIEST)
        is_open |= (lows == 0) & (size > 1e9) & (size * widths < 1e-15)
        is_resolved &= ~(np.isin(lows, spikes) | np.isin(highs, spikes))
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
