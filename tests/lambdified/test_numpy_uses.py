"""What `sympy.lambdify` offers on NumPy beyond formulas: indices that are arguments, `isnan`, and reductions."""

import pickle

import numpy as np
import pandas as pd
import pytest
import sympy as sp
import xarray as xr
from sympy.codegen import cfunctions, numpy_nodes

import relia_sym as rs
from support import close

pytest.importorskip("sympy", "1.14", reason="older releases have no isnan, amin or amax")
isnan, amin, amax = cfunctions.isnan, numpy_nodes.amin, numpy_nodes.amax
x, y, t = sp.symbols("x y t")
rates, i, j = sp.IndexedBase("rates"), sp.Idx("i"), sp.Symbol("j", integer=True)
RATES = np.array([1e-20, 2.0, 3.0])


def test_an_index_may_be_an_argument():
    f = rs.lambdify([i, rates, t], 1 - sp.exp(-rates[i] * t))
    close(f(0, RATES.tolist(), 2.0), 2e-20, 1e-12)
    close(pickle.loads(pickle.dumps(f))([2, 0, -2.0], RATES, [1, 2, 3]), -np.expm1([-3, -2e-20, -6]), 1e-12)
    assert rs.lambdify([(t, rates), j], j * rates[j + 1] - rates[0] + t)((5, [1, 2, 4]), [0, 1]).tolist() == [4, 8]
    assert rs.lambdify([rates, j], rates[j + 1])(np.arange(300), np.uint8(255)) == 256
    matrix = sp.MatrixSymbol("M", 2, 2)
    assert rs.lambdify([matrix, x, j], matrix[x, j])([[1, 2], [3, 4]], [[0], [1]], [1, 0]).tolist() == [[2, 1], [4, 3]]


def test_an_index_keeps_its_labels():
    f = rs.lambdify([rates, i, t], rates[i] * t)
    assert f(RATES, pd.Series([1, 2], ["a", "b"]), pd.Series([10, 100], ["b", "a"])).to_dict() == {"a": 200, "b": 30}
    both = f(RATES, xr.DataArray([1, 2], dims="unit"), xr.DataArray([1, 10], dims="time"))
    assert both.transpose("unit", "time").values.tolist() == [[2, 20], [3, 30]]


@pytest.mark.parametrize("index", [0.5, np.nan, np.inf, 1e300, 3, -4, [0, 7], np.ma.array([0, 1], mask=[0, 1])])
def test_an_index_that_picks_nothing(index):
    with pytest.raises(TypeError, match="rates"):
        rs.lambdify([rates, i], rates[i])(RATES, index)


def test_missing_values_take_their_own_branch_and_keep_the_promise():
    filled = sp.Piecewise((1 - sp.cos(y), isnan(x)), (x - sp.sin(x), True))
    f = rs.lambdify([x, y], [filled, x + y, y**2, isnan(x), isnan(y) | (x > 0)])
    values = f([np.nan, 1e-20, np.nan], [1e-20, np.nan, np.nan])
    close(values[:3], [[5e-41, 1e-60 / 6, np.nan], [np.nan] * 3, [1e-40, np.nan, np.nan]], 1e-12)
    assert [each.tolist() for each in values[3:]] == [[True, False, True], [False, True, True]]
    g = rs.lambdify(x, sp.Piecewise((7, isnan(x)), (sp.exp(x), True)))
    assert [g(np.nan), g(0), g(-np.inf), g(np.inf)] == [7, 1, 0, np.inf]
    assert g(pd.Series([np.nan, 0], ["a", "b"])).to_dict() == {"a": 7, "b": 1}


def test_the_least_and_the_greatest():
    grid = np.array([[1e-20, 2.0, 3.0], [4.0, 5e-30, 6.0]])
    values = rs.lambdify(x, [amin(1 - sp.exp(-x)), amax(x, axis=0), amin(x, axis=-1), amax(x, axis=(0, 1))])(grid)
    close(values[0], 5e-30, 1e-12)
    assert [each.tolist() for each in values[1:]] == [[4, 2, 6], [1e-20, 5e-30], 6]


@pytest.mark.parametrize("step", [sp.Heaviside(x, 1), sp.Piecewise((0, x < 0), (1, True)), sp.Max(sp.sign(x), 0)])
def test_dividing_by_a_step(step):
    close(rs.lambdify([x, y], y / step)([2, -2], 3), [3, np.nan], 0)


@pytest.mark.parametrize(
    ("args", "expr", "message"),
    [
        (rates, rates[j], "in rates.j. it is j"),
        ([rates, j], rates[2 * j], "or their sum"),
        ([rates, j, x], sp.Sum(rates[j], (j, 0, x)), "in rates.j. it is j"),
        (x, sp.Piecewise((1, isnan(sp.log(x))), (0, True)), "only an argument"),
        (sp.symbols("x:7"), [isnan(each) for each in sp.symbols("x:7")], "the limit is 6"),
        ([x, y], amin(x, axis=y), "whole numbers as its axis"),
    ],
)
def test_refusals(args, expr, message):
    with pytest.raises(rs.InputError, match=message):
        rs.lambdify(args, expr)


def test_a_symbol_is_no_value():
    with pytest.raises(TypeError, match="argument 2 must hold real numbers"):
        rs.lambdify([x, y], x + y)(1, t)


def test_a_truth_with_no_arguments_is_pythons():
    assert rs.lambdify([], sp.true)() is True
    assert rs.lambdify([], sp.pi < 3)() is False
