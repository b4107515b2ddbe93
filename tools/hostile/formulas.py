"""Random formulas over wide domains. Each is real wherever it is defined."""

import random
from collections.abc import Callable

import sympy as sp

import relia_sym as rs
from relia_sym.symbolic.derivation import Formula

_DOMAINS = [(0, 1), (0, 4), (0, 10), (-1, 1), (-40, 40), (0, 1000), (1e-9, 1e9), (-1e100, 1e100), (0, 1e300)]
_CONSTANTS = [sp.S.One, sp.S.One, sp.S(2), sp.S(3), sp.S.Half, sp.Rational(1, 3), sp.Rational(1, 10), sp.pi]
_UNARY: list[Callable[[sp.Expr], sp.Expr]] = [
    *(sp.exp, sp.sin, sp.cos, sp.tan, sp.atan, sp.sinh, sp.cosh, sp.tanh, sp.asinh, sp.erf, sp.erfc, rs.Phi),
    lambda a: sp.exp(-a),
    lambda a: 1 - a,
    lambda a: a**2,
    lambda a: a**3,
    lambda a: sp.sqrt(abs(a)),
    lambda a: abs(a) ** sp.Rational(1, 10),
    lambda a: sp.log(abs(a)),
    lambda a: sp.log(1 + a**2),
    lambda a: sp.asin(a / (1 + abs(a))),
    lambda a: sp.acos(1 / (1 + a**2)),
    lambda a: sp.atanh(a / (1 + abs(a))),
    lambda a: sp.acosh(1 + abs(a)),
    lambda a: sp.gamma(abs(a)),
    lambda a: sp.loggamma(1 + abs(a)),
]
_BINARY: list[Callable[[sp.Expr, sp.Expr], sp.Expr]] = [
    *[lambda a, b: a + b, lambda a, b: a - b, lambda a, b: a * b, lambda a, b: a / b] * 3,
    lambda a, b: a * b - 1,
    lambda a, b: abs(a) ** b,
    lambda a, b: sp.sqrt(a**2 + b**2),
    lambda a, b: sp.atan2(a, b, evaluate=False),
    lambda a, b: sp.Min(a, b, evaluate=False),
    lambda a, b: sp.Piecewise((a, a < b), (b + 1, True), evaluate=False),
    lambda a, b: sp.uppergamma(1 + 9 / (1 + a**2), abs(b), evaluate=False),
]


def _expression(draw: random.Random, symbols: list[sp.Symbol], depth: int) -> sp.Expr:
    if depth == 0:
        return draw.choice(symbols if draw.random() < 0.8 else _CONSTANTS)
    first = _expression(draw, symbols, depth - 1)
    if draw.random() < 0.45:
        return draw.choice(_UNARY)(first)
    return draw.choice(_BINARY)(*draw.sample([first, _expression(draw, symbols, draw.randrange(depth))], 2))


def random_formula(seed: int) -> Formula:
    draw = random.Random(seed)
    while True:
        derivation = rs.Derivation("stress")
        symbols = [derivation.parameter(name, *draw.choice(_DOMAINS)) for name in "xyz"[: draw.randint(1, 3)]]
        try:
            expr = _expression(draw, symbols, draw.randint(2, 4))
            if used := [symbol for symbol in symbols if symbol in expr.free_symbols]:
                return derivation.formula("f", expr, used)
        except (TypeError, ValueError):  # SymPy met a division by zero, or brought in a function that is not supported
            continue
