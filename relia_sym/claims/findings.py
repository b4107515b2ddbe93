"""Findings that are declared, or made of others."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace

from relia_sym.claims.arguments import Argument
from relia_sym.claims.wording import listed
from relia_sym.symbolic.claims import CONTRADICTED, PROVED, UNDECIDED, UNVERIFIABLE, VERDICTS, Finding, written
from relia_sym.symbolic.prose import Part, parts_of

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


def weakest(findings: Iterable[Finding]) -> Finding:
    return max(findings, key=lambda finding: _BEST_TO_WORST.index(finding.verdict))


def all_of(first: Finding, *others: Finding) -> Finding:
    """Join several findings into one.

    Parameters
    ----------
    first, *others : Finding
        The parts of a claim.

    Returns
    -------
    Finding
        It has the weakest of their verdicts, and all their evidence.
    """
    findings = (first, *others)
    proofs = {
        index: found
        for index, finding in enumerate(findings)
        if finding.verdict == PROVED and (found := _BY_ARGUMENTS.search(finding.evidence))
    }
    parts: list[Part] = []
    for index, finding in enumerate(findings):
        *opening, last = parts_of(finding.evidence)
        # The arguments of several proofs are named once, after the last.
        if len(proofs) > 1 and index in proofs and isinstance(last, str):
            last = f"{last.removesuffix(proofs[index][0])}."
            if index == max(proofs):
                used = [each.value for each in Argument if any(each.value in found[0] for found in proofs.values())]
                last += f" The proofs go by {listed(used)}."
        parts += [" ", *opening, last]
    return replace(weakest(findings), evidence=written(*parts[1:]))
