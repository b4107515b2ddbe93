"""Wear against time, from readings that are too few in each tool to follow its path.

The wear, or its logarithm, is a + b·tᵏ with a smooth departure from that, and its sd is a power of the time. Given
those powers and the size of the departure, it is a linear model, whose plausible coefficients are known exactly. So
each choice on a grid is weighed by its restricted likelihood, and the interval allows for all of them.
"""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import linalg

from relia_sym.errors import InputError
from relia_sym.models.tool_wear import wear_curves
from relia_sym.models.tool_wear.fitted import DRAWS, WearFit, spread_of
from relia_sym.models.tool_wear.paths import Path
from relia_sym.models.tool_wear.wear_laws import EVIDENCE, LAWS
from relia_sym.runtime.array_types import Floats

FEWEST_TOOLS = 5
# For each law: the powers k of the time, where 0 stands for its logarithm; and those of the sd.
_POWERS = {
    "normal": ([1, 0.15, 0.3, 0.45, 0.6, 0.8, 1.25, 1.5, 2, 2.5, 3, 4], np.arange(0, 2.6, 0.25)),
    "lognormal": ([0, 0.25, 0.5, 1, 1.5, 2, 3], np.arange(-0.75, 0.6, 0.25)),
}
# The sds of the coefficients of the departure, in sds of a reading. Its pieces are parabolas that start at the knots.
_DEPARTURES, _KNOTS = (0, 3, 10, 30, 100), np.arange(6) / 6
_CLOSING = 1.0001  # the first reading's spread over the least, past which it has fallen
_SIMPLICITY = 2.0  # in log-likelihood, by which a freer curve must beat a simpler one to be the estimate


@dataclass(frozen=True)
class _Model:
    """One choice on the grid. The coefficients have the mean `best`, and the covariance sd²·(RᵀR)⁻¹ for R = `root`."""

    law: str
    power: float
    sd_power: float
    departure: float
    best: Floats
    root: Floats
    squares: float
    likelihood: float

    @property
    def shape(self) -> str:
        if self.departure or (self.law == "lognormal" and self.power):
            return "monotone"
        return "linear" if self.power == 1 else "power"


def _triangle(rows: Floats) -> Floats:
    """The R of their QR factors: a few rows that give any combination of the columns the same sum of squares."""
    return np.asarray(np.linalg.qr(rows, mode="r"))


