"""The expectations and probabilities of `sympy.stats`, as the integrals and sums that define them."""

import sys
from collections.abc import Mapping
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from relia_sym.claims.expressions.operations import Integral, Sum
from relia_sym.claims.posing.conversion import Unstatable, own_total
from relia_sym.claims.posing.laws import conditions_of, has_all_moments
from relia_sym.symbolic.derivations.claims import written
from relia_sym.symbolic.functions import Phi
from relia_sym.symbolic.root import Root

_BOUNDED = (sp.sin, sp.cos, sp.sign, sp.Heaviside, sp.atan, sp.tanh, sp.erf, sp.erfc, Phi)


def random_variables(expr: sp.Basic) -> list[Any]:
    """The random variables in the expression. Raises Unstatable unless each has its own `pspace.distribution`."""
    # `sympy.stats` is slow to import. If it has not been, the expression holds no random variable.
    if (stats := sys.modules.get("sympy.stats")) is None:
        return []
    variables = sorted(expr.atoms(stats.rv.RandomSymbol), key=str)
    for variable in variables:
        law = getattr(variable.pspace, "distribution", None)
        if not isinstance(variable.pspace, stats.rv.SinglePSpace) or law is None or law.has(stats.rv.RandomSymbol):
            raise Unstatable(f"the random variable {variable} has no density or mass function of its own")
    return variables


def without_random_variables(expr: sp.Basic) -> tuple[sp.Basic, list[sp.Basic]]:
    """Write each statistic as a sum or an integral, and list the conditions under which the laws exist.

    A condition cannot restrict the whole region if it holds a bound variable, or if its law is used in only one branch.
    Such a condition is not listed; the mean is NaN where it fails.
    """
    if not (variables := random_variables(expr)):
        return expr, []
    bound = {each.args[1] for each in expr.atoms(sp.Limit, Root)}
    bound = bound.union(*(each.variables for each in expr.atoms(sp.Integral, sp.Sum, sp.Product, sp.Subs)))
    stats = sys.modules["sympy.stats"]
    for choice in expr.atoms(sp.Piecewise, sp.Or):
        if choice.has(*_argument_counts(stats)):
            bound = bound.union(*(each.pspace.distribution.free_symbols for each in random_variables(choice)))
    stated = _by_definition(expr, stats, bound)
    if loose := random_variables(stated):
        raise Unstatable(f"the random variable {loose[0]} stands outside every Expectation and Probability")
    tests = [test for each in variables for test in conditions_of(each.pspace.distribution)]
    return stated, [test for test in dict.fromkeys(tests) if not test.has(*bound)]


def divisors_in(expr: sp.Basic) -> list[sp.Expr]:
    """The powers of statistics in the expression, and 1/P(B) for each condition B of a statistic.

    The statement has no value where one of these divides by zero. They are kept apart because the division may cancel
    once the sums of a finite law are written out.
    """
    if not random_variables(expr) or isinstance(expr, sp.Piecewise | sp.Or | sp.Limit | sp.Sum | sp.Integral):
        return []
    stats = sys.modules["sympy.stats"]
    if count := _argument_counts(stats).get(type(expr)):
        return [1 / stats.Probability(given) for given in expr.args[count:]]
    return [expr] if expr.is_Pow else [divisor for arg in expr.args for divisor in divisors_in(arg)]


def _argument_counts(stats: Any) -> dict[type, int]:
    """How many arguments each statistic has before its condition."""
    counts = {stats.Probability: 1, stats.Expectation: 1, stats.Variance: 1, stats.Covariance: 2}
    return counts | {stats.CentralMoment: 2, stats.Moment: 3}


def _by_definition(expr: sp.Basic, stats: Any, bound: set[sp.Symbol]) -> sp.Basic:
    if not expr.has(stats.rv.RandomSymbol) or isinstance(expr, stats.rv.RandomSymbol):
        return expr
    if isinstance(expr, sp.Integral | sp.Sum | sp.Product):
        return own_total(expr, lambda part: _by_definition(part, stats, bound))
    args = [_by_definition(arg, stats, bound) for arg in expr.args]
    counts = _argument_counts(stats)
    if type(expr) not in counts:
        return expr.func(*args)
    x, *others = args[: counts[type(expr)]]
    given = args[counts[type(expr)] :]

    def mean(value: sp.Expr) -> sp.Expr:
        if not given:
            return _mean(value, bound)
        if given[0].has(sp.Eq) and any(each.pspace.is_Continuous for each in given[0].atoms(stats.rv.RandomSymbol)):
            raise Unstatable(written("the condition ", given[0], " may have probability zero"))
        return _mean(sp.Piecewise((value, given[0]), (0, True)), bound) / _mean(_indicator(given[0]), bound)

    if isinstance(expr, stats.Probability | stats.Expectation):
        return mean(_indicator(x) if isinstance(expr, stats.Probability) else x)
    if isinstance(expr, stats.Variance | stats.Covariance):
        y = others[0] if others else x
        return mean(x * y) - mean(x) * mean(y)
    return mean((x - (others[1] if isinstance(expr, stats.Moment) else mean(x))) ** others[0])


