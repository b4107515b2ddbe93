"""Masked arrays, pandas and xarray in the functions that return plain arrays. The data are synthetic."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import relia_generated
import relia_sym as rs
from support import close

GOOD = [9.0, 11.5, 12.1, 13.2, 14.8, 13.8]
MASKED = np.ma.masked_equal([9999, *GOOD[:3], 9999, 9999, *GOOD[3:], 9999], 9999)
SCALE = {"best": 8, "worst": 16, "best_life": 9, "worst_life": 1}
WEAR = list("aabbcc"), [1, 2] * 3, [1, 2, 1.2, 2.4, 0.8, 1.6]


@pytest.mark.parametrize("masked", [MASKED, list(MASKED)], ids=["array", "list"])
@pytest.mark.parametrize(
    "of",
    [
        lambda sample: rs.fit_law(sample, "erlang").law.mean(),
        lambda sample: rs.Empirical(sample).mean(),
        lambda sample: rs.compare_makers({"A": sample}, **SCALE)[0].total,
        lambda sample: rs.ToolWear(*WEAR, limit=sample).limit,
        lambda sample: rs.analyse_stops(sample, sample, {"jam": sample}, family="erlang").job.mean(),
    ],
)
def test_a_sample_loses_its_masked_values(of, masked):
    assert of(masked) == of(GOOD)


def test_flags_lose_theirs_with_them():
    flags = np.arange(10) % 8 == 0
    expected = rs.fit_law(GOOD, "erlang", censored=flags[~MASKED.mask]).law.mean()
    assert rs.fit_law(MASKED, "erlang", censored=flags).law.mean() == expected


@pytest.mark.parametrize(
    "of",
    [
        lambda x: rs.interference_failure(x, 1, 12, 1),
        lambda x: rs.required_limit(x, 1, 1, 0.9),
        lambda x: rs.series_failure(np.ma.stack([x, x], axis=-1) / 10, 0.5),
        lambda x: rs.Exponential(1).sf(x),
        lambda x: rs.BatchLife(worst=20).curve(x),
        lambda x: relia_generated.tool_wear.failure(x, 1, 12, 1),
        lambda x: relia_generated.compiled.tool_wear.failure(x, 1, 12, 1),
    ],
)
def test_a_masked_point_gives_nan(of):
    found = of(MASKED)
    assert type(found) is np.ndarray
    assert np.isnan(found).tolist() == MASKED.mask.tolist()
    close(found[~MASKED.mask], of(np.array(GOOD)), 1e-14)


def test_a_masked_parameter_is_refused_and_a_masked_reading_is_missing():
    with pytest.raises(rs.InputError, match="rates has masked values"):
        rs.Hypoexponential(MASKED)
    assert np.isnan(rs.series_failure([MASKED, MASKED], 0.5)).all()
    tool, time, wear = WEAR
    masked = rs.ToolWear([*tool, "c"], [*time, 3], np.ma.masked_equal([*wear, 9999], 9999), 2)
    assert masked.reliability(2) == rs.ToolWear(*WEAR, 2).reliability(2)


def series(values, labels):
    return pd.Series(values, index=list(labels))


def data_array(values, labels):
    return xr.DataArray(values, coords={"part": list(labels)})


ONE, TWO = [1.0, 2, 3, 4, 5, 6], [0.1, 0.2, 0.3, 0.4, 0.5, 0.6]
PAIRS = {
    "failure": lambda a, b: rs.interference_failure(a, b, 7, 1),
    "required": lambda a, b: rs.required_limit(a, 1, 1, b),
    "index": rs.safety_index,
    "lot": lambda a, b: rs.BatchLife(quality_mean=a, quality_sd=b).total(),
    "curve": lambda a, b: rs.BatchLife(quality_sd=b).curve(a),
    "mixture": lambda a, b: rs.Hyperexponential(a, b).mean(),
    "censored": lambda a, b: rs.fit_law(a, "erlang", censored=b > 0.55).law.mean(),
    "tools": lambda a, b: rs.ToolWear(list("aaabbb"), a % 3, b, 9).mean(1),
    "generated": lambda a, b: relia_generated.tool_wear.failure(a, b, 7, 1),
    "compiled": lambda a, b: relia_generated.compiled.tool_wear.failure(a, b, 7, 1),
}


@pytest.mark.filterwarnings("ignore::relia_sym.ModelWarning")
@pytest.mark.parametrize("kinds", [(series, series), (data_array, data_array), (series, data_array)])
@pytest.mark.parametrize("name", PAIRS)
def test_labels_must_agree(name, kinds):
    first, second = kinds
    found = PAIRS[name](first(ONE, "abcdef"), second(TWO, "abcdef"))
    assert not hasattr(found, "index")
    close(found, PAIRS[name](np.array(ONE), np.array(TWO)), 0)
    with pytest.raises(ValueError, match="different labels"):
        PAIRS[name](first(ONE, "abcdef"), second(TWO, "bacdef"))


def test_dimensions_must_agree():
    grid = xr.DataArray([[1.0, 2], [3, 4]], dims=["x", "y"])
    assert rs.interference_failure(grid, grid[0], 5, 1).shape == (2, 2)
    for other in (grid.T, grid[:, 0]):
        with pytest.raises(rs.InputError, match="the dimension"):
            rs.interference_failure(grid, other, 5, 1)


def test_tables_are_paired_by_the_right_axis():
    z = pd.DataFrame([[1.0, 2], [3, 1]], index=["p", "q"], columns=["a", "b"])
    matrix = pd.DataFrame([[1, 0.5], [0.5, 1]], index=["a", "b"], columns=["a", "b"])
    close(rs.series_failure(z, series([0.5, 0.5], "pq")), rs.series_failure(z, matrix=matrix), 1e-3)
    assert rs.selective_assembly(wear=z, limit=series([4, 5], "ab"), time=1, spare=series([False] * 2, "pq")).as_built
    for call in (
        lambda: rs.series_failure(z, series([0.1, 0.5], "qp")),
        lambda: rs.series_failure(z, matrix=matrix.iloc[::-1, ::-1]),
        lambda: rs.selective_assembly(wear=z, limit=series([4, 5], "ba"), time=1),
        lambda: rs.selective_assembly(z, spare=series([False, True], "qp")),
        lambda: rs.PhaseType(series([1, 0], "ba"), matrix - 2 * np.eye(2)),
        lambda: rs.analyse_stops(1, ONE, {"a": ONE, "b": TWO}, shares=series([1, 2], "ba")),
    ):
        with pytest.raises(rs.InputError, match="by position"):
            call()


def test_a_missing_label_of_pandas_is_no_tool():
    with pytest.raises(rs.InputError, match="tool is missing"):
        rs.ToolWear(pd.array([*"aabb", None, None], dtype="string"), *WEAR[1:], 2)
