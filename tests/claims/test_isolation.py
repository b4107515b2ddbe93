import json
import signal
from pathlib import Path

import pytest

from support import HEADER

CLAIMS = """import os, time
print("loading")
def claim(name, expect=PROVED):
    return derivation.claim(name, name, expect=expect)
claim("raises")(lambda: 1 / 0)
@claim("loops")
def loops():
    while True:
        try:
            sum(range(1000))
        except BaseException:
            pass
claim("stays-in-c")(lambda: sp.Integer(7) ** 10**10)
claim("exits")(lambda: os._exit(3))
claim("returns-nothing")(lambda: print("noise"))
claim("holds")(lambda: inequality(x, 2))
claim("better-than-expected", TESTED)(lambda: inequality(0, x))
@claim("has-its-own-function")
def own():
    class f(sp.Function):
        pass
    return identity(f(x), f(x))
"""


@pytest.mark.slow
def test_one_bad_claim_spoils_no_other(cli):
    Path("own.py").write_text(HEADER + CLAIMS)
    status, out, _ = cli("verify", "own.py", "--timeout", 3, "--json")
    claims = json.loads(out)["claims"]
    assert (status, [claim["verdict"] for claim in claims]) == (1, ["undecided"] * 5 + ["proved"] * 3)
    reasons = [
        "9: ZeroDivisionError",
        "14: it was stopped after 3 s",
        "17: it was stopped",
        "18: it ended",
        "19: claim",
    ]
    for claim, reason in zip(claims, reasons, strict=False):
        assert f"own.py, line {reason}" in claim["evidence"]


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="this system has no timer for processor time")
def test_waiting_does_not_count_unless_it_never_ends(cli):
    Path("own.py").write_text(
        HEADER
        + "import time\n"
        + "derivation.claim('a', 'A', expect=PROVED)(lambda: time.sleep(1.5) or Finding(PROVED, ''))\n"
        + "derivation.claim('b', 'B', expect=PROVED)(lambda: time.sleep(1000))\n"
    )
    waits, sleeps = json.loads(cli("verify", "own.py", "--timeout", 0.5, "--json")[1])["claims"]
    assert (waits["verdict"], sleeps["verdict"]) == ("proved", "undecided")
    assert "had passed 10 times on the clock" in sleeps["evidence"]


@pytest.mark.slow
def test_tested_passes_only_where_it_is_expected(cli):
    for expect, status in (("TESTED", 0), ("PROVED", 1)):
        Path("own.py").write_text(
            HEADER + f"derivation.claim('c', 'J', expect={expect})(lambda: identity(2**0.5 * x, 2**sp.S.Half * x))"
        )
        code, out, _ = cli("verify", "own.py")
        assert code == status
        assert "Tested, not proved: 1" in out


def test_a_timeout_must_be_a_positive_number(refusal):
    assert all("--timeout" in refusal("verify", "tool-wear", "--timeout", value) for value in (0, -1, "nan", "inf"))
