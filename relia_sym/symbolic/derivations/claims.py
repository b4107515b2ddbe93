"""Claims, findings, and the names of the verdicts."""

from __future__ import annotations

import pickle
from collections.abc import Callable, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field, replace

import sympy as sp

from relia_sym.common.internals import internals
from relia_sym.errors import InputError
from relia_sym.runtime.host_settings import methods_under_defaults
from relia_sym.symbolic.derivations.pickling import HoldsFunctions, with_relations_kept
from relia_sym.symbolic.typesetting.display import latex_text, stacked
from relia_sym.symbolic.typesetting.mathml import folded_steps, in_html
from relia_sym.symbolic.typesetting.notation import Notation
from relia_sym.symbolic.typesetting.prose import Part, Prose, parts_of, prose
from relia_sym.symbolic.typesetting.typeset import latex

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


class Demoted(str):
    """A verdict that would be `if_accepted`, but that a closed form which only numbers support is no proof.

    The verdict carries this itself, since claims often make a new finding from the verdict of another.
    """

    if_accepted: str

    @classmethod
    def to(cls, verdict: str, if_accepted: str) -> str:
        if verdict == if_accepted:
            return verdict[:]
        demoted = cls(verdict)
        demoted.if_accepted = if_accepted
        return demoted


def if_accepted(verdict: str) -> str:
    return verdict.if_accepted if isinstance(verdict, Demoted) else verdict


Ends = Mapping[sp.Symbol, tuple[sp.Expr, sp.Expr]]


@dataclass(frozen=True)
class Check(HoldsFunctions):
    """A claim's function, with what the helpers need to know while it runs."""

    function: Callable[[], Finding]
    domain: Ends  # of its derivation's parameters, as they were typed
    notation: Notation
    origin: str  # file and line


_running: ContextVar[Check | None] = ContextVar("running", default=None)


def declared_domain() -> Ends:
    """That of the claim that is running; nothing outside a claim."""
    check = _running.get()
    return check.domain if check else {}


def written(*parts: Part) -> Prose:
    """Evidence, in the notation of the claim that is running."""
    check = _running.get()
    known = [part.notation for part in parts if isinstance(part, Prose)]
    return prose(*parts, notation=dict(check.notation) if check else next(iter(known), {}))


@dataclass(frozen=True)
class Finding:
    """A verdict with its evidence. Helpers such as `identity` make one.

    Parameters
    ----------
    verdict : str
        One of `PROVED`, `TESTED`, `REPRODUCED`, `APPROXIMATE`, `CORRECTED`, `CONTRADICTED` and `UNVERIFIABLE`; or
        "undecided".
    evidence : str
        The reason for it.
    printed, derived : SymPy object or str, optional
        The two sides that were compared.
    steps : tuple of (str, SymPy object or None), optional
        The steps of a proof, in order: each a sentence, and the expression that it introduces.
    """

    verdict: str
    evidence: str
    printed: sp.Basic | str | None = None
    derived: sp.Basic | str | None = None
    steps: tuple[tuple[str, sp.Basic | None], ...] = field(default=(), repr=False)

    def noting(self, remark: str, *more: str | sp.Basic | Sequence[Sequence[str]]) -> Finding:
        """The same finding, with more evidence.

        Parameters
        ----------
        remark : str
            A sentence to add.
        *more : str, SymPy object or list of rows
            Further parts: text, an expression to typeset, or a table whose first row is its header.

        Returns
        -------
        Finding
        """
        parts = [
            part if isinstance(part, str | sp.Basic) else tuple(tuple(map(str, row)) for row in part) for part in more
        ]
        if any(len({len(row) for row in part}) != 1 for part in parts if isinstance(part, tuple)):
            raise InputError("a table needs a header, and rows of the same length")
        return replace(self, evidence=written(self.evidence, " " * bool(self.evidence and remark), remark, *parts))

    def unprinted(self) -> Finding:
        """The same finding for a check between two computations, neither of which the authors printed."""
        return replace(self, printed=None, derived=None)

    def __copy__(self) -> Finding:
        return replace(self)

    def __getstate__(self) -> bytes:
        return with_relations_kept(vars(self))

    def __setstate__(self, state: bytes | dict[str, object]) -> None:
        vars(self).update(pickle.loads(state) if isinstance(state, bytes) else state)

    def _repr_latex_(self) -> str:
        return stacked(_latex_rows(self, "printed"))

    def _repr_html_(self) -> str | None:
        return _with_folded_steps(self, "printed")


def shown_sides(finding: Finding, basis: str) -> list[tuple[str, sp.Basic | str]]:
    """What was compared, each with its label. Only what the authors printed is called so."""
    label = {"printed": "Printed", "reconstructed": "Reconstructed", "inferred": "Inferred"}[basis]
    if isinstance(finding.printed, sp.Rel) and not isinstance(finding.derived, sp.Rel):
        return [("Checked", finding.printed)]
    if finding.printed is not None and finding.printed == finding.derived:
        return [(f"{label} and derived", finding.printed)]
    sides = ((label, finding.printed), ("Corrected" if finding.verdict == CORRECTED else "Derived", finding.derived))
    return [
        (name, side)
        for name, side in sides
        if side is not None and not (isinstance(side, str) and side in finding.evidence)
    ]


def _latex_rows(finding: Finding, basis: str) -> list[str]:
    notation = getattr(finding.evidence, "notation", {})

    def typeset(*parts: Part) -> str:
        return r"\ ".join(
            latex(part, notation) if isinstance(part, sp.Basic) else latex_text(written(part)) for part in parts
        )

    sides = [typeset(f"{label}:", side) for label, side in shown_sides(finding, basis)]
    return [typeset(f"{finding.verdict}:", *parts_of(finding.evidence)), *sides]


def _with_folded_steps(finding: Finding, basis: str, *headings: str) -> str | None:
    """A finding for a notebook. LaTeX cannot fold, so one that has steps is shown as HTML."""
    if not finding.steps:
        return None
    notation = getattr(finding.evidence, "notation", {})
    lines = [written(f"{finding.verdict}: ", finding.evidence)]
    lines += [written(f"{label}: ", side) for label, side in shown_sides(finding, basis)]
    paragraphs = [f"<p>{in_html(line, notation)}</p>" for line in (*headings, *lines)]
    return "".join(paragraphs) + folded_steps(finding.steps, notation)


@methods_under_defaults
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
            if not isinstance(finding, Finding):
                raise InputError(f"claim {self.id} must return a finding, not {type(finding).__name__}")
            return replace(finding, evidence=written(finding.evidence))
        finally:
            _running.reset(token)

    def _repr_latex_(self) -> str:
        return self._repr_mimebundle_()["text/latex"]

    def _repr_html_(self) -> str | None:
        return self._repr_mimebundle_().get("text/html")

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        """Both forms at once, so that a notebook runs the claim only once."""
        finding = self()
        forms = {"text/latex": stacked([latex_text(self.statement), *_latex_rows(finding, self.basis)])}
        page = _with_folded_steps(finding, self.basis, self.statement)
        return forms | ({"text/html": page} if page else {})
