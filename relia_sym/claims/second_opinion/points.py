"""The points at which a statement is tried: plain values, extreme ones, and those beside its own constants."""

import itertools
import random
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from relia_sym.claims.second_opinion.evaluation import is_a_density, key_of
from relia_sym.claims.second_opinion.laws import statistics
from relia_sym.claims.second_opinion.statement import Statement, in_order, signs_of, symbols_of
from relia_sym.symbolic.root import Root

Choice = dict[Any, sp.Basic]  # a choice maps each symbol to an exact number, and each undefined function to a Lambda
_TYPICAL = [sp.Rational(each) for each in ("2", "1/2", "3", "7/10", "13/10", "1/5", "-3/2", "-1/3", "7")]
_SMALLEST_WHOLE = [sp.Integer(each) for each in (0, 1, -1, 2, -2, 4)]
_EXTREME = [sign * sp.Integer(10) ** power for power in (3, -3, 6, -6, 12, -12) for sign in (1, -1)]
_MOST_CONSTANTS, _OFFSET = 10, sp.Rational(1, 1000)
_X = sp.Dummy("x", real=True)
_SMOOTH = [1 - sp.exp(-_X), sp.S.Zero, -sp.S.One, sp.exp(-_X), sp.exp(-(_X**2)), sp.S.Half, _X, 1 / (1 + sp.exp(-_X))]
_SPIKE = sp.Piecewise((10**6, sp.Eq(_X, 0)), (0, True))
_DENSITIES = [_X**2 * sp.exp(-_X) / 2, sp.exp(-_X), 2 * _X * sp.exp(-(_X**2)), sp.exp(-2 * _X) + sp.exp(-_X / 9) / 18]
_DRAWS, _MIXED_POINTS = 8, 60


def with_equalities_solved(statement: Statement) -> Statement:
    """Solve each equality for one real symbol, directly or as a `Root`, since no sampled point would satisfy it."""
    defined: dict[sp.Symbol, sp.Expr] = {}
    conditions = list(statement.conditions)
    for equality in (each for each in statement.conditions if isinstance(each, sp.Eq)):
        taken = symbols_of(*defined, *defined.values())
        free = [each for each in in_order(symbols_of(equality) - taken) if _is_any_real(each)]
        if not free or equality.has(AppliedUndef):
            continue
        alone = [
            (one, other) for one, other in (equality.args, equality.args[::-1]) if one in free and not other.has(one)
        ]
        x = alone[0][0] if alone else free[-1]
        ends = (-sp.oo, 0) if x.is_nonpositive else (0, sp.oo)
        defined[x] = alone[0][1] if alone else Root(equality.lhs - equality.rhs, x, *ends)
        # A change of sign may be a pole or a jump, so the sides must still come close there.
        size = abs(equality.lhs) + abs(equality.rhs) + 1
        conditions[conditions.index(equality)] = sp.Le(
            sp.Abs(equality.lhs - equality.rhs, evaluate=False), size / 10**6, evaluate=False
        )
        conditions += signs_of(x)
    for end in statement.defined:  # the ends of the interval from `_as_increments` must lie in the domain too
        (x,) = statement.defined[end].free_symbols
        conditions += [each.xreplace({x: end}) for each in (*statement.conditions, *signs_of(x)) if each.has(x)]
    return replace(statement, conditions=tuple(conditions), defined=defined | statement.defined)


def _is_any_real(symbol: sp.Symbol) -> bool:
    """Whether the symbol's assumptions restrict only its sign."""
    return symbol.is_rational is None and symbol.is_algebraic is None and symbol.is_integer is None


def values_of(symbol: sp.Symbol, statement: Statement) -> list[sp.Expr]:
    """The values to try for the symbol, within its assumptions. Those likeliest to break the statement come first."""
    whole = statement.whole
    own = [each for each in (*statement.conditions, *statement.guards) if each.has(symbol)]
    bounds = _constants(sp.Tuple(*own))
    constants = list(dict.fromkeys([*bounds, *_constants(whole)]))[:_MOST_CONSTANTS]
    beside = [each for c in constants for each in (2 * c, c, c * (1 - _OFFSET), c * (1 + _OFFSET), c / 2, -c, c + 1)]
    between = [(one + other) / 2 for one, other in itertools.combinations(bounds[:4], 2)]
    mixed = itertools.zip_longest(_SMALLEST_WHOLE, beside, _EXTREME, _TYPICAL[3:], between)
    values = [*_TYPICAL[:3], *(each for row in mixed for each in row if each is not None)]
    if _counts(symbol, whole):
        values = [each for each in values if each.is_Integer]
    return [each for each in dict.fromkeys(values) if sp.check_assumptions(each, symbol)]


