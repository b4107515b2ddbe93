"""Guesses at substitutions, divisors and zeros for a proof. Each is then proved, so a bad guess costs only time."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import lru_cache, partial

import sympy as sp

from relia_sym.claims.expressions.equations import solutions
from relia_sym.claims.expressions.region import linear_parts, ordered
from relia_sym.claims.pointwise.algebra import factors, has_small_numbers, is_zero, product_of
from relia_sym.symbolic.functions import Phi
from relia_sym.work.effort import attempt

Solution = Callable[[sp.Expr], sp.Expr]
_SIMPLER_DERIVATIVE = (sp.log, Phi, sp.atan, sp.asin, sp.acos, sp.atanh, sp.asinh, sp.lowergamma, sp.uppergamma)
_CALLS = 150_000  # the work allowed for solving one equation


def groupings(expr: sp.Expr) -> Iterator[tuple[sp.Expr, sp.Symbol, Solution]]:
    """Propose combinations such as λt that could replace a symbol.

    Each comes with that symbol, and a function that gives the symbol from the value of the combination.
    """
    symbols = ordered(expr.free_symbols)
    inner = [
        arg
        for part in expr.atoms(sp.Function, sp.Pow)
        if not (part.is_Pow and part.exp.is_Integer)
        for arg in part.args
    ]
    ratios = [a / b for a, b in itertools.combinations(symbols, 2) if b.is_positive]
    found = [
        term.as_independent(*symbols, as_Add=False)[1] for each in inner for term in (each, *sp.Add.make_args(each))
    ]
    groups = [
        each for each in dict.fromkeys([*sorted(found, key=sp.default_sort_key), *ratios]) if len(each.free_symbols) > 1
    ]
    for group in groups[:6]:
        for symbol in ordered(group.free_symbols):
            scale, core = sp.expand_power_base(group).as_independent(symbol, as_Add=False)
            base, power = core.as_base_exp()
            if (line := linear_parts(group, symbol)) and line[0].is_nonzero:
                yield group, symbol, partial(_on_line, *line)
                break
            is_monotone_power = base == symbol and symbol.is_positive and power.is_nonzero and not power.has(symbol)
            if is_monotone_power and scale.is_positive:
                yield group, symbol, partial(_root_of, scale, power)
                break


def _on_line(slope: sp.Expr, offset: sp.Expr, value: sp.Expr) -> sp.Expr:
    return (value - offset) / slope


def _root_of(scale: sp.Expr, power: sp.Expr, value: sp.Expr) -> sp.Expr:
    return sp.expand_power_base((value / scale) ** (1 / power))


def quotients(expr: sp.Expr, symbol: sp.Symbol) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """Propose divisors of a sum, each with the quotient, whose derivative is free of a logarithm or the like."""
    parts = sorted((each for each in expr.atoms(*_SIMPLER_DERIVATIVE) if each.has(symbol)), key=sp.default_sort_key)
    weights: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for term in sp.Add.make_args(expr) if parts else ():
        own, weight = sp.sift(sp.Mul.make_args(term), lambda factor: factor.as_base_exp()[0] in parts, binary=True)
        weights[sp.Mul(*own)] += sp.Mul(*weight)
    for divisor in [weights[part] for part in parts if part in weights and weights[part].has(symbol)][:2]:
        yield divisor, sp.Add(*(part * product_of(factors(weight / divisor)) for part, weight in weights.items()))
    yield sp.S.One, expr
    terms = sp.Add.make_args(expr)
    growing = (
        sp.Mul(*(each for each in sp.Mul.make_args(term) if not each.as_base_exp()[1].is_Rational)) for term in terms
    )
    for divisor in [each for each in dict.fromkeys(growing) if each.has(symbol)][:2]:
        yield divisor, sp.Add(*(term / divisor for term in terms))


def touching_places(expr: sp.Expr, symbol: sp.Symbol) -> Iterator[sp.Expr]:
    """Places at which to split the symbol's range: 0, and values at which the expression is zero, such as x = y."""
    others = ordered(expr.free_symbols - {symbol})
    simple = [sp.S.One, sp.S.Half, *others]
    if expr.has(sp.sin, sp.cos):
        simple += [sp.pi / 4, sp.pi / 2, sp.pi]
    yield sp.S.Zero
    yield from (place for place in simple if is_zero(expr.xreplace({symbol: place})))
    for place in likely_zeros(expr.diff(symbol), symbol)[:3]:
        if place not in (0, *simple) and is_zero(expr.xreplace({symbol: place})):
            yield place


@lru_cache(maxsize=512)  # the same expression is asked about at each depth of the search
def likely_zeros(expr: sp.Expr, symbol: sp.Symbol) -> list[sp.Expr]:
    """Real values of the symbol at which a factor of the expression may be zero.

    SymPy's `solve` is not used, since it turns coefficients into exponents, and so may hang on 1 − 1e-14.
    """

    def zeros() -> list[sp.Expr]:
        found = (zero for base, power in factors(expr) if power > 0 for zero in _zeros_of_factor(base, symbol))
        return [zero for zero in dict.fromkeys(found) if zero.is_real]

    return (has_small_numbers(expr) and attempt(_CALLS, zeros)) or []


def _zeros_of_factor(expr: sp.Expr, symbol: sp.Symbol) -> Iterator[sp.Expr]:
    sinusoids = [sinusoid for sinusoid in expr.atoms(sp.sin, sp.cos) if sinusoid.has(symbol)]
    if not sinusoids:
        yield from (way.change[symbol] for way in solutions(expr, [symbol], {}) or ())
    elif not (plain := expr.xreplace({sinusoids[0]: (height := sp.Dummy(real=True))})).has(symbol):
        for value in _zeros_of_factor(plain, height):
            is_sine = isinstance(sinusoids[0], sp.sin)
            angles = (sp.asin(value), sp.pi - sp.asin(value)) if is_sine else (sp.acos(value), -sp.acos(value))
            yield from (zero for angle in angles for zero in _zeros_of_factor(sinusoids[0].args[0] - angle, symbol))
