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
from typing import Any

from environment import HOME, prepare

POINTS = 60
SECONDS = 60  # for a formula, after which it counts as too slow
BROKEN = "broke the promise"


def tried(seed: int) -> tuple[str, str]:
    """How one formula fared, and where it failed. Even seeds go through a derivation, and odd ones through lambdify."""
    import relia_sym as rs
    from hostile.formulas import random_formula, typed_formula
    from hostile.points import hostile_points
    from relia_sym.codegen.confirmation import confirmed
    from relia_sym.codegen.emit.in_memory import compiled_evaluator, evaluator
    from relia_sym.errors import PromiseError
    from relia_sym.internals import internals

    formula = random_formula(seed // 2)
    expr, args = typed_formula(seed // 2) if seed % 2 else (formula.expr, formula.args)
    try:
        if seed % 2:
            functions = [rs.lambdify(args, expr)]
            points = hostile_points([(-1e6, 1e6)] * 2, POINTS, seed)
            points += [[x, math.inf] for x, _ in points]
        else:
            program = confirmed(formula).program
            functions = [evaluator(program), compiled_evaluator(program)]
            points = hostile_points(list(internals(formula).domain.values()), POINTS, seed)
    except PromiseError as error:
        return "refused", f"{expr}: {str(error).partition(': at ')[2]}"
    return compared(functions, expr, args, points)


def compared(functions: list[Any], expr: Any, args: Any, points: list[list[float]]) -> tuple[str, str]:
    from hostile.arb import exact, is_right

    expected = [exact(expr, args, point) for point in points]
    outcome = "right", ""
    for function in functions:
        with warnings.catch_warnings(record=True, action="always") as warned:
            values = function(*map(list, zip(*points, strict=True))).tolist()
        for point, value, right in zip(points, values, expected, strict=True):
            if not (math.isnan(right) or is_right(value, right)):
                where = f"{expr} at {point} is {right!r}, not {value!r}"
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
