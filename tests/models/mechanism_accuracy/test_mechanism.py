import tomllib

import joblib
import numpy as np
import pytest
import sympy as sp
from scipy import optimize, stats

import relia_sym as rs
from support import EXAMPLES, close


def tables(name):
    return tomllib.loads((EXAMPLES / f"{name}.toml").read_text())


NEEDLE = rs.Mechanism(**tables("needle-bar"))


@pytest.mark.parametrize(
    ("angle", "nominal", "mean", "sd", "reliability"),
    [(None, -63, -0.12, 0.031622777, 0.8171439), (330, -53.7087654, -0.093358304, 0.029605684, 0.9650551)],
)
def test_reference_values(angle, nominal, mean, sd, reliability):
    result = NEEDLE.accuracy(angle, 2000)
    assert result.angle == (angle or 270)
    assert abs(result.reliability - reliability) < 4 * result.standard_error
    close(result.nominal, nominal, 1e-9)
    for own in (result, result.first_order):
        close([own.mean, own.sd, own.reliability], [mean, sd, reliability], 3e-3)


def test_shares_of_the_variance_and_the_time_to_a_target():
    rod = NEEDLE.accuracy(270, 2000, samples=100).first_order.influences["rod"]
    close([rod.sensitivity, rod.manufacture, rod.wear], [-1, 0.4, 0.4], 1e-12)
    exact = optimize.brentq(
        lambda t: stats.norm.cdf((0.15 - 6e-5 * t) / np.sqrt(6e-4 + 1.25e-10 * t**2)) - 0.9, 0, 5000
    )
    close(NEEDLE.time_to(0.9), exact, 5e-3)
    turn = NEEDLE.turn(2000)
    assert turn.reliability.min() - 0.01 < turn.throughout <= turn.reliability.min()


@pytest.mark.parametrize("name", ["needle-bar", "needle-swing", "feed-dog"])
def test_positions_against_loop_closure_solved_numerically(name):
    given = tables(name)
    sizes = {key: entry["nominal"] for key, entry in given["dimensions"].items()}
    sizes["coupler"] = sizes.get("coupler", 0) + sizes.get("pin", 0)
    mechanism, points = rs.Mechanism(**given | {"points": dict(reversed(given["points"].items()))}), given["points"]

    def residuals(flat, angle):
        at, gaps = dict(zip(points, flat[::2] + 1j * flat[1::2], strict=True)), []
        for key, point in points.items():
            size = [
                sizes.get(value, value) for value in point.get("at") or point.get("lengths") or [point.get("length")]
            ]
            if point["type"] == "ground":
                gap = at[key] - complex(*size)
            elif point["type"] == "crank":
                gap = at[key] - at[point["centre"]] - size[0] * np.exp(1j * np.radians(angle))
            elif point["type"] == "dyad":
                gap = complex(
                    *(abs(at[key] - at[end]) - length for end, length in zip(point["from"], size, strict=True))
                )
            elif point["type"] == "slider":
                gap = complex(abs(at[key] - at[point["from"]]) - size[0], at[key].real)
            else:
                base, tip = (at[end] for end in point["on"])
                gap = (
                    at[key]
                    - base
                    - complex(sizes.get(point["along"], point["along"]), point["across"])
                    * (tip - base)
                    / abs(tip - base)
                )
            gaps += [gap.real, gap.imag]
        return gaps

    for angle in (0, 75, 200, 310):
        ours = np.concatenate([mechanism.points(angle)[key] for key in points])
        np.testing.assert_allclose(optimize.root(residuals, ours + 0.3, (angle,), tol=1e-13).x, ours, atol=1e-9)


