"""The result of each model command, on the terminal."""

from collections.abc import Sequence
from typing import Any

from relia_sym.report.terminal import facts, heading, number, say, table

Result = dict[str, Any]
_MOST_ROWS = 40


def _percent(share: float) -> str:
    return f"{number(100 * share, 4)} %"


def series(result: Result) -> None:
    labels = {
        "reliability": "Reliability",
        "failure": "Failure probability",
        "gain": "Exact gain",
        "linear_gain": "The paper's linear gain",
    }
    facts((label, f"{result[key]:.10g}") for key, label in labels.items())


def cycle_time(result: Result, parts: int, at: Sequence[float]) -> None:
    heading("Fitted laws")
    table(
        ["kind", "event", "n", "law", "KS p", "χ² p"],
        [
            [
                fit["kind"],
                fit["event"],
                fit["count"],
                fit["law"],
                number(fit["p_value"], 2),
                number(fit["chi_square_p"], 2),
            ]
            for fit in result["fits"]
        ],
    )
    heading("Time for one part" if parts == 1 else f"Time for {parts:,} parts")
    facts(
        [
            ("Mean", result["mean"]),
            ("Sd", result["sd"]),
            *((f"Done with {_percent(float(chance))} certainty", time) for chance, time in result["quantiles"].items()),
            *((f"Chance of more than {time:g}", chance) for time, chance in zip(at, result["sf"], strict=True)),
            ("Parts per unit of time", result["throughput"]),
            ("Availability", _percent(result["availability"])),
            ("Parts that no failure touched", _percent(result["uninterrupted_parts"])),
            *([("Batches that no failure touched", _percent(result["uninterrupted"]))] if parts > 1 else []),
        ]
    )
    heading("Which failure to cure first")
    table(
        ["kind", "throughput gained", "parts it never touches"],
        [
            [row["kind"], _percent(row["throughput_gain"] / result["throughput"]), _percent(row["uninterrupted"])]
            for row in result["kinds"]
        ],
    )


def _ways(title: str, ways: Result) -> None:
    heading(title)
    keys = ("mean_life", "median_life", "life_90", "correlation")
    table(
        ["", "mean life", "median life", "90 % life", "correlation"],
        [[way.replace("_", " "), *map(own.get, keys)] for way, own in ways.items()],
    )


def assembly(result: Result, keep: int | None) -> None:
    chosen = {way: result[way] for way in result["whole_lot"]}
    _ways(
        "The whole lot", result["whole_lot"] | ({"reshuffled": result["reshuffled"]} if "reshuffled" in result else {})
    )
    if keep is not None:
        _ways(f"The best {keep}", chosen)
    fits = [
        [
            way.replace("_", " "),
            fit["law"],
            ", ".join(f"{name} {number(value, 4)}" for name, value in fit["parameters"].items()),
            number(fit["rms_error"], 2),
        ]
        for way, own in chosen.items()
        for fit in own["fits"]
    ]
    if fits:
        heading("Laws fitted to R(t), best first" + ("" if keep is None else f", for the best {keep}"))
        table(["", "law", "parameters", "rms error"], fits)
    if trial := result.get("experiment"):
        heading(f"The gain at time {number(trial['time'])}")
        keys = ["correlation", "empirical", "exact", "linear"]
        table(keys, zip(*map(trial.get, keys), strict=True))
    if left := result["leftovers"]:
        heading(f"Parts in none of the {result['assemblies']:,} assemblies ({len(left):,})")
        rows = [
            [row["row"], row["part"], row["unit"] or "spare", "screened out" if row["screened"] else "left over"]
            for row in left[:10]
        ]
        table(["row", "part", "unit", "why"], rows)
        if len(left) > len(rows):
            say("--plan lists them all.")


