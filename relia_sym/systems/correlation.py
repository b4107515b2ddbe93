"""A system whose parts' normal parameters share one correlation. This is our extension of the paper's series system.

Part i fails if √(1 − r)·εᵢ ± √r·u is below Φ⁻¹(qᵢ), for independent standard normal u and εᵢ. Given u, the parts are
independent, so the system's chance is the mean over u of what it would then be.
"""

from collections.abc import Callable, Sequence
from functools import cache

import mpmath
import sympy as sp

from relia_sym.precision.special import AT_A_POINT
from relia_sym.states.mean import Mean
from relia_sym.states.quadrature import by_the_generator, value_of
from relia_sym.symbolic.formulas.reading import read_float
from relia_sym.symbolic.functions import Phi
from relia_sym.symbolic.structure import SystemChance
from relia_sym.systems.certain import certain_cases, without_points

_IN_DOUBLES = 80  # the most bits that `evalf` asks for when it is to give 15 digits
_FAR = 1000  # stands for an infinite quantile, and changes a result by less than 1e-100000
_MIDDLE = 1 / sp.sqrt(5)  # a chance is often exactly ½, and rounding could not settle that comparison


class OverTheFactor(Mean):
    """Pickles name this class, so it keeps its place."""

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        """A case for a single point would give the slope 0 there."""
        plain = without_points(self)
        return super()._eval_derivative(symbol) if plain == self else plain.diff(symbol)

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        """In doubles it takes a fifth of mpmath's time, and the generator's bounds miss no narrow step."""
        if self.free_symbols:
            return None
        is_in_doubles = prec <= _IN_DOUBLES or self.has(SystemChance)
        # Only half of the bits that mpmath's rule works with are assured.
        value = by_the_generator(self) if is_in_doubles else value_of(self, 2 * prec)
        return None if value is None else sp.Float(value, precision=prec)


def correlated(
    independent: Callable[[list[sp.Expr]], sp.Expr], chances: Sequence[sp.Expr], r: sp.Expr, sign: int
) -> sp.Expr:
    """`independent` gives the result from each part's chance of having failed and of working, as `chances` has them.

    The `sign` of u changes nothing, but a small result should have its mass where u is positive: `evalf` looks there.
    """
    if r.is_Float and not read_float(r).doubt:
        r = read_float(r).value
    taken = {symbol.name for symbol in sp.Tuple(r, *chances).atoms(sp.Symbol)}
    u = sp.Symbol(next(name for k in range(len(taken) + 1) if (name := "u" + "_" * k) not in taken), real=True)

    @cache
    def given_the_factor(failed: sp.Expr, working: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        if failed.is_zero or working.is_zero:
            return failed, working
        margin = _quantile(failed, working) + sign * sp.sqrt(r) * u
        if (r - 1).is_zero:
            return sp.Heaviside(margin), sp.Heaviside(-margin)
        return Phi(margin / sp.sqrt(1 - r)), Phi(-margin / sp.sqrt(1 - r))

    given = independent([each for pair in map(given_the_factor, chances[::2], chances[1::2]) for each in pair])
    return (
        OverTheFactor(given * sp.exp(-(u**2) / 2) / sp.sqrt(2 * sp.pi), (u, -sp.oo, sp.oo)) if given.has(u) else given
    )


def _quantile(failed: sp.Expr, working: sp.Expr) -> sp.Expr:
    """Φ⁻¹ of a chance, from whichever of its tails is the smaller."""
    certain = [(-_FAR if value.is_zero else _FAR, where) for value, where in certain_cases(failed)]
    if isinstance(failed, Phi):
        return sp.Piecewise(*certain, (failed.args[0], True))
    if failed.is_Float:
        with mpmath.workprec(failed._prec + 30):
            size = mpmath.sqrt(2) * AT_A_POINT["erfcinv"](mpmath.mp, 2 * mpmath.mpf(min(failed, working)))
            return sp.Float(size if failed > working else -size, precision=failed._prec)
    below, above = -sp.sqrt(2) * sp.erfcinv(2 * failed), sp.sqrt(2) * sp.erfcinv(2 * working)
    return sp.Piecewise(*certain, (below, failed < _MIDDLE), (above, True))
