"""Selective assembly: the lives of assemblies as built, put together at random, and sorted."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from relia_sym.common import arguments
from relia_sym.errors import InputError
from relia_sym.models.correlated_series.survival_fits import SurvivalFit, fit_survival
from relia_sym.runtime.array_types import Floats, Indices, Mask
from relia_sym.runtime.host_settings import under_defaults
from relia_sym.work import limits


@dataclass(frozen=True)
class Outcome:
    """One way to assemble. R(t) is `reliability[k]` from `times[k]` on, and 1 before. `life_90` is what 90 % reach."""

    mean_life: float
    median_life: float
    life_90: float
    correlation: float
    times: Floats
    reliability: Floats
    fits: list[SurvivalFit]


@dataclass(frozen=True)
class Assemblies:
    """`plan[k, j]` is the row whose part of type j goes into the k-th best assembly.

    `life` is each part's. `screened` marks the parts that screening removed. With no complete unit, `as_built` is None.
    """

    as_built: Outcome | None
    random: Outcome
    selective: Outcome
    plan: Indices
    life: Floats
    screened: Mask


@under_defaults
def selective_assembly(
    life: ArrayLike | None = None,
    *,
    wear: ArrayLike | None = None,
    limit: ArrayLike | None = None,
    time: ArrayLike | None = None,
    spare: ArrayLike | None = None,
    screen: float | None = None,
    keep: int | None = None,
) -> Assemblies:
    """Compare three ways to assemble a lot of parts: as built, at random, and sorted by life.

    A table has a row for each unit, and a column for each type of part.

    Parameters
    ----------
    life : array_like, optional
        The table of lives. Give this, or the next three.
    wear : array_like, optional
        The table of wear. A part's life is then time × limit / wear.
    limit, time : array_like, optional
        The limit on wear, and the time in service. They broadcast to the table.
    spare : array_like of bool, optional
        The rows that belong to no unit. They hold NaN for the parts that they lack.
    screen : float, optional
        Remove the units and spares that are worn past this share of the limit.
    keep : int, optional
        Use only this many of the longest-lived parts of each type.

    Returns
    -------
    Assemblies
        The outcomes `as_built`, `random` and `selective`, each with `mean_life`, `median_life`, `life_90`,
        `correlation`, `fits`, and `reliability` against `times`. ``plan[k, j]`` is the row whose part of type j goes
        into the k-th best assembly. `life` and `screened` describe each part.

    Examples
    --------
    >>> result = selective_assembly([[9, 2], [3, 8]])
    >>> result.as_built.mean_life, result.random.mean_life, result.selective.mean_life
    (2.5, 3.75, 5.0)
    """
    arguments.same_labels(wear=wear, limit=limit, time=time)
    arguments.same_axes(
        **{"the table": arguments.axes(wear if life is None else life)[:1], "spare": arguments.axes(spare)}
    )
    lives, worn, used = _lives(life, wear, limit, time)
    loose = np.zeros(len(lives), dtype=bool) if spare is None else arguments.finite("spare", spare) != 0
    if loose.shape != (len(lives),):
        raise InputError("spare must have one entry for each row")
    present = ~np.isnan(lives)
    if (lacking := np.argwhere(~present & ~loose[:, None])).size:
        raise InputError(f"the unit in row {lacking[0, 0]} lacks the part in column {lacking[0, 1]} (counted from 0)")
    screened = _screened(used, screen, loose) & present
    stock = [np.flatnonzero(column) for column in (present & ~screened).T]
    stock = [rows[np.argsort(-lives[rows, part], kind="stable")] for part, rows in enumerate(stock)]
    size = min(map(len, stock))
    if not size:
        raise InputError(
            "screen leaves no complete set of parts" if screened.any() else "there is no complete set of parts"
        )
    if keep is not None:
        if arguments.count("keep", keep) > size:
            raise InputError(f"keep is {keep}, but the parts make only {size} assemblies")
        size = int(keep)
        stock = [rows[:size] for rows in stock]
    plan, parts = np.array([rows[:size] for rows in stock]).T, np.arange(lives.shape[1])
    units = np.flatnonzero(~loose & ~screened.any(axis=1))
    units = units[np.argsort(-lives[units].min(axis=1), kind="stable")][: None if keep is None else size]
    return Assemblies(
        _outcome([lives[units].min(axis=1)], mean_correlation(worn[units])) if units.size else None,
        _outcome([lives[rows, part] for part, rows in enumerate(stock)], 0.0 if len(parts) > 1 else math.nan),
        _outcome([lives[plan, parts].min(axis=1)], mean_correlation(worn[plan, parts])),
        plan,
        lives,
        screened,
    )


def part_table(name: str, values: ArrayLike | None) -> Floats:
    table = arguments.reals(name, values)
    if table.ndim != 2 or not table.size:
        raise InputError(f"{name} must be a table, with a row for each unit and a column for each type of part")
    limits.require_within(table.shape[1], limits.ELEMENTS, "types of part")
    arguments.require(name, table, ~(table < 0), "zero or more")
    return table


def _lives(
    life: ArrayLike | None, wear: ArrayLike | None, limit: ArrayLike | None, time: ArrayLike | None
) -> tuple[Floats, Floats, Floats | None]:
    """The lives, the wear (or what it is proportional to), and the share of the limit that is used up."""
    given = [value is not None for value in (life, wear, limit, time)]
    if given not in ([True, False, False, False], [False, True, True, True]):
        raise InputError("give either life, or wear with limit and time")
    with np.errstate(divide="ignore", over="ignore"):
        if life is not None:
            lives = part_table("life", life)
            return lives, 1 / lives, None
        worn = part_table("wear", wear) + 0.0  # a negative zero would give a life of minus infinity
        scales = {"limit": arguments.reals("limit", limit), "time": arguments.reals("time", time)}
        if arguments.common_shape(wear=worn, **scales) != worn.shape:
            raise InputError("limit and time must broadcast to the shape of wear")
        for name, values in scales.items():
            arguments.require(
                name,
                values,
                np.isnan(worn)
                | ((values > 0) & np.isfinite(values))
                | ((worn == 0) & (values == 0) & (name == "time")),
                "positive",
            )
        with np.errstate(invalid="ignore"):
            return np.where(worn == 0, np.inf, scales["time"] * scales["limit"] / worn), worn, worn / scales["limit"]


def _screened(used: Floats | None, screen: float | None, loose: Mask) -> Mask:
    if screen is None:
        return np.zeros((len(loose), 1), dtype=bool)
    share = arguments.single("screen", arguments.positive("screen", screen))
    arguments.require("screen", share, share <= 1, "a share of the limit, at most 1")
    if used is None:
        raise InputError("screen needs each part's wear and limit, not only its life")
    past = used > share * (1 + 1e-12)  # 0.56/0.7 is 0.8, though not in doubles
    return np.where(loose[:, None], past, past.any(axis=1, keepdims=True))


def standardised(wear: Floats) -> Floats:
    """The columns that vary, with mean 0 and sd 1."""
    varying = wear[:, np.isfinite(wear).all(axis=0) & (wear.max(axis=0) > wear.min(axis=0))]
    return (varying - varying.mean(axis=0)) / varying.std(axis=0)


def mean_correlation(wear: Floats) -> float:
    """The mean pairwise Pearson correlation of the columns, found from the variance of their sum."""
    scores = standardised(wear)
    types = scores.shape[1]
    return float((np.mean(scores.sum(axis=1) ** 2) - types) / (types * (types - 1))) if types > 1 else math.nan


def _outcome(samples: list[Floats], correlation: float) -> Outcome:
    """The life of the weakest of independent draws, one from each sample."""
    # Each failure of a part multiplies R(t) by the share of its sample's survivors that remain.
    lives = np.concatenate([np.sort(sample) for sample in samples])
    left = np.concatenate([np.arange(len(sample), 0, -1) for sample in samples])
    order = np.argsort(lives, kind="stable")
    remaining = (left - 1) / len(lives) if len(samples) == 1 else np.cumprod(1 - 1 / left[order])
    lives = lives[order]
    last = np.append(lives[1:] != lives[:-1], True)
    times, reliability = lives[last], remaining[last]
    end = int(np.argmax(reliability == 0)) + 1
    times, reliability = times[:end], reliability[:end]
    drops = -np.diff(reliability, prepend=1.0)

    def reached_by(share: float) -> float:
        """Midway along a step that lies exactly at this share, as a median is."""
        ends = [int(np.argmax(reliability < share * (1 + slack))) for slack in (1e-9, -1e-9)]
        return float(times[ends].mean())

    finite = np.isfinite(times)
    fits = fit_survival(times[finite], (reliability + drops / 2)[finite])
    return Outcome(
        float(drops @ times), reached_by(0.5), reached_by(0.9), correlation, times[finite], reliability[finite], fits
    )
