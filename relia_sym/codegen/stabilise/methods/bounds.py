"""The forms that bound an integrand over a panel, and each chain, integral or root inside it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import sympy as sp

from relia_sym.codegen.program import heads
from relia_sym.codegen.program.lowering import ExactLowering, size
from relia_sym.codegen.program.program import MethodCall, Outputs, Program
from relia_sym.codegen.program.working_form import working_form
from relia_sym.codegen.stabilise.candidates.differences import with_complement
from relia_sym.codegen.stabilise.methods.anchors import anchors_of
from relia_sym.codegen.stabilise.methods.staging import (
    arguments_of,
    chain_inputs,
    indicator,
    outer_formula,
    range_between,
    table_fields,
    with_tails,
)
from relia_sym.common.internals import internals
from relia_sym.symbolic.derivations.derivation import Formula, defined
from relia_sym.symbolic.formulas.bound_parts import own_variable
from relia_sym.symbolic.formulas.vocabulary import Domain, methods_in
from relia_sym.symbolic.long_formula import LongFormula
from relia_sym.symbolic.provided import Provided
from relia_sym.symbolic.reward import Reward
from relia_sym.symbolic.root import Root
from relia_sym.symbolic.transient import Transient

_KINKS = (heads.maximum, heads.minimum, heads.absolute, heads.Cases)
_EXPANDED = 400  # the most nodes in a sum that is multiplied out


@dataclass(frozen=True)
class Bounds:
    """`integrand` gives an integrand's program. Its best form is the one to bound, since that cancels least."""

    integrand: Callable[[sp.Expr, Domain], Program]

    def of_integrand(self, body: sp.Expr, domain: Domain) -> MethodCall:
        program = self.integrand(body, domain)
        return self._of_formula(program.formula, program.best)

    def _of(self, expr: sp.Expr, domain: Domain) -> MethodCall:
        return self._of_formula(defined("part", expr, domain, []))

    def _of_formula(self, formula: Formula, best: sp.Expr | None = None) -> MethodCall:
        outer, parts = outer_formula(formula)
        typed = working_form(internals(outer).plain, internals(outer).domain)
        form, complemented = typed if best is None else best, _with_complements_of_powers(typed)
        # Ranges round a typed 1 − exp(−t) to 0, and the logarithm of that would hide the whole integrand.
        if complemented != typed:
            other = with_tails(complemented)
            form = other if form == typed else heads.RegionChoice(0, 0, form, other)
        elif form.atoms(*_KINKS) - typed.atoms(*_KINKS):
            form = heads.AsSmoothAs(form, typed)  # which shows that a rewrite's own branches are no kinks
        value = Outputs(outer.args, [ExactLowering(outer.args)(_with_expansions(_with_sides(form)))], is_exact=True)
        methods = tuple(self._of_method(part, internals(formula).domain) for part in parts)
        return MethodCall("Bounded", {"form": value, "methods": methods} if methods else {"form": value})

    def _of_method(self, part: sp.Expr, whole: Domain) -> MethodCall:
        domain, places = arguments_of(part, whole)
        if isinstance(part, Transient):
            inputs = Outputs(list(domain), list(map(ExactLowering(list(domain)), chain_inputs(part))), is_exact=True)
            return MethodCall("ChainBounds", {"places": places, "shape": part.numbered()[0], "inputs": inputs})
        if isinstance(part, LongFormula):
            kind = "RewardBounds" if isinstance(part, Reward) else "StructureBounds"
            return MethodCall(kind, {"places": places, **table_fields(part, domain, self._of_method)})
        if isinstance(part, Provided):
            test = None if methods_in(part.args[0]) else self._of(indicator(part, part.args[0]), domain)
            return MethodCall("ConditionBounds", {"places": places, "test": test})
        if isinstance(part, Root):
            return MethodCall("RootBounds", {"places": places, **self._of_root(part, domain)})
        return MethodCall("IntegralBounds", {"places": places, **self._of_integral(part, domain)})

    def _of_root(self, root: Root, domain: Domain) -> dict[str, object]:
        expr, x, *ends = root.args
        inside = domain | {x: range_between(ends, domain)}
        return {
            "ends": tuple(self._of(end, domain) for end in ends),
            "sides": tuple(self._of(side, inside) for side in _sides(expr)),
        }

    def _of_integral(self, integral: sp.Integral, domain: Domain) -> dict[str, object]:
        body, ((x, first, last),) = integral.function, integral.limits
        distances = [own_variable(name, sp.Tuple(integral, *domain)) for name in ("near", "far")]
        inside = domain | dict.fromkeys(distances, (-math.inf, math.inf))
        return {
            "limits": tuple(self._of(each, domain) for each in (first, last, last - first)),
            "body": self.of_integrand(body, domain | {x: range_between([first, last], domain)}),
            "outer_parts": tuple(self._of(each, domain) for each in _outer_parts(sp.Tuple(body, first, last), domain)),
            "beside": tuple(self._of(each, inside) for each in _beside_limits(integral, domain, *distances)),
        }