def test_a_slotted_lever_a_uniform_tolerance_and_power_law_wear():
    points = {
        "O": {"type": "ground", "at": [0, 0]},
        "P": {"type": "ground", "at": [0, -30]},
        "A": {"type": "crank", "centre": "O", "length": 40},
        "T": {"type": "lever", "pivot": "P", "through": "A", "length": "arm"},
    }
    arm = {"nominal": 100, "tolerance": 0.5, "law": "uniform", "wear_rate": 0.01, "wear_exponent": 0.5}
    result = rs.Mechanism({"arm": arm}, points, {"point": "T", "coordinate": "x", "limit": 0.4}).accuracy(0, 100)
    close([result.nominal, result.mean, result.sd, result.reliability], [80, 0.08, 0.4 / np.sqrt(3), 0.9], 1e-2)


def test_a_long_chain_of_groups_builds():
    points = {"O": {"type": "ground", "at": [0, 0]}, "P0": {"type": "crank", "centre": "O", "length": 1}}
    for k in range(1, 21):
        points[f"G{k}"] = {"type": "ground", "at": [30 * k, -20]}
        points[f"P{k}"] = {"type": "dyad", "from": [f"P{k - 1}", f"G{k}"], "lengths": [f"L{k}", 20], "side": "left"}
    sizes = {f"L{k}": {"nominal": 30, "sd": 0.01} for k in range(1, 21)}
    result = rs.Mechanism(sizes, points, {"point": "P20", "coordinate": "x", "limit": 0.1}).accuracy(90, samples=50_000)
    close([result.sd, result.first_order.sd], [0.01 * np.sqrt(20)] * 2, 0.02)


def test_samples_that_cannot_be_assembled_are_failures():
    given = tables("needle-bar")
    given["dimensions"] = {"crank": {"nominal": 15}, "rod": {"nominal": 15.01, "sd": 0.01}}
    given["output"] = {"point": "A", "coordinate": "y", "limit": 5}
    with pytest.warns(rs.ModelWarning) as caught:
        result = rs.Mechanism(**given).accuracy(0, samples=200_000)
    assert ["cannot be assembled" in str(caught[0].message), "dead point" in str(caught[1].message)] == [True, True]
    close([result.unassembled / 200_000, 1 - result.reliability], [stats.norm.cdf(-1)] * 2, 0.02)


def test_no_failure_gives_a_bound_for_any_expression():
    a, angle = sp.symbols("a angle")
    mechanism = rs.Mechanism.from_expression(
        a * sp.sin(angle), {a: rs.Dimension(nominal=2, sd=0.01)}, limit=1, angle=angle
    )
    result = mechanism.accuracy(30, samples=1000)
    assert result.is_bound
    close([result.nominal, result.first_order.sd, result.reliability], [1, 0.005, 1 - 3 / 1000], 1e-4)


@pytest.mark.slow
def test_a_seed_gives_one_result_on_any_back_end():
    from dask.distributed import Client

    def run(jobs):
        return NEEDLE.accuracy(300, 2000, samples=900_001, seed=5, jobs=jobs)

    assert run(1) == run(2) != NEEDLE.accuracy(300, 2000, samples=900_001, seed=6)
    with Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as client:
        with joblib.parallel_config(backend="dask"):
            assert run(-1) == run(1)
        assert client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks) > 0


@pytest.mark.parametrize(
    ("table", "entry", "change", "message"),
    [
        ("points", "B", {"from": "Q"}, "points.B: unknown point 'Q'"),
        ("points", "B", {"lenght": 3}, "points.B: unknown key 'lenght'"),
        ("points", "A", {"centre": "B"}, "circular definition"),
        ("points", "A", {"length": "__import__('os')"}, "points.A: unknown dimension"),
        ("dimensions", "rod", {"nominal": -48}, "the length 'rod' is -48"),
        ("dimensions", "rod", {"sd": -1}, "dimensions.rod: sd must be greater than or equal to 0"),
        (
            "dimensions",
            "rod",
            {"nominal": 7.5001},
            "points.B: the nominal linkage cannot close at the crank angles 0° to 59.9°, 120.1°",
        ),
    ],
)
def test_mistakes_are_named(table, entry, change, message):
    given = tables("needle-bar")
    given[table][entry] |= change
    with pytest.raises(rs.InputError, match=message):
        rs.Mechanism(**given)
