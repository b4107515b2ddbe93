"""The transform of a known function."""

import random

import mpmath
import sympy as sp
from sympy.core.function import AppliedUndef

from relia_sym.symbolic.laplace.check import drawn_values
from relia_sym.symbolic.laplace.steps import BENT, NoSteps, as_steps
from relia_sym.symbolic.laplace.terms import terms_in

TIME, S = sp.Dummy("t", nonnegative=True), sp.Dummy("s", positive=True)


@sp.cacheit
def known_transform(function: sp.Expr) -> sp.Expr | None:
    """Of a function of `TIME`, at `S`; a LaplaceTransform if no closed form is found. None if it holds an integral."""
    # A parameter of unknown sign is a rate or a delay, and SymPy needs to be told so.
    unsigned = [x for x in function.free_symbols if not (x.is_nonnegative or x.is_nonpositive)]
    signs = {x: sp.Dummy(x.name, positive=True) for x in unsigned}
    later = sp.Dummy(positive=True)
    plain = function.xreplace(signs).replace(
        lambda part: isinstance(part, sp.Integral),
        lambda part: part.xreplace({TIME: later}).doit().xreplace({later: TIME}),
    )
    if plain.has(sp.Integral):
        return None
    plain = plain.doit().replace(lambda part: part.is_Pow and part.exp.has(TIME), lambda power: power.rewrite(sp.exp))
    masses, others = sp.sift(terms_in(plain, TIME), lambda term: term.has(sp.DiracDelta), binary=True)
    rest = sp.Add(*others) if masses else plain
    try:
        steps = as_steps(rest, TIME)
    except NoSteps:
        steps = {sp.S.Zero: rest.rewrite([sp.Min, sp.Max], sp.Piecewise)}
    delayed = (sp.exp(-start * S) * _of_piece(piece.xreplace({TIME: TIME + start})) for start, piece in steps.items())
    return sp.Add(*delayed, *map(_of_mass, masses)).xreplace({new: old for old, new in signs.items()})


def _of_mass(term: sp.Expr) -> sp.Expr:
    """A mass at 0 counts whole: it is the chance of taking no time."""
    weight, mass = term.as_independent(sp.DiracDelta, as_Add=False)
    slope = mass.args[0].diff(TIME) if isinstance(mass, sp.DiracDelta) and len(mass.args) == 1 else TIME
    if slope.has(TIME) or slope == 0:
        return _of_piece(term)
    place = -mass.args[0].xreplace({TIME: sp.S.Zero}) / slope
    value = (weight * sp.exp(-S * TIME)).xreplace({TIME: place}) / abs(slope)
    return sp.Piecewise((value, place >= 0), (0, True))


def _of_piece(function: sp.Expr) -> sp.Expr:
    if any(call.has(TIME) for call in function.atoms(AppliedUndef)):
        return sp.Add(*map(_of_undefined, terms_in(function, TIME)))
    transform = sp.laplace_transform(function, TIME, S, noconds=True)
    return sp.LaplaceTransform(function, TIME, S) if _is_refuted(function, transform) else transform


def _of_undefined(term: sp.Expr) -> sp.Expr:
    """tⁿ·exp(−a·t)·g(t) has the transform (−1)ⁿ·g*⁽ⁿ⁾(s + a). SymPy's own rule for that raises an error."""
    constant, varying = sp.expand_power_exp(term).as_independent(TIME, as_Add=False)
    order, rate, core = 0, sp.S.Zero, sp.S.One
    for factor in sp.Mul.make_args(varying):
        base, power = factor.as_base_exp()
        if base == TIME and power.is_Integer and power > 0:
            order += power
        elif base is sp.E and not (power / TIME).has(TIME):
            rate -= power / TIME
        else:
            core *= factor
    if not (order and core.has(AppliedUndef)):
        return sp.laplace_transform(term, TIME, S, noconds=True)
    shifted = sp.laplace_transform(core, TIME, S, noconds=True).xreplace({S: S + rate})
    return constant * (-1) ** order * sp.Derivative(shifted, (S, order))


def _is_refuted(function: sp.Expr, transform: sp.Expr) -> bool:
    """SymPy's table has errors, such as for t·exp(−t²), so anything but the plainest terms is integrated as well."""
    is_plain = function.replace(
        lambda part: isinstance(part, sp.exp) and part.args[0].diff(TIME, 2) == 0, lambda _: sp.S.One
    )
    if is_plain.is_polynomial(TIME) or function.has(AppliedUndef, sp.DiracDelta) or transform.has(sp.LaplaceTransform):
        return False
    # A condition may hold for one order of the parameters only, so several are drawn.
    draws = 6 if function.has(*BENT) else 1
    return any(
        _differs(function, transform, drawn_values(function, TIME, random.Random(seed))) for seed in range(draws)
    )


def _differs(function: sp.Expr, transform: sp.Expr, values: dict[sp.Expr, sp.Expr]) -> bool:
    concrete = function.xreplace(values)
    rates = [abs(each.args[0].diff(TIME)) for each in concrete.atoms(sp.exp, sp.sinh, sp.cosh, sp.sin, sp.cos)]
    at = 1 + sum(rate for rate in rates if rate.is_number)  # beyond any growth, and damping any wave
    edges = [
        *(step.args[0] for step in concrete.atoms(sp.Heaviside, sp.Abs)),
        *(x.lhs - x.rhs for x in concrete.atoms(sp.Rel)),
    ]
    jumps = [float(root) for edge in edges for root in sp.solve(edge, TIME) if root.is_positive]
    integrand = sp.lambdify(TIME, concrete * sp.exp(-at * TIME), "mpmath")
    with mpmath.workdps(20):
        integral = mpmath.quad(
            integrand, sorted({0, *jumps, *(jump + 4.0**k / float(at) for jump in (0, *jumps) for k in (0, 1, 3))})
        )
    closed = transform.xreplace(values | {S: at}).evalf(20)
    return not (closed.is_number and abs(complex(closed) - complex(integral)) <= 1e-7 * abs(integral))
