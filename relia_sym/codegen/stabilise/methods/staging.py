"""Splitting a formula into its methods, such as chains, and an outer formula of their values."""

import math
from collections.abc import Callable
from dataclasses import replace

import sympy as sp
from sympy.codegen.cfunctions import log1p

from relia_sym.codegen.program import heads
from relia_sym.codegen.program.lowering import ExactLowering
from relia_sym.codegen.program.program import MethodCall, Outputs
from relia_sym.codegen.program.working_form import working_form
from relia_sym.codegen.stabilise.candidates.differences import with_complements
from relia_sym.common.internals import internals
from relia_sym.symbolic.derivations.derivation import Formula
from relia_sym.symbolic.formulas.bound_parts import own_variable, unmerged
from relia_sym.symbolic.formulas.vocabulary import Domain, methods_in, plain_form, with_signs
from relia_sym.symbolic.functions import Phi
from relia_sym.symbolic.long_formula import LongFormula
from relia_sym.symbolic.provided import Provided
from relia_sym.symbolic.transient import Transient, with_merged_weights


def outer_formula(formula: Formula) -> tuple[Formula, list[sp.Expr]]:
    """The formula with a new argument in place of each method; and those methods."""
    definition = internals(formula)
    if not methods_in(definition.plain):
        return formula, []
    plain = _with_both_tails(definition.plain)
    symbols = {part: sp.Symbol(f"_m{k}", real=True) for k, part in enumerate(methods_in(plain))}
    domain = {symbol: (0.0 if isinstance(part, Transient) else -math.inf, math.inf) for part, symbol in symbols.items()}
    outer = plain.xreplace(symbols)
    inner = replace(definition, domain=definition.domain | domain, exact=outer, plain=outer, computed=len(symbols))
    return replace(formula, args=tuple(inner.domain), __internals__=inner), list(symbols)


def arguments_of(method: sp.Expr, whole: Domain) -> tuple[Domain, tuple[int, ...]]:
    """The arguments that a method takes, and their places among all."""
    domain = {arg: ends for arg, ends in whole.items() if arg in method.free_symbols}
    return domain, tuple(place for place, arg in enumerate(whole) if arg in domain)


def range_between(ends: list[sp.Expr], domain: Domain) -> tuple[float, float]:
    signed = [with_signs(end, domain) for end in ends]
    low = float(min(ends)) if all(end.is_Number for end in ends) else -math.inf
    high = float(max(ends)) if all(end.is_Number for end in ends) else math.inf
    low = max(low, 0.0) if all(end.is_extended_nonnegative for end in signed) else low
    return low, high if high > low else math.inf


def chain_inputs(chain: Transient) -> list[sp.Expr]:
    everywhere = dict.fromkeys(chain.free_symbols, (-math.inf, math.inf))
    return [working_form(plain_form(each, everywhere), everywhere) for each in chain.inputs]


def table_fields(
    formula: LongFormula, domain: Domain, inner: Callable[[sp.Expr, Domain], MethodCall]
) -> dict[str, object]:
    """Its inputs are intervals, from the arguments and the values of the methods in them, which `inner` makes."""
    inputs = _with_both_tails(sp.Tuple(*formula.inputs))
    symbols = {part: own_variable(f"inner{k}", sp.Tuple(*domain)) for k, part in enumerate(methods_in(inputs))}
    args = [*domain, *symbols.values()]
    everywhere, lowering = dict.fromkeys(args, (-math.inf, math.inf)), ExactLowering(args)
    values = [lowering(with_tails(working_form(each, everywhere))) for each in inputs.xreplace(symbols)]
    methods = tuple(inner(part, domain) for part in symbols)
    return {"table": formula.table, "inputs": Outputs(args, values, is_exact=True), "methods": methods}


def with_tails(expr: sp.Expr) -> sp.Expr:
    """Write 1 − eˣ, 1 − Φ(z) and the like so that they keep their digits, in what no search rewrites."""

    def by_expm1(total: sp.Expr) -> sp.Expr:
        constant, rest = total.as_coeff_Add()
        number, power = rest.as_coeff_Mul()
        return number * heads.expm1(power.exp) if isinstance(power, sp.exp) and number == -constant else total

    return with_complements(expr).replace(lambda part: part.is_Add, by_expm1)


def indicator(condition: Provided, gap: sp.Expr) -> sp.Expr:
    """1 where the condition holds of this gap, and 0 elsewhere."""
    return sp.Piecewise((1, condition.holds(gap)), (0, True))


def with_scales_inside(expr: sp.Expr) -> sp.Expr:
    """Move a tail that divides an integral inside it. Apart, both may underflow, as in a mean residual life."""
    hidden = {part: sp.Dummy(real=True) for part in methods_in(expr)}
    integrals = {symbol: part for part, symbol in hidden.items() if isinstance(part, sp.Integral)}

    def joined(product: sp.Expr) -> sp.Expr:
        scales = [each for each in product.args if _is_scale(each) and not each.has(*hidden.values())]
        own = [each for each in product.args if each in integrals]
        if len(own) != 1 or not scales:
            return product
        body = sp.powsimp(integrals[own[0]].function * sp.Mul(*scales), combine="exp")
        rest = [each for each in product.args if each not in scales + own]
        return sp.Mul(*rest, unmerged(body, *integrals[own[0]].limits[0]))

    if not integrals:
        return expr
    outer = expr.xreplace(hidden).replace(lambda part: part.is_Mul, joined)
    return outer.xreplace({symbol: part for part, symbol in hidden.items()})


def _is_scale(factor: sp.Expr) -> bool:
    is_divisor = factor.is_Pow and factor.exp.is_negative
    return isinstance(factor, sp.exp) or bool(is_divisor and factor.has(Phi, sp.erf, sp.erfc, sp.uppergamma))


def _with_both_tails(expr: sp.Expr) -> sp.Expr:
    """Write 1 − P as the chance of a chain's other states, and use that for log P too, where P is near 1."""

    def logarithm(chance: sp.Expr) -> sp.Expr:
        rest = with_merged_weights(1 - chance) if isinstance(chance, Transient) else None
        if not isinstance(rest, Transient):
            return sp.log(chance)
        # The Min keeps the first branch finite where a bound over a range cannot tell which one is taken.
        return sp.Piecewise((log1p(-sp.Min(rest, sp.S.Half)), rest < sp.Rational(1, 3)), (sp.log(chance), True))

    if not expr.has(Transient):
        return expr
    hidden = {part: sp.Dummy(real=True) for part in methods_in(expr) if not isinstance(part, Transient)}
    merged = expr.xreplace(hidden).replace(lambda part: part.is_Add, with_merged_weights).replace(sp.log, logarithm)
    return merged.xreplace({symbol: part for part, symbol in hidden.items()})
