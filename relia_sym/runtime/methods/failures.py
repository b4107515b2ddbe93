"""Why a method found no value. The reasons of a whole call, however its methods are nested, make one warning."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from ..array_types import Floats
from ..tiers import UnsettledWarning, is_quiet

_reasons: ContextVar[set[str] | None] = ContextVar("reasons", default=None)


def note_failure(reason: str) -> None:
    if (reasons := _reasons.get()) is not None:
        reasons.add(reason)


@contextmanager
def reporting_failures(results: Sequence[Floats], stacklevel: int) -> Iterator[None]:
    """Warn at the end if the `results` then hold a NaN. A failure that a root's search merely met is no news."""
    if _reasons.get() is not None:
        yield
        return
    token = _reasons.set(reasons := set[str]())
    try:
        yield
    finally:
        _reasons.reset(token)
    if reasons and not is_quiet.get() and any(np.isnan(each).any() for each in results):
        warnings.warn("; ".join(sorted(reasons)), UnsettledWarning, stacklevel=stacklevel + 2)
