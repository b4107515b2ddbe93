"""Every public object pickles and copies, also after it has been used."""

import copy
import pickle
import subprocess
import sys
import tomllib

import joblib
import numpy as np
import pytest
import sympy as sp
from scipy import stats

import relia_sym as rs
from releases.interface import members
from releases.test_release_1 import objects
from support import EXAMPLES, close

pytestmark = pytest.mark.filterwarnings("ignore::relia_sym.ModelWarning")
WAYS = [lambda value: pickle.loads(pickle.dumps(value)), copy.copy, copy.deepcopy]
PROBES = {"cdf": (1.5,), "mean": (), "total": (), "position": (30,), "change_time": ()}


def test_one_of_everything():
    stops = rs.analyse_stops(stats.gamma(9), [20, 30, 40, 50, 60], {"jam": [2, 3, 4, 5, 6]})
    newer = {"stops": stops, "job": stops.job, "Empirical": rs.Empirical([1, 2]), "Phi": rs.Phi(sp.Symbol("x"))}
    newer |= {"error": rs.InputError("x"), "size": rs.Dimension(nominal=1), "lot": rs.BatchLife(worst=(-1, 1))}
    for kind, value in (objects() | newer).items():
        probes = [name for name in PROBES if callable(getattr(value, name, None))]
        probes = ["change_time"] if kind == "ToolWear" else probes
        results = [getattr(value, name)(*PROBES[name]) for name in probes]
        for way in WAYS:
            other = way(value)
            assert type(other) is type(value), kind
            assert kind in ("Phi", "size") or members(other).keys() == members(value).keys(), kind
            assert [getattr(other, name)(*PROBES[name]) for name in probes] == results, kind


@pytest.mark.parametrize("shape", [lambda t: t, np.sqrt, lambda t: t + 3 * np.sin(t / 3) + 3 * (t > 8)])
@pytest.mark.parametrize("law", ["normal", "lognormal"])
def test_every_curve_of_wear(shape, law):
    time = np.tile(np.arange(1.0, 13), 3)
    tools = rs.ToolWear(np.repeat([0, 1, 2], 12), time, np.repeat([0.9, 1, 1.2], 12) * shape(time), shape(7), law=law)
    assert WAYS[0](tools).reliability(7.5) == tools.reliability(7.5)


def test_in_a_new_process():
    cycle = rs.CycleTime(rs.Exponential(1), rs.Exponential(1), rs.Exponential(2), method="closed-form")
    derivation = rs.Derivation("own")
    x = derivation.parameter("x", 0, 1)
    derivation.formula("square", x**2, [x])
    derivation.figure("A figure")(lambda figure: None)

    @derivation.claim("below", "A square is less", expect=rs.PROVED)
    def below():
        return rs.inequality(x, derivation.formulas["square"].expr)

    expected = [str(cycle.cdf(2.0)), below().verdict, below().verdict]
    code = "import pickle, sys; a, b, c = pickle.load(sys.stdin.buffer)\n"
    code += "print(a.cdf(2.0), b.claims['below']().verdict, c().verdict)"
    printed = subprocess.check_output([sys.executable, "-c", code], input=pickle.dumps((cycle, derivation, below)))
    assert printed.decode().split() == expected
    close(copy.deepcopy(cycle).cdf(2.0), float(expected[0]), 0)


@pytest.mark.parametrize("backend", ["multiprocessing", "loky", "sequential"])
def test_joblibs_back_ends(backend):
    mechanism = rs.Mechanism(**tomllib.loads((EXAMPLES / "needle-bar.toml").read_text()))
    with joblib.parallel_config(backend=backend):
        spread = mechanism.accuracy(90, 1000, samples=600_000, jobs=2)
    assert spread == mechanism.accuracy(90, 1000, samples=600_000)
