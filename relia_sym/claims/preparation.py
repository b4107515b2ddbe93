"""Turning a statement into a problem, and checking that each `sympy.stats` law in it has the total mass 1.

The check is needed because SymPy gives some laws the wrong support.
"""

from dataclasses import replace
from typing import Any

import sympy as sp

from relia_sym.claims.arguments import UNPROVED, Argument, Proof, by, stating
from relia_sym.claims.closed_forms.problems import evaluated
from relia_sym.claims.expressions.operations import has_endless
from relia_sym.claims.expressions.region import Relation
from relia_sym.claims.judgement import judged
from relia_sym.claims.posing.conversion import Unstatable, complex_parts
from relia_sym.claims.posing.laws import conditions_of, counts_of, is_handmade
from relia_sym.claims.posing.problem import Problem
from relia_sym.claims.posing.random_variables import mean_over, random_variables, support_of
from relia_sym.claims.posing.reading import Posed, Where, conditions_in, posed
from relia_sym.claims.proof.facts import Facts
from relia_sym.claims.proof.prover import may_diverge
from relia_sym.symbolic.derivations.claims import written


def prepared(left: sp.Expr, right: sp.Expr, where: Where) -> Posed:
    found, conditions = posed(left, right, where), conditions_in(where)
    grounds = by()
    for variable in random_variables(sp.Tuple(left, right, *conditions)):
        grounds |= _as_a_law(variable, [each for each in conditions if not random_variables(each)])
    if random_variables(sp.Tuple(left, right)):
        grounds |= stating("By the definitions, the two sides are", fact=found.problem.sides)
    return found._replace(problem=replace(found.problem, grounds=grounds))


def in_real_parts(problem: Problem) -> list[Problem]:
    """Split a complex identity into one of the real parts and one of the imaginary parts.

    Both problems list all four parts in `stated`, so that a point is skipped if any part has no value there.
    """
    lefts, rights = map(complex_parts, problem.sides)
    stated = sp.Tuple(*lefts, *rights).xreplace({own: name for name, own in problem.typed.items()}).args
    parts = [replace(problem, left=one, right=other, stated=stated) for one, other in zip(lefts, rights, strict=True)]
    for part in (evaluated(each) for each in parts if has_endless(each.sides)):
        if may_diverge(part.sides, Facts(part.region)):
            raise Unstatable("the real or imaginary part of a total or a limit in it may have no value")
    return parts


def _as_a_law(variable: Any, conditions: list[sp.Basic]) -> Proof:
    """Show that the variable's law has the mass 1, and that a user's density is not negative; or raise Unstatable."""
    law = variable.pspace.distribution
    valid = [*(each for each in conditions if each.free_symbols & law.free_symbols), *conditions_of(law)]
    whole = {x: sp.Dummy(x.name, **x.assumptions0 | {"integer": True}) for x in counts_of(law) if x.is_Symbol}
    valid += [sp.Eq(*pair) for pair in whole.items() if not pair[0].is_integer]
    mass = mean_over(variable, sp.S.One)
    is_proved = _holds(mass, "==", sp.S.One, valid, written("the mass of the law of ", variable.symbol, " is 1"))
    if is_handmade(law):
        x, (low, high) = sp.Dummy(real=True, integer=not variable.pspace.is_Continuous or None), support_of(variable)
        inside = [x >= low, x <= high] if x.is_integer else [x > low, x < high]
        what = written("the density of ", variable.symbol, " is nowhere negative")
        is_proved &= _holds(sp.S.Zero, "<=", law.pdf(x), [*valid, *inside], what)
    words = "is proved to be" if is_proved else "seems, by numbers alone, to be"
    shown = stating("The mass of the law of ", variable.symbol, f" {words} 1.")
    return shown if is_proved else shown | Proof(frozenset({Argument.MASS}))


def _holds(left: sp.Expr, relation: Relation, right: sp.Expr, where: list[sp.Basic], what: str) -> bool:
    """True if the relation is proved, and False if it is only tested. Raises Unstatable if it is neither."""
    if sp.false not in where:
        found = judged([posed(left, right, where).problem], relation)
        if found.proof is not None and found.has_values and not found.proof.arguments & UNPROVED:
            return True
        if found.checked and not found.suspect:
            return False
    raise Unstatable(written("it could not be shown that ", what))
