"""`rs.lambdify` in the place of SymPy's."""

import inspect
import math
import pickle

import mpmath as mp
import numpy as np
import pytest
import sympy as sp

import relia_sym as rs
from relia_sym.lambdified import function
from relia_sym.runtime.when_to_compile import Account
from support import close, generated

q, n, x, y = sp.symbols("q n x y")
k, m = sp.symbols("k m", integer=True)


@pytest.fixture(scope="module")
def any_fails():
    return rs.lambdify([q, n], 1 - (1 - q) ** n)


@pytest.fixture(params=["numpy", "compiled"])
def back_end(request, monkeypatch):
    if request.param == "compiled":
        monkeypatch.setattr(Account, "repays", lambda *_: True)


def test_right_with_no_domain_and_nan_where_not_real(any_fails, back_end):
    values = any_fails([1e-300, 0.5, 3, 3, -1e200, 1, 0], [10, 2, 3, 0.5, 1, 2, 5])
    close(values, [1e-299, 0.75, 9, np.nan, -1e200, 1, 0], 1e-12)
    assert type(any_fails(0.5, n=1)) is np.float64


@pytest.mark.parametrize(
    ("expr", "point", "right"),
    [
        (sp.log(x) - sp.log(y), (-1, -2), math.nan),
        (sp.sqrt(x + 1) - sp.sqrt(x), (-0.5, 0), math.nan),
        (sp.asin(x), (2, 0), math.nan),
        (x / y, (1, 0), math.inf),
        (sp.log(x) * y, (0, 2), -math.inf),
        (1 / (1 - x), (1, 0), math.inf),
        (x * sp.log(x), (0, 0), 0),
        (sp.sin(x) / x, (0, 0), 1),
        (sp.Abs(x).diff(x), (-3, 0), -1),
        (sp.exp(-x), (math.inf, 0), 0),
        (sp.sqrt(2) * sp.erfinv(2 * x - 1), (0, 0), -math.inf),
        (sp.exp(sp.erfinv(2 * x - 1)), (0, 0), 0),
    ],
    ids=str,
)
def test_at_the_edges_of_what_is_real(expr, point, right):
    close(rs.lambdify([x, y], expr)(*point), right, 1e-12)


def test_a_domain_gives_shorter_code_and_is_still_right_outside():
    p = sp.Symbol("p", positive=True)
    narrow = rs.lambdify(x, sp.log(1 + sp.exp(x)), domain={x: (0, 5)})
    assert len(narrow.source) < len(rs.lambdify(x, sp.log(1 + sp.exp(x))).source)
    close(narrow([1, 1000, -600]), [math.log(1 + math.e), 1000, math.exp(-600)], 1e-12)
    close(rs.lambdify(p, sp.sqrt(p + 1) - p)([3, -1e-3]), [-1, 0.999**0.5 + 1e-3], 1e-12)


def test_any_symbols():
    t, a = sp.Symbol("t"), sp.IndexedBase("a")
    u = sp.Function("u")(t)
    args = [sp.Symbol("lambda"), sp.Symbol(r"\sigma_{x}"), sp.Dummy("t"), t, u, u.diff(t), a[0], sp.Symbol("_k")]
    assert rs.lambdify(args, sum(10**place * arg for place, arg in enumerate(args)))(*range(1, 9)) == 87654321
    assert rs.lambdify([(x, y), q], x - y * q)(np.array([7, 2]), 3) == 1
    assert rs.lambdify([], sp.pi)() == math.pi
    assert rs.lambdify(x, 2, "numpy", cse=True)(np.zeros(3)).tolist() == [2, 2, 2]


def test_outputs_come_back_in_their_structure(back_end):
    e = 1 - sp.exp(-x * y)
    f = rs.lambdify([x, y], (e, [1, e], sp.Matrix([e, x]).jacobian([x, y]), {"ratio": e / x}))
    value, (one, again), jacobian, named = f(np.array([[1e-200], [0], [2]]), np.array([3.0, 5]))
    exact = [[3e-200, 5e-200], [0, 0], [1 - math.exp(-6), 1 - math.exp(-10)]]
    close([value, again, one], [exact, exact, np.ones((3, 2))], 1e-12)
    assert not np.shares_memory(value, again)
    assert jacobian.shape == (2, 2, 3, 2)
    close(jacobian[..., 2, 0], [[3 * math.exp(-6), 2 * math.exp(-6)], [1, 0]], 1e-12)
    close(named["ratio"][:2], [[3, 5]] * 2, 1e-12)
    assert f(1, 2)[2].shape == (2, 2)


def test_outputs_over_many_blocks(back_end):
    a, b = np.linspace(0, 1, 700)[:, None], np.asfortranarray(np.random.default_rng(0).random((700, 60)))
    total, ratio = rs.lambdify([x, y], [x + y, (sp.exp(x) - 1) * y / x])(a, b)
    close(total, a + b, 1e-15)
    close(ratio, np.vstack([[1], np.expm1(a[1:]) / a[1:]]) * b, 1e-12)