def batch_life(makers: list[Result], edges: Any) -> None:
    heading("Life per item made")
    if "count" in makers[0]:
        table(
            ["maker", "n", "mean", "sd", "in tolerance", "life", "95 % interval", "sample average"],
            [
                [
                    *(
                        row["maker"],
                        row["count"],
                        number(row["mean"], 5),
                        number(row["sd"], 3),
                        _percent(row["in_tolerance"]),
                    ),
                    *(
                        number(row["total"], 5),
                        " to ".join(number(end, 4) for end in row["interval"]),
                        number(row["sample_total"], 5),
                    ),
                ]
                for row in makers
            ],
        )
    else:
        facts([("Total", makers[0]["total"]), ("In tolerance", _percent(makers[0]["in_tolerance"]))])
    for ahead, behind in zip(makers, makers[1:], strict=False):
        size = "more than" if ahead["ahead_of_next"] else "no more than"
        say(f"{ahead['maker']} is ahead of {behind['maker']} by {size} the sampling noise.")
    for first in range(0, len(makers), 4):
        shown = makers[first : first + 4]
        heading("Life by group (eq. 8, reconstructed)")
        table(
            ["from", "to", *(row["maker"] for row in shown)],
            zip(edges[:-1], edges[1:], *(row["groups"] for row in shown), strict=True),
        )


def tool_wear(result: Result, at: Sequence[float], target: float) -> None:
    if measured := result["measured"]:
        every = -(-len(measured) // _MOST_ROWS)
        heading("Measured" + (f" (one time in {every}; --json has all)" if every > 1 else ""))
        table(["time", "tools", "mean wear", "sd", "reliability"], [list(row.values()) for row in measured[::every]])
    heading("Fitted")
    change, *interval = (
        number(time) if time < float("inf") else "not reached" for time in (result["change_time"], *result["interval"])
    )
    facts(
        [
            ("Curve of the mean", result["shape"]),
            ("Curve of the sd", result["sd_shape"]),
            *((f"Reliability at {time:g}", value) for time, value in zip(at, result["reliability"], strict=True)),
            (f"Change time, at a reliability of {target:g}", change),
            ("Its 95 % interval", " to ".join(interval)),
        ]
    )


def mechanism(result: Result, target: float, *, is_worst: bool) -> None:
    linear = result["first_order"]
    heading(f"At {result['angle']:g}°{', the least reliable angle,' * is_worst} and time {result['time']:g}")
    say(f"The nominal output is {result['nominal']:.9g}.")
    sampled = (
        f"at least {result['reliability']:.9g}"
        if result["is_bound"]
        else f"{result['reliability']:.6g} ± {result['standard_error']:.2g}"
    )
    table(
        ["", "Monte Carlo", "first order"],
        [
            ["mean error M", number(result["mean"]), number(linear["mean"])],
            ["sd √D", number(result["sd"]), number(linear["sd"])],
            [
                "M ± 3√D",
                *(
                    f"{number(own['mean'] - 3 * own['sd'], 4)} to {number(own['mean'] + 3 * own['sd'], 4)}"
                    for own in (result, linear)
                ),
            ],
            ["reliability", sampled, number(linear["reliability"])],
        ],
    )
    if result["is_bound"]:
        say(f"None of {result['samples']:,} samples failed, so that is a 95 % lower bound.")
    life = result["time_to_target"]
    facts(
        [
            ("Samples that cannot be assembled", f"{result['unassembled']:,} of {result['samples']:,}"),
            ("The paper's one-sided reliability", result["one_sided"]),
            ("Safety factor, limit/(|M| + 3√D)", result["safety_factor"]),
            ("Accurate over the whole turn", number(result["whole_turn"], 3 if result["whole_turn"] < 0.99 else 5)),
            (f"Time until the reliability is {target:g}", number(life, 4) if life < float("inf") else "not reached"),
        ]
    )
    heading("Which dimension to tighten: shares of the variance")
    ranked = sorted(linear["influences"].items(), key=lambda item: -item[1]["manufacture"] - item[1]["wear"])
    table(
        ["dimension", "sensitivity", "manufacture", "wear"],
        [[name, own["sensitivity"], _percent(own["manufacture"]), _percent(own["wear"])] for name, own in ranked],
    )
    heading("Against time")
    table(["time", "reliability"], [list(row.values()) for row in result["against_time"][::4]])
