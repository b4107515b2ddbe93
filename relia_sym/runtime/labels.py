"""Masked and labelled arrays, where only a plain array can come back. Neither pandas nor xarray is imported."""

import itertools
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np


class Axis(NamedTuple):
    name: Any  # an xarray dimension, or None
    labels: Any  # a pandas index, or None
    size: int


def unmasked(value: Any) -> Any:
    """Convert a value to an array, with NaN where it is masked."""
    if isinstance(value, list | tuple) and any(issubclass(kind, np.ma.MaskedArray) for kind in set(map(type, value))):
        value = [unmasked(item) for item in value]
    if type(value) is not np.ndarray and hasattr(value, "recordmask") and value.dtype.kind in "biufO":
        return np.where(np.ma.getmaskarray(value), np.nan, value.data)
    return np.asarray(value)


def axes_of(value: Any) -> list[Axis]:
    """The axes of a pandas or xarray object; none for any other value."""
    if hasattr(value, "dims") and hasattr(value, "shape"):
        indexes = getattr(value, "indexes", {})
        return [Axis(name, indexes.get(name), size) for name, size in zip(value.dims, value.shape, strict=True)]
    return [Axis(None, labels, len(labels)) for labels in value.axes] if hasattr(value, "iloc") else []


def clash(arguments: Mapping[str, list[Axis]]) -> str | None:
    """Why these arguments must not be paired by position, as broadcasting would pair them."""
    labelled = [(name, axes) for name, axes in arguments.items() if axes]
    for (first, own), (second, other) in itertools.combinations(labelled, 2):
        for one, two in zip(reversed(own), reversed(other), strict=False):
            if one.size != two.size:  # one is stretched, or they do not broadcast at all
                continue
            if None not in (one.name, two.name) and one.name != two.name:
                return (
                    f"the dimension {one.name!r} of {first} would be paired with {two.name!r} of {second}; "
                    "use xarray.broadcast first, or pass .values"
                )
            if one.labels is not None and two.labels is not None and not one.labels.equals(two.labels):
                return (
                    f"{first} and {second} have different labels, and would be paired by position; "
                    "align them first, or pass .to_numpy()"
                )
    return None