def _outer_parts(expr: sp.Basic, domain: Domain) -> list[sp.Expr]:
    """The largest parts that hold no bound variable and that could be rough. A condition stands as a step."""
    if expr.free_symbols <= set(domain) and isinstance(expr, sp.Expr | sp.Rel) and not methods_in(expr):
        part = sp.Piecewise((1, expr), (2, True)) if isinstance(expr, sp.Rel) else expr
        return [] if part.is_number or part.is_Symbol else [part]
    inside = expr.args
    if expr.is_Add or expr.is_Mul:
        inside = expr.as_independent(*(expr.free_symbols - set(domain)), as_Add=expr.is_Add)
        inside = inside[:1] + inside[1].args if inside[1].func is expr.func else inside
        inside = expr.args if expr in inside else inside
    return list(dict.fromkeys(part for arg in inside for part in _outer_parts(arg, domain)))


def _with_sides(expr: sp.Expr) -> sp.Expr:
    """Compare the two sides of a difference, and not the difference with 0, so that their rounding counts."""

    def balanced(operator: sp.Expr, left: sp.Expr, right: sp.Expr) -> sp.Expr:
        if heads.Test.OPERATORS[operator] in ("&", "|") or 0 not in (left, right):
            return heads.Test(operator, left, right)
        return heads.Test(operator, *_sides(left - right))

    return expr.replace(heads.Test, balanced)


def _sides(difference: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    minus, plus = sp.sift(sp.Add.make_args(difference), lambda term: term.could_extract_minus_sign(), binary=True)
    return sp.Add(*plus), -sp.Add(*minus)


def _beside_limits(integral: sp.Integral, domain: Domain, after: sp.Symbol, before: sp.Symbol) -> list[sp.Expr]:
    """The integrand next to each limit, in the distances `after` the first and `before` the last; if that can help.

    The two add up to the range's length. So they can replace the outer variable too, which then cancels from t − u.
    """
    body, ((x, first, last),) = integral.function, integral.limits
    length, shared = last - first, body.free_symbols & (first.free_symbols | last.free_symbols)
    if methods_in(sp.Tuple(body, first, last)):
        return []
    if not shared and not any(map(anchors_of(body, x, first, last).get, (first, last))):
        return []
    outer = {
        symbol: sp.expand(symbol + (after + before - length) / slope)
        for symbol in list(domain)[-1:]
        if symbol in shared and length.is_finite and (slope := length.diff(symbol)).is_Number and slope
    }

    def simplest(total: sp.Expr) -> sp.Expr:
        top, bottom = total.as_numer_denom()
        if (
            not top.is_polynomial(after, before)
            or sp.total_degree(top, after, before) > 4
            or size(top) > _EXPANDED // 4
        ):
            return total
        expanded = sp.expand(top, power_base=False, power_exp=False, log=False)
        loses_constant = top.as_coeff_Add()[0] and not expanded.as_coeff_Add()[0]
        return expanded / bottom if loses_constant else min(total, expanded / bottom, key=size)

    places = [(limit if limit.is_finite else 0) + distance for limit, distance in ((first, after), (last, -before))]
    forms = [body.subs(x, place).subs(outer) for place in places]
    return [form.replace(lambda part: part.is_Add and part.has(after, before), simplest) for form in forms]


def _with_complements_of_powers(expr: sp.Expr) -> sp.Expr:
    """Give a sum such as 1 − (1 − a)ᵏ a second form by `expm1` and `log1p`, whose bound vanishes with a."""

    def with_both(total: sp.Expr) -> sp.Expr:
        constant, rest = total.as_coeff_Add()
        for term in sp.Add.make_args(rest) if constant else ():
            coefficient, product = term.as_coeff_Mul()
            powers = [factor.as_base_exp() for factor in sp.Mul.make_args(product)]
            gaps = [sp.together(1 - base) if base.is_Mul else with_complement(1 - base) for base, _ in powers]
            is_product = len(powers) > 1 or powers[0][1] != 1
            if coefficient == -constant and is_product and not any(gap.as_coeff_Add()[0] for gap in gaps):
                logs = sp.Add(*(power * heads.log1p(-gap) for (_, power), gap in zip(powers, gaps, strict=True)))
                other = rest - term - constant * heads.expm1(logs)
                for gap in gaps:  # a negative base has no logarithm
                    other = heads.Cases(heads.test("<=", gap, sp.S.One), other, total)
                return heads.RegionChoice(0, 0, total, other)
        return total

    return expr.replace(lambda part: part.is_Add, with_both)


def _with_expansions(expr: sp.Expr) -> sp.Expr:
    """Give a sum such as 1 − (1 − a)(1 − b) a second form with no constant, whose bound vanishes with a and b."""

    def is_candidate(part: sp.Basic) -> bool:
        return bool(part.is_Add and part.as_coeff_Add()[0] and size(part) <= _EXPANDED // 4)

    def with_both(total: sp.Expr) -> sp.Expr:
        atoms = {part: sp.Dummy() for part in total.atoms(sp.Function)}
        powers = [part.exp for part in total.xreplace(atoms).atoms(sp.Pow)]
        if not all(power.is_Integer and 0 < power <= 12 for power in powers):
            return total
        expanded = sp.expand(total.xreplace(atoms)).xreplace({symbol: part for part, symbol in atoms.items()})
        is_better = not expanded.as_coeff_Add()[0] and size(expanded) <= _EXPANDED
        return heads.RegionChoice(0, 0, total, expanded) if is_better else total

    return expr.replace(is_candidate, with_both)
