"""Where each function is real and smooth."""

from typing import NamedTuple

import sympy as sp

from relia_sym.claims.expressions.arbitrary import Arbitrary
from relia_sym.symbolic.functions import Phi

_ENTIRE = (
    *(sp.exp, sp.sin, sp.cos, sp.sinh, sp.cosh, sp.tanh, sp.atan, sp.asinh),
    *(sp.erf, sp.erfc, sp.erfi, Phi, sp.Si, sp.Shi, sp.fresnels, sp.fresnelc, Arbitrary),
)
_OF_A_POSITIVE_LAST = (sp.polygamma, sp.uppergamma, sp.expint, sp.Ci, sp.besselj, sp.bessely, sp.besseli, sp.besselk)


class Required(NamedTuple):
    positive: tuple[sp.Expr, ...] = ()
    nonzero: tuple[sp.Expr, ...] = ()


def required_signs(part: sp.Basic) -> Required | None:
    """What must be positive or nonzero for the outermost function of the part to be smooth; None if that is unknown."""
    if part.is_Atom or part.is_Add or part.is_Mul or isinstance(part, _ENTIRE):
        return None if part in (sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I) else Required()
    if part.is_Pow and part.exp.is_Integer:
        return Required(nonzero=(part.base,) if part.exp < 0 else ())
    if part.is_Pow:
        return None if part.base == 0 else Required((part.base,))
    if isinstance(part, sp.log | sp.gamma | sp.loggamma | sp.lowergamma):
        return Required(part.args)
    if isinstance(part, _OF_A_POSITIVE_LAST):
        return Required((part.args[-1],))
    if isinstance(part, sp.asin | sp.acos | sp.atanh | sp.erfinv):
        return Required((1 - part.args[0], 1 + part.args[0]))
    if isinstance(part, sp.acosh) or (isinstance(part, sp.zeta) and len(part.args) == 1):
        return Required((part.args[0] - 1,))
    if isinstance(part, sp.harmonic):
        return Required((part.args[0] + 1,))
    if isinstance(part, sp.LambertW) and len(part.args) == 1:
        return Required((part.args[0] + sp.exp(-1),))
    if isinstance(part, sp.Ei | sp.tan):
        return Required(nonzero=(part.args[0] if isinstance(part, sp.Ei) else sp.cos(part.args[0]),))
    return None


def is_continuous(expr: sp.Basic) -> bool:
    """Whether the expression is known to be continuous wherever it has a value."""
    return all(required_signs(part) is not None for part in sp.preorder_traversal(expr))
