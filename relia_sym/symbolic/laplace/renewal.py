"""Solving linear Volterra equations of convolution type by the Laplace transform."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import sympy as sp

from relia_sym.errors import InputError
from relia_sym.symbolic.laplace.forward import TIME, S, known_transform
from relia_sym.symbolic.laplace.inversion import POINTER, invert_laplace
from relia_sym.symbolic.laplace.linear import Underdetermined, solved
from relia_sym.symbolic.laplace.reading import Reader, checked
from relia_sym.symbolic.typesetting.display import text
from relia_sym.work.deadline import within
from relia_sym.work.threads import one_at_a_time

_POINTER = "For values at given times, use solve_renewal_numerically"
_SECONDS, _PATIENT_SECONDS = 4, 30  # for the transform of one known function


@one_at_a_time
def solve_renewal(
    equations: Sequence[sp.Eq] | sp.Eq,
    unknowns: Sequence[sp.Expr] | sp.Expr,
    t: sp.Symbol,
    *,
    s: sp.Symbol | None = None,
) -> dict[sp.Expr, sp.Expr]:
    """Solve a system of renewal equations.

    Parameters
    ----------
    equations : sympy.Eq or list of them
        One for each unknown. Each is linear, with constant coefficients, in the unknowns and in convolutions such as
        ``Integral(f(u) * A(t - u), (u, 0, t))``.
    unknowns : sympy.Expr or list of them
        Calls of undefined functions, such as A(t).
    t : sympy.Symbol
        The time.
    s : sympy.Symbol, optional
        If given, the Laplace transforms in `s` are returned. A law may then be an undefined function f, which appears
        as ``LaplaceTransform(f(t), t, s)``.

    Returns
    -------
    dict
        Each unknown as a function of t ≥ 0, or its transform.

    Examples
    --------
    >>> t, u, rate = sp.symbols("t u rate", positive=True)
    >>> M = sp.Function("M")
    >>> renewals = 1 - sp.exp(-rate * t) + sp.Integral(rate * sp.exp(-rate * u) * M(t - u), (u, 0, t))
    >>> solve_renewal([sp.Eq(M(t), renewals)], [M(t)], t)
    {M(t): rate*t}
    """
    system, wanted = checked(equations, unknowns, t, s)
    reader = Reader(wanted, t, partial(_in_time, is_inverted=s is None))
    balances = [reader.balance(equation) for equation in system]
    transforms = dict(zip(wanted, _solved(balances, list(reader.transforms.values())), strict=True))
    if s is not None:
        return {unknown: transform.xreplace({S: s}) for unknown, transform in transforms.items()}
    solutions = {}
    for unknown, transform in transforms.items():
        if undefined := sorted(transform.atoms(sp.LaplaceTransform), key=sp.default_sort_key):
            raise InputError(
                f"{text(undefined[0].function)} has no known transform, so {unknown} has no closed form; give s= for "
                f"the transforms. {_POINTER}"
            )
        try:
            solutions[unknown] = invert_laplace(transform, S, t)
        except InputError as error:
            raise InputError(f"{unknown} (s= gives its transform): {str(error).replace(POINTER, _POINTER)}") from None
    return solutions


def _in_time(function: sp.Expr, *, is_inverted: bool) -> sp.Expr | None:
    """SymPy may search for hours. A transform that it does not find soon is not one that could be inverted."""
    found = within(_SECONDS if is_inverted else _PATIENT_SECONDS, lambda: [known_transform(function)])
    if found is None and is_inverted:
        raise InputError(f"no transform of {text(function, 300)} was found, so there is no closed form. {_POINTER}")
    return found[0] if found else sp.LaplaceTransform(function, TIME, S)


def _solved(balances: list[sp.Expr], unknowns: list[sp.Symbol]) -> list[sp.Expr]:
    rows = sp.Matrix(balances)
    try:
        return solved(rows.jacobian(unknowns), -rows.xreplace(dict.fromkeys(unknowns, sp.S.Zero)))
    except Underdetermined:
        raise InputError("the equations do not determine the unknowns: their transformed system is singular") from None
