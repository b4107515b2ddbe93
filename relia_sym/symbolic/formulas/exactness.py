"""Making a formula's floats and infinities safe from SymPy, before anything in it is rebuilt.

SymPy computes with floats at their own 53 bits whenever it rebuilds an expression: (0.001·x)² becomes 1e-6·x², with
a rounding that a later cancellation lays bare. And it takes a real symbol to be finite, so it drops y < ∞ as true.
"""

import sys

import sympy as sp

# Enough that rounding in a coefficient stays below the smallest double.
DIGITS = 400
_LARGEST = sp.Integer(int(sys.float_info.max))
_SHORT_DENOMINATOR = 1024


def exact_form(expr: sp.Basic) -> sp.Basic:
    """Each double as the rational that it is, and each comparison with ∞ as one with the largest double."""
    done: dict[tuple[sp.Basic, bool], sp.Basic] = {}

    def convert(part: sp.Basic, is_exponent: bool = False) -> sp.Basic:
        if (part, is_exponent) not in done:
            done[part, is_exponent] = build(part, is_exponent)
        return done[part, is_exponent]

    def build(part: sp.Basic, is_exponent: bool) -> sp.Basic:
        if part.is_Float:
            exact = sp.Rational(part)
            # SymPy would take 12^(p/2⁵⁴) apart, which never ends, so an exponent stays a float, but a long one.
            is_long = is_exponent or part._prec > 53
            is_short = exact.q <= _SHORT_DENOMINATOR and abs(exact) < 2**53
            return sp.Float(exact, DIGITS) if is_long and not is_short else exact
        if part.is_Pow:
            args = [convert(part.base, is_exponent), convert(part.exp, True)]
        else:
            args = [convert(arg, is_exponent and (part.is_Add or part.is_Mul)) for arg in part.args]
        if isinstance(part, sp.Rel) and {sp.oo, -sp.oo} & set(args):
            return _against_infinity(part.func(*args, evaluate=False))
        # 2.0 equals 2 in some releases of SymPy, so it is identity that says whether anything has changed.
        return part if all(new is old for new, old in zip(args, part.args, strict=True)) else part.func(*args)

    return convert(expr)


def _against_infinity(relation: sp.Rel) -> sp.Basic:
    relation = relation if relation.rhs.is_infinite else relation.reversed
    side, sign = relation.lhs, 1 if relation.rhs is sp.oo else -1
    # With finite arguments the exact value is finite, even if it is beyond the doubles, as exp(1000) is.
    causes = [] if side.is_Symbol else [sp.Or(*(abs(symbol) > _LARGEST for symbol in side.free_symbols))]
    is_infinite = sp.And(sign * side > _LARGEST, *causes)
    if_so, if_not = relation.func(relation.rhs, relation.rhs), relation.func(0, relation.rhs)
    return if_so if if_so == if_not else is_infinite if if_so else sp.to_nnf(~is_infinite, simplify=False)
