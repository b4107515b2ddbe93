"""Antiderivatives that SymPy proposes, and that are kept only if they are smooth and differentiate back."""

from collections.abc import Callable, Iterator
from functools import lru_cache, partial

import sympy as sp
from sympy.integrals.manualintegrate import manualintegrate

from relia_sym.claims.expressions.arbitrary import Arbitrary
from relia_sym.claims.expressions.operations import OPERATIONS, outermost
from relia_sym.claims.expressions.plain import plain
from relia_sym.claims.pointwise.algebra import cancelled, has_small_numbers
from relia_sym.claims.pointwise.prover import ProofEffort
from relia_sym.claims.proof.facts import Facts, Undetermined
from relia_sym.symbolic.functions import Phi
from relia_sym.work.effort import Beyond, attempt

_CALLS = 700_000  # the work allowed for one method of SymPy's, which nearly always needs far less if it succeeds


def antiderivative(body: sp.Expr, u: sp.Symbol, along: Facts) -> sp.Expr | None:
    """Find a checked antiderivative over the range that `along` describes, or None.

    Raises Undetermined if a candidate is right for some values of the parameters only.
    """
    need = None
    for candidate in _candidates(body, u, along):
        try:
            primitive = _with_real_logarithms(plain(candidate).as_independent(u, as_Add=True)[1], u, along)
            if primitive.has(sp.I, sp.exp_polar) or not along.is_zero(primitive.diff(u) - body, ProofEffort.BRIEF):
                continue
            along.require_smooth(primitive, u)
            along.require_finite(primitive)
            return primitive
        except Undetermined as undetermined:
            if not undetermined.pivot.has(u):
                raise
            need = need or undetermined
        except Beyond:
            continue
    if need:
        raise need
    return None


def _candidates(body: sp.Expr, u: sp.Symbol, along: Facts) -> Iterator[sp.Expr]:
    calls = sorted((call for call in body.atoms(Arbitrary) if call.has(u)), key=lambda call: sum(call.orders))
    fixed = {part: sp.Dummy(real=True) for part in outermost(body, (*OPERATIONS, Arbitrary)) if not part.has(u)}
    change, variable = fixed | along.signed, along.signed[u]
    if calls:  # only h(F(u))·F′(u) is tried, by the substitution y = F(u)
        inner = calls[0]
        if len(calls) == 1 and inner.orders != (0,) and len(inner.args) == 1:
            inner = inner.unknown(u).diff(u, inner.orders[0] - 1).xreplace({u: inner.args[0]})
        change[inner] = variable = sp.Dummy(real=True)
        body = sp.factor_terms(body) / inner.diff(u)
    integrand = sp.powsimp(body.xreplace(change).rewrite(Phi, sp.erf), combine="exp")
    if integrand.has(Arbitrary) or (calls and integrand.has(change[u])) or not has_small_numbers(integrand):
        return
    back = {own: part for part, own in change.items()}
    for method in (_by_substitution, manualintegrate, _by_integrate):
        if (found := _found_by(method, integrand, variable)) is not None:
            yield generic_branch(found).xreplace(back)


@lru_cache(maxsize=256)
def _found_by(method: Callable[..., sp.Expr | None], integrand: sp.Expr, u: sp.Symbol) -> sp.Expr | None:
    found = attempt(_CALLS, partial(method, integrand, u))
    return None if found is None or found.has(sp.Integral) else found


def _by_integrate(integrand: sp.Expr, u: sp.Symbol) -> sp.Expr:
    return sp.integrate(integrand, u, conds="none", meijerg=False)


def generic_branch(expr: sp.Expr) -> sp.Expr:
    """Replace each Piecewise by its first branch whose condition is not an equality.

    SymPy's conditions can be dropped because the caller checks the result.
    """
    return expr.replace(
        sp.Piecewise, lambda *pairs: next((v for v, test in pairs if not _is_special(test)), pairs[0][0])
    )


def _is_special(test: sp.Basic) -> bool:
    return isinstance(test, sp.Eq) or (isinstance(test, sp.And | sp.Or) and test.has(sp.Eq) and not test.has(sp.Ne))


def _by_substitution(integrand: sp.Expr, u: sp.Symbol) -> sp.Expr | None:
    """Integrate c·g′·gᵖ or c·g′·exp(g), the form of many densities. SymPy misses them if an exponent is a symbol."""
    for term in sp.Add.make_args(integrand)[:3]:
        for factor in sp.Mul.make_args(term):
            base, power = factor.as_base_exp()
            if factor.has(u) and not (base.has(u) and power.has(u)):
                guess = factor if power.has(u) else sp.log(base) if power == -1 else base ** (power + 1)
                ratio = sp.powsimp(sp.expand_power_base(sp.factor_terms(integrand / guess.diff(u))))
                if not ratio.has(u) or not (ratio := cancelled(ratio)).has(u):
                    return ratio * guess
    return None


def _with_real_logarithms(expr: sp.Expr, u: sp.Symbol, along: Facts) -> sp.Expr:
    return expr.replace(
        lambda part: isinstance(part, sp.log) and part.has(u) and not part.has(sp.I),
        lambda part: sp.log(along.sign(part.args[0]) * part.args[0]),
    )
