import pytest
import sympy as sp
from sympy.core import random as sympy_random
from sympy.polys import factortools, polyconfig

import relia_sym as rs
from relia_sym.symbolic import registry
from relia_sym.threads import one_at_a_time

s, x, z, a, b = sp.symbols("s x z a b")
# Irreducible, but it splits at many points whose coordinates are -1, 0 or 1. It arose from a renewal system.
SPLITS_OFTEN = sp.expand(
    s * (a + b + s) * (2 * a * b * (a + b) + s * (a**2 + 3 * a * b + b**2) + s**2 * (a + b))
    - a * b * s * z * (a + b + s) ** 2
    - a * b * x * (a * b * (a + b) * (z - 1) + a * b * s * z + s**2 * (a + b + s))
)


class Misled(Exception):
    pass


def misled_draws(run, monkeypatch):
    """How often SymPy starts to lift factors that do not exist, which is the step that stalls."""

    def lift(*_):
        raise Misled

    monkeypatch.setattr(factortools, "dmp_zz_wang_hensel_lifting", lift)
    count = 0
    for seed in range(200):
        sympy_random.seed(seed)
        try:
            run(lambda: sp.factor(SPLITS_OFTEN, s, x, z, a, b))
        except (Misled, rs.InputError):
            count += 1
    return count


def in_a_derivation(step):
    with registry.located("own.py"):
        step()


@pytest.mark.parametrize("run", [lambda step: one_at_a_time(step)(), in_a_derivation])
def test_no_draw_misleads_the_factoring(run, monkeypatch):
    assert misled_draws(run, monkeypatch) == 0
    assert polyconfig.query("eez_number_of_configs") == 3
    assert misled_draws(lambda step: step(), monkeypatch) > 0
