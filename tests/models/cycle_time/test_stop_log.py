"""Logs as plants write them. The files in `logs` are synthetic; their chances of being late are from a simulation."""

import datetime as dt
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import relia_sym as rs
from relia_sym.io.cycle_time import stoppages
from relia_sym.io.cycle_time.stop_log import LogOptions
from relia_sym.io.tables.source import Source
from support import EXAMPLES, close

pytestmark = pytest.mark.filterwarnings("ignore::relia_sym.ModelWarning")
LOGS = Path(__file__).parent / "logs"
# A Friday evening, a stop that runs past midnight, and the Monday after.
STOPS = [(18, 20, 0, 30), (18, 23, 30, 45), (21, 7, 0, 20)]
MOMENTS = [(start := dt.datetime(2026, 12, day, h, m), start + dt.timedelta(minutes=long)) for day, h, m, long in STOPS]


def read_stoppages(source, machine, shifts, order):
    return stoppages.read_stoppages(source, LogOptions(shifts, order), machine).groups[None]


@pytest.fixture
def read(tmp_path):
    def reading(text, machine=None, shifts=(), order=None, unit="min"):
        (tmp_path / "log.csv").write_text(text)
        return read_stoppages(Source(str(tmp_path / "log.csv"), time_unit=unit), machine, list(shifts), order)

    return reading


def log(header, form):
    return header + "\n" + "\n".join(form.format(*pair, (pair[1] - pair[0]).seconds // 60) for pair in MOMENTS[::-1])


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("start,end", "{0},{1}"),
        ("start,end", "{0:%Y-%m-%dT%H:%M:%S}Z,{1:%Y-%m-%dT%H:%M:%S}+00:00"),
        ("Start;End", "{0:%d.%m.%Y %H:%M};{1:%d.%m.%y %H:%M:%S}"),
        ("Start Time,End Time", "{0:%m/%d/%Y %I:%M %p},{1:%m/%d/%Y %I:%M:%S %p}"),
        ("date,start,end", "{0:%d-%b-%Y},{0:%H:%M},{1:%H:%M}"),
        ("start date,start time,end date,end time", "{0:%Y/%m/%d},{0:%H:%M},{1:%Y/%m/%d},{1:%H:%M}"),
        ("start_date,end_date", "{0},{1}"),
        ("start,repair", "{0},0h {2}m"),
        ("start,Duration (s)", "{0},{2} minutes"),
    ],
)
def test_ways_to_write_one_log(read, header, form):
    data = read(log(header, form))
    assert (data.uptimes.tolist(), data.repairs["all stops"].tolist()) == ([180, 3285], [30, 45, 20])
    assert "round the clock" in data.assumptions[0]


def test_workbook_cells(tmp_path):
    book = openpyxl.Workbook()
    for row in [("start", "end"), *MOMENTS]:
        book.active.append(row)
    book.save(tmp_path / "log.xlsx")
    data = read_stoppages(Source(str(tmp_path / "log.xlsx"), time_unit="h"), None, [], None)
    close(data.uptimes, [3, 54.75], 1e-9)


@pytest.mark.parametrize(
    ("shifts", "uptimes", "repairs"),
    [
        (["Mon-Fri 06:00-22:00"], [150], [30, 20]),
        (["Fri 18:00-00:05", "monday 6-14"], [180, 60], [30, 35, 20]),
        (["20:15-07:10"], [180, 415 + 655 + 645], [15, 45, 10]),
    ],
)
def test_only_working_time_counts(read, shifts, uptimes, repairs):
    data = read(log("start,end", "{0},{1}"), shifts=shifts)
    assert (data.uptimes.tolist(), data.repairs["all stops"].tolist(), data.assumptions) == (uptimes, repairs, ())


def test_a_change_of_zone_is_no_time(read):
    data = read("start,end\n2026-03-29T01:30+01:00,2026-03-29T03:10+02:00\n2026-03-29T04:00+02:00,2026-03-29T02:05Z")
    assert (data.uptimes.tolist(), data.repairs["all stops"].tolist()) == ([50], [40, 5])


def test_overlaps_and_machines(read):
    text = "machine,reason,start,end\nA,jam,0,10\nA,belt,5,20\nB,jam,3,4\nA,,20,22\nB,jam,9,11\nA,belt,30,31\n"
    with pytest.warns(rs.ModelWarning) as caught:
        pooled = read(text)
    assert [str(each.message)[:31] for each in caught] == [
        "pooled the machines 'A', 'B'; c",
        "merged 1 stop that overlapped a",
    ]
    assert pooled.uptimes.tolist()[:3] == [0, 8, 5]  # and then the runs at the ends of the period
    repairs = {kind: times.tolist() for kind, times in read(text, "a").repairs.items()}
    assert repairs == {"jam": [20], "belt": [1], "(no reason)": [2]}


