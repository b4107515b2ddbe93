"""Findings that are declared, or made of others."""

from collections.abc import Iterable
from dataclasses import replace

from relia_sym.symbolic.claims import CONTRADICTED, UNDECIDED, UNVERIFIABLE, VERDICTS, Finding

_BEST_TO_WORST = (*VERDICTS[:-1], UNDECIDED, CONTRADICTED)


def unverifiable(missing: str) -> Finding:
    """The only verdict that is declared: say what was not published."""
    return Finding(UNVERIFIABLE, f"Not published: {missing}")


def weakest(findings: Iterable[Finding]) -> Finding:
    return max(findings, key=lambda finding: _BEST_TO_WORST.index(finding.verdict))


def all_of(first: Finding, *others: Finding) -> Finding:
    """The weakest verdict of several findings, with all their evidence."""
    findings = (first, *others)
    return replace(weakest(findings), evidence=" ".join(finding.evidence for finding in findings))
