"""Generate random formulas, and hold both back ends against Arb at hostile points: python tools/stress.py [COUNT]

Prints a point of each formula that is off by more than 1e-12, and exits 1 if the promise is broken.
"""

import math
import subprocess
import sys
import warnings
from collections import Counter
from multiprocessing import Pool, TimeoutError
from pathlib import Path

from environment import HOME, prepare

POINTS = 60
SECONDS = 60  # for a formula, after which it counts as too slow
BROKEN = "broke the promise"


def tried(seed: int) -> tuple[str, str]:
    """How one formula fared, and where it failed."""
    import numpy as np

    from hostile.arb import exact, is_right
    from hostile.formulas import random_formula
    from hostile.points import hostile_points
    from relia_sym.codegen.confirmation import confirmed
    from relia_sym.codegen.emit.in_memory import compiled_evaluator, evaluator
    from relia_sym.errors import PromiseError
    from relia_sym.internals import internals

    formula = random_formula(seed)
    try:
        program = confirmed(formula).program
    except PromiseError as error:
        return "refused", f"{formula.expr}: {str(error).partition(': at ')[2]}"
    points = np.array(hostile_points(list(internals(formula).domain.values()), POINTS, seed))
    expected = [exact(formula.expr, formula.args, point) for point in points.tolist()]
    outcome = "right", ""
    for function in (evaluator(program), compiled_evaluator(program)):
        with warnings.catch_warnings(record=True, action="always") as warned:
            values = function(*points.T).tolist()
        for point, value, right in zip(points, values, expected, strict=True):
            if not (math.isnan(right) or is_right(value, right)):
                where = f"{formula.expr} at {point.tolist()} is {right!r}, not {value!r}"
                if not (math.isnan(value) and warned):
                    return BROKEN, where
                outcome = "gave NaN with a warning at a point", where
    return outcome


def main(count: int) -> int:
    outcomes: Counter[str] = Counter()
    pool = Pool(1)
    for seed in range(count):
        try:
            outcome, where = pool.apply_async(tried, [seed]).get(SECONDS)
        except TimeoutError:
            outcome, where = "too slow", f"no answer in {SECONDS} s"
            pool.terminate()
            pool = Pool(1)
        outcomes[outcome] += 1
        if where:
            print(f"{seed}: {outcome}: {where}", flush=True)
    pool.terminate()
    print(", ".join(f"{number} {outcome}" for outcome, number in outcomes.most_common()))
    return int(BROKEN in outcomes)


if __name__ == "__main__":
    python = prepare("fast", "dev")
    if Path(sys.prefix).resolve() != HOME.resolve():
        sys.exit(subprocess.call([python, *sys.argv]))
    sys.exit(main(int(sys.argv[1]) if sys.argv[1:] else 100))
