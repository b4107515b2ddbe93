"""The time that a finite Markov chain takes to end: a phase-type law."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import linalg, sparse

from relia_sym.laws.methods.lattice import Curve, Steps, poisson_head, spend_on_products
from relia_sym.runtime.array_types import Floats
from relia_sym.runtime.forks import cached_property
from relia_sym.work import limits

# A tick is one step of a Poisson clock at the fastest rate, and a stride the time in which so many are expected. Longer
# times are reached by squaring a stride's matrix, so a stiff chain costs only the logarithm of its stiffness.
_STRIDE = 8
# The terms of the Taylor series that give the matrix exponential over one tick to double precision.
_TAYLOR_TERMS = 24
# The times that are evaluated at once. More would save calls, but need a larger table of the states' chances.
_BLOCK = 2_048


@dataclass(frozen=True, eq=False)
class PhaseChain:
    """A Markov chain that ends. `moves` holds the rates between its phases.

    The rates of ending are kept apart in `ends`, since finding them by a subtraction would lose their digits.
    """

    start: Floats
    moves: Floats
    ends: Floats
    instant: float = 0.0  # the chance of taking no time

    def __len__(self) -> int:
        return len(self.start)

    @cached_property
    def leaving(self) -> Floats:
        return self.moves.sum(axis=1) + self.ends

    @property
    def generator(self) -> Floats:
        return self.moves - np.diag(self.leaving)

    @property
    def fastest(self) -> float:
        return float(self.leaving.max(initial=0))

    @cached_property
    def slowest(self) -> float:
        """The rate at which the far tail decays."""
        if not np.tril(self.moves).any():
            return float(self.leaving.min(initial=np.inf))
        return float(-np.linalg.eigvals(self.generator).real.max())

    def followed_by(self, other: "PhaseChain") -> "PhaseChain":
        moves = linalg.block_diag(self.moves, other.moves)
        moves[: len(self), len(self) :] = np.outer(self.ends, other.start)
        start = np.concatenate([self.start, self.instant * other.start])
        return PhaseChain(
            start, moves, np.concatenate([self.ends * other.instant, other.ends]), self.instant * other.instant
        )

    def occupancy(self, start: Floats) -> Floats:
        """The mean time spent in each phase."""
        return np.linalg.solve(-self.generator.T, start).astype(np.float64)

    def moment(self, order: int) -> float:
        weights = self.start
        for factor in range(1, order + 1):
            weights = factor * self.occupancy(weights)
        return float(weights.sum()) if order else 1.0

    def _tick(self, rate: float) -> Floats:
        return (self.moves + np.diag(rate - self.leaving)) / rate

    def steps(self, rate: float, floor: float, most: float = np.inf) -> Steps:
        """The number of ticks that the chain takes, on a clock of this rate, as far as `most`."""
        chances, state = [np.array([self.instant])], self.start
        if len(self):
            limits.require_within(min(most, -np.log(floor) * rate / self.slowest), limits.LATTICE_STEPS, _STIFF)
            tick, ending = self._tick(rate), (self.ends / rate)[:, None]
            spend_on_products(len(self), 8)
            while ending.shape[1] < 256:
                tick, ending = tick @ tick, np.hstack([ending, tick @ ending])
            while state.sum() > floor and 256 * (len(chances) - 1) <= most:
                chances.append(state @ ending)
                state = state @ tick
        # What lies beyond `most` is kept as one last step, so that the tail sums stay right.
        return Steps(0, np.concatenate([*chances, [state.sum()]])).trimmed(floor)

    @cached_property
    def _absorbing_tick(self) -> Any:
        tick = linalg.block_diag(self._tick(self.fastest), 1.0)
        tick[:-1, -1] = self.ends / self.fastest
        return sparse.csr_array(tick) if len(self) > 60 and np.count_nonzero(tick) < 0.05 * tick.size else tick

    @cached_property
    def _leaps(self) -> list[Floats]:
        """Transition matrices over 1, 2, 4, … strides, extended as needed."""
        # A stride is cut into 2**halvings parts. A Taylor series covers only a few jumps in each, and crossing a long
        # chain takes many.
        halvings = max(3, int(np.ceil(np.log2(len(self) / 2))))
        identity = np.eye(len(self) + 1)
        leap = identity
        for order in range(_TAYLOR_TERMS, 0, -1):
            leap = self._absorbing_tick @ leap
            leap *= _STRIDE / 2**halvings / order
            leap += identity
        for _ in range(halvings):
            leap = _squared(leap / leap.sum(axis=1, keepdims=True))
        return [leap]

    @cached_property
    def _readouts(self) -> Floats:
        """The value of each curve after j ticks, from each phase."""
        columns = np.zeros((len(self) + 1, 3))
        columns[:-1, Curve.PDF], columns[-1, Curve.CDF], columns[:-1, Curve.SF] = self.ends, 1, 1
        history = [columns]
        # The chance of more than 378 ticks in one stride is below the smallest double.
        for _ in range(min(len(self), 330) + 6 * _STRIDE):
            history.append(self._absorbing_tick @ history[-1])
        return np.ascontiguousarray(np.transpose(history, (2, 1, 0)))

    def _after(self, strides: Floats) -> Floats:
        """The chances of each phase, and of having ended, after these whole numbers of strides."""
        states = np.tile(np.append(self.start, self.instant), (len(strides), 1))
        level = 0
        while strides.any():
            if level == len(self._leaps):
                self._leaps[level : level + 1] = [_squared(self._leaps[level - 1])]
            leap = self._leaps[level]
            over = not leap[:-1, :-1].any()
            taken = strides > 0 if over else strides % 2 == 1
            states[taken] = states[taken] @ leap
            strides, level = np.floor(strides / 2) * (not over), level + 1
        return states

    def evaluate(self, curve: Curve, times: Floats) -> Floats:
        if not len(self):
            return np.full(len(times), float(curve is Curve.CDF))
        values, readout = np.empty(len(times)), self._readouts[curve]
        order = np.argsort(times)
        for first in range(0, len(times), _BLOCK):
            block = order[first : first + _BLOCK]
            with np.errstate(over="ignore"):
                strides, ticks = np.divmod(np.minimum(times[block] * self.fastest, 1e300), _STRIDE)
            distinct, which = np.unique(strides, return_inverse=True)
            ahead = (self._after(distinct) @ readout)[which]
            values[block] = np.einsum("ij,ij->i", ahead, poisson_head(ticks, readout.shape[1]))
        return values

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        choices = np.cumsum(np.column_stack([self.moves, self.ends]) / self.leaving[:, None], axis=1)
        # Row k is shifted by k, so that one sorted search serves every phase.
        ladder = (np.minimum(choices, 1) + np.arange(len(self))[:, None]).ravel()
        phase = np.searchsorted(
            np.cumsum(self.start), rng.random(count) * (self.start.sum() + self.instant), side="right"
        )
        times, running = np.zeros(count), np.arange(count)
        while (alive := phase < len(self)).any():
            running, phase = running[alive], phase[alive]
            times[running] += rng.standard_exponential(len(phase)) / self.leaving[phase]
            phase = np.searchsorted(ladder, phase + rng.random(len(phase)), side="right") - phase * (len(self) + 1)
        return times


_STIFF = "uniformization steps (the slowest and fastest rates are too far apart)"
INSTANT = PhaseChain(np.zeros(0), np.zeros((0, 0)), np.zeros(0), 1.0)


def _squared(leap: Floats) -> Floats:
    """Square a transition matrix, and scale its rows back to 1. Otherwise each squaring would double their error."""
    spend_on_products(len(leap))
    square = leap @ leap
    square /= square.sum(axis=1, keepdims=True)
    return square


def in_series(rates: Floats) -> PhaseChain:
    return PhaseChain(np.eye(1, len(rates))[0], np.diag(rates[:-1], 1), np.append(np.zeros(len(rates) - 1), rates[-1]))


def one_of(weights: Floats, chains: list[PhaseChain]) -> PhaseChain:
    parts = list(zip(weights, chains, strict=True))
    moves = linalg.block_diag(np.zeros((0, 0)), *[chain.moves for chain in chains])
    start, ends = np.concatenate([w * chain.start for w, chain in parts]), np.concatenate([c.ends for c in chains])
    return PhaseChain(start, moves, ends, float(sum(weight * chain.instant for weight, chain in parts)))
