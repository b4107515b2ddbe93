import collections
import csv
import json
import os
import shutil
import subprocess
import sys

import pytest

from browser import checked_page
from relia_generated import batch_life, correlated_series, cycle_time
from relia_papers.correlated_series import axles
from relia_papers.cycle_time import printed
from support import EXAMPLES, ROOT, close

RATES = [
    1.101,
    10.899,
    0.1101,
    1.0899,
    2.202,
    21.798,
    0.275,
    2.725,
    0.551,
    5.449,
    0.22,
    2.18,
    1 / 1.825,
    1 / 16.7,
    1 / 9.12,
    1 / 33.35,
]


@pytest.fixture(scope="module")
def five_papers(tmp_path_factory):
    """The JSON and the report of one run."""
    report = tmp_path_factory.mktemp("five papers") / "report.html"
    command = [sys.executable, "-m", "relia_sym", "verify", "--json", "--report", report]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout), report


@pytest.mark.slow
def test_their_report_in_a_browser(five_papers):
    with checked_page(five_papers[1], derivations=5, figures=9, formulas=40) as page:
        assert page.locator("[id='cycle-time/table-2'] tr").count() == 1 + 8
        assert page.locator("[id='batch-life/group-sum'] dt").first.inner_text() == "Reconstructed and derived"
        assert "best_life" not in page.locator("#on-batch-life > ol").inner_text()
        assert page.locator("details.steps:not([open])").count() >= 17
        assert page.locator("h3").first.inner_text() == "Wrong as printed"


def test_the_five_papers(five_papers):
    result = five_papers[0]
    verdicts = collections.Counter(claim["verdict"] for claim in result["claims"])
    assert verdicts == {
        "proved": 15,
        "reproduced": 2,
        "approximate": 5,
        "corrected": 2,
        "contradicted": 4,
        "unverifiable": 4,
    }
    disagreements = {
        claim["id"].split("/")[1]: claim["disagreement"] for claim in result["claims"] if claim["disagreement"]
    }
    assert disagreements == {
        **dict.fromkeys(["second-order", "wear-variance"], "printed"),
        **dict.fromkeys(["mean", "lower-limit"], "reconstruction"),
        **dict.fromkeys(["table-2", "uptime-rates"], "consistency"),
    }
    evidence = {claim["id"].split("/")[1]: claim["evidence"] for claim in result["claims"]}
    assert "7 of its 8" in evidence["second-order"]
    assert all(evidence[name].count(" for ") >= 8 for name in ("second-order", "table-2"))
    assert "3 elements (z = 0: 26 %, z = 1: 7 %" in evidence["linear-gain"]
    assert evidence["six-variants"].startswith("Published, but lost")
    assert "1.118" in next(claim["evidence"] for claim in result["claims"] if claim["id"] == "cycle-time/mean")
    assert collections.Counter(row["backend"] for row in result["precision"]) == {"numpy": 40, "compiled": 40}
    assert max(row["worst_error"] for row in result["precision"]) <= 1e-12


@pytest.mark.slow
def test_the_terminal_leads_with_what_is_wrong_and_fits_80_columns(cli):
    status, out, _ = cli("verify", "tool-wear", "mechanism-accuracy", "--points", 20)
    assert status == 0
    assert out.startswith("Claims: 7. Wrong as printed: 1; at odds with our reconstruction or assumption")
    assert all(
        words in out for words in ("wear-variance (corrected). Unless", "1 proved, 1 corrected", "of 9 evaluators")
    )
    assert len(out.splitlines()) < 20
    verbose = cli("verify", "tool-wear", "--points", 20, "--verbose")[1]
    assert all(words in verbose for words in ("margin-law: proved", "Assumed: The copy", "tool-wear/density"))
    assert max(map(len, (out + verbose).splitlines())) <= 80


@pytest.mark.parametrize(
    ("paper", "file", "old", "new", "message"),
    [
        ("tool-wear", "relia_papers/tool_wear.py", ".subs(u, -u)", "", "tool-wear/margin-law is contradicted"),
        ("cycle-time", "relia_papers/cycle_time/printed.py", '"1.015"', '"1.118"', "cycle-time/mean is reproduced"),
        ("tool-wear", "relia_generated/tool_wear.py", "0.398942280401", "0.398942280411", "tool-wear/density (numpy)"),
        ("tool-wear", "relia_sym/runtime/compiled/coefficients.py", "    0.5,", "    0.5000001,", "(compiled)"),
    ],
)
@pytest.mark.slow
def test_spoiling_anything_fails_it(tmp_path, paper, file, old, new, message):
    for package in ("derivations/relia_papers", "generated/relia_generated", "relia_sym"):
        shutil.copytree(ROOT / package, tmp_path / package.split("/")[-1], ignore=shutil.ignore_patterns("__pycache__"))
    text = (tmp_path / file).read_text()
    assert old in text
    (tmp_path / file).write_text(text.replace(old, new))
    command = [sys.executable, "-m", "relia_sym", "verify", paper, "--points", "60"]
    done = subprocess.run(
        command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(tmp_path)}, capture_output=True, text=True
    )
    assert done.returncode == 1, done.stderr
    assert message in done.stdout


def test_generated_values_match_the_references():
    close(cycle_time.cdf([1e-6, 0.1, 1]), [5.9998751004831987e-12, 0.041126156304167702, 0.61144392278844041], 1e-13)
    close(cycle_time.sf([10, 200]), [0.0021537072103640325, 6.6501644625656093e-22], 1e-13)
    close(cycle_time.pdf([1e-6, 200]), [1.1999725801517395e-5, 1.4586145520022986e-22], 1e-13)
    close([cycle_time.mean(*RATES), cycle_time.variance(*RATES)], [1.1181329729949186, 1.5902144013340151], 1e-13)
    close((1 - cycle_time.transform(1e-7, *RATES)) / 1e-7, 1.1181329729949186, 1e-6)
    close(cycle_time.transform(1, 2, 2, *[1e-6] * 2, *[1e6] * 12), 4 / 9, 1e-11)
    close(correlated_series.gain_slope(0, 0), 0.6366197723675814, 1e-14)  # the slope of (2/π) asin r
    close(batch_life.in_tolerance(3, 1, 6), 0.9973002039367398, 1e-14)


def test_the_example_file_is_table_1():
    series = collections.defaultdict(list)
    for row in csv.DictReader((EXAMPLES / "thread-rolling.csv").read_text().splitlines()):
        series[row["event"], row["kind"]].append(int(row["time"]))
    tables = {"uptime": printed.UPTIMES, "repair": printed.REPAIRS}
    assert series == {(event, kind): list(times) for event, table in tables.items() for kind, times in table.items()}


def test_the_example_file_is_the_figures_axles():
    rows = list(csv.DictReader((EXAMPLES / "synthetic-axles.csv").read_text().splitlines()[1:]))
    assert [(row["part"], float(row["wear"]), float(row["limit"]), int(row["time"])) for row in rows] == [
        (part, wear[axle], limit, hours)
        for axle, hours in enumerate(axles.HOURS)
        for (part, wear), limit in zip(axles.WEAR.items(), axles.LIMITS, strict=True)
    ]
