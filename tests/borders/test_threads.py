"""Several threads at once get the right values, and leave the process as they found it."""

import doctest
import importlib
import warnings
from concurrent.futures import ThreadPoolExecutor

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from mpmath.libmp import gammazeta, libelefun
from scipy import stats

import relia_sym as rs
from relia_sym.errors import collected_warnings, warn
from relia_sym.work.deadline import within
from support import close

x, s, t = sp.symbols("x s t", positive=True)


def state():
    return list(warnings.filters), warnings.showwarning, mp.mp.prec, np.geterr()


def test_public_functions_side_by_side():
    times = np.random.default_rng(0).weibull(2, 50)
    jobs = [
        *[lambda n=n: rs.lambdify(x, sp.loggamma(1 + x / n) + sp.EulerGamma * x / n)(1e-30) * n**2 for n in (2, 3, 5)],
        lambda: rs.inequality(sp.Integral(sp.exp(-(t**3)), (t, 0, x)), 1).verdict,
        lambda: rs.interference(stats.expon(), stats.expon(scale=3)).failure,
        lambda: rs.interference(stats.expon(), stats.expon(scale=4)).failure,
        lambda: rs.invert_laplace(1 / (s**3 + 2 * s + 1), s, t),
        lambda: rs.fit_law(times, "weibull", seed=0).law.mean(),
    ]
    alone = [job() for job in jobs[3:]]  # which also imports libraries that add filters of their own
    rs.lambdify(x, 1 - sp.cos(x))(1e-9)
    before = state()
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda job: job(), jobs))
    assert state() == before
    assert together[3:] == alone
    close(together[:3], [np.pi**2 / 12 * 1e-60] * 3, 1e-12)
    close(rs.lambdify(x, sp.exp(x / 7) - 1 - x / 7 - x**2 / 98)(1e-50), 1e-150 / 2058, 1e-12)


def run_example(name):
    """What the example in a public name's docstring prints and shows."""
    own, shown = getattr(rs, name), []
    space = vars(importlib.import_module(own.__module__)) | {"print": lambda *parts: shown.append(repr(parts))}
    for example in doctest.DocTestParser().get_examples(own.__doc__):
        try:
            code = compile(example.source, name, "eval")
        except SyntaxError:
            code = compile(example.source, name, "exec")
        shown.append(repr(eval(code, space)))
    return shown


@pytest.mark.slow
def test_every_public_example_side_by_side():
    names = [name for name in rs.__all__ if callable(getattr(rs, name)) and ">>>" in (getattr(rs, name).__doc__ or "")]
    alone, before = list(map(run_example, names)), state()
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(run_example, names * 2)) == alone * 2
    assert state() == before
    assert len(names) > 35


def test_one_thread_does_not_collect_the_warnings_of_another():
    with collected_warnings() as own, warnings.catch_warnings(record=True, action="always") as shown:
        with ThreadPoolExecutor(1) as pool:
            pool.submit(warn, "theirs").result()
        warn("ours")
    assert (own, [str(each.message) for each in shown]) == (["ours"], ["theirs"])


@pytest.mark.parametrize("name", ["pi", "ln2", "ln10", "e", "phi", "euler", "catalan"])
def test_an_interruption_leaves_no_cached_constant_half_written(name):
    constant = getattr(libelefun, f"{name}_fixed", None) or getattr(gammazeta, f"{name}_fixed")
    cached, right = constant.__closure__[0].cell_contents, int(getattr(mp, name) * 2**20)

    def churn():
        while True:
            for bits in range(60, 600, 40):
                constant(bits)
            cached.memo_prec = -1

    for _ in range(4):
        assert within(0.01, churn) is None
        assert constant(20) == right
