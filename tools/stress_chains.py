"""Compare the chains' method in doubles with Arb: python tools/stress_chains.py [COUNT]

It prints the worst relative error, and the largest share of the assumed bound, by size. Exits 1 above a half.
"""

import sys

from environment import run_inside

_SIZES = {2: 1, 3: 1, 5: 1, 8: 1, 16: 4, 40: 20, 200: 400}  # each with how many times fewer chains it gets


def shares(seed: int, size: int) -> list[tuple[float, float]]:
    """For a few states and both back ends: the error over its bound, and the relative error."""
    import numpy as np

    import relia_sym as rs
    from hostile.chains import by_arb, random_rates
    from relia_sym.runtime.compiled.chain import on_numba
    from relia_sym.runtime.methods.chain import error_bound, on_numpy
    from relia_sym.symbolic.transient import Transient

    rates, time = random_rates(seed, size)
    model, exact, found = rs.StateModel(rates, start=0), by_arb(rates, time, 1400 if size <= 16 else 256), []
    for state in {0, 1, size // 2, size - 1}:
        chance = model.probability({state}, 1)
        if isinstance(chance, Transient) and exact[state] > 1e-280 and exact[state].rel_accuracy_bits() > 70:
            shape, inputs = chance.numbered()[0], np.array([time, *map(float, chance.inputs[1:])])[:, None]
            for value, *facts in (solve(shape, inputs) for solve in (on_numpy, on_numba)):
                error = float(abs(exact[state] - value[0]))
                found.append((error / error_bound(shape, inputs, value, *facts)[0], error / value[0]))
    return found


def main(count: int = 1000) -> int:
    worst = 0.0
    for size, fewer in _SIZES.items():
        found = [pair for seed in range(count // fewer + 1) for pair in shares(seed, size)]
        share, error = map(max, zip(*found, strict=True))
        print(f"{size} states, {len(found)} values: {share:.2f} of the bound; relative error {error:.1e}", flush=True)
        worst = max(worst, share)
    return int(worst > 0.5)


if __name__ == "__main__":
    run_inside()
    sys.exit(main(*map(int, sys.argv[1:])))
