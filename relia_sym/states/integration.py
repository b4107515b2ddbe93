"""An integral over the age: in closed form where there is one, and otherwise as a `Mean`."""

import itertools

import sympy as sp
from sympy.core.function import AppliedUndef

from relia_sym.states.closed_forms import closed_integral
from relia_sym.states.heavy_tails import HeavyMean, heavy_mean, tail_margin
from relia_sym.states.mean import Mean
from relia_sym.states.pieces import AGE, NOW, terms_of, with_one_exponential
from relia_sym.states.signs import signed
from relia_sym.symbolic.density import is_density
from relia_sym.symbolic.formulas.bound_parts import depth
from relia_sym.symbolic.functions import Phi


@sp.cacheit
def integral(value: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """A limit may be `AGE` itself.

    Terms are taken apart only where each is known to converge, so that equal integrals look alike and can cancel.
    """
    if (whole := _closed(value, low, high)) is not None:
        return whole
    found, rest = [], []
    for core, scale in terms_of(value).items():
        if (own := _of_product(scale, core, low, high)) is None:
            rest.append(scale * core)
        else:
            found.append(own)
    if not rest:
        return sp.Add(*found)
    value = sp.Add(*rest) if found or len(rest) == 1 else value
    margin = tail_margin(value, AGE) if high is sp.oo else None
    is_infinite = margin is not None and signed(margin).is_nonpositive
    whole = (None if is_infinite else closed_integral(value, low, high)) or unevaluated(value, low, high)
    return sp.Add(*found, whole if _converges(margin) else heavy_mean(whole, margin))


def _converges(margin: sp.Expr | None) -> bool:
    """An integral of which nothing is known is taken to. If it does not, it gets no finite value later."""
    return margin is None or bool(signed(margin).is_extended_positive)


def _of_product(scale: sp.Expr, core: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    if is_density(core.func) and core.args == (AGE,) and (low, high) == (0, sp.oo):
        return scale
    if (swapped := _in_the_other_order(core, low, high)) is not None:
        return scale * swapped
    if core.has(AppliedUndef):
        return scale * unevaluated(core, low, high)
    return _closed(scale * core, low, high)


def _closed(product: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    is_finite = high is not sp.oo or _converges(tail_margin(product, AGE))
    return closed_integral(product, low, high) if is_finite and not product.is_Add else None


def _in_the_other_order(core: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    """The integral of a product with an integral up to the age, by Fubini's theorem; if it is then less deep."""
    running = [x for x in sp.Mul.make_args(core) if isinstance(x, sp.Integral) and x.limits[-1][2] == AGE]
    if len(running) != 1 or len(running[0].limits) != 1 or sp.Tuple(core, low, high).has(NOW) or AGE in (low, high):
        return None
    ((variable, start, _),) = running[0].limits
    earlier, later = running[0].function.xreplace({variable: NOW}).as_independent(AGE, as_Add=False)
    later *= core / running[0]
    parts = [
        (earlier * integral(later, first, high), *ends)
        for first, *ends in ((low, start, low), (NOW, low, high))
        if ends[0] != ends[1]
    ]
    if any(value.has(HeavyMean) or depth(value) >= depth(core) for value, *_ in parts):
        return None
    return sp.Add(*(integral(value.xreplace({NOW: AGE}), *ends) for value, *ends in parts))


def is_closed(value: sp.Expr) -> bool:
    return not sp.Tuple(value, *(mean.value for mean in value.atoms(HeavyMean))).has(sp.Integral)


def with_parts_joined(total: sp.Expr) -> sp.Expr:
    """Write the integrals below and above some age as one, wherever both have the same factor."""
    complements = {each: 1 - Phi(-each.args[0]) for each in total.atoms(Phi) if each.args[0].could_extract_minus_sign()}
    complements = {each: other for each, other in complements.items() if total.has(Phi(-each.args[0]))}
    for each in (each for each in total.atoms(sp.uppergamma) if total.has(sp.lowergamma(*each.args))):
        complements[each] = sp.gamma(each.args[0]) - sp.lowergamma(*each.args)
    singles = [each for each in total.atoms(sp.Integral) if len(each.limits) == 1]
    for below, above in itertools.permutations(singles, 2):
        ((x, low, middle),), ((y, start, high),) = below.limits, above.limits
        if (below.function, x, middle) == (above.function, y, start):
            complements[above] = integral(below.function.xreplace({x: AGE}), low, high) - below
    for part in sp.ordered(complements):
        total = min(total, sp.expand_mul(total.xreplace({part: complements[part]}), deep=False), key=sp.count_ops)
    return total


def unevaluated(core: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """With a function of which nothing is known it is SymPy's own `Integral`, and equals one that a user types."""
    powers, others = sp.sift(sp.Mul.make_args(core), lambda factor: factor.as_base_exp()[0] == AGE, binary=True)
    core = with_one_exponential(sp.Mul(AGE ** sp.Add(*(each.as_base_exp()[1] for each in powers)), *others))
    taken = {symbol.name for symbol in sp.Tuple(core, low, high).atoms(sp.Symbol) - {AGE}}
    name = next((name for name in "uvwxyz" if name not in taken), None)
    variable = sp.Symbol(name, positive=True) if name else sp.Dummy("u", positive=True)
    is_unknown = not all(is_density(call.func) for call in core.atoms(AppliedUndef))
    return (sp.Integral if is_unknown else Mean)(core.xreplace({AGE: variable}), (variable, low, high))
