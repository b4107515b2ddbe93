from enum import StrEnum
from typing import Annotated, Any

import typer

from relia_sym.cli import common
from relia_sym.errors import InputError

EXAMPLE = "relia-sym example thread-rolling.csv\nrelia-sym cycle-time thread-rolling.csv --service 60 --at 300"
_QUANTILES = ("0.5", "0.9", "0.95", "0.99")


class Family(StrEnum):
    auto = "auto"
    erlang = "erlang"
    hypoexponential = "hypoexponential"
    mixture = "mixture"


def command(
    file: common.TableFile,
    service: Annotated[
        float | None, typer.Option(help="The service time of one part, or its mean, in the table's unit.")
    ] = None,
    service_sd: Annotated[float, typer.Option(help="Its sd.")] = 0.0,
    service_sample: Annotated[
        str | None, typer.Option(metavar="FILE", help="Or a column of measured service times.")
    ] = None,
    parts: Annotated[int, typer.Option(help="Give the time for a batch of this many.")] = 1,
    law: Annotated[Family, typer.Option(help="The family of laws to fit.")] = Family.auto,
    at: Annotated[list[float] | None, typer.Option(help="Give the chance of taking longer than this. Repeats.")] = None,
    column: common.Columns = None,
    sheet: common.Sheet = None,
    encoding: common.Encoding = None,
    decimal: common.Decimal = None,
    time_unit: common.TimeUnit = None,
    seed: common.Seed = 0,
    plot: common.Plot = None,
    as_json: common.Json = False,
) -> None:
    """The time to finish a part or a batch, from uptimes and repairs."""
    import relia_sym as rs
    from relia_sym import limits
    from relia_sym.io import layouts
    from relia_sym.models import arguments
    from relia_sym.models.laws import with_mean_and_sd
    from relia_sym.report import plots, results

    with common.running(file, service_sample, plot=plot) as run:
        if (service is None) == (service_sample is None) or (service_sample and service_sd):
            raise InputError(
                "give the service time: either --service, with --service-sd if it varies, or --service-sample"
            )
        times, parts = arguments.finite("--at", at or []), arguments.count("--parts", parts, most=limits.PARTS)
        with common.concerning("--service"):
            service_law = None if service is None else with_mean_and_sd(service, service_sd)
        data = layouts.read_stoppages(common.source(file, column, sheet, encoding, decimal, time_unit))
        series = [
            (kind, event, own[kind])
            for kind in dict.fromkeys([*data.uptimes, *data.repairs])
            for event, own in (("uptime", data.uptimes), ("repair", data.repairs))
            if kind in own
        ]
        if service_sample:
            sample = layouts.read_sample(
                common.source(service_sample, None, None, encoding, decimal, time_unit), "service"
            )
            series.append(("all parts", "service", sample))
        fits = []
        for kind, event, sample in series:
            with common.concerning(f"the {event} times of {kind!r}"):
                fits.append(rs.fit_law(sample, law.value, seed=seed))
        fitted = [(*own, fit.law) for own, fit in zip(series, fits, strict=True)]
        uptimes, repairs = ([own[3] for own in fitted if own[1] == event] for event in ("uptime", "repair"))
        single = rs.CycleTime(service_law or fits[-1].law, uptimes[0] if data.stops else uptimes, repairs, data.stops)
        cycle = single.for_parts(parts)
        kinds: list[dict[str, Any]] = [
            {"kind": kind, "throughput_gain": gain, "uninterrupted": single.uninterrupted(index)}
            for index, (kind, gain) in enumerate(zip(data.repairs, single.cure_gains(), strict=True))
        ]
        result = {
            "mean": cycle.mean(),
            "sd": cycle.std(),
            "throughput": single.throughput(),
            "availability": single.availability(),
            "uninterrupted": cycle.uninterrupted(),
            "uninterrupted_parts": single.uninterrupted(),
            "quantiles": dict(zip(_QUANTILES, cycle.ppf([float(q) for q in _QUANTILES]), strict=True)),
            "sf": cycle.sf(times),
            "fits": [
                {
                    "kind": kind,
                    "event": event,
                    "law": repr(fit.law),
                    "p_value": fit.p_value,
                    "chi_square_p": fit.chi_square_p,
                    "count": len(sample),
                }
                for (kind, event, sample), fit in zip(series, fits, strict=True)
            ],
            "kinds": sorted(kinds, key=lambda row: -row["throughput_gain"]),
        }
        run.draw(lambda figure: plots.cycle_time(figure, fitted, cycle, parts, data.unit))
        run.finish(result, lambda: results.cycle_time(result, parts, at or []), as_json=as_json)
