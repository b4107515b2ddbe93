"""Every way in which a call may be run gives the same values, and every kind of argument arrives where it belongs."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from sympy import exp, log

import relia_sym as rs
from hostile.formulas import random_formula
from hostile.points import hostile_points
from relia_generated import compiled, tool_wear
from relia_sym.common.internals import internals
from relia_sym.lambdified import building
from relia_sym.runtime import when_to_compile
from relia_sym.runtime.later_tiers import taped
from support import close

t, a, b = sp.symbols("t a b")
SURVIVAL = exp(-((t / a) ** b))
OUTPUTS = [1 - SURVIVAL, SURVIVAL.diff(b), rs.Phi(log(t / a)) - rs.Phi(b)]
TIMES = np.array([1e-200, 1e-9, 0.5, 2 + 1e-9, 2 * math.exp(1.5), 7, 60, np.nan, -1, 3])
pytestmark = pytest.mark.filterwarnings("error")


def exact(expr, *args):
    function = sp.lambdify(
        [t, a, b], expr.rewrite(sp.erfc).replace(rs.Phi, lambda z: sp.erfc(-z / sp.sqrt(2)) / 2), "mpmath"
    )
    with mp.workdps(400):
        return np.vectorize(lambda t, *rest: float(function(*map(mp.mpf, (t, *rest)))) if t > 0 else math.nan)(*args)


@pytest.fixture(scope="module", params=["as it comes", "compiled"])
def functions(request):
    made = [rs.lambdify([t, a, b], expr) for expr in (OUTPUTS[0], OUTPUTS)]
    return [function.compile() for function in made] if request.param == "compiled" else made


@pytest.mark.parametrize(
    "args",
    [
        (TIMES, 2.0, 1.5),
        (TIMES, np.full(10, 2.0), np.full(10, 1.5)),
        (TIMES[::-1], 2, np.float64(1.5)),
        (TIMES, np.full(10, 2), np.full(10, 1.5, np.float32)),
        (TIMES, np.array([2.0]), np.array(1.5)),
        (TIMES, np.array([[2.0], [3.0]]), np.full(10, 1.5)),
        (TIMES.astype(">f8"), 2.0, 1.5),
        (np.tile(TIMES, 40), 2.0, 1.5),
        (list(TIMES), 2.0, 1.5),
        *[(float(time), 2.0, 1.5) for time in TIMES],
        (np.float32(0.5), True, np.int64(2)),
    ],
)
def test_every_route_gives_the_right_values(functions, args):
    with np.errstate(all="ignore"):
        right = [exact(expr, *(np.asarray(arg, dtype=float) for arg in args)) for expr in OUTPUTS]
    for _ in range(2):  # the first call finds the route
        close(functions[0](*args), right[0], 1e-12)
        close(functions[1](*args), right, 1e-12)
    assert type(functions[0](*args)) is (np.ndarray if np.ndim(right[0]) else np.float64)


def test_arrays_that_do_not_fit_are_refused_on_the_direct_route(functions):
    for function in functions:
        function(np.ones(5), np.ones(5), np.ones(5))
        assert np.shape(function(np.ones(0), np.ones(0), np.ones(0)))[-1] == 0
        with pytest.raises(ValueError, match="broadcast"):
            function(np.ones(5), np.ones(4), np.ones(5))
        with pytest.raises(TypeError, match="real numbers"):
            function(np.ones(5), np.ones(5, dtype=np.complex64), np.ones(5))


def test_it_compiles_once_the_time_spent_has_repaid_that(monkeypatch):
    function = rs.lambdify(t, 7 * exp(t))
    runner = function._evaluation.runner
    assert function(0.0) == function(np.zeros(100))[0] == 7
    assert not runner._ready
    monkeypatch.setattr(runner, "_cost", 1e-4)
    monkeypatch.setattr(when_to_compile, "_IMPORT", 0)
    with ThreadPoolExecutor(3) as pool:
        assert set(pool.map(lambda x: np.max(function(x)), [0.0, np.zeros(100)] * 600)) == {7}
    assert runner._ready == {(False,), (True,)}


def test_rewrites_are_sought_only_when_they_are_needed(monkeypatch):
    sought, search = [], building.quickly_confirmed
    monkeypatch.setattr(building, "quickly_confirmed", lambda formula: sought.append(1) or search(formula))
    function = rs.lambdify(t, 1 - sp.cos(t))
    close([function(1.0), function(1e-9), *function([1e-9, 1e-100])], [1 - math.cos(1), 5e-19, 5e-19, 5e-201], 1e-12)
    assert not sought
    close(function(np.full(50_000, 1e-100)), np.full(50_000, 5e-201), 1e-12)
    assert "sin(" in function.source
    assert len(sought) == 1


def test_an_output_keeps_its_draft_if_the_time_for_rewrites_runs_out(monkeypatch):
    monkeypatch.setattr(building, "_SECONDS", 0)
    function = pickle.loads(pickle.dumps(rs.lambdify(t, [1 - sp.cos(t), t])))
    assert "sin(" not in function.source
    close(function(1e-9), [5e-19, 1e-9], 1e-12)


@pytest.mark.slow(keep_every=4)
@pytest.mark.parametrize("seed", range(24))
def test_floats_and_the_tape_agree_with_arb(seed):
    from hostile.arb import exact, is_right

    formula = random_formula(seed)
    function = rs.lambdify(formula.args, formula.expr)
    guarded = function._evaluation.runner.space.get("_f_guarded")
    points = hostile_points(list(internals(formula).domain.values()), 25, seed)
    tape = guarded and taped(guarded.typed)
    by_tape = tape(np.array(points).T)[0] if tape else np.full(len(points), np.nan)
    for point, own in zip(points, by_tape, strict=True):
        if not math.isnan(right := exact(formula.expr, formula.args, point)):
            assert is_right(function(*point), right), point
            assert math.isnan(own) or is_right(own, right), point


@pytest.mark.parametrize("package", [tool_wear, compiled.tool_wear])
def test_a_generated_package_on_numbers_and_short_arrays(package):
    for _ in range(2):
        close(package.failure(1, 3.0, np.float64(151), 4.0), float(mp.ncdf(-30)), 1e-12)
        close(package.failure(*np.array([[1, 3, 151, 4.0]] * 3).T.copy()), [float(mp.ncdf(-30))] * 3, 1e-12)
    assert package.failure(1.0, 0.0, 2.0, 0.0) == 0


def test_arrays_as_arguments():
    v, matrix, deferred, k = sp.IndexedBase("v"), sp.MatrixSymbol("M", 2, 2), sp.DeferredVector("d"), sp.Symbol("k")
    assert rs.lambdify(v, v[0] + 10 * v[2])([1, 2, 3]) == 31
    assert rs.lambdify([v, t], sp.Sum(v[k] * t**k, (k, 0, 2)))(np.array([1.0, 2, 3]), [1, 10]).tolist() == [6, 321]
    assert rs.lambdify(v, v[1, 0])(v=np.arange(12).reshape(2, 2, 3)).tolist() == [6, 7, 8]
    assert rs.lambdify(deferred, deferred[1] - deferred[0], dummify=True)((1, 5)) == 4
    square, determinant = rs.lambdify(matrix, [matrix * matrix, sp.Determinant(matrix)])([[1, 2], [3, 4]])
    assert (square.tolist(), determinant) == ([[7, 10], [15, 22]], -2)
    with pytest.raises(TypeError, match="lacks an element"):
        rs.lambdify(v, v[2])([1, 2])
    with pytest.raises(TypeError, match=r"shape \(2, 2\)"):
        rs.lambdify(matrix, matrix[0, 0])(np.ones((3, 3)))


def test_strings_name_the_symbols_of_the_formula():
    rate = sp.Symbol("rate", positive=True)
    assert rs.lambdify("t, rate", t - rate)(5, rate=2) == rs.lambdify(["t", "rate"], t - rate)(5, 2) == 3


def test_three_hundred_arguments():
    symbols = sp.symbols("x:300")
    function = rs.lambdify([symbols], 1 - sp.Mul(*(1 - each for each in symbols)))
    close(function(np.full(300, 1e-20)), 3e-18, 1e-12)
    close(
        function([np.full(20_000, 0.01, np.float32)] * 299 + [0.5])[-1],
        1 - (1 - float(np.float32(0.01))) ** 299 / 2,
        1e-12,
    )


def test_conditions_give_booleans_and_flags_are_conditions():
    both, value = rs.lambdify([t, a], [(t > 1) & a, sp.Piecewise((t, a), (-t, True))])([2, 2, 0], [True, False, True])
    assert (both.dtype, both.tolist(), value.tolist()) == (bool, [True, False, False], [2, -2, 0])
    assert rs.lambdify(t, exp(t) > 1)(1e-30) is np.True_


@pytest.mark.slow
def test_the_hessian_of_a_mixture():
    w, c, d = sp.symbols("w c d")
    likelihood = log(-(w * SURVIVAL + (1 - w) * SURVIVAL.subs({a: c, b: d})).diff(t))
    point, args = (2.0, 1.5, 5.0, 3.0, 0.3, 1.7), [a, b, c, d, w, t]
    values = rs.lambdify(args, sp.hessian(likelihood, args[:5]))(*point)
    with mp.workdps(50):
        function, unit = sp.lambdify(args, likelihood, "mpmath"), np.eye(6, dtype=int)
        close(values, [[float(mp.diff(function, point, (i + j).tolist())) for i in unit[:5]] for j in unit[:5]], 1e-12)
