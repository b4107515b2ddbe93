"""What verifying a derivation finds."""

from dataclasses import dataclass
from typing import Literal

from relia_sym.precision.reference import Reference
from relia_sym.precision.scoring import Score
from relia_sym.runtime.array_types import Floats
from relia_sym.symbolic.derivations.claims import CONTRADICTED, CORRECTED, PROVED, TESTED, Claim, Finding, if_accepted
from relia_sym.symbolic.derivations.derivation import Derivation, Formula


@dataclass(frozen=True)
class Verdict:
    claim: Claim
    finding: Finding

    @property
    def passed(self) -> bool:
        found, expected = self.finding.verdict, self.claim.expect
        return found == expected or (found == PROVED and expected == TESTED) or self.is_demoted

    @property
    def is_demoted(self) -> bool:
        """Whether it misses its recorded verdict only because a closed form that numbers support is no proof."""
        return self.finding.verdict != self.claim.expect == if_accepted(self.finding.verdict)

    @property
    def disagreement(self) -> Literal["printed", "reconstruction", "consistency"] | None:
        """What a claim that fails disagrees with. Only an error in what was printed counts against the authors."""
        if self.finding.verdict not in (CONTRADICTED, CORRECTED):
            return None
        if self.claim.basis == "inferred":
            return "consistency"
        return "reconstruction" if self.claim.basis == "reconstructed" or self.claim.assumes else "printed"

    @property
    def evidence(self) -> str:
        return self.finding.evidence.strip() + (f" Assumed: {self.claim.assumes}" if self.claim.assumes else "")


@dataclass(frozen=True)
class Precision:
    name: str
    formula: Formula
    reference: Reference
    scores: dict[str, Score]  # by back end
    values: Floats  # of the NumPy back end
    fallback_share: float | None

    def input_at(self, own: Score) -> dict[str, float]:
        return dict(zip(map(str, self.formula.args), own.points[:, own.worst_index].tolist(), strict=True))


@dataclass(frozen=True)
class Verified:
    derivation: Derivation
    verdicts: list[Verdict]
    precisions: list[Precision]
