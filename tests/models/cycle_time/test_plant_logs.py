"""Logs of fleets, of days and of states. All are synthetic, and their right results follow from how they are made."""

import datetime as dt
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import relia_sym as rs
from relia_sym.models.cycle_time.trend import trend_of
from support import close

pytestmark = pytest.mark.filterwarnings("ignore::relia_sym.ModelWarning")
START = dt.datetime(2026, 3, 1)
QUICK = ["--service", 10, "--time-unit", "h", "--law", "empirical"]


def at(hours):
    return f"{START + dt.timedelta(hours=float(hours)):%Y-%m-%d %H:%M}"


def saved(*lines):
    Path("log.csv").write_text("\n".join(lines))
    return "log.csv"


def fleet(draw, header="machine", machines=40, hours=8760):
    """Each machine has long been running when the period opens. A repair takes 10 hours."""
    rng, rows = np.random.default_rng(0), []
    for machine in range(machines):
        starts = np.cumsum(draw(rng, 200) + 10) - 50_000 - rng.uniform(0, 5000)
        rows += [f"P{machine},{at(time)},{at(time + 10)}" for time in starts if 0 < time < hours - 10]
    return saved(f"{header},start,end", *rows), len(rows), len({row.split(",")[0] for row in rows})


@pytest.mark.parametrize("family", ["auto", "empirical", "weibull"])
@pytest.mark.parametrize("shape", [0.7, 1, 6])
@pytest.mark.slow(keep_every=4)
def test_a_fleet_counts_the_time_before_and_after_its_stops(cli, family, shape):
    log, stops, machines = fleet(lambda rng, count: 2500 * rng.weibull(shape, count))
    found = rs.analyse_stop_log(log, 500, time_unit="h", family=family, period=("2026-03-01", "2027-03-01"))
    close(found.kinds[0].mtbf, (machines * 8760 - 10 * stops) / stops, 1e-6)
    assert all(words in " ".join(found.assumptions) for words in ("2027-03-01 00:00", "no stop are not in the log"))
    if shape == 6:  # a first run is short because the period cut it, so it must not pass for an early failure
        assert found.fits[0].law.cdf(800) < 0.02


@pytest.mark.parametrize("header", ["Machine ID", "asset_no", "EQUIPMENT", "Equipment name", "AssetID", "Machine No."])
def test_the_usual_headers_of_a_machine(cli, header):
    log, *_ = fleet(lambda rng, count: rng.exponential(900, count), header, machines=3)
    assert rs.analyse_stop_log(log, 5, time_unit="h", family="empirical").part.availability() > 0.98


def test_overlaps_point_to_the_column_of_machines(as_json):
    rows = [f"L{line},{at(24 * day + line)},{at(24 * day + line + 3)}" for day in range(9) for line in range(3)]
    result = as_json("cycle-time", saved("Linie,start,end", *rows), *QUICK)
    assert result["columns_left"] == ["Linie"]
    assert any("names machines" in note and "--column machine=Linie" in note for note in result["warnings"])


def test_groups_come_worst_first(as_json, cli, refusal):
    rows = [
        f"{name},{at(hour)},{at(hour + 2)},{hour % 3}"
        for name, own in (("good", [0, 98]), ("bad", range(5, 90, 10)))
        for hour in own
    ]
    log = saved("machine,start,end,crew", *rows)
    groups = as_json("cycle-time", log, *QUICK, "--by", "machine")["groups"]
    assert [(group["group"], round(group["availability"], 9)) for group in groups] == [("bad", 0.82), ("good", 0.96)]
    shown = cli("cycle-time", log, *QUICK, "--by", "machine", "--plot", "groups.png")[1]
    assert shown.index("bad") < shown.index("good")
    assert "whole machine" in refusal("cycle-time", log, *QUICK, "--by", "crew")


@pytest.mark.parametrize("midnight", ["", " 00:00:00"])
def test_stops_with_a_date_alone_are_all_kept(as_json, midnight):
    rows = [
        f"2026-03-{day:02}{midnight},{reason},{hours}" for day in range(1, 11) for reason, hours in ("a1", "b2", "c3")
    ]
    result = as_json("cycle-time", saved("start,reason,duration (h)", *rows), *QUICK)
    assert {kind["kind"]: kind["downtime"] for kind in result["kinds"]} == {"a": 10, "b": 20, "c": 30}
    close(result["availability"], 0.75, 1e-6)
    assert "within a day are not known" in " ".join(result["assumptions"])


@pytest.mark.parametrize(
    "rows",
    [
        ["start,end", "2026-01-05 08.15,2026-01-05 08.45", "2026-01-05T13.05.00,2026-01-05T14.05.00"],
        ["start,end", "25.01.2026 8.15,25.01.2026 8.45", "25.01.2026 13.05,25.01.2026 14.05"],
        ["date,start,end", "2026-01-05,08.15,08.45", "2026-01-05,13.05,14.05"],
    ],
)
def test_a_point_in_a_clock_time(cli, rows):
    kind = rs.analyse_stop_log(saved(*rows), 5, time_unit="min").kinds[0]
    assert (kind.downtime, kind.mtbf) == (90, 260)


