"""The true factors of a denominator.

SymPy takes √π and π for unrelated symbols, and √2·λ for no number at all, so it misses repeated and common roots.
"""

import math
import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import reduce

import sympy as sp

Constants = dict[sp.Symbol, sp.Expr]


@dataclass(frozen=True)
class Factored:
    """Monic factors that share no root. In the coefficients, symbols stand for the irrational `constants`."""

    numerator: sp.Poly
    factors: list[tuple[sp.Poly, int]]
    constants: Constants

    @property
    def denominator(self) -> sp.Poly:
        return reduce(operator.mul, (factor**power for factor, power in self.factors), self.numerator.one)

    def with_values(self) -> "Factored":
        if not self.constants:
            return self
        parts = [self.numerator, *(factor for factor, _ in self.factors)]
        numerator, *factors = _polynomials(
            [part.as_expr().xreplace(self.constants) for part in parts], self.numerator.gen
        )
        return Factored(
            numerator, [(factor, power) for factor, (_, power) in zip(factors, self.factors, strict=True)], {}
        )


def factored(top: sp.Expr, bottom: sp.Expr, s: sp.Symbol) -> Factored:
    (top, bottom), constants = _hidden([top, bottom], lambda part: not (part.is_number and part.is_algebraic))
    surds = sorted(set(_leaves(bottom)) - bottom.free_symbols, key=sp.default_sort_key)
    scale, pieces = sp.factor_list(bottom, extension=surds) if surds else sp.factor_list(bottom)
    powers: dict[sp.Expr, int] = {}
    for piece, power in pieces:
        powers[piece] = powers.get(piece, 0) + int(power)
    # Now that the factors are known to share no root, the surds can be symbols too.
    (top, *bases), roots = _hidden([top / scale, *powers], lambda part: not part.is_Symbol)
    numerator, *polynomials = _polynomials([top, *bases], s)
    factors: dict[sp.Poly, int] = {}
    for polynomial, power in zip(polynomials, powers.values(), strict=True):
        numerator, factor = numerator.quo_ground(polynomial.LC() ** power), polynomial.monic()
        while power and factor.degree() and numerator.rem(factor).is_zero:
            numerator, power = numerator.quo(factor), power - 1
        if power and factor.degree():
            factors[factor] = factors.get(factor, 0) + power
    return Factored(numerator, list(factors.items()), constants | roots)


def _polynomials(exprs: list[sp.Expr], s: sp.Symbol) -> list[sp.Poly]:
    return sp.parallel_poly_from_expr(exprs, s, field=True)[0]


def _leaves(expr: sp.Expr) -> Iterator[sp.Expr]:
    """What the expression is a rational function of."""
    if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
        for arg in expr.args:
            yield from _leaves(arg)
    elif not expr.is_Rational:
        yield expr


def _hidden(exprs: list[sp.Expr], hides: Callable[[sp.Expr], bool]) -> tuple[list[sp.Expr], Constants]:
    """With a symbol for each such leaf. Rational powers of one base share one: if √π is c, then π is c²."""
    powers = {}
    for leaf in sorted({leaf for expr in exprs for leaf in _leaves(expr) if hides(leaf)}, key=sp.default_sort_key):
        base, exponent = leaf.as_base_exp()
        multiple, rest = exponent.as_coeff_Mul(rational=True)
        is_power = abs(multiple.p) * multiple.q < 100 and (rest == 1 or (base**rest).is_positive or multiple.is_Integer)
        powers[leaf] = (base**rest, multiple) if is_power else (leaf, sp.S.One)
    symbols: dict[sp.Expr, sp.Expr] = {}
    constants: Constants = {}
    for base in dict.fromkeys(base for base, _ in powers.values()):
        root = math.lcm(*(multiple.q for other, multiple in powers.values() if other == base))
        if not (base.is_Symbol and root == 1):
            symbol = sp.Dummy("c")
            constants[symbol] = base ** sp.Rational(1, root)
            symbols |= {
                leaf: symbol ** (multiple * root) for leaf, (other, multiple) in powers.items() if other == base
            }
    hidden = [expr.xreplace(symbols) for expr in exprs]
    for symbol, value in constants.items():
        # If c is √(a + b), then a is c² − b.
        total, exponent = value.as_base_exp()
        if total.is_Add and exponent.is_Rational and exponent.p == 1:
            total = total.xreplace(symbols)
            for own in sorted(total.free_symbols, key=sp.default_sort_key):
                if total.diff(own).is_Rational and total.diff(own) != 0:
                    hidden = [
                        expr.xreplace({own: own + (symbol**exponent.q - total) / total.diff(own)}) for expr in hidden
                    ]
                    break
    return hidden, constants
