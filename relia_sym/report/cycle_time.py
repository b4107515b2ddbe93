"""The `cycle-time` command's result: as JSON, and on the terminal."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass

from relia_sym.common.progress import steps
from relia_sym.errors import warn
from relia_sym.laws.standard import Erlang, ErlangMixture
from relia_sym.models.cycle_time.logged_times import TOO_FEW, FittedSeries
from relia_sym.models.cycle_time.stops import StopAnalysis
from relia_sym.models.cycle_time.uncertainty import CONFIDENCE
from relia_sym.report.json_output import Json
from relia_sym.report.terminal import Cell, facts, heading, number, percent, say, table
from relia_sym.runtime.array_types import Floats

_MOST_REASONS = 15  # on the terminal
_FAMILIES = {"hypoexponential": "two unequal stages", "deterministic": "fixed", "weibull": "Weibull"}


def as_json(analysis: StopAnalysis, at: Floats) -> Json:
    part, job = analysis.part, analysis.job
    fits = [
        {
            "kind": each.kind,
            "event": each.event,
            "law": repr(each.law),
            "p_value": each.fit.p_value,
            "chi_square_p": each.fit.chi_square_p,
            "count": len(each.times),
        }
        for each in analysis.fits
    ]
    return {
        "mean": job.mean(),
        "sd": job.std(),
        "throughput": part.throughput(),
        "availability": part.availability(),
        "uninterrupted": job.uninterrupted(),
        "uninterrupted_parts": part.uninterrupted(),
        "quantiles": {str(chance): time for chance, time in analysis.quantiles.items()},
        "interval_95": analysis.interval_95,
        "sf": job.sf(at),
        "unit": analysis.unit or None,
        "assumptions": analysis.assumptions,
        "fits": fits,
        "kinds": list(map(asdict, analysis.kinds)),
    }


@dataclass(frozen=True)
class LogGroup:
    name: str
    analysis: StopAnalysis
    warnings: list[str]


def warn_of(groups: Sequence[LogGroup]) -> None:
    """Most machines of a fleet have few stops, which one warning can say for all."""
    short = [group.name for group in groups if any(note.endswith(TOO_FEW) for note in group.warnings)]
    if short:
        warn(f"{len(short)} of the {len(groups)} groups have too few times to fit, so their logged times are used")
    for note in (note for group in groups for note in group.warnings if not note.endswith(TOO_FEW)):
        warn(note)


def groups_json(groups: Sequence[LogGroup], at: Floats) -> Json:
    rows = [
        {"group": own.name, **as_json(own.analysis, at), "warnings": own.warnings} for own in steps("Intervals", groups)
    ]
    return {"groups": rows}


def show_groups(groups: Sequence[LogGroup], at: Floats) -> None:
    first = groups[0].analysis
    job = "one part" if first.parts == 1 else f"{first.parts:,} parts"
    heading(f"Worst first, with the time to finish {job}{f', in {first.unit}' * bool(first.unit)}")
    rows: list[list[Cell]] = []
    for group in groups:
        own, kinds = group.analysis, group.analysis.kinds
        stops, rate = sum(kind.stops for kind in kinds), sum(1 / kind.mtbf for kind in kinds)
        times = 1 / rate, sum(kind.mttr / kind.mtbf for kind in kinds) / rate, own.job.mean(), own.quantiles[0.95]
        chances = [number(chance, 3) for chance in own.job.sf(at)]
        available = percent(own.part.availability())
        rows.append([group.name, stops, available, *(number(x, 4) for x in times), *chances, kinds[0].kind])
    late = [f"over {number(time)}" for time in at]
    table(["group", "stops", "available", "MTBF", "MTTR", "mean", "95 %", *late, "cure first"], rows)
    for assumption in dict.fromkeys(each for group in groups for each in group.analysis.assumptions):
        say(assumption)


def in_words(series: FittedSeries) -> str:
    law = series.fit.law
    if series.why_logged:
        return f"the logged times ({series.why_logged})"
    if isinstance(law, Erlang):
        words = "exponential" if law.order == 1 else f"Erlang of order {law.order}"
    elif isinstance(law, ErlangMixture):
        words = f"a mixture of {len(law.rates)} Erlang laws"
    else:
        words = _FAMILIES.get(series.fit.family, series.fit.family)
        words += f" of shape {law.args[0]:.3g}" if hasattr(law, "args") else ""
    return f"0 or {words}" if series.law.atoms and series.fit.family != "deterministic" else words


def show(analysis: StopAnalysis, result: Json, at: Floats) -> None:
    def time(value: float, digits: int = 5) -> str:
        return f"{number(value, digits)} {analysis.unit}".strip()

    parts, (low, high) = analysis.parts, analysis.interval_95
    heading("Time to finish one part" if parts == 1 else f"Time to finish {parts:,} parts")
    facts(
        [
            ("Mean", time(result["mean"])),
            ("Sd", time(result["sd"])),
            *((f"Done with {percent(chance)} certainty", time(each)) for chance, each in analysis.quantiles.items()),
            *(
                (f"Chance of more than {time(each)}", number(chance, 4))
                for each, chance in zip(at, result["sf"], strict=True)
            ),
            (f"Parts per {analysis.unit or 'unit of time'}", result["throughput"]),
            ("Availability", percent(result["availability"])),
            ("Parts that no failure touched", percent(result["uninterrupted_parts"])),
            *([("Batches that no failure touched", percent(result["uninterrupted"]))] if parts > 1 else []),
        ]
    )
    stops = sum(kind.stops for kind in analysis.kinds)
    span = f"between {time(low, 4)} and {time(high, 4)}, with {percent(CONFIDENCE)} confidence"
    say(f"From {stops:,} stops, the 95 % time lies {span}.")
    for assumption in analysis.assumptions:
        say(assumption)
    heading("Which failure to cure first")
    shown = analysis.kinds[:_MOST_REASONS]
    table(
        ["reason", "stops", "downtime", "MTBF", "MTTR", "throughput gained"],
        [
            [
                row.kind,
                row.stops,
                *[time(x, 4) for x in (row.downtime, row.mtbf, row.mttr)],
                percent(row.throughput_gain / result["throughput"]),
            ]
            for row in shown
        ],
    )
    if len(analysis.kinds) > len(shown):
        say(f"{len(analysis.kinds) - len(shown)} lesser reasons are left out here; --json has them all.")
    heading("The laws that were used")
    hidden = {row.kind for row in analysis.kinds[_MOST_REASONS:]}
    table(
        ["reason", "of", "n", "law", "mean", "KS p"],
        [
            [
                each.kind,
                each.event,
                len(each.times),
                in_words(each),
                time(each.law.mean(), 4),
                number(each.fit.p_value, 2),
            ]
            for each in analysis.fits
            if each.kind not in hidden
        ],
    )
