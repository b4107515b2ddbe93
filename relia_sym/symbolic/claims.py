"""Claims, findings, and the names of the verdicts."""

from collections.abc import Callable, Mapping
from contextvars import ContextVar
from dataclasses import dataclass, replace

import sympy as sp

from relia_sym.errors import InputError
from relia_sym.internals import internals
from relia_sym.symbolic.display import latex, latex_text, stacked

PROVED = "proved"
TESTED = "tested"
REPRODUCED = "reproduced"
APPROXIMATE = "approximate"
CORRECTED = "corrected"
CONTRADICTED = "contradicted"
UNVERIFIABLE = "unverifiable"
# The claim could not be evaluated. This cannot be expected, so it always fails a verification.
UNDECIDED = "undecided"
VERDICTS = (PROVED, REPRODUCED, TESTED, APPROXIMATE, CORRECTED, UNVERIFIABLE, CONTRADICTED)
BASES = ("printed", "reconstructed", "inferred")

Ends = Mapping[sp.Symbol, tuple[sp.Expr, sp.Expr]]


@dataclass(frozen=True)
class Check:
    """A claim's function, with what the helpers need to know while it runs."""

    function: Callable[[], "Finding"]
    domain: Ends  # of its derivation's parameters, as they were typed
    origin: str  # file and line


_running: ContextVar[Check | None] = ContextVar("running", default=None)


def declared_domain() -> Ends:
    """That of the claim that is running; nothing outside a claim."""
    check = _running.get()
    return check.domain if check else {}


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
    __internals__: Check

    def __call__(self) -> Finding:
        token = _running.set(internals(self))
        try:
            finding = internals(self).function()
        finally:
            _running.reset(token)
        if not isinstance(finding, Finding):
            raise InputError(f"claim {self.id} must return a finding, not {type(finding).__name__}")
        return finding

    def _repr_latex_(self) -> str:
        return stacked([latex_text(self.statement), *_latex_rows(self())])
