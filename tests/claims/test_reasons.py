"""Debug logging says why a proof gave up, and changes no verdict."""

import logging

import pytest
import sympy as sp

import relia_sym as rs
from claims.statements import finding
from relia_sym.claims.reasons import logging_reasons
from relia_sym.work.calls import calls_in
from relia_sym.work.deferred_log import debug_later

LOGGER = "relia_sym.claims"
x = sp.Symbol("x", positive=True)


def test_an_undecided_statement_logs_its_reason(caplog):
    caplog.set_level(logging.DEBUG, LOGGER)
    assert rs.identity(sp.Limit(sp.sin(x), x, sp.oo), 0).verdict == "undecided"
    assert "No closed form for Limit(sin(_x), _x, oo, dir='-'): a leading term oscillates" in caplog.messages
    assert caplog.messages[-1].startswith("Neither a proof nor a counterexample")
    assert len(set(caplog.messages)) == len(caplog.messages)


def test_a_tested_statement_logs_the_tactics_that_failed(caplog):
    caplog.set_level(logging.DEBUG, LOGGER)
    assert finding("le(besselj(0, a), 1)").verdict == "tested"
    assert "these tactics failed or ran out of work: pointwise" in caplog.text


@pytest.mark.parametrize(
    "text", ["le(1 + x, exp(x))", "le(t, 5)", "le(besselj(0, a), 1)", "eq(Limit(sin(u), u, oo), 0)"]
)
def test_logging_changes_no_verdict(caplog, text):
    caplog.set_level(logging.INFO, LOGGER)
    quiet = finding(text)
    assert not caplog.messages
    caplog.set_level(logging.DEBUG, LOGGER)
    logged = finding(text)
    assert (logged.verdict, logged.evidence) == (quiet.verdict, quiet.evidence)


@pytest.mark.parametrize("level", [logging.INFO, logging.DEBUG])
def test_a_message_costs_one_call_at_any_level(caplog, level):
    caplog.set_level(level, LOGGER)
    logger, expr = logging.getLogger(LOGGER), sp.exp(x) + 1
    with logging_reasons():
        assert calls_in(lambda: debug_later(logger, "%s", expr)) == 1 + calls_in(lambda: None)
    assert len(caplog.messages) == (level == logging.DEBUG)
