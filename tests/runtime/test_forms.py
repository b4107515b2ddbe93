"""What the generator tells the runtime of a form, and what the runtime logs of a call."""

import logging
import re

import numpy as np
import pytest
import sympy as sp

import relia_generated
import relia_sym as rs
from relia_sym.runtime.doubles import on_floats
from relia_sym.runtime.forms import Form, IntervalForm
from relia_sym.runtime.interface import DoubleKernels, IntervalKernels
from relia_sym.runtime.rebinding import rebound
from support import close

x, y = sp.symbols("x y")
PAPERS = ["batch_life", "correlated_series", "cycle_time", "mechanism_accuracy", "tool_wear"]
CHOICES = [
    sp.Piecewise((x, (x < y) & (y < 2) | (x > 3)), (sp.Max(y, -1), sp.Ne(x, 0) & ((y > 0) | (x < -1))), (7, True)),
    -sp.Min(sp.Max(x, -2) * 3, 1) / sp.Max(2, sp.Min(x, y)),
    sp.Piecewise((1, sp.Piecewise((x, y > 0), (-x, True)) > 1), (2, True)) - sp.Max(x * y, 0),
    sp.sign(x) * sp.Heaviside(y) - sp.exp(sp.Min(x, 1)),
]


def forms_in(space):
    return [each for each in space.values() if isinstance(each, Form | IntervalForm)]


@pytest.mark.parametrize("paper", PAPERS)
def test_a_form_declares_just_the_kernels_that_it_calls(paper):
    forms = forms_in(vars(getattr(relia_generated, paper)))
    assert forms
    for form in forms:
        names = set(form.function.__code__.co_names) - {"_k"}
        assert form.kernels == names - {"inf", "nan", "number", "rounded", "constant"}
        assert all(hasattr(DoubleKernels if isinstance(form, Form) else IntervalKernels, name) for name in names)


@pytest.mark.parametrize("expr", CHOICES)
def test_the_copy_with_branches_gives_the_same_as_the_form(expr):
    function = rs.lambdify([x, y], expr)
    (form,) = [each for each in forms_in(function._evaluation.runner.space) if getattr(each, "with_branches", None)]
    plain = rebound(form.function, _k=on_floats)
    for a, b in np.random.default_rng(0).choice([-4, -1.5, -0.5, 0, 0.25, 1, 2.5, 5, np.nan], (300, 2)).tolist():
        np.testing.assert_equal(form.on_floats(a, b), plain(a, b))
        if a == a and b == b:
            close(function(a, b), expr.subs({x: a, y: b}), 1e-12)


def test_the_log_says_which_tier_served_a_call_and_when_it_was_compiled(caplog):
    function = rs.lambdify(x, sp.exp(x) - 1 - x)
    with caplog.at_level(logging.DEBUG, "relia_sym"):
        function(np.array([1.0] * 5 + [1e-9] * 20 + [1e-100]))
        function(2.0)
        function.compile()(np.ones(3))
    expected = [
        "ran on NumPy for 26 values, and left 21",
        "double-double settled 20 of 21 points",
        "mpmath settled 1 of 1",
        "calls on numbers now run on math",
        "searching for rewrites",
        "was compiled in",
        "ran compiled for 3 values, and left 0",
    ]
    assert re.search(".*".join(expected), caplog.text, re.DOTALL), caplog.text
