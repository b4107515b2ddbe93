"""Logs whose layout is easily misread. All are synthetic, and their right results follow from how they are made."""

import datetime as dt
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from support import close

START = dt.datetime(2027, 3, 1)
QUICK = ["--service", 60, "--time-unit", "min", "--law", "empirical"]
DAYS = 20


def at(minutes):
    return f"{START + dt.timedelta(minutes=int(minutes)):%Y-%m-%d %H:%M}"


def command(*lines):
    Path("log.csv").write_text("\n".join(lines))
    return ["cycle-time", "log.csv", *QUICK]


def stops(machines=("north", "south", "east"), seed=0):
    """Rows of a start, a length, a machine and a reason; and the machines' true availability."""
    rng, rows = np.random.default_rng(seed), []
    for machine in machines:
        lengths = rng.integers(5, 50, 200)
        starts = np.cumsum(rng.exponential(330, 200).round() + lengths) - lengths
        rows += [
            (start, length, machine, rng.choice(["jam", "belt", "glue"]))
            for start, length in zip(starts, lengths, strict=True)
            if start + length < DAYS * 1440
        ]
    rows += [(0, 1, machines[0], "jam"), (DAYS * 1440 - 1, 1, machines[0], "jam")]  # these mark the period
    return sorted(rows), 1 - sum(row[1] for row in rows) / (len(machines) * DAYS * 1440)


def by_day(header, rows, label=lambda row: row[2]):
    return command(
        f"date,{header},reason,duration", *(f"{at(row[0])[:10]},{label(row)},{row[3]},{row[1]}" for row in rows)
    )


def timed(header, rows, label=lambda row: row[2]):
    return command(f"start,end,{header},reason", *(f"{at(r[0])},{at(r[0] + r[1])},{label(r)},{r[3]}" for r in rows))


def about(word, result):
    return [warning for warning in result["warnings"] if word in warning]


def options_in(message, option):
    return [word for given in re.findall(rf"{option} (?:'[^']*'|[^\s,]+)", message) for word in shlex.split(given)]


@pytest.mark.parametrize("header", ["line", "Press", "Station No.", "LineID", "work_center", "Production line", "cell"])
@pytest.mark.parametrize("layout", [by_day, timed])
def test_a_line_is_a_machine(as_json, layout, header):
    rows, availability = stops()
    result = as_json(*layout(header, rows))
    assert result["columns"]["machine"] == [header]
    close(result["availability"], availability, 1e-3)
    assert len(as_json(*layout(header, rows), "--by", "machine")["groups"]) == 3


@pytest.mark.parametrize("header", ["area", "Anlage", "where", "Unit", "участок", "Machine Type", "Product line"])
@pytest.mark.parametrize("layout", [by_day, timed])
def test_a_column_that_could_name_machines_gets_both_figures(as_json, layout, header):
    rows, availability = stops()
    result = as_json(*layout(header, rows))
    (warning,) = about("names machines", result)
    figures = [float(each) / 100 for each in re.findall(r"([\d.]+) %", warning)]
    close(figures, [availability, result["availability"]], 2e-3)
    close(as_json(*layout(header, rows), *options_in(warning, "--column")[:2])["availability"], availability, 1e-3)
    assert not about("names machines", as_json(*layout(header, rows), "--column", "machine=none"))


