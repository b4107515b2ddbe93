"""Claims, and the helpers that compute their verdicts."""

import math
import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from decimal import Decimal, InvalidOperation

import sympy as sp

from relia_sym.errors import InputError
from relia_sym.symbolic.display import latex, latex_text, stacked, text
from relia_sym.symbolic.functions import Phi

PROVED = "proved"
REPRODUCED = "reproduced"
APPROXIMATE = "approximate"
CORRECTED = "corrected"
CONTRADICTED = "contradicted"
UNVERIFIABLE = "unverifiable"
# Neither a proof nor a counterexample was found. It cannot be expected, so it always fails a verification.
UNDECIDED = "undecided"
VERDICTS = (PROVED, REPRODUCED, APPROXIMATE, CORRECTED, UNVERIFIABLE, CONTRADICTED)
BASES = ("printed", "reconstructed", "inferred")

_BEST_TO_WORST = (*VERDICTS[:-1], UNDECIDED, CONTRADICTED)
_NEAR = 0.03
_STANDARD_ERRORS = 4


@dataclass(frozen=True)
class Finding:
    """A verdict with its evidence, and what was printed and derived."""

    verdict: str
    evidence: str
    printed: sp.Basic | str | None = None
    derived: sp.Basic | str | None = None

    def noting(self, remark: str) -> "Finding":
        """The same finding, with a sentence added to its evidence."""
        return replace(self, evidence=f"{self.evidence} {remark}")

    def unprinted(self) -> "Finding":
        """The same finding for a check between two computations, neither of which the authors printed."""
        return replace(self, printed=None, derived=None)

    def _repr_latex_(self) -> str:
        return stacked(_latex_rows(self))


def _latex_rows(finding: Finding) -> list[str]:
    rows = [latex_text(f"{finding.verdict}: {finding.evidence}")]
    for label, shown in (("printed", finding.printed), ("derived", finding.derived)):
        if shown is not None:
            rows.append(rf"\text{{{label}: }}" + (latex_text(shown) if isinstance(shown, str) else latex(shown)))
    return rows


@dataclass(frozen=True)
class Claim:
    """A statement and the function that checks it. Calling the claim computes its finding."""

    id: str
    statement: str
    basis: str
    assumes: str
    expect: str
    _check: Callable[[], Finding]

    def __call__(self) -> Finding:
        finding = self._check()
        if not isinstance(finding, Finding):
            raise InputError(f"claim {self.id} must return a finding, not {type(finding).__name__}")
        return finding

    def _repr_latex_(self) -> str:
        return stacked([latex_text(self.statement), *_latex_rows(self())])


def identity(printed: sp.Expr, derived: sp.Expr, what: str = "") -> Finding:
    """Proved if the two are symbolically equal; contradicted at a point where they differ.

    >>> x = sp.Symbol("x", real=True)
    >>> identity(1 - Phi(x), Phi(-x)).verdict
    'proved'
    """
    printed, derived = sp.sympify(printed, strict=True), sp.sympify(derived, strict=True)
    subject = what or f"{text(printed, 60)} equals the derived form"
    left, right = printed.doit(), derived.doit()
    for point, (one, other) in _values(left, right):
        if abs(one - other) > 1e-20 * (abs(one) + abs(other)) and abs(one - other) > 1e-100:
            evidence = f"Not so: {subject}. {_at(point)} the printed form is {one:.6g}, the derived one {other:.6g}."
            return Finding(CONTRADICTED, evidence, printed, derived)
    if _is_zero(left - right):
        return Finding(PROVED, f"{_sentence(subject)}: the difference simplifies to 0.", printed, derived)
    return Finding(UNDECIDED, f"Found neither a proof nor a counterexample that {subject}.", printed, derived)


def inequality(smaller: sp.Expr, larger: sp.Expr, what: str = "", *, strict: bool = False) -> Finding:
    """Proved if smaller ≤ larger (< when strict) follows from the assumptions on the symbols."""
    gap = sp.sympify(larger, strict=True) - smaller
    relation = (sp.Lt if strict else sp.Le)(smaller, larger, evaluate=False)
    subject = what or text(relation, 80)
    for point, (value,) in _values(gap):
        if value < -1e-100 or (strict and gap == 0):
            return Finding(CONTRADICTED, f"Not so: {subject}. {_at(point)} the gap is {value:.6g}.", relation, gap)
    for rewrite in (sp.sympify, sp.factor, sp.simplify):
        form = rewrite(gap)
        if form.is_positive if strict else form.is_nonnegative:
            sign = "positive" if strict else "never negative"
            shown = text(form if len(text(form)) <= 60 else sp.factor_terms(form.evalf(6)), 70)
            return Finding(PROVED, f"{_sentence(subject)}: the gap, {shown}, is {sign}.", relation, form)
    return Finding(UNDECIDED, f"Found neither a proof nor a counterexample that {subject}.", relation, gap)


