"""The format's numbers and operations, kept to a size at which SymPy stays quick.

A value is a Rational, a Float of `DIGITS` digits, or an expression in the mission time.
"""

import operator
import re
from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from itertools import islice

import sympy as sp

from relia_sym.errors import InputError, LimitError
from relia_sym.io.fault_trees.grammar import TRIGONOMETRIC
from relia_sym.work import limits

# At this precision 1 - x keeps 15 digits of any x that a double can hold, with room to spare.
DIGITS = 400
# A fraction that is longer than this is rounded.
_EXACT_BITS = 4_000
_LARGEST = sp.Float(10) ** limits.TREE_EXPONENT
_SMALLEST = 1 / _LARGEST
_DECIMAL = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE](?P<exponent>[-+]?[0-9]+))?")
_RANGE = f"the limits of 1e-{limits.TREE_EXPONENT} and 1e{limits.TREE_EXPONENT}"


def decimal(text: str) -> sp.Rational:
    limits.require_within(len(text), DIGITS, "characters in a number")
    found = _DECIMAL.fullmatch(text)
    if not found:
        raise InputError(f"{text!r} is not a number such as 0.25 or 2.5e-1")
    if abs(int(found["exponent"] or 0)) > limits.TREE_EXPONENT:
        raise LimitError(f"{text} is outside {_RANGE}")
    return sp.Rational(*Fraction(text).as_integer_ratio())


def settled(value: sp.Expr) -> sp.Expr:
    """The result of one operation, checked, and rounded if it is a number that is not a short fraction."""
    if not value.is_number:
        return _checked_formula(value)
    if not (value.is_Rational and _bits(value) <= _EXACT_BITS):
        value = value.evalf(DIGITS)
    if not (value.is_Rational or value.is_Float):
        raise InputError("it has no finite real value")
    if abs(value) > _LARGEST:
        raise LimitError(f"its value is outside {_RANGE}")
    return sp.S.Zero if abs(value) < _SMALLEST else value


def _checked_formula(value: sp.Expr) -> sp.Expr:
    pieces = list(islice(sp.preorder_traversal(value), limits.TREE_FORMULA_NODES + 1))
    if len(pieces) > limits.TREE_FORMULA_NODES:
        raise LimitError(f"as a formula in time it is past the limit of {limits.TREE_FORMULA_NODES} subexpressions")
    if value.has(sp.zoo, sp.nan, sp.oo, -sp.oo, sp.I) or value.is_extended_real is False:
        raise InputError("it has no finite real value")
    for number in (piece for piece in pieces if piece.is_Number and not piece.is_zero):
        if not _SMALLEST <= abs(number) <= _LARGEST or _bits(number) > 2 * _EXACT_BITS:
            raise LimitError(f"as a formula in time it holds a number that is too long, or outside {_RANGE}")
    return value


def _bits(value: sp.Expr) -> int:
    return sum(max(abs(number.p), number.q).bit_length() for number in value.atoms(sp.Rational))


def power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """SymPy factors the base for an exact root, which is slow. A formula's base stays exact, and so does its zero."""
    if exponent.is_Rational and exponent.q <= 2 and (_bits(base) + 1) * abs(exponent.p) <= _EXACT_BITS:
        return base**exponent
    return (base.evalf(DIGITS) if base.is_number else base) ** exponent.evalf(DIGITS)


def exp(exponent: sp.Expr) -> sp.Expr:
    """SymPy turns the exponential of a logarithm's multiple into a power, which must not be an exact one."""
    return sp.exp(exponent.evalf(DIGITS) if exponent.is_number or exponent.has(sp.log) else exponent)


def _quotient(dividend: sp.Expr, divisor: sp.Expr) -> sp.Expr:
    return sp.nan if divisor.is_zero else dividend / divisor


def _remainder(dividend: sp.Expr, divisor: sp.Expr) -> sp.Expr:
    if divisor.is_zero or dividend.is_negative or divisor.is_negative:
        raise InputError("the divisor must be positive and the dividend zero or more")
    if any(each.is_number and not (each % 1).is_zero for each in (dividend, divisor)):
        raise InputError("it takes whole numbers, since tools differ on the others")
    return dividend - divisor * sp.floor(dividend / divisor)


def _trigonometric(function: Callable[[sp.Expr], sp.Expr]) -> Callable[[sp.Expr], sp.Expr]:
    """SymPy can take minutes to find the sign of such functions of one another."""

    def applied(value: sp.Expr) -> sp.Expr:
        if value.has(sp.Function, sp.Pow, sp.Min, sp.Max):
            raise InputError("the argument must be linear in a symbolic time; give the time as a number")
        return function(value)

    return applied


def _in_turn(operation: Callable[[sp.Expr, sp.Expr], sp.Expr]) -> Callable[..., sp.Expr]:
    return lambda *values: reduce(lambda left, right: settled(operation(left, right)), values)


total = _in_turn(operator.add)

OPERATIONS: dict[str, Callable[..., sp.Expr]] = {
    "add": total,
    "sub": _in_turn(operator.sub),
    "mul": _in_turn(operator.mul),
    "div": _in_turn(_quotient),
    "min": _in_turn(sp.Min),
    "max": _in_turn(sp.Max),
    "mean": lambda *values: total(*values) / len(values),
    "neg": operator.neg,
    "abs": sp.Abs,
    "mod": _remainder,
    "pow": power,
    "sqrt": lambda value: power(value, sp.S.Half),
    "exp": exp,
    "log": sp.log,
    "log10": lambda value: sp.log(value, 10),
    "ceil": sp.ceiling,
    "floor": sp.floor,
    "pi": lambda: sp.pi,
    **{name: _trigonometric(getattr(sp, name)) for name in TRIGONOMETRIC},
}
