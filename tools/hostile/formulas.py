"""Random formulas over wide domains. Each is real wherever it is defined."""

import random
from collections.abc import Callable

import sympy as sp
from sympy.codegen.cfunctions import exp2, log2, log10
from sympy.codegen.numpy_nodes import logaddexp, logaddexp2

import relia_sym as rs
from relia_sym.symbolic.derivations.derivation import Formula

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
_FLOATS = [0.1, 0.001, 24.0, 0.3, 1.7, 1e-7, 1 / 3]
_K = sp.Symbol("k", integer=True)
# What the generator writes out before it starts: sums, products, and every synonym of its vocabulary.
_WRITTEN_OUT: list[Callable[[sp.Expr, sp.Expr], sp.Expr]] = [
    *[
        lambda a, b, f=f: f(a)
        for f in (sp.cot, sp.sec, sp.csc, sp.coth, sp.sech, sp.csch, sp.sinc, sp.acot, sp.acsch, sp.sign, sp.frac, exp2)
    ],
    *[lambda a, b, f=f: f(1 + abs(a)) for f in (sp.asec, sp.acsc, sp.acoth, sp.digamma, sp.trigamma, log2, log10)],
    *[lambda a, b, f=f: f(abs(a)) for f in (sp.factorial, sp.harmonic)],
    *[lambda a, b, f=f: f(abs(a), abs(b)) for f in (sp.beta, sp.RisingFactorial)],
    *[lambda a, b, f=f: f(a, 3) for f in (sp.binomial, sp.FallingFactorial)],
    *(logaddexp, logaddexp2),
    lambda a, b: sp.asech(1 / (1 + abs(a))),
    lambda a, b: sp.binomial(abs(a) + abs(b), abs(b)),
    lambda a, b: sp.betainc(1.5, 2.25, 0, abs(a) / (1 + abs(a))),
    lambda a, b: sp.Heaviside(a - b),
    lambda a, b: sp.Mod(a, 0.1),
    lambda a, b: sp.Mod(a, 24.0),
    lambda a, b: sp.exp(-a) * sp.Sum(a**_K / sp.factorial(_K), (_K, 0, 4)),
    lambda a, b: sp.Sum(sp.exp(-_K * abs(a)) * (-1) ** _K * sp.binomial(3, _K), (_K, 0, 3)),
    lambda a, b: sp.Product(1 + a / _K, (_K, 1, 3)),
]


def _expression(draw: random.Random, symbols: list[sp.Symbol], depth: int) -> sp.Expr:
    if depth == 0:
        return draw.choice(symbols if draw.random() < 0.8 else _CONSTANTS)
    first = _expression(draw, symbols, depth - 1)
    if draw.random() < 0.45:
        return draw.choice(_UNARY)(first)
    return draw.choice(_BINARY)(*draw.sample([first, _expression(draw, symbols, draw.randrange(depth))], 2))


def typed_formula(seed: int) -> tuple[sp.Expr, list[sp.Symbol]]:
    """As people type them, for `lambdify`: with floats, a sum or a synonym, and a test for a censored, infinite y."""
    draw, (x, y) = random.Random(seed), sp.symbols("x y")
    written = _WRITTEN_OUT[seed % len(_WRITTEN_OUT)]
    core = written(draw.choice(_FLOATS) * x, draw.choice([x, draw.choice(_FLOATS) + x, sp.S(draw.choice(_FLOATS))]))
    # Less its value at 0, it cancels there.
    at_zero = core.subs(x, 0).doit()
    expr = core - (at_zero if at_zero.is_Rational else draw.choice(_FLOATS))
    return sp.Piecewise((draw.choice(_BINARY[:4])(expr, y), y < sp.oo), (expr, True)), [x, y]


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