def test_a_workbooks_time_past_24_hours_is_the_next_day(cli):
    book = openpyxl.Workbook()
    for row in (["Date", "Start", "End"], [START.date(), 8 / 24, 9 / 24], [START.date(), 23 / 24, 25.5 / 24]):
        book.active.append(row)
    for cell in ("B2", "C2", "B3", "C3"):
        book.active[cell].number_format = "h:mm"
    book.save("log.xlsx")
    assert rs.analyse_stop_log("log.xlsx", 5, time_unit="min").kinds[0].downtime == 210


@pytest.mark.parametrize(
    ("start", "end", "shift", "minutes"),
    [
        ("2026-03-29 01:30+01:00", "2026-03-29 03:30+02:00", "22-06", 60),
        ("2026-10-25 02:40+02:00", "2026-10-25 02:10+01:00", "22-06", 30),
        ("2026-03-27 21:00+01:00", "2026-03-30 07:00+02:00", "Mon-Fri 06-22", 120),
    ],
)
def test_a_stop_across_a_change_of_the_clocks(cli, start, end, shift, minutes):
    log = saved("start,end,reason", "2026-03-02 05:00+01:00,2026-03-02 07:00+01:00,early", f"{start},{end},across")
    kinds = rs.analyse_stop_log(log, 5, time_unit="min", shift=shift).kinds
    assert {kind.kind: kind.downtime for kind in kinds}["across"] == minutes


def test_planned_stops_count_for_nothing(as_json):
    rows = [
        f"{at(20 * k)},{at(20 * k + 2 + 3 * (k % 2))},{['jam', 'Lunch', 'jam', 'Set-up'][k % 4]}" for k in range(13)
    ]
    result = as_json(
        "cycle-time", saved("start,end,reason", *rows), *QUICK, "--exclude", "LUNCH", "--exclude", "set-up"
    )
    assert [(kind["kind"], kind["stops"], round(kind["mtbf"], 6)) for kind in result["kinds"]] == [("jam", 7, 33)]
    assert "changes nothing" in as_json("cycle-time", "log.csv", *QUICK, "--exclude", "tea")["warnings"][0]


def test_a_log_of_states(as_json, refusal):
    day = [(0, "Run"), (6, "slow"), (10, "jam"), (11, "jam"), (12, "Run"), (20, "no parts")]
    log = saved(
        "timestamp,state", *(f"{at(24 * k + hour)},{state}" for k in range(5) for hour, state in day), f"{at(120)},Run"
    )
    result = as_json("cycle-time", log, *QUICK, "--running", "run", "--running", "slow")
    assert [(kind["kind"], kind["stops"], kind["downtime"]) for kind in result["kinds"]] == [
        ("no parts", 5, 20),
        ("jam", 5, 10),
    ]
    close(result["availability"], 0.75, 1e-9)
    assert "--running" in refusal("cycle-time", log, *QUICK)
    assert "'no parts'" in refusal("cycle-time", log, *QUICK, "--running", "work")


@pytest.mark.parametrize("state", ["Run (manual)", "run.", "Producing"])
def test_a_state_that_reads_like_work_is_not_a_stop_in_silence(as_json, state):
    day = [(0, "Run"), (6, state), (10, "jam")]
    log = saved("timestamp,state", *(f"{at(24 * k + hour)},{name}" for k in range(6) for hour, name in day))

    def advice(*options):
        warnings = as_json("cycle-time", log, *QUICK, "--running", "run", *options)["warnings"]
        return [warning for warning in warnings if "--running" in warning]

    assert repr(state) in advice()[0]
    assert not advice("--running", state)
    assert not advice("--exclude", state)


def test_a_trend_is_told_from_bursts():
    rng = np.random.default_rng(0)
    bursts = [np.repeat(rng.random(30), rng.geometric(0.15, 30)) for _ in range(300)]
    assert sum(bool(trend_of(places)) for places in bursts) <= 9
    assert sum(bool(trend_of(rng.random(100))) for _ in range(300)) <= 9
    assert sum("trend" in (trend_of(rng.random(100) ** 0.5) or "") for _ in range(100)) >= 95


def test_a_trend_in_a_log_warns(as_json):
    rows = [f"{at(hour)},{at(hour + 0.1)}" for hour in 1000 * np.linspace(0, 1, 80) ** 0.5]
    assert "trend" in as_json("cycle-time", saved("start,end", *rows), *QUICK)["warnings"][0]


