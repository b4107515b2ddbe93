"""Labelled, masked and lazy arrays, which come back as they do from a NumPy function.

A library is never imported here. If it has not been loaded, no argument can be of its types.
"""

import operator
import sys
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np

from relia_sym.errors import InputError

Plain = Callable[..., list[Any]]  # every output, on NumPy arrays
_ORDINARY = (float, int, np.float64, np.ndarray, list)


def applied(plain: Plain, count: int, args: Sequence[Any]) -> list[Any]:
    if all(type(arg) in _ORDINARY for arg in args) or not count:
        return plain(*args)
    if (xarray := sys.modules.get("xarray")) and _any(args, xarray.DataArray, xarray.Dataset, xarray.Variable):
        options = {"output_core_dims": [[]] * count, "join": xarray.get_options()["arithmetic_join"]}
        return _as_list(xarray.apply_ufunc(_Nested(plain, count), *args, dask="allowed", **options), count)
    if (pandas := sys.modules.get("pandas")) and _any(args, pandas.Series, pandas.DataFrame, pandas.Index):
        return _on_pandas(pandas, plain, args)
    if (dask := sys.modules.get("dask.array")) and _any(args, dask.Array):
        signature = f"{','.join(['()'] * len(args))}->{','.join(['()'] * count)}"
        options = {"output_dtypes": [float] * count, "allow_rechunk": True}
        return _as_list(dask.apply_gufunc(_Nested(plain, count), signature, *args, **options), count)
    return _on_masked(plain, args) if _any(args, np.ma.MaskedArray) else plain(*args)


class _Nested:
    """For what a container holds, which may be another. One output is given bare, as from a ufunc."""

    def __init__(self, plain: Plain, count: int) -> None:
        self._plain, self._count = plain, count

    def __call__(self, *args: Any) -> Any:
        values = applied(self._plain, self._count, args)
        return values[0] if self._count == 1 else tuple(values)


def _any(args: Sequence[Any], *kinds: type) -> bool:
    return any(isinstance(arg, kinds) for arg in args)


def _as_list(result: Any, count: int) -> list[Any]:
    return [result] if count == 1 else list(result)


def _on_masked(plain: Plain, args: Sequence[Any]) -> list[Any]:
    masks = [np.ma.getmaskarray(arg) for arg in args if isinstance(arg, np.ma.MaskedArray)]
    # What lies under a mask may be anything, and should cost neither time nor a warning.
    filled = [np.where(arg.mask, np.nan, arg.data) if isinstance(arg, np.ma.MaskedArray) else arg for arg in args]
    mask = reduce(operator.or_, masks)
    return [np.ma.MaskedArray(value, np.broadcast_to(mask, np.shape(value)), copy=True)[()] for value in plain(*filled)]


def _on_pandas(pandas: Any, plain: Plain, args: Sequence[Any]) -> list[Any]:
    """Labels are matched as pandas does it in a sum."""
    labelled = [arg for arg in args if isinstance(arg, pandas.Series | pandas.DataFrame)]
    if not labelled:
        return [pandas.Index(values) for values in plain(*args)]
    zeros = reduce(operator.add, [_like(arg, np.zeros(arg.shape)) for arg in labelled])

    def aligned(arg: Any) -> Any:
        if not isinstance(arg, pandas.Series | pandas.DataFrame):
            return arg
        if not all(map(pandas.api.types.is_numeric_dtype, np.ravel(arg.dtypes))):
            return arg.to_numpy()  # to be refused, or converted, like any array
        values = zeros + _like(arg, arg.to_numpy(np.float64, na_value=np.nan))
        if values.shape != zeros.shape:
            raise InputError("the arguments have different labels, some of which repeat, so they cannot be aligned")
        return values.to_numpy()

    results = [_like(zeros, values) for values in plain(*map(aligned, args))]
    is_nullable = any(hasattr(kind, "na_value") for arg in labelled for kind in np.ravel(arg.dtypes))
    return [result.astype("Float64") for result in results] if is_nullable else results


def _like(labelled: Any, values: Any) -> Any:
    labels = {"name": labelled.name} if labelled.ndim == 1 else {"columns": labelled.columns}
    return type(labelled)(values, index=labelled.index, **labels)
