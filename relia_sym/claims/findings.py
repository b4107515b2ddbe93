"""Findings that need no computation: `unverifiable` declares one, and `all_of` joins several."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace

from relia_sym.claims.arguments import Argument
from relia_sym.claims.wording import CHECKED, checked_at, listed
from relia_sym.symbolic.derivations.claims import (
    CONTRADICTED,
    PROVED,
    UNDECIDED,
    UNVERIFIABLE,
    VERDICTS,
    Demoted,
    Finding,
    if_accepted,
    written,
)
from relia_sym.symbolic.typesetting.prose import parts_of, prose

_BY_ARGUMENTS = re.compile(rf", by (?:(?:{'|'.join(each.value for each in Argument)})(?:, | and )?)+\.$")
_BEST_TO_WORST = (*VERDICTS[:-1], UNDECIDED, CONTRADICTED)


def unverifiable(missing: str, *, lost: bool = False) -> Finding:
    """Declare that a claim cannot be checked. This is the only verdict that is not computed.

    Parameters
    ----------
    missing : str
        What would be needed to check it.
    lost : bool, optional
        Whether that was published, but is lost from your copy of the paper.

    Returns
    -------
    Finding
    """
    return Finding(UNVERIFIABLE, f"{'Published, but lost from our copy' if lost else 'Not published'}: {missing}")


def weakest(verdicts: Iterable[str]) -> str:
    own = list(verdicts)
    return Demoted.to(max(own, key=_BEST_TO_WORST.index), max(map(if_accepted, own), key=_BEST_TO_WORST.index))


def all_of(first: Finding, *others: Finding) -> Finding:
    """Join several findings into one.

    Parameters
    ----------
    first, *others : Finding
        The parts of a claim.

    Returns
    -------
    Finding
        It has the weakest of their verdicts, and all their evidence and steps.
    """
    findings = (first, *others)
    evidence = [finding.evidence for finding in findings]
    # The second opinion's points, and the arguments of several proofs, are named once, at the end.
    counts = [CHECKED.search(each) for each in evidence]
    closing = ""
    if len(findings) > 1 and all(counts):
        closing = checked_at(sum(int(count[1]) for count in counts if count))
        evidence = [_with_ending(each, CHECKED, "") for each in evidence]
    proofs = {
        index: found[0]
        for index, finding in enumerate(findings)
        if finding.verdict == PROVED and (found := _BY_ARGUMENTS.search(evidence[index]))
    }
    if len(proofs) > 1:
        used = [each.value for each in Argument if any(each.value in found for found in proofs.values())]
        for index in proofs:
            ending = f". The proofs go by {listed(used)}." if index == max(proofs) else "."
            evidence[index] = _with_ending(evidence[index], _BY_ARGUMENTS, ending)
    verdict = weakest(finding.verdict for finding in findings)
    return replace(
        next(finding for finding in findings if finding.verdict == verdict),
        verdict=verdict,
        evidence=written(*[part for each in evidence for part in (" ", each)][1:], closing),
        steps=tuple(step for finding in findings for step in finding.steps),
    )


def _with_ending(evidence: str, old: re.Pattern[str], new: str) -> str:
    *opening, last = parts_of(evidence)
    notation = getattr(evidence, "notation", {})
    return prose(*opening, old.sub(new, last) if isinstance(last, str) else last, notation=notation)