@pytest.mark.parametrize(
    ("header", "label"),
    [
        ("shift", lambda row: "ABC"[int(row[0] % 1440 // 480)]),
        ("Operator name", lambda row: row[2]),
        ("campaign", lambda row: "XY"[int(row[0] // 7200) % 2]),
        ("band", lambda row: "long" if row[1] > 20 else "short"),
        ("dept", lambda row: "process" if row[3] == "glue" else "mechanical"),
        ("line", lambda row: int(row[0]) * 100 + row[1]),
        ("euros", lambda row: 1.5 * row[1]),
    ],
)
def test_a_column_that_cannot_name_machines_is_left_in_peace(as_json, header, label):
    rows = list({(row[0], row[1]): row for row in stops()[0]}.values())
    result = as_json(*by_day(header, rows, label))
    assert (result["columns_left"], result["warnings"]) == ([header], [])


def test_stops_that_never_overlap_are_of_one_machine(as_json):
    rows, availability = stops(["only"])
    places = iter(np.random.default_rng(1).choice(list("abcd"), 999))
    rows = [(start, 3 * length, next(places), reason) for start, length, _, reason in rows]
    rows = [row for row, after in zip(rows, rows[1:], strict=False) if row[0] + row[1] < after[0]]
    alone = as_json(*timed("area", rows))
    assert not about("machine", alone)
    (warning,) = about("hardly ever stop together", as_json(*timed("station", rows)))
    assert as_json(*timed("station", rows), *options_in(warning, "--column"))["availability"] == alone["availability"]


def test_stations_in_a_log_of_dates_get_both_figures(as_json):
    run = by_day("station", stops()[0])
    (warning,) = about("parts of one line", as_json(*run))
    assert f"is {100 * as_json(*run, *options_in(warning, '--column'))['availability']:.1f} %" in warning


def test_a_second_column_may_part_the_machines(as_json):
    rows, availability = stops(["A,1", "A,2", "B,1", "B,2"])
    (warning,) = about("names machines", as_json(*by_day("site,machine", rows)))
    assert f"is {100 * availability:.1f} %" in warning and "name of its own" in warning


def test_a_machine_that_is_named_only_in_its_first_row(as_json):
    rows, availability = stops()
    seen = set()
    rows = [
        (*row[:2], "" if row[2] in seen else seen.add(row[2]) or row[2], row[3])
        for row in sorted(rows, key=lambda row: row[2])
    ]
    assert f"is {100 * availability:.1f} %" in about("names machines", as_json(*by_day("line", rows)))[0]


def test_groups_that_part_a_line_are_the_machines(as_json):
    rows, _ = stops(["L1,a", "L1,b", "L2,c"])
    assert len(as_json(*timed("line,unit", rows), "--by", "unit")["groups"]) == 3


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("timestamp,cause,duration", "{start},{reason},{length}"),
        ("Date,Time,Fault,Downtime", "{day},{clock},{reason},{length}"),
        ("Date/Time,Alarm Text,End", "{start},{reason},{end}"),
        ("date,fault code,fault,duration", "{start},7,{reason},{length}"),
        ("Started,RootCause,Repair time", "{start},{reason},{length}"),
    ],
)
def test_the_usual_headers_of_a_start_and_a_reason(as_json, header, form):
    rows = [(60, 10, "jam"), (200, 30, "belt"), (440, 20, "jam")]
    lines = [
        form.format(
            start=at(start),
            day=at(start)[:10],
            clock=at(start)[11:],
            end=at(start + length),
            length=length,
            reason=reason,
        )
        for start, length, reason in [*rows, (700, 5, "jam")]
    ]
    result = as_json(*command(header, *lines))
    assert {kind["kind"]: kind["downtime"] for kind in result["kinds"]} == {"jam": 35, "belt": 30}
    close(1 / sum(1 / kind["mtbf"] for kind in result["kinds"]), (130 + 210 + 240) / 3, 1e-9)


def test_a_table_of_uptimes_with_a_date_or_some_causes_is_read_as_before(as_json):
    result = as_json(*command("date,uptime,repair,cause", "2027-03-01,90,10,jam", "2027-03-09,90,10,"))
    assert result["columns_left"] == ["date", "cause"]
    close(result["availability"], 0.9, 1e-9)


@pytest.mark.parametrize(
    ("header", "form", "advice"),
    [
        ("date,reason,Minutes lost,cost", "{day},jam,{length},3", "repair=Minutes lost"),
        ("when,what,how long", "{start},jam,{length}", "start=when|repair=how long"),
        ("date,from,to", "{day},{clock},{closing}", "start=from|end=to"),
        ("Down at,Up at,reason", "{start},{end},jam", "start=Down at|end=Up at"),
        ("date,von,end", "{day},{clock},{closing}", "start=von"),
    ],
)
def test_the_advice_of_a_refusal_works(as_json, refusal, header, form, advice):
    lines = [
        form.format(start=at(k), day=at(k)[:10], clock=at(k)[11:], end=at(k + 15), closing=at(k + 15)[11:], length=15)
        for k in (100, 400, 900)
    ]
    options = options_in(refusal(*command(header, *lines)), "--column")
    assert options[1::2] == advice.split("|")
    assert as_json(*command(header, *lines), *options)["kinds"][0]["downtime"] == 45


def test_each_layout_that_lacks_one_column_is_offered(refusal):
    assert "--column start=HEADER or --column uptime=HEADER" in refusal(*command("ran for,repair", "90,10"))
    assert "'46447' is not a date" in refusal(*command("date,duration", "46447,10"))


def test_a_date_does_not_pass_for_a_start_at_midnight(refusal):
    assert "time of day" in refusal(*command("date,end", "2027-03-01,08:10", "2027-03-02,09:00"))


@pytest.mark.parametrize(
    ("header", "marks"),
    [
        ("planned", ("no", "yes")),
        ("Is_Planned?", ("0", "1")),
        ("Unplanned", ("TRUE", "FALSE")),
        ("type", ("Unplanned", "Planned")),
        ("Planned/Unplanned", ("U", "P")),
        ("Class", ("CM", "PM")),
        ("category", ("non-scheduled", "Scheduled maintenance")),
    ],
)
def test_a_column_that_marks_planned_stops_is_pointed_to(as_json, header, marks):
    rows = [(300 * k, 10 + 50 * (k % 3 == 1), marks[k % 3 == 1], "stop") for k in range(31)]
    (warning,) = as_json(*timed(header, rows))["warnings"]
    result = as_json(*timed(header, rows), *options_in(warning, "--exclude"))
    assert (result["kinds"][0]["downtime"], result["warnings"]) == (210, [])


@pytest.mark.parametrize("layout", ["start,duration", "uptime,repair"])
@pytest.mark.parametrize("derive", [lambda length: "long" if length > 20 else "short", lambda length: length // 15])
def test_a_column_that_follows_from_the_duration_is_never_advised(as_json, layout, derive):
    rows = stops(["only"])[0]
    lines = [f"{at(row[0]) if 'start' in layout else 300},{row[1]},{derive(row[1])}" for row in rows]
    assert not about("band", as_json(*command(f"{layout},band", *lines)))


def states(rows, header="timestamp,machine,state"):
    lines = [",".join([at(row[0]), *map(str, row[1:])]) for row in sorted(rows)]
    return [*command(header, *lines), "--running", "run", "--by", "machine"]


def hourly(machine, hours, every):
    """One hour in `every` is a stop."""
    return [(60 * hour, machine, "jam" if hour % every == every // 2 else "run") for hour in hours]


def changes(rows):
    return [row for row, before in zip(rows, [(0, "", ""), *rows], strict=False) if row[1:] != before[1:]]


def availabilities(result):
    return {group["group"]: group["availability"] for group in result["groups"]}


GOOD = hourly("U", range(481), 20)


@pytest.mark.parametrize("hours", [range(200), range(200, 400), [*range(100), *range(300, 400)]])
def test_a_machine_counts_only_while_its_rows_come(as_json, cli, hours):
    run = states(GOOD + hourly("V", hours, 10))
    assert availabilities(as_json(*run)) == pytest.approx({"V": 0.9, "U": 0.95})
    assert "'V' after" in " ".join(cli(*run)[1].split())


@settings(max_examples=25, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.tuples(st.integers(0, 50), st.lists(st.booleans(), max_size=20)), min_size=1, max_size=3))
def test_hourly_rows_give_the_share_of_hours_worked(as_json, machines):
    works = [[*[True] * 20, False, *own, True] for _, own in machines]
    rows = [(0, "longest", "jam"), *((60 * hour, "longest", "run") for hour in range(1, 120))]
    for name, ((first, _), own) in enumerate(zip(machines, works, strict=True)):
        rows += [(60 * hour, str(name), "run" if is_up else "jam") for hour, is_up in enumerate(own, first)]
    found = availabilities(as_json(*states(rows)))
    close([found[str(name)] for name in range(len(works))], list(map(np.mean, works)), 1e-9)


def test_the_end_of_a_period_overrules_the_rows(as_json):
    result = as_json(*states(GOOD + hourly("V", range(200), 10)), "--to", at(60 * 480))
    close(availabilities(result)["V"], 1 - 20 / 480, 1e-9)
    assert "'V'" in about("counts as work", result)[0]


def test_a_machine_that_is_down_until_the_end_is_the_worst(as_json):
    down = hourly("V", range(240), 40) + [(60 * hour, "V", "motor") for hour in range(240, 481)]
    close(availabilities(as_json(*states(GOOD + down)))["V"], 234 / 480, 1e-9)
    assert "'V'" in about("may be far lower", as_json(*states(changes(GOOD + down))))[0]


def test_a_logger_that_is_silent_during_stops_loses_no_downtime(as_json):
    rows = [(60 * hour, "V", "run" if hour % 40 < 30 else "jam") for hour in range(481) if hour % 40 <= 30]
    close(availabilities(as_json(*states(rows)))["V"], 0.75, 1e-9)


def test_with_a_row_at_each_change_a_last_run_goes_on(as_json):
    result = as_json(
        *states([*changes(GOOD), (60 * 480, "U", "run"), (0, "V", "run"), (600, "V", "jam"), (900, "V", "run")])
    )
    assert availabilities(result) == pytest.approx({"U": 0.95, "V": 1 - 5 / 480})
    assert "'V'" in about("counts as work", result)[0]


def test_with_a_row_at_each_change_an_unlikely_last_run_is_left_out(as_json):
    result = as_json(*states([*changes(GOOD + hourly("V", range(200), 10)), (60 * 480, "U", "run")]))
    assert availabilities(result) == pytest.approx({"U": 0.95, "V": 1 - 20 / 196})
    assert "'V'" in about("--to", result)[0]


@pytest.mark.parametrize("last_hour", [105, 107])
def test_with_a_row_at_each_change_an_outage_of_the_logger_is_pointed_out(as_json, last_hour):
    rows = changes(hourly("U", [*range(last_hour + 1), *range(300, 481)], 10))
    assert about("logger was off", as_json(*states(rows)))
    assert not about("logger was off", as_json(*states(changes(GOOD))))


def test_rows_with_their_own_length_show_a_machine_for_that_long(as_json):
    rows = [(*row, 60) for row in hourly("U", range(480), 20) + hourly("V", [*range(100), *range(200, 300)], 10)]
    assert availabilities(as_json(*states(rows, "start,machine,state,duration"))) == pytest.approx(
        {"V": 0.9, "U": 0.95}
    )


def test_unseen_time_and_shifts_are_not_both_taken_off(as_json):
    rows = hourly("V", [hour for hour in range(240) if 6 <= hour % 24 < 22], 8) + GOOD
    close(availabilities(as_json(*states(rows), "--shift", "06-22"))["V"], 1 - 2 / 16, 1e-9)


def test_a_log_of_states_is_not_taken_for_one_of_stops(as_json, refusal):
    lines = [f"{at(60 * k)},{'jam' if k % 9 == 4 else 'run'}" for k in range(50)]
    assert "--running" in refusal(*command("timestamp,state", *lines))
    assert about("--running run", as_json(*command("timestamp,state,duration", *(f"{line},30" for line in lines))))


def test_states_with_dates_alone_must_be_one_a_day(as_json, refusal):
    lines = [f"{at(1440 * day)[:10]},{'jam' if day % 10 == 4 else 'run'}" for day in range(21)]
    close(as_json(*command("date,state", *lines), "--running", "run")["availability"], 0.9, 1e-9)
    assert "not only its date" in refusal(*command("date,state", *lines, f"{at(0)[:10]},jam"), "--running", "run")


def test_an_empty_column_of_machines_yields_to_the_groups(as_json):
    assert len(as_json(*timed("machine,area", stops([",a", ",b"])[0]), "--by", "area")["groups"]) == 2


def test_the_output_is_short_and_the_rest_is_verbose(cli, as_json):
    rows = [(*row[:3], f"reason {k % 30}") for k, row in enumerate(stops()[0])]
    run = timed("line", rows)[:-2]
    _, out, err = cli(*run, "--at", 1e5)
    assert len(out.splitlines()) < 40 and "KS p" not in out and "logged times" not in out + err
    assert "under 0.0001" in out
    assert all(words in cli(*run, "--verbose")[1] for words in ("KS p", "the logged times", "reason 29"))
    assert "Used the logged times themselves for the repair times of" in " ".join(as_json(*run)["notes"])
