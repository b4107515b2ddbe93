"""What users see of any law of a duration: the methods of SciPy's frozen distributions."""

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from relia_sym import arguments, limits
from relia_sym.arguments import Seed
from relia_sym.arrays import Floats
from relia_sym.errors import InputError
from relia_sym.internals import internals
from relia_sym.laws.duration import Duration
from relia_sym.laws.lattice import Curve

if TYPE_CHECKING:
    import sympy as sp


class Law:
    """The law of a duration."""

    __internals__: Duration

    @property
    def atoms(self) -> tuple[tuple[float, float], ...]:
        """The times that have a probability of their own, each with that probability. `pdf` leaves them out."""
        return internals(self).atoms

    def pdf(self, t: ArrayLike) -> Floats:
        """The density of the continuous part."""
        return internals(self).curve(Curve.PDF, arguments.reals("t", t))

    def cdf(self, t: ArrayLike) -> Floats:
        """P(T ≤ t)."""
        return internals(self).curve(Curve.CDF, arguments.reals("t", t))

    def sf(self, t: ArrayLike) -> Floats:
        """P(T > t), computed directly."""
        return internals(self).curve(Curve.SF, arguments.reals("t", t))

    def ppf(self, q: ArrayLike) -> Floats:
        """The least time at which the cdf reaches q. NaN outside [0, 1], as in SciPy."""
        chance = arguments.reals("q", q)
        return internals(self).quantile(chance, 1 - chance)

    def isf(self, q: ArrayLike) -> Floats:
        """The least time at which the sf has fallen to q."""
        chance = arguments.reals("q", q)
        return internals(self).quantile(1 - chance, chance)

    def median(self) -> float:
        return float(self.ppf(0.5))

    def mean(self) -> float:
        return internals(self).mean()

    def var(self) -> float:
        return internals(self).var()

    def std(self) -> float:
        return internals(self).std()

    def moment(self, order: int) -> float:
        """E Tⁿ."""
        return internals(self).moment(arguments.count("order", order, 0, limits.MOMENT_ORDER))

    def support(self) -> tuple[float, float]:
        return internals(self).support()

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Seed = None, *, seed: Seed = None) -> Floats:
        """Independent draws. `random_state` is SciPy's name for `seed`."""
        shape = () if size is None else tuple(arguments.count("size", n, 0) for n in np.atleast_1d(size).tolist())
        limits.require_within(math.prod(shape), limits.DRAWS, "draws")
        rng = arguments.generator(random_state if seed is None else seed)
        return internals(self).draw(rng, math.prod(shape)).reshape(shape)[()]

    def transform(self, s: "sp.Expr | complex") -> "sp.Expr":
        """E exp(−sT), as a SymPy expression. Parameters enter as the decimals that they print as."""
        import sympy as sp

        if isinstance(s, str) or not isinstance(s, sp.Expr | int | float | complex):
            raise InputError(f"s must be a SymPy expression or a number, not {type(s).__name__}")
        variable = s if isinstance(s, sp.Symbol) else sp.Dummy("s")
        return internals(self).transform(variable).subs(variable, s)
