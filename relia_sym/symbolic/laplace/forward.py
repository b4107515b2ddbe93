"""The transform of a known function."""

import random

import mpmath
import sympy as sp
from sympy.core.function import AppliedUndef

from relia_sym.symbolic.laplace.check import drawn_values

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
    plain = plain.doit().rewrite([sp.Min, sp.Max], sp.Piecewise)
    plain = plain.replace(lambda part: part.is_Pow and part.exp.has(TIME), lambda power: power.rewrite(sp.exp))
    transform = sp.laplace_transform(plain, TIME, S, noconds=True)
    if _is_refuted(plain, transform):
        transform = sp.LaplaceTransform(plain, TIME, S)
    return transform.xreplace({new: old for old, new in signs.items()})


def _is_refuted(function: sp.Expr, transform: sp.Expr) -> bool:
    """SymPy's table has errors, such as for t·exp(−t²), so anything but the plainest terms is integrated as well."""
    is_plain = function.replace(
        lambda part: isinstance(part, sp.exp) and part.args[0].diff(TIME, 2) == 0, lambda _: sp.S.One
    )
    if is_plain.is_polynomial(TIME) or function.has(AppliedUndef, sp.DiracDelta) or transform.has(sp.LaplaceTransform):
        return False
    values = drawn_values(function, TIME, random.Random(0))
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
