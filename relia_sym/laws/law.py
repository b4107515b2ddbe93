"""What users see of any law of a duration: the methods of SciPy's frozen distributions."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from relia_sym.common import arguments
from relia_sym.common.arguments import Seed
from relia_sym.common.internals import internals
from relia_sym.errors import InputError, warn
from relia_sym.laws.durations.base import Duration
from relia_sym.laws.methods.lattice import Curve
from relia_sym.runtime.array_types import Floats
from relia_sym.runtime.host_settings import methods_under_defaults
from relia_sym.work import limits

if TYPE_CHECKING:
    import sympy as sp


@methods_under_defaults
class Law:
    """The law of a duration."""

    __internals__: Duration

    def __init_subclass__(cls) -> None:
        methods_under_defaults(cls)

    @property
    def atoms(self) -> tuple[tuple[float, float], ...]:
        """The times that have a probability of their own, each with that probability. `pdf` leaves them out."""
        return internals(self).atoms

    def pdf(self, t: ArrayLike) -> Floats:
        """The density of the continuous part.

        Parameters
        ----------
        t : array_like
            Times.

        Returns
        -------
        ndarray or float
        """
        return internals(self).curve(Curve.PDF, arguments.reals("t", t))

    def cdf(self, t: ArrayLike) -> Floats:
        """The chance of a duration of at most t.

        Parameters
        ----------
        t : array_like
            Times.

        Returns
        -------
        ndarray or float
        """
        return internals(self).curve(Curve.CDF, arguments.reals("t", t))

    def sf(self, t: ArrayLike) -> Floats:
        """The chance of a duration above t, computed directly.

        Parameters
        ----------
        t : array_like
            Times.

        Returns
        -------
        ndarray or float
        """
        return internals(self).curve(Curve.SF, arguments.reals("t", t))

    def ppf(self, q: ArrayLike) -> Floats:
        """The least time at which the cdf reaches q.

        Parameters
        ----------
        q : array_like
            Chances. Outside [0, 1] the result is NaN, as in SciPy.

        Returns
        -------
        ndarray or float
        """
        chance = arguments.reals("q", q)
        return _quantile(internals(self), chance, 1 - chance)

    def isf(self, q: ArrayLike) -> Floats:
        """The least time at which the sf has fallen to q.

        Parameters
        ----------
        q : array_like
            Chances.

        Returns
        -------
        ndarray or float
        """
        chance = arguments.reals("q", q)
        return _quantile(internals(self), 1 - chance, chance)

    def median(self) -> float:
        """The median duration."""
        return float(self.ppf(0.5))

    def mean(self) -> float:
        """The mean duration."""
        return internals(self).mean()

    def var(self) -> float:
        """The variance."""
        return internals(self).var()

    def std(self) -> float:
        """The standard deviation."""
        return internals(self).std()

    def moment(self, order: int) -> float:
        """A moment about zero.

        Parameters
        ----------
        order : int
            From 0 to 20.

        Returns
        -------
        float
        """
        return internals(self).moment(arguments.count("order", order, 0, limits.MOMENT_ORDER))

    def support(self) -> tuple[float, float]:
        """The least and the greatest duration."""
        return internals(self).support()

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Seed = None, *, seed: Seed = None) -> Floats:
        """Independent random draws.

        Parameters
        ----------
        size : int or tuple of int, optional
            The shape of the result. The default is one number.
        random_state, seed : int or numpy.random.Generator, optional
            Two names for the seed. The first is SciPy's.

        Returns
        -------
        ndarray or float
        """
        shape = () if size is None else tuple(arguments.count("size", n, 0) for n in np.atleast_1d(size).tolist())
        limits.require_within(math.prod(shape), limits.DRAWS, "draws")
        rng = arguments.generator(random_state if seed is None else seed)
        return internals(self).draw(rng, math.prod(shape)).reshape(shape)[()]

    def transform(self, s: sp.Expr | complex) -> sp.Expr:
        """The Laplace transform, E exp(−sT).

        Parameters
        ----------
        s : sympy.Expr or number
            Its argument.

        Returns
        -------
        sympy.Expr
            Parameters enter as the decimals that they print as.
        """
        import sympy as sp

        if isinstance(s, str) or not isinstance(s, sp.Expr | int | float | complex):
            raise InputError(f"s must be a SymPy expression or a number, not {type(s).__name__}")
        variable = s if isinstance(s, sp.Symbol) else sp.Dummy("s")
        return internals(self).transform(variable).subs(variable, s)


def _quantile(duration: Duration, below: Floats, above: Floats) -> Floats:
    """With a warning where the cdf's error is a large share of the chance. An atom at an end of the support is sure."""
    times, chances = duration.quantile(below, above), np.minimum(below, above)
    is_at_end = np.isclose(times, np.where(below < above, *duration.support()), rtol=1e-12, atol=0)
    if ((chances > 0) & (chances < 9.99 * duration.cdf_error) & ~is_at_end).any():
        message = f"the cdf is known only to about {duration.cdf_error:.0e}, so a quantile this far out is rough"
        warn(message + ", or NaN" * bool(np.isnan(times).any()), stacklevel=3)
    return times