def test_a_planned_stop_censors_the_run_before_it(read):
    data = read("start,end,censored\n0,1,no\n10,30,yes\n35,37,")
    assert (data.uptimes.tolist(), data.censored.tolist()) == ([9, 5], [True, False])
    assert data.repairs["all stops"].tolist() == [1, 2]


def test_the_columns_of_release_1_come_first(read):
    assert read("start,kind,uptime,repair\nsoon,jam,5,1\nlater,jam,7,2").uptimes.tolist() == [5, 7]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("start,end\n1/2/2026 8:00,1/2/2026 9:00\n1/3/2026 8:00,1/3/2026 9:00", {}, "--date-order dmy or mdy"),
        ("start,end\n13/2/2026 8:00,13/2/2026 9:00", {"order": "mdy"}, "row 2.*not a date in the order mdy"),
        ("start,end\n2026-01-02 09:00,2026-01-02 08:00", {}, "row 2.*before the stop's start"),
        ("start,end\n2026-01-02 09:00Z,2026-01-02 10:00", {}, "no time zone"),
        ("start,end\n08:00,09:00", {}, "has no date"),
        ("start,end\n2026-01-02 08:00,2026-01-02 09:00", {}, "gap between two stops"),
        ("start,end\n2026-01-02 08:00,2026-01-02 09:00", {"unit": None}, "--time-unit"),
        ("machine,start,end\nA,1,2", {"machine": "B"}, "the machines are 'A'"),
        ("start,end\n1,2", {"shifts": ["weekdays"]}, "a shift is written as"),
        ("began,kind\n1,a", {}, "kind, event, time; or kind, uptime, repair; or start, end; or start, repair"),
    ],
)
def test_refusals(read, text, options, message):
    with pytest.raises(rs.InputError, match=message):
        read(text, **options)


@pytest.mark.parametrize(
    ("name", "availability", "at", "late"),
    [
        ("zero-uptimes", 0.849, 1e4, 0),
        ("rare-reason", 0.641, 100, 0.016),
        ("minutes-to-weeks", 0.442, 20, 0.022),
        ("two-long-repairs", 0.618, 12.1, 0.015),
        ("rounded", 0.972, 1e4, 0),
    ],
)
def test_never_a_biased_answer(name, availability, at, late):
    found = rs.analyse_stop_log(LOGS / f"stops-{name}.csv", 8)
    np.testing.assert_allclose([found.part.availability(), found.job.sf(at)], [availability, late], atol=1e-3)


@pytest.mark.parametrize(("family", "availability"), [("weibull", 0.956), ("empirical", 1543 / (1543 + 39))])
def test_censored_runs_are_no_failures(family, availability):
    close(rs.analyse_stop_log(LOGS / "stops-censored.csv", 60, family=family).part.availability(), availability, 1e-3)


def test_the_answer_comes_first_with_its_unit(cli, as_json):
    options = [LOGS / "stops-start-and-end.csv", "--service", 300, "--time-unit", "min"]
    out = cli("cycle-time", *options, "--plot", "log.svg", "--verbose")[1]
    assert out.index("Time to finish") < out.index("210 min") < out.index("Erlang of order")
    (kind,) = as_json("cycle-time", *options)["kinds"]
    close([kind[key] for key in ("stops", "downtime", "mtbf", "mttr")], [7, 210, 1412.5, 30], 1e-9)


@pytest.mark.slow
def test_a_longer_log_leaves_less_doubt():
    rng, widths = np.random.default_rng(0), []
    for count in (30, 3000):
        found = rs.analyse_stops(
            200, rng.exponential(50, count), {"a": rng.exponential(10, count).round(1)}, family="empirical"
        )
        low, high = found.interval_95
        assert low < rs.CycleTime(rs.Deterministic(200), rs.Exponential(0.02), [rs.Exponential(0.1)]).ppf(0.95) < high
        widths.append(high - low)
    assert 4 < widths[0] / widths[1] < 25


def test_the_example_has_its_stops_within_its_shifts():
    source = Source(str(EXAMPLES / "synthetic-stops.csv"), time_unit="min")
    assert sum(map(len, read_stoppages(source, "press 1", ["Mon-Fri 06:00-22:00"], None).repairs.values())) == 120
