"""Try each part of the verifier without the others: python tools/stress_verdicts.py [COUNT [FIRST_SEED]]

The prover alone must prove no false statement, and neither the search alone nor the second opinion alone may reject a
true one. Exits 1 otherwise.
"""

import multiprocessing
import sys
from collections import Counter

from environment import run_inside

PATIENCE = 300  # seconds; the bound on the work of a verdict should end it long before


def wrong_verdicts(seed: int) -> list[tuple[str, str]]:
    """How the false and the true statement of this seed fared; each with its text if the verdict was wrong."""
    from hostile.statements import by_prover_alone, by_search_alone, by_second_opinion_alone, pair

    true, false = pair(seed)
    trials = (
        ("false", false, by_prover_alone(false.verdict), "proved"),
        ("true", true, by_search_alone(true.verdict), "contradicted"),
        ("true", true, by_second_opinion_alone(true), "refuted"),
        ("false", false, by_second_opinion_alone(false), None),
    )
    return [
        (f"{truth} and {verdict}", f"{seed}: {statement}" if verdict == wrong else "")
        for truth, statement, verdict, wrong in trials
    ]


def main(count: int = 2000, first: int = 0) -> int:
    outcomes: Counter[str] = Counter()
    with multiprocessing.Pool(maxtasksperchild=100) as pool:
        results = pool.imap(wrong_verdicts, seeds := range(first, first + count))
        for seed in seeds:
            try:
                trials = results.next(timeout=PATIENCE)
            except multiprocessing.TimeoutError:
                sys.exit(f"seed {seed} hangs")
            for outcome, text in trials:
                outcomes[outcome] += 1
                if text:
                    print(outcome, text, flush=True)
    print(", ".join(f"{number} {outcome}" for outcome, number in sorted(outcomes.items())))
    return int(bool(outcomes["false and proved"] or outcomes["true and contradicted"] or outcomes["true and refuted"]))


if __name__ == "__main__":
    run_inside()
    sys.exit(main(*map(int, sys.argv[1:])))
