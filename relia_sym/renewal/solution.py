"""`solve_renewal_numerically`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from relia_sym.common import arguments
from relia_sym.common.quadrature import gauss
from relia_sym.errors import InputError, warn
from relia_sym.renewal.amplification import Amplification
from relia_sym.renewal.marching import March
from relia_sym.renewal.pieces import Pieces
from relia_sym.renewal.system import System, systems_of
from relia_sym.renewal.tabulation import negligible
from relia_sym.symbolic.laplace.reading import checked
from relia_sym.work.threads import one_at_a_time

_PROMISE = 1e-7
_POINTS, _CHECKING_POINTS = 16, 13  # in a panel
_ROUNDING = 4e-15  # of a density's whole mass


@one_at_a_time
@np.errstate(all="ignore")
def solve_renewal_numerically(
    equations: Sequence[sp.Eq] | sp.Eq, unknowns: Sequence[sp.Expr] | sp.Expr, t: sp.Symbol, *, up_to: float
) -> dict[sp.Expr, Callable[[ArrayLike], Any]]:
    """Solve renewal equations that have no closed form, to 1e-7; relatively where a value is above 1.

    The unknowns are polynomials on panels of time. They are found twice, with different panels and degrees, and there
    is a warning if the two differ by more than a third of that.

    Parameters
    ----------
    equations, unknowns, t
        As for `solve_renewal`, with a number for every parameter.
    up_to : float
        The last time that is wanted.

    Returns
    -------
    dict
        For each unknown, a function of times from 0 to `up_to`. At a jump it gives the value after it.

    Examples
    --------
    >>> t, u = sp.symbols("t u", positive=True)
    >>> M = sp.Function("M")
    >>> renewals = 1 - sp.exp(-(t**2)) + sp.Integral(2 * u * sp.exp(-(u**2)) * M(t - u), (u, 0, t))
    >>> print(f"{solve_renewal_numerically(sp.Eq(M(t), renewals), M(t), t, up_to=5)[M(t)](1):.7f}")
    0.7536913
    """
    rows, wanted = checked(equations, unknowns, t, None)
    given = float(up_to) if isinstance(up_to, sp.Expr) and up_to.is_number else up_to
    last = arguments.single("up_to", arguments.positive("up_to", given))
    system_for = systems_of(rows, wanted, t, last * 1.001)  # a jump at the last time has a panel after it
    system, found, again = _solved_twice(system_for, last)
    reached = min(found[0].edges[-1], again[0].edges[-1])
    if reached < last:
        warn(f"the solution has too many jumps or waves to follow past t = {reached:g}, and is NaN there")
    for unknown, one, other in zip(wanted, found, again, strict=False):
        if not (error := _difference(one, other, min(reached, last))) <= _PROMISE / 3:
            warn(f"{unknown} may be off by about {error:.0e}, and not only {_PROMISE:g}")
    return {unknown: _Solution(system, k, found[k], last, reached) for k, unknown in enumerate(wanted)}


def _solved_twice(system_for: Callable[[float], System], last: float) -> tuple[System, list[Pieces], list[Pieces]]:
    """Both runs would drop the same small terms, so the unit is lowered until the system cannot make those matter."""
    system = first = system_for(1.0)
    amplification, again = Amplification(system), _checking_run(system)
    found, unit = None, amplification.unit_for(again, last)
    while unit < system.unit:
        try:
            system = system_for(unit / 2)
        except InputError as error:
            warn(f"the equations magnify terms that are too small to follow, so the solution may be off: {error}")
            break
        # A density may have gained a small part that the system magnifies.
        if negligible(system.unit) < negligible(1.0):
            amplification = Amplification(system)
        found = March(system, _POINTS).solved()
        unit = amplification.unit_for(found, last)
    found = found or March(system, _POINTS).solved()
    reached = min(found[0].edges[-1], again[0].edges[-1], last)
    pairs = zip(found[: system.asked], again, strict=False)
    if system is not first and not all(_difference(*pair, reached) <= _PROMISE / 3 for pair in pairs):
        again = _checking_run(system)
    if amplification.reached < reached:
        warn(f"the growth of small errors could not be followed past t = {amplification.reached:g}")
    return system, found, again


def _checking_run(system: System) -> list[Pieces]:
    gain = 1 + max([_ROUNDING, *(link.density.mass_error for link in system.links if link.density)])
    return March(system, _CHECKING_POINTS, gain).solved()


def _difference(one: Pieces, other: Pieces, last: float) -> float:
    """Within a billionth of a jump's time, the rounding of that time decides the value, so it is not compared."""
    edges = np.union1d(one.edges, other.edges)
    times = edges[:-1] + np.diff(edges) * gauss(5)[0][:, None]
    times = times[(np.diff(edges) > 1e-9 * edges[1:]) & (times <= last)]
    return float(np.max(abs(one(times) - other(times)) / np.maximum(abs(one(times)), 1), initial=0))


@dataclass(frozen=True, repr=False)
class _Solution:
    system: System
    index: int
    pieces: Pieces
    last: float
    reached: float

    @np.errstate(all="ignore")
    def __call__(self, t: ArrayLike) -> Any:
        times = np.asarray(t, dtype=float)
        if (is_outside := (times < 0) | (times > self.last * (1 + 1e-12))).any():
            raise InputError(
                f"the solution is known from 0 to up_to = {self.last:g}, and not at {times[is_outside][0]:g}"
            )
        values = np.where(times <= self.reached, self.pieces(times), np.nan)
        # A polynomial cannot follow a pole at 0. So near it, no convolution has added anything yet.
        edges = [table.pieces.edges[1] for table in self.system.known if table and table.is_unbounded_at_zero]
        if (is_early := times < max(edges, default=0)).any():
            shares = zip(np.linalg.inv(self.system.at_once)[self.index], self.system.known, strict=True)
            values[is_early] = sum(
                -share * table.exactly(times[is_early]) for share, table in shares if share and table
            )
        return values[()]

    def __repr__(self) -> str:
        return f"<a function of t from 0 to {self.last:g}>"
