"""The Laplace transform of an arbitrary density, which papers write as g*(λ)."""

from typing import Any

import sympy as sp

from relia_sym.symbolic.density import is_density


class Starred(sp.Function):
    """Starred(g, s) is shown as g*(s), where g is a symbol with the density's name. It is only for display."""

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        letter, place = map(printer._print, self.args)
        call = rf"{{{letter}}}^{{*}}{{\left({place} \right)}}"
        return call if exp is None else rf"\left[{call}\right]^{{{exp}}}"


def as_transform(integral: sp.Integral) -> sp.Expr | None:
    """What to print for the integral of g(u)·exp(−s·u) over (0, ∞), if g is a `Density`; None for any other."""
    (u, *ends), *inner = integral.limits
    exponentials, others = sp.sift(sp.Mul.make_args(integral.function), lambda x: isinstance(x, sp.exp), binary=True)
    if inner or ends != [0, sp.oo] or not exponentials or len(others) != 1:
        return None
    place = sp.Add(*(term / u for each in exponentials for term in sp.Add.make_args(-each.exp)))
    if not is_density(others[0].func) or others[0].args != (u,) or place.has(u):
        return None
    return Starred(sp.Symbol(others[0].name), place)


def with_transforms(expr: sp.Basic) -> sp.Basic:
    """The expression for display. A subclass of Integral becomes a plain one, since SymPy sets brackets by the name."""

    def shown(part: sp.Expr) -> sp.Expr:
        if isinstance(part, sp.Integral):
            return as_transform(part) or sp.Integral(*part.args)
        function, u, place = part.args
        return as_transform(sp.Integral(function * sp.exp(-place * u), (u, 0, sp.oo))) or part

    return expr.replace(lambda part: isinstance(part, sp.Integral | sp.LaplaceTransform), shown)
