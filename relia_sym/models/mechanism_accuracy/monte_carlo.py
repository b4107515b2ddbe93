"""Sampling a linkage's position error, in chunks whose results do not depend on who runs them."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from relia_sym.runtime.array_types import Floats

# Large enough to repay sending it to a worker, small enough to share a million samples out. It fixes the streams.
CHUNK = 250_000
_ROUND = 256  # chunks
_BLOCK = 16_384  # samples × angles in the cache at once


@dataclass(frozen=True)
class TrialCounts:
    """Sums over the samples, by angle. Errors are counted from `Sampler.centres`, so their squares do not cancel."""

    samples: int
    assembled: Floats
    accurate: Floats
    total: Floats
    squares: Floats
    always_accurate: int

    def __add__(self, other: "TrialCounts") -> "TrialCounts":
        return TrialCounts(
            *[mine + theirs for mine, theirs in zip(vars(self).values(), vars(other).values(), strict=True)]
        )


@dataclass(frozen=True, eq=False)  # Dask hashes what it runs
class Sampler:
    """The dimensions at one time. A normal scatter and the wear are merged, so that each needs one draw."""

    position: Callable[..., Any]
    is_angle: bool
    means: Floats
    normal_sds: Floats
    uniform_widths: Floats
    limit: float
    limit_sd: float
    angles: Floats
    nominals: Floats  # a row for each component of the output
    centres: Floats

    def __call__(self, seed: int, chunk: int, samples: int) -> TrialCounts:
        streams = np.random.SeedSequence(seed, spawn_key=(chunk,)).spawn(2 * len(self.means) + 1)
        # A stream for each variable: a seed then gives the same parts at every time and angle.
        rngs = [np.random.Generator(np.random.SFC64(stream)) for stream in streams]
        step = max(256, _BLOCK // len(self.angles))
        with np.errstate(all="ignore"):
            return total(self._block(rngs, min(step, samples - done)) for done in range(0, samples, step))

    def _block(self, rngs: list[np.random.Generator], count: int) -> TrialCounts:
        sizes = []
        for mean, sd, width, normal, uniform in zip(
            self.means, self.normal_sds, self.uniform_widths, rngs[1::2], rngs[2::2], strict=True
        ):
            size = _normal(normal, mean, sd, count) if sd else mean
            sizes.append(size + uniform.uniform(-width, width, count) if width else size)
        limit = _normal(rngs[0], self.limit, self.limit_sd, count) if self.limit_sd else self.limit
        angles = self.angles[0] if len(self.angles) == 1 else self.angles[:, None]
        outputs = self.position(angles, *sizes)
        errors = error_of(
            [
                np.broadcast_to(output, (len(self.angles), count)) - nominal[:, None]
                for output, nominal in zip(
                    outputs if isinstance(outputs, tuple) else [outputs], self.nominals, strict=True
                )
            ],
            is_angle=self.is_angle,
        )
        accurate = abs(errors) <= limit
        errors -= self.centres[:, None]
        sums, assembled = errors.sum(axis=1), np.full(len(errors), float(count))
        if not np.isfinite(sums).all():
            closed = np.isfinite(errors)
            errors[~closed] = 0
            sums, assembled = errors.sum(axis=1), closed.sum(axis=1, dtype=float)
        always = np.count_nonzero(accurate.all(axis=0) if len(errors) > 1 else accurate)
        each = accurate.sum(axis=1, dtype=float) if len(errors) > 1 else np.array([float(always)])
        return TrialCounts(count, assembled, each, sums, np.einsum("ij,ij->i", errors, errors), int(always))


def error_of(shifts: Any, *, is_angle: bool) -> Floats:
    """From the shift of each component of the output."""
    if len(shifts) > 1:
        return np.sqrt(shifts[0] ** 2 + shifts[1] ** 2)
    return shifts[0] - 360 * np.rint(shifts[0] / 360) if is_angle else shifts[0]


def _normal(rng: np.random.Generator, mean: float, sd: float, count: int) -> Floats:
    draws = rng.standard_normal(count)  # a tighter loop than that of rng.normal
    draws *= sd
    draws += mean
    return draws


def total(tallies: Iterable[TrialCounts]) -> TrialCounts:
    iterator = iter(tallies)
    return sum(iterator, next(iterator))


def chunks(sampler: Sampler, samples: int, seed: int, jobs: int | None) -> Iterator[TrialCounts]:
    """Tallies in the order of their chunks, so that the sums are the same for any number of jobs."""
    tasks = ((seed, chunk, min(CHUNK, samples - done)) for chunk, done in enumerate(range(0, samples, CHUNK)))
    if samples <= CHUNK:
        return (sampler(*task) for task in tasks)
    from joblib import Parallel, delayed

    # Threads suffice, since NumPy releases the interpreter's lock. A joblib back end chosen by the caller wins.
    calls = (delayed(sampler)(*task) for task in tasks)
    try:
        parallel = Parallel(n_jobs=jobs, prefer="threads", return_as="generator")
    except ValueError:  # a back end that returns only lists, such as multiprocessing
        return _in_rounds(Parallel(n_jobs=jobs, prefer="threads"), calls)
    return parallel(calls)


def _in_rounds(parallel: Any, calls: Iterator[Any]) -> Iterator[TrialCounts]:
    with parallel:
        while batch := list(islice(calls, _ROUND)):
            yield from parallel(batch)