def _indicator(event: sp.Basic) -> sp.Expr:
    return sp.Piecewise((1, event), (0, True))


def _mean(value: sp.Expr, bound: set[sp.Symbol]) -> sp.Expr:
    """The expectation, as sums and integrals. Variables of different names are independent, as in SymPy."""
    if not _may_iterate(value):
        above, below = (sp.Piecewise((part, part > 0), (0, True)) for part in (value, -value))
        return _iterated(above, bound) - _iterated(below, bound)
    return _iterated(value, bound)


def _may_iterate(value: sp.Expr) -> bool:
    """Whether the mean may be taken over one variable after another, by Fubini's or Tonelli's theorem.

    For a ratio of two normal variables it may not, since that would hide an ∞ − ∞.
    """
    variables = random_variables(value)
    if len(variables) < 2 or all(each.pspace.is_Finite for each in variables):
        return True
    signs = {each: sp.Dummy(real=True, positive=_is_positive(each) or None) for each in variables}

    def is_polynomially_bounded(part: sp.Expr) -> bool:
        """An undefined function counts as bounded, since a statement about it assumes that its mean exists."""
        if part in signs or not part.has(*signs) or isinstance(part, (*_BOUNDED, AppliedUndef)):
            return True
        if isinstance(part, sp.exp):
            return not sp.expand(part.exp / sp.I).has(sp.I)
        if isinstance(part, sp.Piecewise):
            return all(is_polynomially_bounded(branch) for branch, _ in part.args)
        if part.is_Pow:
            return bool(part.exp.is_positive) and not part.exp.has(*signs) and is_polynomially_bounded(part.base)
        return isinstance(part, sp.Add | sp.Mul | sp.Abs | sp.Min | sp.Max) and all(
            map(is_polynomially_bounded, part.args)
        )

    have_moments = all(each.pspace.is_Finite or has_all_moments(each.pspace.distribution) for each in variables)
    varying = value.as_independent(*variables, as_Add=False)[1]
    return (have_moments and is_polynomially_bounded(value)) or bool(varying.xreplace(signs).is_nonnegative)


def _is_positive(variable: Any) -> bool:
    """Whether the random variable is continuous and positive almost surely."""
    return bool(variable.pspace.is_Continuous and support_of(variable)[0].is_nonnegative)


def _iterated(value: sp.Expr, bound: set[sp.Symbol]) -> sp.Expr:
    for variable in random_variables(value):
        value = mean_over(variable, value)
        if tests := [test for test in conditions_of(variable.pspace.distribution) if test.has(*bound)]:
            value = sp.Piecewise((value, sp.And(*tests)), (sp.nan, True))
    return value


def mean_over(variable: Any, value: sp.Expr) -> sp.Expr:
    space, law = variable.pspace, variable.pspace.distribution
    x = sp.Dummy(variable.name, real=True, integer=not space.is_Continuous or None)
    if space.is_Finite and hasattr(law, "high") and not all(each.is_number for each in (law.low, law.high)):
        # SymPy's masses of a binomial law are those of the number of successes, whatever a success is worth.
        outcome = x * law.succ + (law.n - x) * law.fail if hasattr(law, "succ") else x
        return Sum(value.xreplace({variable: outcome}) * _within_its_range(law, x), (x, law.low, law.high))
    if space.is_Finite:
        return sp.Add(*(value.xreplace({variable: sp.S(each)}) * mass for each, mass in _masses(law)))
    total, ends = Integral if space.is_Continuous else Sum, support_of(variable)
    return total(value.xreplace({variable: x}) * law.pdf(x), (x, *ends))


def _masses(law: Any) -> list[tuple[sp.Expr, sp.Expr]]:
    if isinstance(law.dict, Mapping | sp.Dict):
        return list(law.dict.items())
    return [(each, law.pmf(sp.Integer(each))) for each in range(law.low, law.high + 1)]


def _within_its_range(law: Any, x: sp.Symbol) -> sp.Expr:
    """The mass at x, without the cases that only say that x lies between the law's ends."""
    return law.pmf(x).xreplace(dict.fromkeys([x >= law.low, x <= law.high], sp.true))


def support_of(variable: Any) -> tuple[sp.Expr, sp.Expr]:
    values = variable.pspace.distribution.set
    if variable.pspace.is_Continuous and isinstance(values, sp.Interval):
        return values.start, values.end
    if not variable.pspace.is_Continuous and values in (sp.S.Naturals, sp.S.Naturals0, sp.S.Integers):
        return values.inf, values.sup
    raise Unstatable(f"the values of the random variable {variable} are not one range")
