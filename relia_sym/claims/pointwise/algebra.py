"""An expression as a rational function of its transcendental parts, where SymPy's polynomials decide quickly."""

import itertools
import math
import operator
from collections.abc import Iterable
from functools import lru_cache, reduce

import sympy as sp

from relia_sym.claims.expressions.region import Box
from relia_sym.symbolic.functions import Phi

# A polynomial with more terms or a larger coefficient is not factored. To factor it, SymPy would search for a prime
# above its coefficients, which is slow.
_MOST_TERMS, _LARGEST_COEFFICIENT = 400, 10**60
_HIGHEST_POWER = 40  # a higher power is treated as one unknown
_HYPERBOLIC = (sp.sinh, sp.cosh, sp.tanh)


def has_small_numbers(expr: sp.Expr) -> bool:
    """Whether the numbers in the expression are small enough for SymPy's algebra.

    SymPy takes exp(10¹²x) for a polynomial of degree 10¹² in exp(x), in one call, which `attempt` cannot stop.
    """
    exponents = [part.exp for part in expr.atoms(sp.Pow, sp.exp)]
    return not _is_long(expr) and all(
        abs(number.p) <= 1000 for exponent in exponents for number in sp.expand(exponent).atoms(sp.Rational)
    )


def _is_long(expr: sp.Expr) -> bool:
    return any(max(abs(number.p), number.q) > _LARGEST_COEFFICIENT for number in expr.atoms(sp.Rational))


def with_tails(expr: sp.Expr) -> sp.Expr:
    """Write Φ, erf and erfc by the lower tail of Φ alone, so that equal terms look equal and constants cancel."""

    def tail(z: sp.Expr) -> sp.Expr:
        z = sp.expand(z)
        return Phi(z) if z.is_negative or (not z.is_positive and z.could_extract_minus_sign()) else 1 - Phi(-z)

    as_phi = expr.replace(sp.erfc, lambda x: 1 - sp.erf(x)).replace(sp.erf, lambda x: 2 * Phi(sp.sqrt(2) * x) - 1)
    return as_phi.replace(Phi, tail)


def stepped_down(expr: sp.Expr) -> sp.Expr:
    """Write ψ(x + 1) in terms of ψ(x) where both occur, and likewise harmonic numbers and incomplete gammas."""
    for call, other in itertools.permutations(sorted(expr.atoms(sp.harmonic), key=sp.default_sort_key), 2):
        (n, *power), step = call.args, sp.expand(call.args[0] - other.args[0])
        if call.args[1:] == other.args[1:] and step.is_Integer and 0 < step <= _HIGHEST_POWER:
            later = sp.Add(*((n - back) ** -(power[0] if power else 1) for back in range(step)))
            return stepped_down(expr.xreplace({call: other + later}))
    calls = expr.atoms(sp.polygamma, sp.uppergamma, sp.lowergamma)
    for call, other in itertools.permutations(sorted(calls, key=sp.default_sort_key), 2):
        a, x = call.args
        steps = [sp.expand(one - two) for one, two in zip(call.args, other.args, strict=True)]
        still, step = steps if isinstance(call, sp.polygamma) else steps[::-1]
        if call.func is other.func and still == 0 and step.is_Integer and 0 < step <= _HIGHEST_POWER:
            if isinstance(call, sp.polygamma):
                lower = sp.polygamma(a, sp.expand(x - 1)) + (-1) ** a * sp.gamma(a + 1) / (x - 1) ** (a + 1)
            else:
                sign = 1 if isinstance(call, sp.uppergamma) else -1
                lower = (a - 1) * call.func(sp.expand(a - 1), x) + sign * x ** (a - 1) * sp.exp(-x)
            return stepped_down(expr.xreplace({call: lower}))
    return expr


