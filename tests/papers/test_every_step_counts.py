"""Spoil any displayed equation, by a wrong factor or a wrong limit, and a verdict or a generated formula changes."""

import copy
import importlib
import sys

import pytest
import sympy as sp

import relia_sym as rs
from relia_sym.common.internals import internals
from relia_sym.symbolic.derivations import registry
from relia_sym.work.factoring import steady_factoring

PAPERS = [name.replace("-", "_") for name in registry.shipped()]


def remembering(function):
    known = {}

    def remembered(*args, **options):
        key = args, repr(options)
        if not all(isinstance(each, sp.Basic) for each in args):
            return function(*args, **options)
        if key not in known:
            known[key] = function(*args, **options)
        return copy.copy(known[key]) if isinstance(known[key], list) else known[key]

    return remembered


# These take most of the time of deriving again, and a spoilt step changes the arguments of few of them.
SLOW = [
    (rs, "invert_laplace"),
    (sp, "factor"),
    (sp, "integrate"),
    (sp, "solve"),
    (sp, "simplify"),
    (sp.Integral, "doit"),
]
REMEMBERED = [(owner, name, remembering(getattr(owner, name))) for owner, name in SLOW]


def spoilings(shown):
    if isinstance(shown, sp.Tuple):
        return [
            sp.Tuple(*shown[:k], wrong, *shown[k + 1 :]) for k, part in enumerate(shown) for wrong in spoilings(part)
        ]
    if isinstance(shown, sp.Eq):
        return [sp.Eq(shown.lhs, wrong) for wrong in spoilings(shown.rhs)]
    factor = sp.Rational(11, 10)
    wrong = [sp.Integral(factor * shown.function, *shown.limits) if isinstance(shown, sp.Integral) else factor * shown]
    for total in sorted(shown.atoms(sp.Integral, sp.Product), key=sp.default_sort_key):
        ((variable, start, stop),) = total.limits
        limits = (
            (variable, start + 1, stop)
            if isinstance(total, sp.Product)
            else (variable, start, 1 if stop is sp.oo else stop / 2)
        )
        wrong.append(shown.xreplace({total: total.func(total.function, limits)}))
    return wrong


def derived_again(paper, monkeypatch, spoil):
    """The paper's derivation, with `spoil` applied to what each step shows and returns."""
    step = rs.Derivation.step

    def spoilt(self, text, shown, **options):
        return step(self, text, spoil(len(internals(self).steps), shown), **options)

    package = importlib.import_module("relia_papers")
    kept = {name: module for name, module in sys.modules.items() if name.startswith(f"relia_papers.{paper}")}
    with monkeypatch.context() as patch, steady_factoring():
        patch.setattr(rs.Derivation, "step", spoilt)
        for replacement in REMEMBERED:
            patch.setattr(*replacement)
        patch.setattr(package, paper, getattr(package, paper))
        for name in kept:
            patch.delitem(sys.modules, name)
        return importlib.import_module(f"relia_papers.{paper}").derivation


def is_noticed(original, derive):
    try:
        derivation = derive()
        if any(derivation.formulas[name].expr != formula.expr for name, formula in original.formulas.items()):
            return True
        return any(claim().verdict != claim.expect for claim in derivation.claims.values())
    except (rs.InputError, KeyError, ValueError, sp.PolynomialError):  # the derivation no longer goes through
        return True


@pytest.mark.parametrize("paper", PAPERS)
@pytest.mark.slow
def test_every_step_counts(paper, monkeypatch):
    original, shown = registry.load(paper), {}
    assert not is_noticed(original, lambda: derived_again(paper, monkeypatch, shown.setdefault))
    assert len(shown) == len(internals(original).steps)
    unnoticed = []
    for index, right in shown.items():
        for way in range(len(spoilings(right))):

            def spoil(place, own, index=index, way=way):
                return spoilings(own)[way] if place == index else own

            if not is_noticed(original, lambda spoil=spoil: derived_again(paper, monkeypatch, spoil)):
                unnoticed.append(spoilings(right)[way])
    assert not unnoticed
