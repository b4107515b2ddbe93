import sympy as sp
from sympy.core import random as sympy_random
from sympy.polys import factortools, polyconfig

from relia_sym.symbolic.derivations import registry
from relia_sym.work.threads import one_at_a_time

s, x, z, a, b = sp.symbols("s x z a b")
# Irreducible, but it splits at many points whose coordinates are -1, 0 or 1. It arose from a renewal system.
SPLITS_OFTEN = sp.expand(
    s * (a + b + s) * (2 * a * b * (a + b) + s * (a**2 + 3 * a * b + b**2) + s**2 * (a + b))
    - a * b * s * z * (a + b + s) ** 2
    - a * b * x * (a * b * (a + b) * (z - 1) + a * b * s * z + s**2 * (a + b + s))
)


class Misled(Exception):
    pass


def is_ever_misled(monkeypatch):
    """Whether SymPy starts to lift factors that do not exist, which is the step that stalls, in any of 200 draws."""

    def lift(*_):
        raise Misled

    monkeypatch.setattr(factortools, "dmp_zz_wang_hensel_lifting", lift)
    try:
        for seed in range(200):
            sympy_random.seed(seed)
            sp.factor(SPLITS_OFTEN, s, x, z, a, b)
    except Misled:
        return True
    return False


def test_no_draw_misleads_the_factoring(monkeypatch):
    assert not one_at_a_time(is_ever_misled)(monkeypatch)
    assert is_ever_misled(monkeypatch)


def test_a_derivation_factors_in_the_same_way():
    def points():
        return polyconfig.query("eez_number_of_configs")

    with registry.located("own.py"):
        inside = points()
    assert inside == one_at_a_time(points)() > points() == 3
