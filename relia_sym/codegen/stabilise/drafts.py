"""Programs with no search for rewrites. They keep the promise through their guards, and are ready at once."""

from collections.abc import Sequence

import sympy as sp

from relia_sym.codegen.program import heads
from relia_sym.codegen.program.guard import Guard
from relia_sym.codegen.program.lowering import ExactLowering, Lowering
from relia_sym.codegen.program.program import Program
from relia_sym.codegen.program.working_form import working_form
from relia_sym.codegen.stabilise.candidates.differences import with_complement
from relia_sym.codegen.stabilise.choice.tiers import Forms
from relia_sym.common.internals import internals
from relia_sym.symbolic.derivations.derivation import Formula


def drafts(formulas: Sequence[Formula]) -> list[Program]:
    """Make a program for each formula. They have the same arguments and domain, so shared parts are analysed once."""
    if not formulas:
        return []
    args, definition = formulas[0].args, internals(formulas[0])
    lowering, exact, guard = Lowering(args), ExactLowering(args), Guard.of(definition)
    working: dict[sp.Basic, sp.Expr] = {}
    safer: dict[sp.Basic, sp.Expr] = {}
    programs = []
    for formula in formulas:
        typed = working_form(internals(formula).plain, definition.domain, working)
        forms = Forms(formula, typed, lowering, guard, is_open=True)
        fast = forms.form(_safer(typed, safer))
        programs.append(Program(formula, fast, typed=exact(typed) if fast.guard else None, is_valid=forms.is_valid))
    return programs


def _safer(expr: sp.Expr, done: dict[sp.Basic, sp.Expr]) -> sp.Expr:
    """Apply the few rewrites that never do harm: those of 1 − exp(x), of log(1 + x), and of 1 less a tail."""
    if expr not in done:
        args = tuple(_safer(arg, done) for arg in expr.args)
        own = expr if args == expr.args else expr.func(*args)
        constant, rest = (own.args[0] if isinstance(own, sp.log) else own if own.is_Add else sp.S.Zero).as_coeff_Add()
        if isinstance(own, sp.log) and constant == 1 and not rest.is_Add:
            own = heads.log1p(rest)
        elif own.is_Add and constant and not rest.is_Add and isinstance(power := rest / -constant, sp.exp):
            own = -constant * heads.expm1(power.args[0])
        done[expr] = with_complement(own)
    return done[expr]
