"""The distance from the nominal place, and the split of tolerances. The dimensions are illustrative."""

import math
import tomllib
from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from scipy import integrate, optimize, stats

import relia_sym as rs
from support import EXAMPLES, close

NO_WEAR = """
[dimensions]
r = { nominal = 20, sd = 0.02 }
[points]
O = { type = "ground", at = [0, 0] }
A = { type = "crank", centre = "O", length = "r" }
[output]
point = "A"
coordinate = "distance"
limit = 0.04
"""


def free_point(sds, drift=0.0, **criterion):
    sizes = {"a": {"nominal": 3, "sd": sds[0], "wear_rate": drift}, "b": {"nominal": 4, "sd": sds[1]}}
    return rs.Mechanism(
        sizes, {"P": {"type": "ground", "at": ["a", "b"]}}, {"point": "P", "coordinate": "distance", **criterion}
    )


@pytest.mark.parametrize("drift", [0, 0.015, 0.04])
@pytest.mark.parametrize("limit_sd", [0, 1e-5, 0.004, 0.05])
def test_a_round_scatter_follows_rices_law(drift, limit_sd):
    found = free_point([0.01, 0.01], drift, limit=0.03, limit_sd=limit_sd).accuracy(0, 1, samples=100_000)
    law = stats.rice(drift / 0.01, scale=0.01)
    expected = integrate.quad(lambda u: stats.norm.pdf(u) * law.cdf(0.03 + limit_sd * u), -9, 9, points=[-0.6])[0]
    close(found.first_order.reliability, expected, 1e-6)
    close([found.first_order.mean, found.first_order.sd], [law.mean(), law.std()], 1e-4)
    close([found.mean, found.sd], [law.mean(), law.std()], 0.01)
    assert abs(found.reliability - expected) < 4 * found.standard_error
    assert (found.nominal, found.limits[0] >= 0) == (0, True)


@pytest.mark.parametrize(("sds", "expected"), [([0.01, 0], 0.682689492 / 2 + 0.5), ([0, 0.01], 0.916735483)])
def test_a_scatter_along_one_line(sds, expected):
    # Along the drift the ends are 1 and 3 sds away; across it, half the chord is √3 sds.
    expected -= stats.norm.sf(3) * bool(sds[0])
    close(free_point(sds, 0.01, limit=0.02).accuracy(0, 1, samples=1000).first_order.reliability, expected, 1e-7)


def test_the_distance_is_harsher_than_either_coordinate():
    tables, found = tomllib.loads((EXAMPLES / "feed-dog.toml").read_text()), {}
    for coordinate in ("x", "y", "distance"):
        mechanism = rs.Mechanism(**tables | {"output": {"point": "teeth", "coordinate": coordinate, "limit": 0.05}})
        found[coordinate] = mechanism.accuracy(40, 500, samples=200_000)
    distance = found.pop("distance")
    assert distance.reliability < min(each.reliability for each in found.values())
    assert abs(distance.first_order.reliability - distance.reliability) < 4 * distance.standard_error
    close(distance.mean**2 + distance.sd**2, sum(each.mean**2 + each.sd**2 for each in found.values()), 1e-4)
    turn = mechanism.turn(500)
    assert mechanism.reliability(500, mechanism.worst_angle(500)) < turn.reliability.min() + 0.01


def rod(**size):
    length = sp.Symbol("length")
    return rs.Mechanism.from_expression(length, {length: {"nominal": 10, **size}}, limit=0.1)


@pytest.mark.parametrize("target", [0.8, 0.9, 0.99])
def test_the_split_and_the_factor(target):
    found = rod(tolerance=0.09, wear_rate=-5e-5, wear_rate_sd=1e-5).tolerances(1000, target, 0)

    def reliability(factor):
        return np.diff(stats.norm(0.05, math.hypot(0.03 * factor, 0.01)).cdf([-0.1, 0.1]))[0]

    close(found.factor, optimize.brentq(lambda factor: reliability(factor) - target, 0, 9), 0.02)
    parts = found.dimensions["length"]
    close([parts.manufacture, parts.manufacture + parts.wear], [0.09, 0.05 + 3 * math.hypot(0.03, 0.01)], 1e-12)


def test_factors_at_the_extremes():
    assert rod(sd=0.01, wear_rate=1).tolerances(1, angle=0).factor == 0
    assert rod(wear_rate=1e-3).tolerances(1, angle=0).factor == math.inf
    uniform = rod(tolerance=0.05, law="uniform").tolerances(0, 0.8, 0)
    close([uniform.factor, uniform.dimensions["length"].manufacture], [2.5, 0.05], 0.01)


def test_no_wear_means_nothing_against_time(cli, as_json):
    Path("crank.toml").write_text(NO_WEAR)
    status, shown, _ = cli("mechanism", "crank.toml", "--angle", 30, "--samples", 1000, "--plot", "crank.svg")
    assert status == 0
    assert "time" not in shown.lower().split()
    assert "R(t)" not in Path("crank.svg").read_text()
    result = as_json("mechanism", "crank.toml", "--angle", 30, "--samples", 1000)
    assert len(result["against_time"]) == 21
    close(result["tolerances"]["factor"], 2 / stats.norm.ppf(0.95), 0.01)