def test_shared_work_is_done_once():
    f = rs.lambdify(x, [rs.Phi(x) * 2, rs.Phi(x) + 3, rs.Phi(x) ** 2])
    assert inspect.getsource(f).count("ndtr(") == 1


def test_whole_numbers_and_conditions(back_end):
    j = sp.Symbol("j")
    terms = sp.Sum(sp.binomial(m, j) * q**j * (1 - q) ** (m - j), (j, k, m))
    f = rs.lambdify([k, m, q], terms, domain={k: (0, 6), m: (1, 6), q: (0, 1)}, where=k <= m)
    values = f([2, 2, 2.5, 4, 0, 3], [3, 3.5, 3, 3, 3, 3], [0.9, 0.9, 0.9, 0.9, 0.9, 1e-50])
    close(values, [0.972, np.nan, np.nan, np.nan, 1, 1e-150], 1e-12)
    g = rs.lambdify([x, y], x * y, where=[x + y <= 1, (x <= sp.Rational(1, 10)) | (y < 0)])
    close(g([0.1, 0.2, 0.1, 0.5], [0.9, 0.1, 1, -1]), [0.09, np.nan, np.nan, -0.5], 1e-12)


def test_whole_numbers_and_conditions_in_a_derivation(tmp_path):
    derivation = rs.Derivation("units")
    count, total = (derivation.parameter(name, 1, 100, integer=True) for name in ("count", "total"))
    derivation.formula("spare", sp.sqrt(total - count), [count, total], where=count <= total)
    for module in generated(derivation, tmp_path):
        close(module.spare([1, 5, 3.5, 7], [10, 5, 10, 6]), [3, 0, np.nan, np.nan], 1e-15)
        assert "count whole and in [1, 100], total whole and in [1, 100], where count <= total" in module.spare.__doc__


def test_a_pickle_of_another_release_is_generated_again(any_fails, monkeypatch):
    restore, (given, source, notes, runtime) = any_fails.__reduce__()
    close(restore(given, "not Python", notes, "other")(1e-300, 10), 1e-299, 1e-12)
    monkeypatch.setattr(function, "drafted", None)
    assert pickle.loads(pickle.dumps(any_fails)).source == source


def test_it_explains_itself(any_fails):
    assert str(inspect.signature(any_fails)) == "(q, n)"
    assert "def _f_fast(" in inspect.getsource(any_fails)
    assert "expm1" in any_fails.source
    page = any_fails._repr_html_()
    assert "Rewritten: 1 - (1 - q)**n → " in page
    assert "As typed, it loses digits at" in page
    hostile = sp.Symbol("<b>")
    assert "<b>)" not in rs.lambdify(hostile, sp.exp(hostile))._repr_html_()
    assert "keeps 12 digits" in rs.lambdify(x, 2 * x)._repr_html_()


def test_a_sum_of_squares_is_right_where_it_cancels():
    with mp.workdps(60):
        right = mp.mpf(1e8 + 1) ** 2 - 2 * mp.mpf(1e8 + 1) * 1e8 + mp.mpf(1e8) ** 2
    assert rs.lambdify([x, y], x**2 - 2 * x * y + y**2)(1e8 + 1, 1e8) == right


@pytest.mark.parametrize(
    ("args", "expr", "options", "message"),
    [
        (x, sp.airyai(x), {}, "airyai is not supported"),
        (x, sp.polylog(3, x), {}, "polylog is not supported"),
        (x, sp.polygamma(sp.S.Half, x), {}, "order of polygamma"),
        (x, sp.LambertW(x, 1), {}, "LambertW is real only"),
        (x, sp.Function("g")(x), {}, "g is not supported"),
        (x, x + sp.I, {}, "I is not supported"),
        (x, x + y, {}, "not an argument: y"),
        (x, "x + 1", {}, "not str"),
        ([x, x], x, {}, "twice"),
        ({x, y}, x, {}, "no order"),
        (x + 1, x, {}, "must hold symbols"),
        (x, x, {"domain": {y: (0, 1)}}, "domain has y"),
        (x, x, {"domain": {x: (1, 0)}}, "is empty"),
        (x, x, {"domain": {x: 3}}, "two numbers"),
        (x, x, {"where": x + 1}, "must be a relation"),
        (x, x, {"where": x == 1}, "sympy.Eq"),
        (x, x, {"where": y > 0}, "not an argument: y"),
        (x, x, {"printer": sp.StrPrinter()}, "printer is not supported"),
        (sp.IndexedBase("a"), sp.IndexedBase("a")[k], {}, "an index must be a whole number"),
        ("x", x + sp.Symbol("x", positive=True), {}, "2 different symbols"),
        (x, x, {"modules": "mpmath"}, "modules may only"),
    ],
)
def test_refusals(args, expr, options, message):
    with pytest.raises(rs.InputError, match=message):
        rs.lambdify(args, expr, **options)
