"""The analysis of a file of stops."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from relia_sym.common.arguments import Seed
from relia_sym.errors import InputError
from relia_sym.io.cycle_time.kinds import Stoppages
from relia_sym.io.cycle_time.stop_log import LogOptions
from relia_sym.io.cycle_time.stoppages import read_stoppages
from relia_sym.io.tables.headers import SECONDS
from relia_sym.io.tables.source import Source
from relia_sym.models.cycle_time.logged_times import Choice
from relia_sym.models.cycle_time.stops import StopAnalysis, analysis_of
from relia_sym.runtime.host_settings import under_defaults

Moment = str | float | None
Words = str | Sequence[str]


@under_defaults
def analyse_stop_log(
    file: str | os.PathLike[str],
    service: Any,
    *,
    parts: int = 1,
    family: Choice = "auto",
    machine: str | None = None,
    shift: Words = (),
    period: tuple[Moment, Moment] = (None, None),
    exclude: Words = (),
    running: Words = (),
    date_order: str | None = None,
    time_unit: str | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    seed: Seed = 0,
) -> StopAnalysis:
    """Read a log of stops, and analyse it as the `cycle-time` command does.

    Parameters
    ----------
    file : str or path
        A table in text or a workbook.
    service : float, law or array_like
        The work that one part needs: a fixed time, a law, or a sample.
    parts : int, optional
        The number of parts in the job.
    family : str, optional
        One of the families of `fit_law`, or "empirical" for the times as they are.
    machine : str, optional
        Use only this machine's stops.
    shift : str or list of str, optional
        When the machine works, such as "Mon-Fri 06:00-22:00". The default is round the clock.
    period : pair of str or float, optional
        When the machines were watched, as the log writes its times. The default is its first start and its last end.
    exclude : str or list of str, optional
        The reasons of planned stops, whose time counts for nothing; or "header=label", for another column.
    running : str or list of str, optional
        In a log with a row at each change of state, the states that are work.
    date_order : {"dmy", "mdy"}, optional
        Needed if no date shows whether the day comes first.
    time_unit : {"s", "min", "h", "d"}, optional
        The unit of the service and of the results. The default is that in the header of the repair times.
    columns : mapping of str to str, optional
        Your header for each wanted column. ``{"machine": "none"}`` says that all the stops are of one machine.
    sheet : str, optional
        A workbook's sheet, by name or number.
    seed : int or numpy.random.Generator, optional
        The seed of the tests and the interval.

    Returns
    -------
    StopAnalysis
        The laws of the time for one `part` and for the whole `job`; the job's `quantiles`, and `interval_95` for its 95
        % time; the `fits`; and the `kinds` of failure, costliest first.
    """
    if time_unit is not None and time_unit not in SECONDS:
        raise InputError(f"time_unit must be 's', 'min', 'h' or 'd', not {time_unit!r}")
    source = Source(os.fspath(file), sheet, time_unit=time_unit, renames=dict(columns or {}))
    shifts, excluded, states = ([each] if isinstance(each, str) else list(each) for each in (shift, exclude, running))
    if not (isinstance(period, tuple | list) and len(period) == 2):
        raise InputError(f"period must be a pair of times, either of which may be None, not {period!r}")
    since, until = (None if end is None else str(end) for end in period)
    data = read_stoppages(source, LogOptions(shifts, date_order, since, until, states), machine, None, excluded)
    return analysed(data.groups[None], service, parts, family, seed)


def analysed(data: Stoppages, service: Any, parts: int, family: Choice, seed: Seed) -> StopAnalysis:
    found = analysis_of(
        service, data.uptimes, data.repairs, data.stops, data.censored, parts, family, seed, data.mean_uptime
    )
    return replace(found, unit=data.unit.text, assumptions=data.assumptions)
