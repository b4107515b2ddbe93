"""Uniformization: a time as a random number of steps of one Poisson clock. Every sum here has positive terms."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from enum import IntEnum
from functools import partial
from typing import Any

import numpy as np

from relia_sym.errors import LimitError
from relia_sym.runtime.array_types import Floats, Indices
from relia_sym.work import limits
from relia_sym.work.budget import Budget

# The most Poisson chances that are held at once. More would save calls, but need more memory.
_CELLS = 500_000
_budget: ContextVar[Budget | None] = ContextVar("budget", default=None)
_CALL, _CELL = 20_000, 60  # what a convolution's call and a Poisson chance cost, in terms of a convolution


@contextmanager
def work_within(terms: float) -> Iterator[None]:
    """Raise LimitError once the work here would exceed so many terms. Unlike a clock, that is the same in every run."""
    token = _budget.set(Budget(terms, partial(LimitError, "the laws need more work than was allowed")))
    try:
        yield
    finally:
        _budget.reset(token)


def spend(terms: float) -> None:
    if budget := _budget.get():
        budget.spend(terms)


def spend_on_products(size: int, count: float = 1) -> None:
    """Count products of square matrices. BLAS does about four terms in the time that a convolution takes for one."""
    spend(count * size**3 / 4)


class Curve(IntEnum):
    PDF = 0
    CDF = 1
    SF = 2


@dataclass(frozen=True)
class Steps:
    """The chances of `first`, `first` + 1, … steps. They need not add up to 1."""

    first: int
    chances: Floats

    @property
    def end(self) -> int:
        return self.first + len(self.chances)

    def trimmed(self, floor: float) -> "Steps":
        kept = np.flatnonzero(self.chances > floor)
        return Steps(self.first + int(kept[0]), self.chances[kept[0] : kept[-1] + 1]) if kept.size else NEVER

    def followed_by(self, other: "Steps", floor: float) -> "Steps":
        if not (self.chances.size and other.chances.size):
            return NEVER
        limits.require_within(self.chances.size * other.chances.size, limits.CONVOLUTION_WORK, "terms in a convolution")
        spend(self.chances.size * other.chances.size + _CALL)
        return Steps(self.first + other.first, np.convolve(self.chances, other.chances)).trimmed(floor)

    def repeated(self, times: int, floor: float) -> "Steps":
        if times <= 1:
            return self if times else AT_ONCE
        half = self.repeated(times // 2, floor)
        twice = half.followed_by(half, floor)
        return twice.followed_by(self, floor) if times % 2 else twice


NEVER, AT_ONCE = Steps(0, np.zeros(0)), Steps(0, np.ones(1))


def mixed(parts: Iterable[tuple[float, Steps]]) -> Steps:
    present = [(weight, steps) for weight, steps in parts if steps.chances.size]
    if not present:
        return NEVER
    spend(sum(10 * steps.chances.size + _CALL for _, steps in present))
    first = min(steps.first for _, steps in present)
    total = np.zeros(max(steps.end for _, steps in present) - first)
    for weight, steps in present:
        total[steps.first - first : steps.end - first] += weight * steps.chances
    return Steps(first, total)


def reach(mean: Any, floor: float) -> Any:
    """How far from its mean a Poisson law has chances above `floor`."""
    depth = -np.log(floor)
    return np.ceil(np.sqrt(2 * depth * mean) + 0.4 * depth + 8)


def poisson_window(means: Floats, width: int) -> tuple[Indices, Floats]:
    """Counts within `width` of each mode, and their chances, built outward from the mode so that none overflows."""
    spend(2 * _CELL * len(means) * width)
    mode, offsets = np.floor(means)[:, None], np.arange(1, width + 1)
    above = np.cumprod(means[:, None] / (mode + offsets), axis=1)
    below = np.cumprod(np.maximum(mode + 1 - offsets, 0) / np.maximum(means, 1)[:, None], axis=1)
    chances = np.hstack([below[:, ::-1], np.ones_like(mode), above])
    return mode.astype(np.int64) + np.arange(-width, width + 1), chances / chances.sum(axis=1, keepdims=True)


def poisson_head(means: Floats, count: int) -> Floats:
    """The chances of 0 to count − 1, along a new last axis, for small means."""
    terms = np.empty((*means.shape, count))
    terms[..., 0] = np.exp(-means)
    np.divide(means[..., None], np.arange(1, count), out=terms[..., 1:])
    return np.cumprod(terms, axis=-1, out=terms)


def after_ticks(curve: Curve, chances: Floats, rate: float) -> Floats:
    """The curve's value after each number of ticks, from one less than the first step to the last."""
    zero = np.zeros((*chances.shape[:-1], 1))
    if curve is Curve.CDF:
        return np.concatenate([zero, np.cumsum(chances, axis=-1)], axis=-1)
    if curve is Curve.SF:
        return np.concatenate([np.cumsum(chances[..., ::-1], axis=-1)[..., ::-1], zero], axis=-1)
    return np.concatenate([rate * chances, zero], axis=-1)


def evaluate(curve: Curve, steps: Steps, rate: float, times: Floats) -> Floats:
    """The curve of the time that these steps take, at times ≥ 0."""
    table = after_ticks(curve, steps.chances, rate)
    table, first = np.append(0.0 if curve is Curve.PDF else table[0], table), steps.first - 2
    with np.errstate(over="ignore"):
        means = np.minimum(rate * times, 1e200)
    widest = reach(means, 1e-320)
    values = np.where(means < first, table[0], table[-1])
    pending = (
        np.flatnonzero((means + widest > first) & (means - widest < steps.end)) if steps.end > 1 else np.zeros(0, int)
    )
    pending = pending[np.argsort(-means[pending])]
    # A narrow window serves unless the result is small beside what lies outside it.
    for floor in (1e-19, 1e-320):
        done = 0
        while done < len(pending):
            width = int(reach(means[pending[done]], floor))
            block = pending[done : done + max(1, _CELLS // width)]
            counts, chances = poisson_window(means[block], width)
            values[block] = np.einsum("ij,ij->i", chances, table.take(counts - first, mode="clip"))
            done += len(block)
        pending = pending[values[pending] < 1e-6 * table.max()]
    return values
