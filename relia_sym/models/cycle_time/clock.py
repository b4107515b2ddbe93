"""A stationary stream of failures in working time, with the repairs that follow them."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import linalg, special

from relia_sym.laws.durations.base import Duration
from relia_sym.laws.durations.phase_type import EqualStages
from relia_sym.laws.methods.chain import PhaseChain, one_of
from relia_sym.laws.methods.lattice import Curve, spend_on_products
from relia_sym.models.cycle_time.machine import Stream
from relia_sym.runtime.array_types import Complexes, Floats
from relia_sym.runtime.forks import cached_property

_PRODUCTS_IN_EXPM = 8  # SciPy's Padé approximant, with its linear solve


class PhaseClock(Stream):
    """A stream whose uptime is phase-type."""

    def __init__(self, uptime: Duration, repairs: Sequence[Duration], shares: Floats) -> None:
        super().__init__(uptime, repairs, shares)
        self.chain = uptime.chain
        occupancy = self.chain.occupancy(self.chain.start)
        self.stationary = occupancy / occupancy.sum()
        self.restart = np.outer(self.chain.ends, self.chain.start)

    @cached_property
    def repair_chain(self) -> PhaseChain:
        return one_of(self.shares, [repair.chain for repair in self.repairs])

    def until(self, share: float) -> PhaseChain:
        """The working time to the first failure that counts, when each counts with this chance."""
        moves = self.chain.moves + (1 - share) * self.restart
        return PhaseChain(self.stationary, moves - np.diag(np.diag(moves)), share * self.chain.ends)

    def spared(self, share: float) -> Callable[[Floats], Floats]:
        """The chance of no such failure, as a function of working time."""
        chain = self.until(share)
        return lambda work: chain.evaluate(Curve.SF, work) if share else np.ones(len(work))

    def log_repair_transform(self, s: Complexes) -> Complexes:
        logarithms = [repair.log_transform(s) for repair in self.repairs]
        return logarithms[0] if len(logarithms) == 1 else np.log(np.tensordot(self.shares, np.exp(logarithms), 1))

    def modes(self, log_weight: Complexes) -> tuple[Complexes, Complexes]:
        """c and ρ, along a new last axis, such that E w^N = Σ c·exp(ρy) over working time y."""
        if isinstance(self.uptime, EqualStages):  # a cycle of phases, whose eigenvalues are roots of w
            order = self.uptime.order
            root = (log_weight[..., None] + 2j * np.pi * (np.arange(order) - order // 2)) / order
            root = np.where(root == 0, 1e-100, root)
            whole = np.where(log_weight == 0, 1e-100 * order, log_weight)[..., None]
            return (np.sinh(whole / 2) / (order * np.sinh(root / 2))) ** 2, self.uptime.rate * special.expm1(root)
        rates, vectors = np.linalg.eig(self.chain.generator + np.exp(log_weight)[..., None, None] * self.restart)
        return (self.stationary @ vectors) * np.linalg.solve(vectors, np.ones((*rates.shape, 1)))[..., 0], rates

    def delay_series(self, work: Floats, order: int, unit: float) -> Floats:
        """The Taylor coefficients of E exp(ε(D − E D)/unit) for the total repair time D, a row for each `work`."""
        size = len(self.chain)
        blocks = [self.restart * (self.repair_moment(k) / unit**k / math.factorial(k)) for k in range(order + 1)]
        blocks[0] = blocks[0] + self.chain.generator
        blocks[1] = blocks[1] - np.eye(size) * (self.repair_moment(1) / unit / self.uptime.mean())
        # Block Toeplitz matrices multiply as truncated power series do.
        matrix = sum(np.kron(np.eye(order + 1, k=k), block) for k, block in enumerate(blocks))
        start = np.append(self.stationary, np.zeros(size * order))
        return _propagated(start, matrix, work).reshape(len(work), order + 1, size).sum(axis=2)

    def first_failures(self, rng: np.random.Generator, count: int) -> Floats:
        return self.until(1.0).draw(rng, count)


def _propagated(start: Floats, matrix: Any, times: Floats) -> Floats:
    """start·exp(matrix·t) for many t: a Taylor series for the fraction of a step, and squaring for the rest."""
    step = 1 / max(abs(matrix).sum(axis=1).max(), 1e-300)
    whole, fraction = np.divmod(times / step, 1)
    spend_on_products(len(matrix), _PRODUCTS_IN_EXPM + math.log2(1 + whole.max(initial=0)))
    terms = [start]
    for order in range(1, 22):
        terms.append(terms[-1] @ matrix * (step / order))
    states, leap = np.vander(fraction, len(terms), increasing=True) @ terms, linalg.expm(matrix * step)
    while whole.any():
        odd = whole % 2 == 1
        states[odd] = states[odd] @ leap
        whole, leap = np.floor(whole / 2), leap @ leap
    return states


def joint_phases(service_phases: float, clocks: Sequence[PhaseClock]) -> float:
    working = math.prod(float(len(clock.chain)) for clock in clocks)
    repairing = sum(working / len(clock.chain) * sum(law.phases for law in clock.repairs) for clock in clocks)
    return service_phases * (working + repairing) if service_phases else 0


def joint_chain(service: PhaseChain, clocks: Sequence[PhaseClock]) -> PhaseChain:
    """The whole machine as one chain: a block of working phases, then a block for each clock's repairs."""
    sizes = [len(service), *(len(clock.chain) for clock in clocks)]

    def acting(position: int, matrix: Floats) -> Floats:
        return np.kron(np.kron(np.eye(math.prod(sizes[:position])), matrix), np.eye(math.prod(sizes[position + 1 :])))

    working, start = acting(0, service.moves), service.start
    failing, resuming, repairing = [], [], []
    for position, clock in enumerate(clocks, 1):
        repair = clock.repair_chain
        working = working + acting(position, clock.chain.moves + repair.instant * clock.restart)
        failing.append(np.kron(acting(position, clock.chain.ends[:, None]), repair.start[None]))
        resuming.append(np.kron(acting(position, clock.chain.start[None]), repair.ends[:, None]))
        repairing.append(np.kron(np.eye(len(working) // sizes[position]), repair.moves))
        start = np.kron(start, clock.stationary)
    np.fill_diagonal(working, 0)
    moves = np.block([[working, np.hstack(failing)], [np.vstack(resuming), linalg.block_diag(*repairing)]])
    padding = (0, len(moves) - len(working))
    ends = np.repeat(service.ends, len(working) // len(service))
    return PhaseChain(np.pad(start, padding), moves, np.pad(ends, padding), service.instant)
