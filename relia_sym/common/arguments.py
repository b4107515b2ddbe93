"""Checking the arguments of public functions."""

import math
import operator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from relia_sym.errors import InputError
from relia_sym.runtime.array_types import Floats
from relia_sym.runtime.labels import Axis, axes_of, clash, unmasked

axes = axes_of
Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None


def reals(name: str, value: object) -> Floats:
    """Any real numbers, NaN and infinity too. A masked value becomes NaN."""
    try:
        array = unmasked(value)
        is_numeric = array.dtype.kind in "biuf" or (
            array.dtype.kind == "O" and not any(item is None or isinstance(item, str) for item in array.flat)
        )
        if is_numeric:
            return array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{name} must be a real number or a regular array of them, not {_brief(value)}")


def _brief(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def require(name: str, values: Any, holds: Any, condition: str) -> None:
    """Refuse the first value for which `holds` is false."""
    if not np.all(holds):
        bad = np.broadcast_to(values, np.shape(holds))[~np.asarray(holds)].flat[0]
        raise InputError(f"{name} must be {condition}, not {bad:g}")


def finite(name: str, value: object) -> Floats:
    array = reals(name, value)
    if hasattr(value, "recordmask") and np.ma.is_masked(value):
        raise InputError(f"{name} has masked values, and needs every one")
    require(name, array, np.isfinite(array), "finite")
    return array


def positive(name: str, value: object) -> Floats:
    array = finite(name, value)
    require(name, array, array > 0, "positive")
    return array


def nonnegative(name: str, value: object) -> Floats:
    array = finite(name, value)
    require(name, array, array >= 0, "zero or more")
    return array


def probability(name: str, value: object) -> Floats:
    array = finite(name, value)
    require(name, array, (array > 0) & (array < 1), "between 0 and 1")
    return array


def single(name: str, array: Floats) -> float:
    if array.ndim:
        raise InputError(f"{name} must be one number, not an array")
    return float(array)


def vector(name: str, array: Floats) -> Floats:
    if array.ndim != 1 or not array.size:
        raise InputError(f"{name} must be a list of one or more numbers")
    return array


def count(name: str, value: Any, least: int = 1, most: float = math.inf) -> int:
    if hasattr(value, "recordmask") and np.ma.is_masked(value):
        raise InputError(f"{name} is masked")
    try:
        whole = int(value) if isinstance(value, float) and value.is_integer() else operator.index(value)
    except TypeError:
        raise InputError(f"{name} must be a whole number, not {_brief(value)}") from None
    if whole < least:
        raise InputError(f"{name} must be at least {least}, not {whole}")
    if whole > most:
        raise InputError(f"{name} is {whole:,}, and the limit is {most:,}")
    return whole


def sample(values: Any, flags: Any = None) -> tuple[Any, Any]:
    """A sample without its masked values, and its `censored` flags without theirs. Both are still unchecked."""
    same_labels(sample=values, censored=flags)
    if isinstance(values, list | tuple) and any(value is np.ma.masked for value in values):
        values = np.ma.array(reals("sample", values), mask=[value is np.ma.masked for value in values])
    if not (np.ma.is_masked(values) or np.ma.is_masked(flags)) or np.ndim(values) != 1:
        return values, flags
    if np.shape(flags) != np.shape(values):
        return np.ma.compressed(values), flags
    kept = ~(np.ma.getmaskarray(values) | np.ma.getmaskarray(flags))
    return np.asarray(values)[kept], np.asarray(flags)[kept]


def same_labels(**given: object) -> None:
    """Refuse pandas or xarray arguments whose labels differ, since the result is a plain array."""
    same_axes(**{name: axes_of(value) for name, value in given.items()})


def same_axes(**given: list[Axis]) -> None:
    """For arguments of which only some axes are paired."""
    if problem := clash(given):
        raise InputError(problem)


def same_sides(name: str, matrix: object, **others: list[Axis]) -> None:
    """For a square matrix, whose two dimensions in xarray cannot share a name."""
    sides = [[axis._replace(name=None)] for axis in axes_of(matrix)]
    same_axes(**others, **dict(zip([f"the rows of {name}", f"the columns of {name}"], sides, strict=False)))


def common_shape(**arrays: Floats) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(*map(np.shape, arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {np.shape(array)}" for name, array in arrays.items())
        raise InputError(f"these shapes do not broadcast together: {shapes}") from None


def generator(seed: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(
            f"seed must be a whole number, zero or more, or a NumPy generator, not {_brief(seed)}"
        ) from None


def normalised(name: str, weights: ArrayLike, length: int) -> Floats:
    checked = vector(name, nonnegative(name, weights))
    if len(checked) != length or not checked.any():
        raise InputError(f"{name} must be {length} numbers, not all zero")
    return checked / checked.sum()
