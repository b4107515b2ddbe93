"""The time to finish an item on a machine that fails, is repaired, and resumes."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from relia_sym.common import arguments
from relia_sym.common.arguments import Seed
from relia_sym.common.internals import internals
from relia_sym.errors import InputError
from relia_sym.laws.foreign import as_law, sum_of
from relia_sym.laws.law import Law
from relia_sym.laws.standard import Deterministic, in_a_row
from relia_sym.models.cycle_time.engine import Cycle, Method
from relia_sym.models.cycle_time.general.engine import GeneralCycle
from relia_sym.models.cycle_time.machine import Machine
from relia_sym.runtime.array_types import Floats
from relia_sym.work import limits

if TYPE_CHECKING:
    import sympy as sp


class CycleTime(Law):
    """The law of the time to finish an item: its service, and the repairs that interrupt it.

    Each argument that is a law may be one of this package's, such as `Erlang` or `Empirical`, or a frozen SciPy
    distribution on [0, ∞).

    Parameters
    ----------
    service : law
        The work that an item needs. It may be another CycleTime.
    uptime : law or list of laws
        The working time between failures. With one law, the kinds of failure share a clock. With a list, one for each
        repair, each kind has its own.
    repairs : law or list of laws
        The repair time of each kind of failure.
    shares : array_like, optional
        With a shared clock, how often each kind is the cause. The default is equally often.
    method : {"auto", "closed-form", "uniformization"}, optional
        Forces a method, for phase-type laws.

    Examples
    --------
    >>> from relia_sym import Erlang, Exponential
    >>> cycle = CycleTime(Erlang(20, 20 / 15), Exponential(1 / 744), [Exponential(1 / 248)])
    >>> print(f"{cycle.mean():.2f} {cycle.var() / cycle.mean() ** 2:.2f}")
    20.00 6.25
    """

    __internals__: Machine

    def __init__(
        self,
        service: Any,
        uptime: Any,
        repairs: Any,
        shares: ArrayLike | None = None,
        *,
        method: Method = "auto",
    ) -> None:
        service, uptime = as_law("service", service), as_law("uptime", uptime)
        if not isinstance(service, Law) or not service.mean() > 0:
            raise InputError(f"service must be a law with a positive mean, such as Deterministic(60), not {service!r}")
        if method not in ("auto", "closed-form", "uniformization"):
            raise InputError(f"method must be 'auto', 'closed-form' or 'uniformization', not {method!r}")
        self.service, self.repairs = service, _laws("repairs", repairs)
        uptimes = _laws("uptime", uptime)
        for law in uptimes:
            if not 0 < law.mean() < math.inf and internals(law).is_general:
                raise InputError(f"uptime must have a mean that is positive and finite, and {law!r} has {law.mean():g}")
            if not internals(law).is_general and law.atoms:
                raise InputError(
                    f"uptime must be random with no atom, and {law!r} has one; use an Erlang law of high order"
                )
        if isinstance(uptime, Law):
            self.uptime: Law | list[Law] = uptime
            self.shares: Floats | None = arguments.normalised(
                "shares", np.ones(len(self.repairs)) if shares is None else shares, len(self.repairs)
            )
        else:
            if len(uptimes) != len(self.repairs):
                raise InputError(
                    f"uptime must be one law, or one for each of the {len(self.repairs)} repairs, not {len(uptimes)}"
                )
            if shares is not None:
                raise InputError("shares belong to one shared uptime law; with a clock for each kind, leave them out")
            self.uptime, self.shares = uptimes, None
        laws = internals(service), [*map(internals, uptimes)], [*map(internals, self.repairs)]
        if not any(law.is_general for law in (laws[0], *laws[1], *laws[2])):
            self.__internals__ = Cycle(*laws, self.shares, method)
        elif method == "auto":
            self.__internals__ = GeneralCycle(*laws, self.shares)
        else:
            raise InputError(f"the method {method!r} needs phase-type laws")

    def __repr__(self) -> str:
        return f"CycleTime({self.service!r}, {self.uptime!r}, {self.repairs!r})"

    def throughput(self) -> float:
        """Cycles per unit of time, in the long run."""
        return 1 / self.mean()

    def availability(self) -> float:
        """The share of time that is not spent in repair."""
        return internals(self).availability()

    def uninterrupted(self, kind: int | None = None) -> float:
        """The share of items that no failure touches.

        Parameters
        ----------
        kind : int, optional
            Count only the failures of this kind, an index into `repairs`.

        Returns
        -------
        float
        """
        index = None if kind is None else arguments.count("kind", kind, 0, len(self.repairs) - 1)
        return internals(self).uninterrupted(index)

    def cure_gains(self) -> Floats:
        """For each kind, the throughput gained if its repairs took no time."""
        return internals(self).cure_gains()

    def for_parts(self, n: int) -> CycleTime:
        """The law of the time for several items in a row. It allows for the dependence between their cycles.

        Parameters
        ----------
        n : int
            The number of items.

        Returns
        -------
        CycleTime
        """
        n = arguments.count("n", n, most=limits.PARTS)
        if n == 1:
            return self
        if isinstance(self.service, CycleTime):
            services: Law = self.service.for_parts(n)
        else:
            is_on_grids = internals(self).is_general and not isinstance(self.service, Deterministic)
            services = sum_of(self.service, n) if is_on_grids else in_a_row(self.service, n)
        return CycleTime(services, self.uptime, self.repairs, self.shares)

    def simulate(self, items: int, seed: Seed = 0) -> Floats:
        """Simulate one machine through successive items. `rvs` gives independent cycles instead.

        Parameters
        ----------
        items : int
            The number of items.
        seed : int or numpy.random.Generator, optional
            The seed of the simulation.

        Returns
        -------
        ndarray
            The time that each took.
        """
        return internals(self).sequence(arguments.generator(seed), arguments.count("items", items, most=limits.DRAWS))

    def closed_form(self, t: sp.Expr | float) -> sp.Expr:
        """The cdf as a formula, for phase-type laws.

        Parameters
        ----------
        t : sympy.Expr or float
            The time, zero or more.

        Returns
        -------
        sympy.Expr
        """
        from relia_sym.models.cycle_time.closed_form import closed_cdf

        return closed_cdf(internals(self), t)


def _laws(name: str, given: Any) -> list[Law]:
    laws = [as_law(name, law) for law in (given if isinstance(given, list | tuple | np.ndarray) else [given])]
    if not laws:
        raise InputError(f"{name} must hold at least one law")
    limits.require_within(len(laws), limits.KINDS, f"kinds of failure in {name}")
    for law in laws:
        if not isinstance(law, Law) or isinstance(law, CycleTime):
            raise InputError(
                f"{name} must hold laws, such as Exponential(0.1), Empirical(sample) or a frozen SciPy distribution, "
                f"not {law!r}"
            )
        if not (isinstance(law, Deterministic) or internals(law).is_general):
            limits.require_within(internals(law).phases, limits.PHASES, f"phases in a law of {name}")
    return laws
