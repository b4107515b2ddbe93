"""SymPy objects as text and LaTeX, with long floats cut to a readable length."""

import re

import sympy as sp
from sympy.core.function import AppliedUndef


def shortened(expr: sp.Basic, digits: int = 8) -> sp.Basic:
    """`expr` for display: floats rounded, and dummy symbols given their plain names."""
    floats = {number: sp.Float(number, digits) for number in expr.atoms(sp.Float)}
    dummies = {dummy: sp.Symbol(dummy.name) for dummy in expr.atoms(sp.Dummy)}
    if isinstance(expr, sp.Rel):
        return expr.func(*(side.xreplace(floats | dummies) for side in expr.args), evaluate=False)
    return expr.xreplace(floats | dummies)


def latex(expr: sp.Basic) -> str:
    short = shortened(expr).replace(
        lambda part: isinstance(part, AppliedUndef) and is_wordy(part.name),
        lambda call: sp.Function(re.sub(r"[^\w ]", " ", call.name))(*call.args),
    )
    # A name of several words would otherwise be set as a product with subscripts; an odd one could be markup.
    names = {symbol: latex_text(symbol.name) for symbol in short.atoms(sp.Symbol) if is_wordy(symbol.name)}
    return sp.latex(short, symbol_names=names)


def is_wordy(name: str) -> bool:
    """Whether a symbol's name is set as text, and not as a letter with indices."""
    letter = re.fullmatch(r"([^\W\d_]+?)(\d*|(_[^\W_]+)+)", name)
    return not letter or not (len(letter[1]) == 1 or sp.latex(sp.Symbol(letter[1])) == "\\" + letter[1])


def latex_text(text: str) -> str:
    escapes = {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "<": r"\textless{}", ">": r"\textgreater{}"}
    escaped = re.sub(r"[\\^~<>{}$&#_%]", lambda found: escapes.get(found[0], "\\" + found[0]), " ".join(text.split()))
    return rf"\text{{{escaped}}}"


def text(expr: sp.Basic, width: int = 160) -> str:
    full = sp.sstr(shortened(expr, 6), full_prec=False)
    return full if len(full) <= width else full[: width - 1] + "…"


def stacked(rows: list[str]) -> str:
    return r"$\begin{array}{l}" + r" \\ ".join(rows) + r"\end{array}$"
