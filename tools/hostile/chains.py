"""Seeded random chains: sparse and dense, rings and lines, with rates that are equal, zero, or 1e12 apart."""

import numpy as np


def random_rates(seed, size):
    """A dict of dicts of floats, and a time at which something has happened."""
    rng = np.random.default_rng(seed)
    kind, spread = rng.choice(["sparse", "dense", "ring", "line", "repairable"]), rng.choice([0, 1, 4, 12])
    pairs = [(i, i + 1) for i in range(size - 1)]
    if kind == "ring":
        pairs.append((size - 1, 0))
    elif kind == "repairable":
        pairs += [(i + 1, i) for i in range(size - 1 - rng.integers(2))]
    elif kind != "line":
        pairs += [
            tuple(map(int, rng.choice(size, 2, replace=False))) for _ in range(size * (4 if kind == "dense" else 1))
        ]
    rates = {state: {} for state in range(size)}
    for source, target in pairs:
        rates[source][target] = float(f"{10 ** -rng.uniform(0, spread):.3g}") * (rng.random() > 0.1 / size)
    return rates, float(10 ** rng.uniform(-2, spread + np.log10(size) + 3))


def by_arb(rates, time, bits=1400):
    """The chances from state 0, by Arb's matrix exponential. A rate is the decimal that it prints as."""
    from flint import arb, arb_mat, ctx

    before, ctx.prec = ctx.prec, bits
    matrix = arb_mat(len(rates), len(rates))
    for source, own in rates.items():
        for target, rate in own.items():
            matrix[source, target] += arb(repr(float(rate)))
            matrix[source, source] -= arb(repr(float(rate)))
    chances = (matrix * arb(time)).exp().tolist()[0]
    ctx.prec = before
    return chances
