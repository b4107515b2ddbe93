"""Candidate rewrites of one node. Each is an identity wherever it is defined; the search decides where it helps."""

import itertools
from collections.abc import Callable, Iterator
from functools import lru_cache, reduce

import sympy as sp

from relia_sym.codegen.program.heads import Group, Ratio, erfcinv, erfcx, erfinv, expm1, hypot, log1p
from relia_sym.codegen.program.lowering import is_constant, size, sorted_args
from relia_sym.codegen.stabilise.candidates.differences import differences
from relia_sym.codegen.stabilise.candidates.divided_differences import divided_differences
from relia_sym.codegen.stabilise.candidates.gamma_ratios import gamma_ratios
from relia_sym.symbolic.functions import Phi

Pairs = Callable[[sp.Add], list[tuple[sp.Expr, sp.Expr]]]
_ALGEBRA_SIZE = 60  # nodes; SymPy's expand and factor can take minutes on more
_SLOPE_AT_ZERO = dict.fromkeys((expm1, log1p, sp.sin, sp.tan, sp.sinh, sp.tanh, sp.asin, sp.atan, sp.asinh), sp.S.One)
_SLOPE_AT_ZERO |= {sp.atanh: sp.S.One, sp.erf: 2 / sp.sqrt(sp.pi)}
_HYPERBOLIC = (sp.sinh, sp.cosh, sp.tanh)


def rewrites(expr: sp.Expr, cancelling: Pairs) -> Iterator[sp.Expr]:
    """Equal forms of one node. `cancelling` tells which terms of a sum cancel at the points that need help."""
    if expr.is_Add:
        yield from divided_differences(expr)
        if expr.has(Phi, sp.erfc):  # once exp(−x²) is factored out of each tail, the rest has a series in 1/x
            yield sp.Add(*[next(_with_one_exponential(term), term) for term in expr.args])
        yield from _of_sum(expr, cancelling)
    elif expr.is_Mul:
        yield from divided_differences(expr)
        yield from gamma_ratios(expr)
        yield from _of_product(expr, cancelling)
    elif expr.is_Pow:
        yield from _of_power(*expr.args)
    elif isinstance(expr, sp.log):
        yield from _of_logarithm(expr.args[0])
    elif isinstance(expr, erfinv):
        yield erfcinv(Group(1 - expr.args[0]))
        yield -erfcinv(Group(1 + expr.args[0]))
    elif isinstance(expr, erfcinv):
        yield erfinv(Group(1 - expr.args[0]))
        yield -erfcinv(Group(2 - expr.args[0]))
    elif isinstance(expr, sp.acos):
        yield 2 * sp.asin(sp.sqrt(Group(1 - expr.args[0]) / 2))
    elif isinstance(expr, sp.acosh):
        yield 2 * sp.asinh(sp.sqrt(Group(expr.args[0] - 1) / 2))
    elif isinstance(expr, sp.atanh):
        yield sp.log(Group(1 + expr.args[0]) / Group(1 - expr.args[0])) / 2


def _of_sum(expr: sp.Add, cancelling: Pairs) -> Iterator[sp.Expr]:
    joined = _over_one_denominator(expr) if size(expr) <= _ALGEBRA_SIZE else expr
    if size(joined) < size(expr):
        yield joined
    for one, other in cancelling(expr):
        rest = sp.Add(*[term for term in expr.args if term not in (one, other)])
        for form in differences(one, -other):
            yield form if rest == 0 else rest + (Group(form) if form.is_Add else form)
        if rest != 0:
            yield rest + Group(one + other)
    constant, variable = expr.as_independent(*expr.free_symbols, as_Add=True)
    if is_constant(constant) and constant.is_real and abs(constant) < 1e300:
        head = sp.Rational(float(constant))
        if not (constant - head).is_zero and size(variable) < 4:
            yield Group(variable + head) + (constant - head).evalf(400)
    if size(expr) <= _ALGEBRA_SIZE:
        yield joined
        if expr.has(sp.exp) and size(expr) > 10:
            yield _over_one_denominator(expr.replace(sp.exp, lambda x: 1 + expm1(x)))
        if expr.has(*_HYPERBOLIC):
            yield _over_one_denominator(expr.rewrite(_HYPERBOLIC, sp.exp))
    for exponent, scaled in _scalings(expr):
        yield sp.exp(exponent) * Group(scaled)