def test_a_column_that_is_left_but_matters_is_named(as_json, cli):
    rng = np.random.default_rng(0)
    rows = [f"{rng.exponential(50) * (1 + 9 * (k % 2)):.2f},2,{'AB'[k % 2]},{'xyz'[k % 3]}" for k in range(60)]
    log = saved("uptime,repair,Hall,crew", *rows)
    assert [
        note for note in as_json("cycle-time", log, *QUICK)["warnings"] if "--by Hall" in note and "crew" not in note
    ]
    assert "Left: 'Hall', 'crew'" in cli("cycle-time", log, *QUICK)[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--machine", "a", "--machine=b"], "--machine is given twice"),
        (["--service", 11], "--service is given twice"),
        (["--column", "start=end", "--column", "start=start"], "--column start is given twice"),
        (["--from", "soon"], "--from must be a date"),
        (["--from", "2027-01-01"], "is empty"),
        (["--exclude", "jam"], "no column 'kind'"),
    ],
)
def test_refused_options(refusal, options, message):
    assert message in refusal(
        "cycle-time", saved("start,end", f"{at(0)},{at(1)}", f"{at(5)},{at(6)}"), *QUICK, *options
    )


def test_a_machine_whose_rows_have_no_time_is_left_out(as_json):
    states = [f"A,{at(hour)},{state}" for hour, state in enumerate(["run", "jam", "run", "jam", "run"])]
    found = as_json(
        "cycle-time", saved("machine,timestamp,state", *states, "B,,"), *QUICK, "--running", "run", "--by", "machine"
    )
    assert [group["group"] for group in found["groups"]] == ["A"]
    assert any("left out group 'B'" in warning for warning in found["warnings"])


def test_a_machine_that_never_worked_is_left_out(as_json):
    rows = [f"{name},{uptime * turn},1" for name, uptime in (("A", 0), ("B", 5)) for turn in (1, 2, 3)]
    found = as_json("cycle-time", saved("machine,uptime,repair", *rows), *QUICK, "--by", "machine")
    assert [group["group"] for group in found["groups"]] == ["B"]
    assert any("left out group 'A'" in warning and "never worked" in warning for warning in found["warnings"])


def test_a_groups_own_warnings_name_it(as_json):
    log = saved("machine,uptime,repair", "A,5,1", "A,7,2", "B,6,1", "B,9,3")
    found = as_json("cycle-time", log, "--service", 10, "--by", "machine")
    assert sorted(group["warnings"][0].partition(":")[0] for group in found["groups"]) == ["group 'A'", "group 'B'"]


@pytest.mark.parametrize("censored", [None, [False, True, True]])
def test_uptimes_that_are_all_zero_are_refused(censored):
    with pytest.raises(rs.InputError, match="never worked"):
        rs.analyse_stops(10, [0, 0, 0], {"jam": [1, 2, 3]}, censored=censored)


def test_an_unknown_unit_is_named(refusal):
    assert "unknown unit 'horas'" in refusal("cycle-time", saved("start,duration", f"{at(0)},2 horas"), *QUICK)


@pytest.mark.slow
def test_fitted_laws_that_would_take_long_yield_to_the_logged_times():
    rng = np.random.default_rng(2)
    uptimes, repairs = (rng.exponential(1, 150) * rng.choice(scales, 150) for scales in ([0.3, 5, 400], [0.03, 3, 300]))
    found, logged = (rs.analyse_stops(10, uptimes, {"all": repairs}, family=each) for each in ("auto", "empirical"))
    assert {fit.why_logged for fit in found.fits} == {"fitted laws would take too long"}
    assert found.quantiles == logged.quantiles


@pytest.mark.parametrize("service", [600, rs.Erlang(4, 4 / 600)], ids=["fixed", "random"])
def test_regular_stops_with_hundreds_of_phases_yield_to_the_logged_times(service):
    rng = np.random.default_rng(0)
    uptimes, repairs = rng.normal(1000, 45, 30), {"all": rng.normal(30, 1.5, 30)}
    assert rs.fit_law(uptimes).law.order > 500
    found = rs.analyse_stops(service, uptimes, repairs)
    assert "too long" in found.fits[0].why_logged
    assert found.job.mean() == pytest.approx(600 * (1 + repairs["all"].mean() / uptimes.mean()))


def test_tabs_month_names_and_serial_dates(cli, refusal):
    log = saved("Machine ID\tstart\tduration", f"A\t{at(0)}\t1", f"A\t{at(5)}\t2")
    assert rs.analyse_stop_log(log, 5, time_unit="h").kinds[0].mtbf == 4
    assert (
        rs.analyse_stop_log(saved("start,duration", "21 Mar 2026,1", "21 Mar 2026,3"), 5, time_unit="h").kinds[0].stops
        == 2
    )
    assert "workbook's date" in refusal("cycle-time", saved("start,duration", "46102,1", "46102,3"), *QUICK)
