"""How often the interval of `tool-wear` holds the true change time: python tools/wear_coverage.py [TRIALS] [PATTERN]

Each cell is the share of so many synthetic tables, and in brackets the median error of the estimate and the median
width of the interval. PATTERN keeps the layouts whose names match it.
"""

import itertools
import re
import sys
import warnings

from environment import run_inside

SIZES = (10, 40)  # tools


def trial(layout: str, curve: str, factor: str, tools: int, seed: int) -> tuple[bool, float, float] | None:
    """Whether the interval holds the truth, and the relative error and width; None if the table is refused."""
    import relia_sym as rs
    from hostile import wear

    truth = wear.true_change_time(curve, factor)
    with warnings.catch_warnings(action="ignore", category=rs.ModelWarning):
        try:
            change = rs.ToolWear(*wear.readings(layout, curve, factor, tools, seed), wear.LIMIT).change_time(
                wear.TARGET
            )
        except rs.InputError:
            return None
    return (
        change.interval[0] <= truth <= change.interval[1],
        change.time / truth - 1,
        (change.interval[1] - change.interval[0]) / truth,
    )


def main() -> None:
    import numpy as np
    from joblib import Parallel, delayed

    from hostile import wear

    trials, word = int(sys.argv[1]) if sys.argv[1:] else 100, " ".join(sys.argv[2:])
    kinds = list(itertools.product(wear.CURVES, wear.FACTORS))
    print("Columns:", "; ".join(map(", ".join, kinds)))
    for layout, tools in itertools.product([name for name in wear.LAYOUTS if re.search(word, name)], SIZES):
        cells, pooled = [], []
        for place, kind in enumerate(kinds):
            seeds = range(place * trials, (place + 1) * trials)
            found = Parallel(n_jobs=-1)(delayed(trial)(layout, *kind, tools, seed) for seed in seeds)
            held, errors, widths = np.reshape([each for each in found if each], (-1, 3)).T
            cells.append(
                f"{held.mean():4.0%} ({np.median(errors):+4.0%}, {np.median(widths):4.0%})"
                if held.size
                else f"{'refused':>17}"
            )
            pooled += held.tolist()
        refused = len(kinds) * trials - len(pooled)
        print(
            f"{layout:34} {tools:3} tools", *cells, f"all {np.mean(pooled or [0]):.1%}, {refused} refused", flush=True
        )


if __name__ == "__main__":
    run_inside()
    main()