def misprint(printed: sp.Expr, corrected: sp.Expr, derived: sp.Expr, change: str = "") -> Finding:
    """Corrected if the printed form fails at some point and the corrected one is proved. `change` says what differs."""
    as_printed = identity(printed, derived, "the printed form holds")
    if as_printed.verdict != CONTRADICTED:
        return as_printed
    mended = identity(corrected, derived, f"with {change or text(corrected, 60)} it holds")
    evidence = f"{as_printed.evidence.removeprefix('Not so: the printed form holds. ')} {mended.evidence}"
    return Finding(CORRECTED if mended.verdict == PROVED else mended.verdict, evidence, printed, corrected)


def agreement(printed: str | float, computed: float, what: str, *, standard_error: float = 0.0) -> Finding:
    """Compare a figure with a computed one.

    Reproduced: equal to the printed digits (give the figure as text) or within four standard errors.
    Approximate: within 3 %. Contradicted otherwise.

    >>> agreement("1.015", 1.118, "the mean").verdict
    'contradicted'
    """
    try:
        figure, computed = float(printed), float(computed)
        last_digit = 10.0 ** int(Decimal(printed).as_tuple().exponent) if isinstance(printed, str) else 0.0
    except (InvalidOperation, TypeError, ValueError):
        raise InputError(f"{what}: {printed!r} and {computed!r} must both be numbers") from None
    gap = abs(figure - computed)
    share = gap / abs(computed) if computed else math.inf if gap else 0.0
    shown = printed if isinstance(printed, str) else f"{figure:.6g}"
    result = f"{computed:.6g}" + (f" ± {standard_error:.2g}" if standard_error else "")
    if gap <= max(last_digit / 2, _STANDARD_ERRORS * standard_error, 1e-10 * abs(computed)):
        return Finding(REPRODUCED, f"{_sentence(what)}: {shown} against {result}.", shown, result)
    evidence = f"{_sentence(what)}: {shown} against {result}, {_percent(share)} apart."
    return Finding(APPROXIMATE if share <= _NEAR else CONTRADICTED, evidence, shown, result)


def approximation(simplified: float, exact: float, what: str, *, within: float) -> Finding:
    """A simplification made knowingly: approximate while its relative error is at most `within`."""
    simplified, exact = float(simplified), float(exact)
    share = abs(simplified - exact) / abs(exact) if exact else math.inf if simplified else 0.0
    verdict = REPRODUCED if share <= 1e-12 else APPROXIMATE if share <= within else CONTRADICTED
    evidence = f"{_sentence(what)}: {simplified:.6g} against an exact {exact:.6g}, {_percent(share)} off."
    return Finding(verdict, evidence, f"{simplified:.6g}", f"{exact:.6g}")


def unverifiable(missing: str) -> Finding:
    """The only verdict that is declared: say what was not published."""
    return Finding(UNVERIFIABLE, f"Not published: {missing}")


def all_of(first: Finding, *others: Finding) -> Finding:
    """The weakest verdict of several findings, with all their evidence."""
    findings = (first, *others)
    weakest = max(findings, key=lambda finding: _BEST_TO_WORST.index(finding.verdict))
    return replace(weakest, evidence=" ".join(finding.evidence for finding in findings))


def _is_zero(difference: sp.Expr) -> bool:
    difference = difference.rewrite([Phi, sp.erfc], sp.erf)
    if sp.expand(sp.numer(sp.together(difference))) == 0:
        return True
    return bool(sp.simplify(difference) == 0)


def _values(*exprs: sp.Expr) -> Iterator[tuple[dict[sp.Symbol, sp.Expr], list[sp.Float]]]:
    """Real values of the expressions at seeded points that respect the symbols' assumptions."""
    symbols = sorted(set().union(*(expr.free_symbols for expr in exprs)), key=str)
    draw = random.Random(0)
    for attempt in range(16 if symbols else 1):
        point = {}
        for symbol in symbols:
            size = (
                sp.Integer(draw.randint(1, 6))
                if symbol.is_integer
                else sp.Rational(draw.randint(1, 60), 20 if attempt % 2 == 0 else 100)
            )
            may_be_negative = not symbol.is_nonnegative and attempt > 1 and draw.random() < 0.5
            point[symbol] = -size if symbol.is_nonpositive or may_be_negative else size
        values = [expr.subs(point).evalf(40) for expr in exprs]
        if all(value.is_Number and value.is_finite and (value == 0 or value._prec > 80) for value in values):
            yield point, [sp.Float(value, 40) for value in values]


def _percent(share: float) -> str:
    return f"{100 * share:.0f} %" if share >= 0.1 else f"{100 * share:.2g} %"


def _at(point: dict[sp.Symbol, sp.Expr]) -> str:
    values = ", ".join(f"{symbol.name} = {float(value):g}" for symbol, value in point.items())
    return f"At {values}," if point else "Here"


def _sentence(phrase: str) -> str:
    """Capitalised, unless it starts with a symbol."""
    first = phrase.split(" ", 1)[0].rstrip(".,")
    is_word = first.isascii() and first.isalpha() and (len(first) > 1 or first == "a")
    return phrase[:1].upper() + phrase[1:] if is_word else phrase