@lru_cache(maxsize=4096)
def _over_one_denominator(expr: sp.Expr) -> sp.Expr:
    """Join a sum's terms, expand so that equal ones cancel, and factor. Functions and roots count as unknowns."""
    opaque: dict[sp.Expr, sp.Symbol] = {}

    def hide(part: sp.Expr) -> sp.Expr:
        if part.is_Add or part.is_Mul:
            return part.func(*map(hide, sorted_args(part)))
        if part.is_Pow and part.exp.is_Integer and abs(part.exp) <= 6:
            return hide(part.base) ** part.exp
        if part.is_Rational:
            return part
        if part.is_Float and part._prec and sp.Rational(part).q <= 2**80:
            return sp.Rational(part)
        return opaque.setdefault(part, sp.Symbol(f"u{len(opaque):03}"))

    top, bottom = sp.together(hide(expr)).as_numer_denom()
    if len(opaque) > 8 or len(sp.Add.make_args(top := sp.expand(top))) > 30:
        return expr
    return (sp.factor(top) / sp.factor(bottom)).xreplace({symbol: part for part, symbol in opaque.items()})


def _exposed(expr: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """E and m such that expr = m·exp(E), with whatever can overflow or underflow moved into E."""
    if expr.is_Mul:
        exponents, factors = zip(*map(_exposed, expr.args), strict=True)
        return sp.Add(*exponents), sp.Mul(*factors)
    if is_constant(expr) or expr.is_Atom:
        return sp.S.Zero, expr
    x = expr.args[0]
    if expr.is_Pow:
        if not expr.exp.is_Number:
            return expr.exp * Group(sp.log(x)), sp.S.One
        exponent, factor = _exposed(x)
        return exponent * expr.exp, factor**expr.exp
    forms: dict[type, Callable[[], tuple[sp.Expr, sp.Expr]]] = {
        Group: lambda: _exposed(x),
        sp.exp: lambda: (x, sp.S.One),
        Phi: lambda: (-(x**2) / 2, erfcx(-x / sp.sqrt(2)) / 2),
        sp.erfc: lambda: (-(x**2), erfcx(x)),
        sp.gamma: lambda: (sp.loggamma(x), sp.S.One),
        expm1: lambda: (x, -expm1(-x)),
        sp.sinh: lambda: (x, -expm1(-2 * x) / 2),
        sp.cosh: lambda: (x, (1 + sp.exp(-2 * x)) / 2),
    }
    return forms.get(expr.func, lambda: (sp.S.Zero, expr))()


def _exponential(exponent: sp.Expr) -> sp.Expr:
    if size(exponent) <= _ALGEBRA_SIZE and size(expanded := _over_one_denominator(exponent)) < size(exponent):
        exponent = expanded
    return sp.exp(Group(exponent) if exponent.is_Add else exponent)


def _scalings(total: sp.Add) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """E and m such that the sum is m·exp(E), taking E from each of its terms in turn."""
    parts = [_exposed(term) for term in sorted_args(total)]
    if len(parts) <= 4:
        for anchor in dict.fromkeys(exponent for exponent, _ in parts if exponent != 0):
            yield anchor, sp.Add(*[factor * _exponential(exponent - anchor) for exponent, factor in parts])


def _of_product(expr: sp.Mul, cancelling: Pairs) -> Iterator[sp.Expr]:
    factors = [factor.as_base_exp() if factor.is_Pow else (factor, sp.S.One) for factor in sorted_args(expr)]

    def forms_of(base: sp.Expr, power: sp.Expr) -> list[sp.Expr]:
        if base.is_Add and power.is_Integer:
            return list(dict.fromkeys([*itertools.islice(_of_sum(base, cancelling), 2), base]))
        return [*itertools.islice(_of_logarithm(base.args[0]), 1), base] if isinstance(base, sp.log) else [base]

    for bases in itertools.islice(itertools.product(*itertools.starmap(forms_of, factors)), 4):
        product = sp.Mul(*[base**power for base, (_, power) in zip(bases, factors, strict=True)])
        if size(product) <= 3 * _ALGEBRA_SIZE:
            yield _with_zeros_cancelled(product)
        yield from _with_one_exponential(product)
    for base, power in factors:
        if base.is_Add:
            for exponent, scaled in _scalings(base):
                yield from _with_one_exponential(expr / base**power * Group(scaled**power), exponent * power)
            if power == 1 and size(expr) <= _ALGEBRA_SIZE:
                yield sp.Add(*[term * (expr / base) for term in base.args])
    if (root := _square_root(expr)) is not None:
        yield Group(root) ** 2
    movable = [factor for factor in sorted_args(expr) if not is_constant(factor)]
    if len(expr.args) > 2 and len(movable) <= 4:
        for pair in itertools.combinations(movable, 2):
            yield Group(sp.Mul(*pair)) * sp.Mul(*[factor for factor in expr.args if factor not in pair])
    if len(movable) == 2 and all(factor.is_Pow for factor in movable) and movable[0].exp == -movable[1].exp:
        yield expr / sp.Mul(*movable) * Group(movable[0].base / movable[1].base) ** movable[0].exp


def _with_one_exponential(product: sp.Expr, extra: sp.Expr = sp.S.Zero) -> Iterator[sp.Expr]:
    exponent, factor = _exposed(product)
    if exponent != 0 or factor != product or extra != 0:
        exponent += extra
        yield factor * _exponential(exponent)
        if not is_constant(factor) and exponent != 0:
            # Half the exponential on each side keeps a large factor from meeting an underflow.
            half = _exponential(exponent / 2)
            yield Group(factor * half) * half


def _with_zeros_cancelled(product: sp.Expr) -> sp.Expr:
    """Write f(h) as h·(f(h)/h) and factor the sums, so that what vanishes above and below cancels."""

    def opened(factor: sp.Expr) -> sp.Expr:
        if factor.is_Mul:
            return sp.Mul(*map(opened, factor.args))
        if factor.is_Pow and factor.exp.is_Integer:
            return opened(factor.base) ** factor.exp
        if isinstance(factor, Group):
            return opened(factor.args[0])
        if factor.func in _SLOPE_AT_ZERO:
            return opened(factor.args[0]) * Ratio(factor, factor.args[0], _SLOPE_AT_ZERO[factor.func])
        if factor.is_Add and size(factor) <= _ALGEBRA_SIZE:
            joined = _over_one_denominator(factor)
            factor = joined if size(joined) <= 2 * size(factor) else factor
            if factor.is_Add and factor.could_extract_minus_sign():
                return sp.Mul(-1, -factor, evaluate=False)
        return factor

    return opened(product)


def _of_power(base: sp.Expr, exponent: sp.Expr) -> Iterator[sp.Expr]:
    if exponent.is_Rational and exponent.q == 2:
        if base.is_Add:
            roots = [_square_root(term) for term in sorted_args(base)]
            if all(root is not None for root in roots):
                yield reduce(hypot, roots) ** (2 * exponent)
        elif base.is_Mul:
            yield sp.Mul(*[Group(factor) ** exponent for factor in base.args])
    if not (exponent.is_Number and abs(exponent) < 8):
        yield sp.exp(exponent * Group(sp.log(base)))
    if exponent.is_Number:
        if base.is_Add:
            for anchor, scaled in _scalings(base):
                yield sp.exp(anchor * exponent) * Group(scaled) ** exponent
        elif (exposed := _exposed(base))[0] != 0:
            yield sp.exp(exposed[0] * exponent) * exposed[1] ** exponent
    if base.is_Mul and not exponent.is_Integer:
        yield sp.exp(exponent * Group(sp.Add(*[sp.log(factor) for factor in base.args])))


def _square_root(term: sp.Expr) -> sp.Expr | None:
    """A square root of the term, of either sign, if it is plainly a square."""
    roots = []
    for factor in sp.Mul.make_args(term):
        if is_constant(factor) and factor.is_positive:
            roots.append(sp.sqrt(factor))
        elif factor.is_Pow and (factor.exp / 2).as_coeff_Mul()[0].is_Integer:
            roots.append(factor.base ** (factor.exp / 2))
        else:
            return None
    return sp.Mul(*roots)


def _of_logarithm(argument: sp.Expr) -> Iterator[sp.Expr]:
    yield log1p(argument - 1)
    exponent, factor = _exposed(argument)
    if exponent != 0:
        yield exponent + sp.log(factor)
    if argument.is_Add:
        for anchor, scaled in _scalings(argument):
            yield anchor + sp.log(scaled)
    elif argument.is_Mul:
        yield sp.Add(*[sp.log(factor) for factor in argument.args])
    elif argument.is_Pow:
        yield argument.exp * sp.log(argument.base)
