"""Small helpers for showing SymPy objects and users' text."""

import re

import sympy as sp

_MOST_PRINTED = 3_000  # symbols and numbers; SymPy takes seconds to print more


def shortened(expr: sp.Basic, digits: int = 8) -> sp.Basic:
    """`expr` for display: floats rounded, and dummy symbols given their plain names."""
    floats = {number: sp.Float(number, digits) for number in expr.atoms(sp.Float)}
    dummies = {dummy: sp.Symbol(dummy.name) for dummy in expr.atoms(sp.Dummy)}
    if isinstance(expr, sp.Rel):
        return expr.func(*(side.xreplace(floats | dummies) for side in expr.args), evaluate=False)
    return expr.xreplace(floats | dummies)


def is_wordy(name: str) -> bool:
    """Whether a symbol's name is set as text, and not as a letter with indices."""
    letter = re.fullmatch(r"([^\W\d_]+?)(\d*|(_[^\W_]+)+)", name)
    return not letter or not (len(letter[1]) == 1 or sp.latex(sp.Symbol(letter[1])) == "\\" + letter[1])


def latex_text(text: str) -> str:
    escapes = {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "<": r"\textless{}", ">": r"\textgreater{}"}
    escaped = re.sub(r"[\\^~<>{}$&#_%]", lambda found: escapes.get(found[0], "\\" + found[0]), " ".join(text.split()))
    return rf"\text{{{escaped}}}"


def _leaves(expr: sp.Basic, known: dict[sp.Basic, int]) -> int:
    """How many there are when it is written out, which may be far more than it holds."""
    if expr not in known:
        known[expr] = sum(_leaves(arg, known) for arg in expr.args if isinstance(arg, sp.Basic)) or 1
    return known[expr]


def order_for(expr: sp.Basic) -> str | None:
    """The `order` for SymPy's printers. To sort terms they compute each that is a number, which may take minutes."""
    return "none" if any(each.is_number for each in expr.atoms(sp.Integral, sp.Sum, sp.Product)) else None


def text(expr: sp.Basic, width: int = 160) -> str:
    if isinstance(expr, sp.Expr) and _leaves(expr, {}) > _MOST_PRINTED:
        return "(a formula that is too long to show)"
    full = sp.sstr(shortened(expr, 6), full_prec=False, order=order_for(expr))
    return full if len(full) <= width else full[: width - 1] + "…"


def stacked(rows: list[str]) -> str:
    return r"$\begin{array}{l}" + r" \\ ".join(rows) + r"\end{array}$"
