"""Expectations and probabilities of `sympy.stats`, as the masses or the density times the quantity."""

import sys
from functools import lru_cache
from typing import Any

import sympy as sp

from relia_sym.claims.second_opinion.arithmetic import NoValue, Number, Unsure, is_exact, mp

Evaluation = Any  # the class `Evaluation` imports this module, and so cannot be imported here
_MOST_OUTCOMES = 60


class NoLaw(NoValue):
    """The parameters of a law are not valid."""


def statistics() -> tuple[type, ...]:
    """The classes of statistics in `sympy.stats`; none if that has not been imported, since importing it is slow."""
    stats = sys.modules.get("sympy.stats")
    names = ("Probability", "Expectation", "Variance", "Covariance", "CentralMoment", "Moment")
    return tuple(getattr(stats, name) for name in names) if stats else ()


def random_variables(expr: sp.Basic) -> list[Any]:
    return sorted(expr.atoms(sp.stats.rv.RandomSymbol), key=str) if statistics() else []


def statistic(evaluation: Evaluation, expr: sp.Basic, point: Any) -> Number:
    if type(expr) not in statistics():
        raise Unsure(f"it has no definition of {expr.func.__name__}")
    run, kind = evaluation.run, type(expr).__name__
    count = {"Covariance": 2, "CentralMoment": 2, "Moment": 3}.get(kind, 1)
    (x, *others), given = expr.args[:count], sp.And(*expr.args[count:])

    def mean(quantity: sp.Expr, known: Any = point) -> Number:
        weighted = (
            [quantity] if given is sp.true else [sp.Piecewise((each, given), (0, True)) for each in (quantity, 1)]
        )
        top, *bottom = (_mean(evaluation, each, random_variables(each), known) for each in weighted)
        return run.quotient(top, *bottom) if bottom else top

    if kind in ("Probability", "Expectation", "Moment"):
        return mean(
            sp.Piecewise((1, x), (0, True)) if kind == "Probability" else (x - others[1]) ** others[0] if others else x
        )
    factors = {"Variance": [x], "Covariance": [x, *others], "CentralMoment": [x]}[kind]
    centres = [sp.Dummy(real=True) for _ in factors]
    power = {"Variance": 2, "Covariance": 1}.get(kind) or others[0]
    deviation = sp.Mul(*(each - centre for each, centre in zip(factors, centres, strict=True))) ** power
    return mean(deviation, {**point, **dict(zip(centres, map(mean, factors), strict=True))})


def _mean(evaluation: Evaluation, quantity: sp.Expr, variables: list[Any], point: Any) -> Number:
    if not variables:
        return evaluation.value(quantity, point)
    run, (variable, *others) = evaluation.run, variables
    law = getattr(variable.pspace, "distribution", None)
    if law is None or random_variables(law):
        raise Unsure(f"it finds no law of {variable}")
    valid = _with_valid_numbers(evaluation, law, point)

    def total(factor: sp.Expr, rest: list[Any]) -> Number:
        def weighted(mass: sp.Expr, place: Number) -> Number:
            there = {**point, variable: place}
            weight = evaluation.value(mass, there)
            return run.product(weight, _mean(evaluation, factor, rest, there)) if weight else weight

        if variable.pspace.is_Finite:
            outcomes = valid.dict.items()
            return run.sum(*(weighted(sp.S(mass), evaluation.value(sp.S(place), point)) for place, mass in outcomes))
        density, ends = _density(law, variable), [evaluation.value(end, point) for end in _ends(law)]
        add_up = evaluation.integral if variable.pspace.is_Continuous else evaluation.series
        return add_up(lambda place: weighted(density, place), sp.Tuple(density, factor), variable, point, *ends)

    # The mass is checked only in the outermost mean, since an inner check would be repeated at every node.
    if not any(type(key) is type(variable) for key in point) and abs(run.inexact(total(sp.S.One, [])) - 1) > 1e-4:
        raise Unsure(f"the mass of the law of {variable} is not 1")
    return total(quantity, others)


@lru_cache(maxsize=256)
def _density(law: Any, variable: Any) -> sp.Expr:
    return sp.S(law.pdf(x := sp.Dummy(real=True))).xreplace({x: variable})


@lru_cache(maxsize=256)
def _ends(law: Any) -> tuple[sp.Expr, sp.Expr]:
    return (law.set.start, law.set.end) if isinstance(law.set, sp.Interval) else (law.set.inf, law.set.sup)


def _with_valid_numbers(evaluation: Evaluation, law: Any, point: Any) -> Any:
    """The law with numbers for its parameters, once SymPy's own test of them has passed."""

    def number(expr: sp.Basic) -> sp.Basic:
        if isinstance(expr, sp.Dict):
            return sp.Dict({place: number(mass) for place, mass in expr.items()})
        value = evaluation.value(expr, point) if isinstance(expr, sp.Expr) else expr
        return sp.Rational(value) if is_exact(value) else sp.Float(value, mp.dps) if value is not expr else expr

    if isinstance(law.args[0] if law.args else None, sp.Lambda):
        return law  # a density that the user wrote has no test of parameters
    numbers = list(map(number, law.args))
    if hasattr(law, "pmf"):
        size = max((abs(each) for each in numbers if each.is_Integer), default=1)
        if size > _MOST_OUTCOMES and hasattr(law, "high"):
            raise Unsure
        evaluation.run.spend(100 * min(int(size), _MOST_OUTCOMES))
    if not _is_valid(law.func, tuple(numbers)):
        raise NoLaw
    return law.func(*numbers)


@lru_cache(maxsize=256)
def _is_valid(family: Any, numbers: tuple[sp.Basic, ...]) -> bool:
    if numbers and isinstance(numbers[0], sp.Dict):
        return all(mass >= 0 for mass in numbers[0].values())
    try:
        family.check(*numbers)
    except ValueError:
        return False
    return True
