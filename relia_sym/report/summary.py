"""A verification on the terminal and as JSON, leading with what is wrong."""

from collections.abc import Sequence

from relia_sym.report import terminal
from relia_sym.report.json_output import Json
from relia_sym.symbolic import claims
from relia_sym.verification import Precision, Verdict, Verified

GROUPS = {
    "Wrong as printed": (claims.CONTRADICTED, claims.CORRECTED),
    "Not decided": (claims.UNDECIDED,),
    "Cannot be checked": (claims.UNVERIFIABLE,),
    "Holds approximately": (claims.APPROXIMATE,),
    "Tested, not proved": (claims.TESTED,),
    "Holds": (claims.PROVED, claims.REPRODUCED),
}
ERROR_MEASURE = (
    "Errors are relative, against mpmath. Where the condition number κ is above 1000 they are divided by κ/1000, "
    "so the promise is 1e-12 throughout."
)


def grouped(results: Sequence[Verified]) -> dict[str, list[Verdict]]:
    verdicts = [verdict for result in results for verdict in result.verdicts]
    groups = {
        title: [v for kind in kinds for v in verdicts if v.finding.verdict == kind] for title, kinds in GROUPS.items()
    }
    return {title: members for title, members in groups.items() if members}


def precisions(results: Sequence[Verified]) -> list[Precision]:
    return [precision for result in results for precision in result.precisions]


def point_text(point: dict[str, float], digits: int = 17) -> str:
    return ", ".join(
        f"{name}={value!r}" if digits == 17 else f"{name}={value:.{digits}g}" for name, value in point.items()
    )


def failures(results: Sequence[Verified]) -> list[str]:
    problems = [
        f"{verdict.claim.id} is {verdict.finding.verdict}, but its derivation records {verdict.claim.expect}."
        for result in results
        for verdict in result.verdicts
        if not verdict.passed
    ]
    for precision in precisions(results):
        for backend, own in precision.scores.items():
            if not own.passed:
                problems.append(
                    f"{precision.name} ({backend}): {own.problem} at {point_text(precision.input_at(own))}."
                )
    return problems


def as_json(results: Sequence[Verified], *, with_claims: bool) -> Json:
    claim_rows = [
        {
            "id": verdict.claim.id,
            "statement": verdict.claim.statement,
            "basis": verdict.claim.basis,
            "verdict": verdict.finding.verdict,
            "evidence": verdict.evidence,
            "expected": verdict.claim.expect,
        }
        for result in results
        for verdict in result.verdicts
    ]
    precision_rows = [
        {
            "formula": precision.name,
            "backend": backend,
            "points": own.checked,
            "worst_error": own.worst_error,
            "worst_input": precision.input_at(own),
            "unsettled": len(own.unsettled),
            "fallback_share": precision.fallback_share or 0.0,
        }
        for precision in precisions(results)
        for backend, own in precision.scores.items()
    ]
    return ({"claims": claim_rows} if with_claims else {}) | {
        "precision": precision_rows,
        "passed": not failures(results),
    }


def show(results: Sequence[Verified], *, with_inputs: bool) -> None:
    groups, measured = grouped(results), precisions(results)
    for title, verdicts in groups.items():
        terminal.heading(f"{title} ({len(verdicts)})")
        for verdict in verdicts:
            basis = "" if verdict.claim.basis == "printed" else f" ({verdict.claim.basis})"
            terminal.say(f"{verdict.claim.id}: {verdict.finding.verdict}{basis}", style="bold")
            terminal.say(verdict.claim.statement, indent=2)
            terminal.say(verdict.evidence, indent=4)
    if measured:
        backends = list(measured[0].scores)
        terminal.heading("Worst error of each evaluator")
        terminal.table(
            ["formula", "points", *backends, "by mpmath"],
            [
                [
                    precision.name,
                    precision.scores["numpy"].checked,
                    *(f"{own.worst_error:.1e}" for own in precision.scores.values()),
                    "" if precision.fallback_share is None else f"{precision.fallback_share:.1%}",
                ]
                for precision in measured
            ],
        )
        terminal.say(
            ERROR_MEASURE + ("" if "compiled" in backends else " Numba is not installed, so only NumPy was checked.")
        )
    if measured and with_inputs:
        terminal.heading("Where the error is worst")
        for precision in measured:
            worst = max(precision.scores.values(), key=lambda own: own.worst_error)
            terminal.say(precision.name)
            terminal.say(point_text(precision.input_at(worst)), indent=4)
    problems = failures(results)
    terminal.heading("FAILED" if problems else "Passed")
    recorded = f"Claims with the recorded verdict: {sum(map(len, groups.values()))}. " if groups else ""
    for line in problems or [f"{recorded}Evaluators that keep the promise: {len(measured)}."]:
        terminal.say(line)