class Regression:
    """For the spread a tool counts once, however often it was read. Readings at the time 0 are left out."""

    def __init__(self, paths: list[Path], law: str) -> None:
        used = [Path(path.time[path.time > 0], path.wear[path.time > 0]) for path in paths if path.time[-1] > 0]
        if len(used) < FEWEST_TOOLS:
            raise InputError(f"one reading for each tool needs {FEWEST_TOOLS} tools or more, and there are {len(used)}")
        self.tools, (self._time, wear) = len(used), map(np.concatenate, zip(*used, strict=True))
        self._counts = np.array([len(path.time) for path in used])
        self._starts, self._shares = np.cumsum(self._counts) - self._counts, np.repeat(1 / self._counts, self._counts)
        self._first, self._last = self._time.min(), self._time.max()
        self._typical_time = math.exp(np.average(np.log(self._time), weights=self._shares))
        laws = list(LAWS) if law == "auto" else [law]
        if wear.min() <= 0:
            if law == "lognormal":
                raise InputError("the lognormal law needs wear above zero in every reading after the time 0")
            laws = ["normal"]
        # In this unit the logarithm has the scale of the wear itself, so that their likelihoods can be compared.
        self._typical_wear = math.exp(np.average(np.log(wear), weights=self._shares)) if wear.min() > 0 else 1.0
        values = {name: wear if name == "normal" else self._typical_wear * np.log(wear) for name in laws}
        self._models = [
            model
            for name in laws
            for power in _POWERS[name][0]
            for sd_power in _POWERS[name][1]
            for model in self._solved(name, values[name], power, float(sd_power))
        ]
        self._chances = self._weighed()
        chosen = max(self._models, key=self._merit)
        self.shape = self.spread_shape = chosen.shape
        if chosen.law == "normal":
            self.spread_shape = "linear" if chosen.sd_power in (0, 1) else "power"
        self.fit = self._fit_of(chosen, chosen.best, math.sqrt(chosen.squares / (self.tools - 2)))

    def _basis(self, power: float, times: Floats) -> Floats:
        """The first two columns run from 1 and 0 at the first reading to 1 and 1 at the last."""
        ratios, span = np.maximum(times / self._first, 1e-9), self._last / self._first
        rise = (ratios**power - 1) / (span**power - 1) if power else np.log(ratios) / math.log(span)
        passed = (times - self._first) / (self._last - self._first)
        return np.stack([np.ones_like(rise), rise, *(np.maximum(passed - knot, 0) ** 2 for knot in _KNOTS)], axis=-1)

    def _scatter(self, sd_power: float, times: Floats) -> Floats:
        return (np.maximum(times, self._first) / self._typical_time) ** sd_power

    def _solved(self, law: str, values: Floats, power: float, sd_power: float) -> list[_Model]:
        """A model for each size of the departure. The values are the last column, so their residual ends the factor."""
        basis = self._basis(power, self._time)
        rise_sd = math.sqrt(np.cov(basis[:, 1], aweights=self._shares, ddof=0))
        rows = np.column_stack([basis, values]) / self._scatter(sd_power, self._time)[:, None]
        # A fast tool stays fast, so its mean counts as one reading. The differences between its readings count in full.
        means = np.add.reduceat(rows, self._starts) / self._counts[:, None]
        reduced = _triangle(np.vstack([means, rows - np.repeat(means, self._counts, axis=0)]))
        by_tool = _triangle(rows * np.sqrt(self._shares)[:, None])
        models = []
        for departure in _DEPARTURES:
            # The departure's coefficients are counted in their own sds, and each gets an observation of 0.
            scales = np.array([1, 1, *[departure] * len(_KNOTS), 1])
            factor = _triangle(np.vstack([reduced * scales, np.eye(len(scales))[2:-1]]))
            root, squares = factor[:-1, :-1], max(factor[-1, -1] ** 2, 1e-24 * float(values @ values), 1e-300)
            likelihood = math.log(rise_sd) - np.log(abs(np.diag(root))).sum() - (self.tools - 2) / 2 * math.log(squares)
            best = linalg.solve_triangular(root, factor[:-1, -1])
            squares = float(np.sum(((by_tool * scales) @ np.append(best, -1)) ** 2) + best[2:] @ best[2:])
            models.append(_Model(law, power, sd_power, departure, best, root, squares, float(likelihood)))
        return models

    def _weighed(self) -> Floats:
        """Each law starts with the same chance, whatever the size of its grid."""
        likelihoods = np.array([model.likelihood for model in self._models])
        sizes = [len(_POWERS[model.law][0]) * len(_POWERS[model.law][1]) for model in self._models]
        chances = np.exp(likelihoods - likelihoods.max()) / sizes
        return chances / chances.sum()

    @staticmethod
    def _merit(model: _Model) -> float:
        """The estimate keeps to the paper's law, a straight line and a steady spread, unless the readings object."""
        freedoms = (model.power != _POWERS[model.law][0][0]) + bool(model.departure)
        unsteady = model.sd_power != (1 if model.law == "normal" else 0)
        return model.likelihood - _SIMPLICITY * (freedoms + unsteady / 2) - EVIDENCE * (model.law != "normal")

    def _fit_of(self, model: _Model, coefficients: Floats, sd: float) -> WearFit:
        scaled = coefficients * np.array([1, 1, *[model.departure] * len(_KNOTS)])
        times = np.linspace(self._first, self._last, 50)
        centre: wear_curves.Curve = partial(self._centre, model, scaled)
        if model.shape == "monotone":  # neither a parabola nor an exponential can be trusted beyond the readings
            centre = wear_curves.fit("monotone", times, centre(times), np.ones(len(times)), rising=True)

        def spread(at: Floats) -> Floats:
            own = sd * self._scatter(model.sd_power, at)
            return own if model.law == "normal" else centre(at) * own / self._typical_wear

        return WearFit(LAWS[model.law], times, centre, spread)

    def _centre(self, model: _Model, coefficients: Floats, times: Floats) -> Floats:
        values = self._basis(model.power, np.asarray(times)) @ coefficients
        return values if model.law == "normal" else np.exp(np.minimum(values / self._typical_wear, 300))

    def _drawn(self, model: _Model, rng: np.random.Generator) -> WearFit:
        sd = math.sqrt(model.squares / rng.chisquare(self.tools - 2))
        errors = linalg.solve_triangular(model.root, rng.standard_normal(len(model.best)))
        return replace(self._fit_of(model, model.best + sd * errors, sd), is_draw=True)

    def interval(
        self, time: float, target: float, limit: tuple[float, float], rng: np.random.Generator
    ) -> tuple[float, float]:
        """Of the change `time`, at 95 %."""
        fits = [
            self._drawn(self._models[index], rng) for index in rng.choice(len(self._models), 2 * DRAWS, p=self._chances)
        ]
        # Tools drift apart as they wear. A draw in which they close up is used only for want of others.
        fits.sort(key=lambda fit: bool((spread := fit.spread(fit.times))[0] > _CLOSING * spread.min()))
        low, high = spread_of([fit.time_of(target, *limit) for fit in fits[:DRAWS]])
        return min(low, time), max(high, time)