def _constants(expr: sp.Basic) -> list[sp.Expr]:
    sides = [
        side for each in in_order(expr.atoms(sp.Rel)) for side in each.args if not side.has(sp.Symbol, sp.Function)
    ]
    numbers = [*sides, *sorted(expr.atoms(sp.Rational, sp.Float), key=_plainness)]
    exact = (sp.Rational(str(each)) if each.is_Float else each for each in numbers if each.is_finite)
    return list(dict.fromkeys(each for each in exact if each.is_real and not each.has(sp.Float)))


def _plainness(number: sp.Number) -> tuple[int, sp.Number]:
    """A number with many digits is likelier to mark an edge of the statement than a 2 or a −1 is."""
    return -(len(str(abs(number))) if not number.is_Rational else (number.p * number.q).bit_length() // 3), number


def _counts(symbol: sp.Symbol, whole: sp.Basic) -> bool:
    """Whether the symbol is in the limits of a sum or the index of a sequence, other than inside a floor or ceiling."""
    counts = [end for total in whole.atoms(sp.Sum, sp.Product) for limit in total.limits for end in limit[1:]]
    counts += [arg for call in whole.atoms(AppliedUndef) if getattr(call, "is_sequence", False) for arg in call.args]
    rounded = dict.fromkeys(sp.Tuple(*counts).atoms(sp.floor, sp.ceiling), sp.S.One)
    return any(each.xreplace(rounded).has(symbol) for each in counts)


def has_assumptions(concrete: sp.Lambda, call: AppliedUndef) -> bool:
    facts = {fact: value for fact, value in call.func.default_assumptions.items() if value is not None}
    samples = (concrete(*[x] * len(call.args)) for x in (-3, 0, 1, 2))
    return all(sp.check_assumptions(each, **facts) is not False for each in samples if each is not sp.nan)


def _functions_for(call: AppliedUndef, statement: Statement) -> list[sp.Lambda]:
    """Concrete functions to try in place of an undefined one.

    One with a spike at 0 is included, unless the function is differentiated or integrated, or a hypothesis calls it at
    an argument other than a symbol, whose samples could miss the spike.
    """
    whole, governed = statement.whole, sp.Tuple(*statement.hypotheses).atoms(call.func)
    if is_a_density(call):
        # Each function gets a rate of its own, so that no two have the same law.
        rate = sp.Rational(3 + 2 * sorted({each.name for each in whole.atoms(AppliedUndef)}).index(call.name), 4)
        return [sp.Lambda(_X, rate * shape.xreplace({_X: rate * _X})) for shape in _DENSITIES]
    is_smooth = any(each.has(call.func) for each in whole.atoms(sp.Derivative, sp.Integral, *statistics()))
    is_smooth |= not all(arg.is_Symbol for each in governed for arg in each.args)
    variables = sp.symbols(f"x1:{len(call.args) + 1}", real=True) if len(call.args) != 1 else (_X,)
    argument = sp.Add(*(weight * each for weight, each in enumerate(variables, 1)))
    shapes = _SMOOTH if is_smooth else [*_SMOOTH[:3], _SPIKE, *_SMOOTH[3:]]
    functions = (sp.Lambda(variables, shape.xreplace({_X: argument})) for shape in shapes)
    return [each for each in functions if has_assumptions(each, call)]


def points(statement: Statement, meets: Callable[[Choice, sp.Basic], bool]) -> Iterator[list[Choice]]:
    """Yield each value of each symbol in turn, with typical values for the others; and then random mixtures.

    Each item is a list of alternatives that differ in those other values, in case some do not meet the conditions.
    """
    whole, draw = statement.whole, random.Random(0)
    options: dict[Any, list[Any]] = {}
    for symbol in in_order(symbols_of(whole) - statement.every - statement.defined.keys()):
        own = [each for each in statement.conditions if symbols_of(each) == {symbol} and not each.has(AppliedUndef)]
        own = [each for each in own if not each.has(sp.Integral, sp.Sum, *statistics())]
        options[symbol] = [x for x in values_of(symbol, statement) if all(meets({symbol: x}, each) for each in own)]
    options |= {key_of(call): _functions_for(call, statement) for call in in_order(whole.atoms(AppliedUndef))}
    if not all(options.values()):
        return

    def drawn(reach: int | None) -> Choice:
        return {key: draw.choice(own[:reach]) for key, own in options.items()}

    unlike = {key: own[place % min(len(own), 3)] for place, (key, own) in enumerate(options.items())}
    yield [unlike, *(drawn(3) for _ in range(_DRAWS))]
    for rank in range(max(map(len, options.values()), default=0)):
        for key in (key for key, own in options.items() if rank < len(own)):
            yield [drawn(2 + 3 * turn) | {key: options[key][rank]} for turn in range(_DRAWS)]
    # Several extreme values together can put a limit or a peak beyond the reach of the numerical methods.
    if not whole.has(sp.Limit, sp.Integral, sp.oo, *statistics()):
        yield from ([drawn(None) for _ in range(_DRAWS)] for _ in range(_MIXED_POINTS))
