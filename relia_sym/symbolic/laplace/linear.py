"""Solving a linear system whose entries hold symbols, exactly."""

from collections.abc import Sequence

import sympy as sp
from sympy.polys.matrices import DomainMatrix
from sympy.polys.matrices.exceptions import DMNonInvertibleMatrixError
from sympy.polys.rings import PolyElement

_FACTORED_TERMS = 100  # a longer polynomial can take minutes to factor, and nobody reads it
_FACTORED_DEGREE = 14  # in any one symbol; x⁴⁰ − y⁴⁰ can take minutes too


class Underdetermined(Exception):
    """The system does not determine its unknowns."""


def solved(matrix: sp.Matrix, right: sp.Matrix, wanted: Sequence[int] | None = None) -> list[sp.Expr]:
    """The unknowns at the `wanted` places, or all of them, each in lowest terms.

    Each part that is not rational stands as a symbol. With several symbols nearly all the time of elimination goes
    into common divisors, so the system is solved by its characteristic polynomial, which needs no division.
    """
    both, size = matrix.row_join(right), matrix.rows
    opaque = [
        *both.atoms(sp.LaplaceTransform, sp.Integral, sp.Function, sp.Derivative, sp.Min, sp.Max, sp.NumberSymbol),
        *(part for part in both.atoms(sp.Pow) if not part.exp.is_Integer),
    ]
    symbols = {part: sp.Dummy() for part in sorted(opaque, key=sp.default_sort_key)}
    system, places = DomainMatrix.from_Matrix(both.xreplace(symbols)).to_field(), wanted or range(size)
    if len(getattr(system.domain, "gens", ())) > 1:
        system = system.clear_denoms_rowwise(convert=True)[1]
        try:
            tops, bottom = system[:, :size].solve_den(system[:, size:], method="charpoly")
        except DMNonInvertibleMatrixError:
            raise Underdetermined from None
        fractions = (tops[place, 0].element.cancel(bottom) for place in places)
        found = [_tidy(top) / _tidy(bottom) for top, bottom in fractions]
    else:
        reduced, pivots = system.rref()
        if tuple(pivots) != tuple(range(size)):
            raise Underdetermined
        found = [sp.factor(system.domain.to_sympy(reduced[place, size].element)) for place in places]
    back = {symbol: part for part, symbol in symbols.items()}
    return [each.xreplace(back) for each in found]


def _tidy(polynomial: PolyElement) -> sp.Expr:
    if len(polynomial) > _FACTORED_TERMS:
        return polynomial.as_expr()
    return (sp.factor if max(polynomial.degrees()) <= _FACTORED_DEGREE else sp.factor_terms)(polynomial.as_expr())
