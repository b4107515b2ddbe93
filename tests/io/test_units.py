"""Units in headers. All tables are synthetic."""

from pathlib import Path

import pytest

from relia_sym.io.tables.units import unit_in
from support import close

HOURS = {
    1: "Time (h)|time_h|Hours|Operating hours|number of hours|time (in hours)|time (h.)|Press 10 (h)|press 2 hrs",
    10: "Tens of hours|time (10 h)|time (600 min)",
    100: "time 100s of hours|Hundreds of Hours",
    1000: "Thousands of hours|time (1000 h)|Time (x1000 h)|time (×10³ h)|Time [10^3 h]|time, 1,000 h|time (1 000 h)|"
    "time (h x 1000)|time (h×1000)|Hours (thousands)|Hours ('000)|hours (000s)|hours in thousands|time (kh)|k hrs|"
    "time_k_hours|time x1000 (h)|Time in thousands [h]|time (h) x1000|t/1000 h|time 1000 h|1000s of hours|"
    "time (1e3 h)|kilohours|Наработка, тыс. ч",
    0.1: "time (1/10 h)|time (0.1 h)|time (0,1 h)|Tenths of hours",
    0.25: "time (15 min)",
    168: "time (weeks)",
}
UNCLEAR = (
    "half hours|half-hours|time (quarter hours)|Fraction of hours|time (Tausend h)|time (odd hours)|time (months)|"
    "Years|hours/100|time (h/1000)|time (1000s)|2 thousand hours|ten thousand hours|Hundreds of thousands of hours|"
    "time (thousands)|Million cycles|Hours (total)|time (1.000 h)"
)


def wear_table(header, wear="wear"):
    """The three tools pass 0.4 at the times 3.64, 4 and 4.44."""
    rows = [f"{rate};{time};{rate * time:.2f}" for rate in (0.09, 0.1, 0.11) for time in range(1, 7)]
    Path("wear.csv").write_text("\n".join([f"tool;{header};{wear}", *rows]), encoding="utf-8")
    return ["tool-wear", "wear.csv", "--column", f"time={header}", "--target", 0.5]


@pytest.mark.parametrize(("header", "hours"), [(each, size) for size, own in HOURS.items() for each in own.split("|")])
def test_a_multiplier_is_part_of_the_unit(header, hours):
    close(unit_in(header).seconds, 3600 * hours, 1e-12)


@pytest.mark.parametrize(
    ("header", "metres"),
    [
        *((header, 1e-5) for header in ("wear (0.01 mm)", "wear, 1/100 mm", "wear (x10 µm)")),
        *((header, 1e-3) for header in ("tool 10 mm", "tool 10 (mm)", "x10 (mm)", "tool k mm")),
        *((header, None) for header in ("wear (mm/h)", "M", "x100", "second", "time of day")),
    ],
)
def test_a_number_in_a_name_is_no_multiplier(header, metres):
    assert unit_in(header).size == pytest.approx(metres)


def test_the_result_is_in_the_whole_unit_or_converted_from_it(cli, as_json):
    command = [*wear_table("Tens of hours"), "--limit", 0.4]
    assert "4.0 tens of hours" in cli(*command)[1]
    close(as_json(*command, "--time-unit", "min")["change_time"], 2400, 1e-6)


@pytest.mark.parametrize("header", UNCLEAR.split("|"))
def test_a_unit_that_is_understood_in_part_is_not_converted(refusal, header):
    assert "not understood" in refusal(*wear_table(header), "--limit", 0.4, "--time-unit", "min")


def test_an_unknown_word_is_not_relabelled_in_silence(as_json):
    result = as_json(*wear_table("time (Minuten)"), "--limit", 0.4, "--time-unit", "min")
    assert any("taken to be in min" in warning for warning in result["warnings"])


def test_a_log_in_tenths_of_an_hour(as_json):
    Path("log.csv").write_text("start,duration (0.1 h)\n2026-03-02 06:00,10\n2026-03-02 10:00,10")
    for options, unit, uptime in (([], "tenths of h", 30), (["--time-unit", "min"], "min", 180)):
        result = as_json("cycle-time", "log.csv", "--service", 5, *options)
        assert (result["unit"], result["kinds"][0]["mtbf"]) == (unit, uptime)


def test_columns_that_differ_only_in_their_multiplier_are_not_mixed(as_json, refusal):
    Path("log.csv").write_text("uptime (1000 h),repair (h)\n0.009,1\n0.009,1")
    command = ["cycle-time", "log.csv", "--service", 5]
    assert "different units" in refusal(*command)
    close(as_json(*command, "--time-unit", "h")["availability"], 0.9, 1e-9)


def test_a_sample_is_converted_to_the_unit_of_the_table(as_json):
    Path("sample.csv").write_text("wear (µm)\n399\n401")
    close(as_json(*wear_table("time", "wear (mm)"), "--limit-sample", "sample.csv")["change_time"], 4, 1e-6)
    Path("sample.csv").write_text("service (s)\n60\n180")
    Path("log.csv").write_text("uptime (min),repair (min)\n9,1\n9,1")
    close(as_json("cycle-time", "log.csv", "--service-sample", "sample.csv")["mean"], 2 / 0.9, 1e-9)