class Algebraic:
    """An expression as a `rational` function of new unknowns; `parts` says what each of those stands for.

    Powers of one base share an unknown, so that exp(2x) is the square of exp(x).
    """

    def __init__(self, expr: sp.Expr) -> None:
        self._powers: dict[tuple[sp.Expr, sp.Expr], sp.Symbol] = {}
        self.parts: dict[sp.Symbol, sp.Expr] = {}
        self._gammas = [sp.expand(each.args[0]) for each in expr.atoms(sp.gamma)]
        self._hyperbolic_angles = [each.args for each in expr.atoms(*_HYPERBOLIC)]
        rational = self._in_unknowns(with_tails(stepped_down(expr)))
        for (base, exponent), unknown in self._powers.items():
            raised = [power.exp for power in rational.atoms(sp.Pow) if power.base == unknown]
            root = math.lcm(*(each.q for each in raised))
            self.parts[unknown] = base ** (exponent / root)
            rational = rational.xreplace({unknown: unknown**root})
        self.rational = rational

    def _unknown(self, base: sp.Expr, exponent: sp.Expr = sp.S.One) -> sp.Symbol:
        return self._powers.setdefault((base, exponent), sp.Dummy(positive=True))

    def _in_unknowns(self, expr: sp.Expr) -> sp.Expr:
        if expr.is_Rational:
            return expr
        if expr.is_Add or expr.is_Mul:
            return expr.func(*map(self._in_unknowns, expr.args))
        base, exponent = expr.as_base_exp()
        if exponent == 1 and base is not sp.E:
            return self._function(expr)
        if exponent.is_Integer and abs(exponent) <= _HIGHEST_POWER and base is not sp.E:
            return self._in_unknowns(base) ** exponent
        if exponent.is_Integer and base is not sp.E:
            return self._unknown(expr)
        if exponent.is_integer and base.is_rational_function() and len(parts := sp.Mul.make_args(sp.factor(base))) > 1:
            return sp.Mul(
                *(self._in_unknowns(each.as_base_exp()[0] ** (each.as_base_exp()[1] * exponent)) for each in parts)
            )
        bases = sp.Mul.make_args(sp.factor_terms(base))
        if not all(each.is_positive for each in bases):
            bases = (base,)
        return sp.Mul(*(self._power(each, term) for each in bases for term in sp.Add.make_args(sp.expand(exponent))))

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        if base.is_Pow and base.base.is_positive and base.exp.is_real:
            return self._in_unknowns(sp.Pow(base.base, base.exp * exponent))
        logarithms = [each for each in sp.Mul.make_args(exponent) if isinstance(each, sp.log)]
        if base is sp.E and len(logarithms) == 1:
            return self._in_unknowns(logarithms[0].args[0] ** (exponent / logarithms[0]))
        multiple, rest = exponent.as_coeff_Mul(rational=True)
        if max(abs(multiple.p), multiple.q) > _HIGHEST_POWER:
            multiple, rest = sp.sign(multiple), abs(multiple) * rest
        if rest == 1 and not (base.is_Symbol or isinstance(base, sp.NumberSymbol)):
            # 1/√u stays the reciprocal of the root. As √u/u, it would bring in a factor that no algebra here removes.
            whole, part = divmod(abs(multiple), 1)
            return (self._in_unknowns(base) ** whole * self._unknown(base, part) ** int(part != 0)) ** sp.sign(multiple)
        return self._unknown(base, rest) ** multiple

    def _function(self, expr: sp.Expr) -> sp.Expr:
        if isinstance(expr, sp.log):
            opened = sp.expand_log(sp.log(sp.factor(expr.args[0]) if has_small_numbers(expr) else expr.args[0]))
            return self._unknown(opened) if isinstance(opened, sp.log) else self._in_unknowns(opened)
        if isinstance(expr, _HYPERBOLIC) and self._hyperbolic_angles.count(expr.args) > 1:
            return self._in_unknowns(expr.rewrite(sp.exp, deep=False))  # as exponentials, cosh² − sinh² cancels to 1
        if isinstance(expr, sp.gamma):
            x = sp.expand(expr.args[0])
            steps = max((x - other for other in self._gammas if (x - other).is_Integer), default=0)
            if 0 < steps <= _HIGHEST_POWER:
                return self._in_unknowns(sp.Mul(*(x - step for step in range(1, steps + 1))) * sp.gamma(x - steps))
            return self._unknown(sp.gamma(x))
        return self._unknown(expr)


