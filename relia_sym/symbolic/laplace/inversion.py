"""Inverting a Laplace transform in closed form."""

from __future__ import annotations

import sympy as sp

from relia_sym.errors import InputError
from relia_sym.symbolic.laplace.check import is_inverse
from relia_sym.symbolic.laplace.rational import invert_rational, with_decimals
from relia_sym.symbolic.laplace.terms import terms_in
from relia_sym.symbolic.typesetting.display import text
from relia_sym.work.threads import one_at_a_time

POINTER = "For values at given times, use mpmath.invertlaplace"


@one_at_a_time
def invert_laplace(transform: sp.Expr, s: sp.Symbol, t: sp.Symbol, *, digits: int | None = None) -> sp.Expr:
    """Invert a Laplace transform that is rational, perhaps with delays.

    Poles of linear and quadratic factors are exact, and may hold symbols. Other poles are long floats; or, while they
    depend on symbols, stay in a sum over the roots. The result is checked against the transform.

    Parameters
    ----------
    transform : sympy.Expr
        A sum of proper rational functions of `s`, each perhaps times exp(−d·s). A float in it is read as the decimal
        that it prints as.
    s, t : sympy.Symbol
        The variable of the transform, and the time.
    digits : int, optional
        The least number of digits in a numeric pole. The usual 345 keep values as small as 1e-300 right.

    Returns
    -------
    sympy.Expr
        The real function of t ≥ 0.

    Examples
    --------
    >>> s, t = sp.symbols("s t")
    >>> invert_laplace(1 / (s**2 + 2 * s + 5), s, t)
    exp(-t)*sin(2*t)/2
    >>> invert_laplace(sp.exp(-2 * s) / s, s, t)
    Heaviside(t - 2)
    """
    if not isinstance(s, sp.Symbol) or not isinstance(t, sp.Symbol) or s == t:
        raise InputError("s and t must be two different SymPy symbols")
    if isinstance(transform, int | float):
        transform = sp.sympify(transform)
    if not isinstance(transform, sp.Expr):
        raise InputError(f"transform must be a SymPy expression, not {type(transform).__name__}")
    if transform.has_free(t) or transform.has(sp.nan, sp.zoo) or transform.has_free(sp.oo, -sp.oo):
        raise InputError(f"transform must be finite, and free of {t}: {text(transform)}")
    exact = with_decimals(transform).replace(sp.log, lambda x: sp.expand_log(sp.log(x), factor=True))
    time = sp.Dummy("t")
    parts = {delay: invert_rational(part, s, time, digits) for delay, part in _by_delay(exact, s).items()}
    if not is_inverse(parts, exact, s, time):
        raise InputError(
            f"transform: no inverse was found that passes the check, perhaps because two of its constants are equal "
            f"in a way that SymPy does not see; simplify them. {POINTER}"
        )
    return sp.Add(
        *(part.xreplace({time: t - delay}) * (sp.Heaviside(t - delay) if delay else 1) for delay, part in parts.items())
    )


def _by_delay(transform: sp.Expr, s: sp.Symbol) -> dict[sp.Expr, sp.Expr]:
    """The rational function that goes with each delay."""
    if transform.is_rational_function(s):
        return {sp.S.Zero: transform}
    refusal = InputError(
        f"transform is not a rational function of {s.name}, nor a finite sum of them with delays, so no closed form is "
        f"known here: {text(transform)}. {POINTER}"
    )
    waves = transform.rewrite([sp.sinh, sp.cosh], sp.exp).replace(
        lambda part: part.is_Pow and part.exp.has(s), lambda power: power.rewrite(sp.exp)
    )
    markers, delays = {}, {}
    for each in sorted(waves.atoms(sp.exp), key=sp.default_sort_key):
        if each.has(s):
            delay, marker = sp.factor_terms(-sp.expand(each.args[0]).diff(s)), sp.Dummy()
            if delay.has(s):
                raise refusal
            markers[each], delays[marker] = marker * each.xreplace({s: sp.S.Zero}), delay
    marked = waves.xreplace(markers)
    if not marked.is_rational_function(s, *delays):
        raise refusal
    top, bottom = sp.together(marked).as_numer_denom()
    bottom = sp.factor_terms(bottom)
    if any(factor.has(*delays) and not factor.as_base_exp()[0].is_Symbol for factor in sp.Mul.make_args(bottom)):
        raise refusal
    parts: dict[sp.Expr, sp.Expr] = {}
    for term in terms_in(top, *delays):
        rational, shift = (term / bottom).as_independent(*delays, as_Add=False)
        delay = sp.expand(
            sum(power * delays[marker] for marker, power in shift.as_powers_dict().items() if marker in delays)
        )
        parts[delay] = parts.get(delay, sp.S.Zero) + rational
    if early := [
        delay
        for delay in parts
        if delay.is_negative or delay.could_extract_minus_sign() and not delay.is_Add and not delay.is_nonnegative
    ]:
        raise InputError(f"transform holds exp({text(-early[0] * s)}), which is no delay: it would start before t = 0")
    return parts
