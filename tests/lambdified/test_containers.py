"""Labelled, masked and lazy arrays come back as they do from a NumPy function."""

import copy

import dask.array as da
import joblib
import numpy as np
import pandas as pd
import pytest
import sympy as sp
import xarray as xr

import relia_sym as rs

x, y = sp.symbols("x y")
FIRST = pd.Series([1.0, 2, 3], index=list("abc"), name="load")
FRAME = pd.DataFrame({"a": [1, 2], "c": [3.0, 4]}, index=[5, 7])
GRID = xr.DataArray([1.0, 2, 3], coords={"t": [0, 1, 2]})


@pytest.fixture(scope="module")
def subtract():
    return rs.lambdify([x, y], x - y)


@pytest.fixture(scope="module")
def both():
    return rs.lambdify([x, y], [x - y, x * y])


@pytest.mark.parametrize(
    "args",
    [
        (FIRST, 2),
        (np.arange(3), FIRST),
        (FIRST, FIRST[::-1] * 5),
        (FIRST, pd.Series([1, 2], index=list("cd"))),
        (pd.Series([1, None, 3], dtype="Int64"), 0.5),
        (pd.Series([1.0, 2], index=[0, 0]), pd.Series([5.0, 7], index=[0, 0])),
        (FRAME, FRAME[::-1] * 3),
        (FRAME, FIRST),
    ],
)
def test_pandas(subtract, both, args):
    check = pd.testing.assert_frame_equal if np.ndim(args[0]) == 2 else pd.testing.assert_series_equal
    check(subtract(*args), (args[0] - args[1]) * 1.0)
    check(both(*args)[1], args[0] * args[1] * 1.0)


def test_labels_that_cannot_be_matched_are_refused(subtract):
    with pytest.raises(rs.InputError, match="cannot be aligned"):
        subtract(pd.Series([1.0, 2], index=[0, 0]), pd.Series([1.0, 2, 3], index=[0, 0, 1]))


@pytest.mark.parametrize(
    "args",
    [
        (GRID, GRID[::-1] * 2),
        (GRID, GRID[1:]),
        (GRID, xr.DataArray([4.0, 5], dims="lot")),
        (GRID.chunk(2), 1),
        (xr.Dataset({"u": GRID, "v": 2 * GRID}), GRID),
    ],
)
def test_xarray(subtract, both, args):
    xr.testing.assert_identical(subtract(*args), np.subtract(*args))
    xr.testing.assert_identical(both(*args)[1], np.multiply(*args))
    assert subtract(*args).chunks == np.subtract(*args).chunks


def test_masked_arrays(subtract):
    result = subtract(np.ma.array([1, 9999, 3], mask=[0, 1, 0]), np.ma.array([[1], [2]], mask=[[0], [1]]))
    assert result.tolist() == [[0, None, 2], [None] * 3]
    assert rs.lambdify(x, sp.Matrix([x, 2 * x]))(np.ma.array([1, 5], mask=[0, 1])).tolist() == [
        [[1, None]],
        [[2, None]],
    ]


def test_dask_stays_lazy(subtract, both):
    a, b = da.arange(6, chunks=2), da.ones((2, 6), chunks=3)
    results = [subtract(a, 1), *both(a, b), rs.lambdify(x, sp.Matrix([x, -x]))(a)]
    assert all(isinstance(result, da.Array) for result in results)
    assert results[0].compute(scheduler="processes", num_workers=1).tolist() == [-1, 0, 1, 2, 3, 4]
    assert results[1].compute().tolist() == [[-1, 0, 1, 2, 3, 4]] * 2
    assert results[3].compute()[:, 0, 5].tolist() == [5, -5]


def test_workers_and_copies(both):
    assert joblib.Parallel(2)(joblib.delayed(both)(k, 2) for k in (3, 4)) == [[1, 6], [2, 8]]
    assert copy.deepcopy(both)(3, 2) == [1, 6]