@lru_cache(maxsize=2048)
def is_zero(expr: sp.Expr) -> bool:
    """Whether the expression cancels to 0 when each function in it is treated as an unknown.

    A second pass lets the squares of roots cancel. False means only that no cancellation was found.
    """
    for _ in range(2):
        view = Algebraic(expr)
        expr = sp.expand(sp.numer(sp.together(view.rational))).xreplace(view.parts)
        if expr == 0:
            return True
    return False


def is_multiple(expr: sp.Expr, divisor: sp.Expr) -> bool:
    """Whether the expression's numerator is a polynomial multiple of the divisor's, and so is zero wherever that is."""
    view = Algebraic(expr + (mark := sp.Dummy()) * divisor)
    (hidden,) = (unknown for unknown, part in view.parts.items() if part == mark)
    own, other = (
        sp.cancel(part).as_numer_denom()[0] for part in (view.rational.subs(hidden, 0), view.rational.diff(hidden))
    )
    return bool(other.free_symbols) and sp.cancel(own / other).as_numer_denom()[1].is_Number


def cancelled(expr: sp.Expr) -> sp.Expr:
    """Reduce an expression to lowest terms, as a rational function of its parts."""
    view = Algebraic(expr)
    return sp.factor(view.rational).xreplace(view.parts)


@lru_cache(maxsize=512)
def factors(expr: sp.Expr) -> list[tuple[sp.Expr, int]]:
    """Expanded factors with their whole powers. Their product is the expression, wherever that has a value."""
    view = Algebraic(expr)
    found = []
    for part, sign in zip(sp.together(view.rational).as_numer_denom(), (1, -1), strict=True):
        for piece in sp.Mul.make_args(part):
            base, power = piece.as_base_exp() if piece.is_Pow else (piece, 1)
            base = sp.expand(base)
            if base.is_Number or _is_long(base) or len(sp.Add.make_args(base)) > _MOST_TERMS:
                constant, pieces = sp.S.One, [(base, 1)]
            else:
                constant, pieces = sp.factor_list(base)
            found += [(each.xreplace(view.parts), int(sign * power * own)) for each, own in [(constant, 1), *pieces]]
    return [(factor, power) for factor, power in found if factor != 1]


def product_of(powers: Iterable[tuple[sp.Expr, int]]) -> sp.Expr:
    return sp.Mul(*(base**power for base, power in powers))


def is_positive_in_each_order(expr: sp.Expr, box: Box) -> bool:
    """Whether a polynomial has no negative coefficient in the differences of its symbols, however they are ordered.

    For 0 ≤ x ≤ y, say, it is written in x and y − x.
    """
    if not 1 < len(box) <= 4 or not all(span.low >= 0 for span in box.values()) or sp.total_degree(expr, *box) > 12:
        return False
    sums = list(itertools.accumulate(box))
    forms = (expr.xreplace(dict(zip(order, sums, strict=True))) for order in itertools.permutations(box))
    return all(all(c.is_nonnegative for c in sp.Poly(form, *box).coeffs()) for form in forms)


def has_positive_coefficients(expr: sp.Expr, box: Box) -> bool:
    """Whether a polynomial has only positive coefficients once each span is mapped onto the positive numbers."""
    polynomial = sp.Poly(expr, *box)
    for symbol, span in box.items():
        if not (span.low.is_finite or span.high.is_finite) or polynomial.degree(symbol) > _HIGHEST_POWER:
            return False
        if span.low.is_finite and span.high.is_finite:
            top, bottom = span.low + span.high * symbol, 1 + symbol
        else:
            top, bottom = span.low + symbol if span.low.is_finite else span.high - symbol, sp.S.One
        coefficients = sp.Poly(polynomial.as_expr(), symbol).all_coeffs()
        top, bottom, degree = sp.Poly(top, *box), sp.Poly(bottom, *box), len(coefficients) - 1
        polynomial = reduce(
            operator.add, (sp.Poly(c, *box) * top ** (degree - k) * bottom**k for k, c in enumerate(coefficients))
        )
    return all(c.is_positive for c in polynomial.coeffs())
