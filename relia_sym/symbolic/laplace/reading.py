"""Reading linear Volterra equations of convolution type as equations between transforms."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

import sympy as sp
from sympy.core.function import AppliedUndef

from relia_sym.errors import InputError
from relia_sym.symbolic.laplace.forward import TIME, S
from relia_sym.symbolic.laplace.rational import with_decimals
from relia_sym.symbolic.laplace.terms import terms_in
from relia_sym.symbolic.typesetting.display import text
from relia_sym.work import limits


class _Unreadable(Exception):
    """Why a term is not of the kind that a transform solves."""


def checked(
    equations: object, unknowns: object, t: sp.Symbol, s: sp.Symbol | None
) -> tuple[list[sp.Eq], list[sp.Expr]]:
    system, wanted = (
        list(each) if isinstance(each, list | tuple | sp.Tuple) else [each] for each in (equations, unknowns)
    )
    if not isinstance(t, sp.Symbol) or not (s is None or (isinstance(s, sp.Symbol) and s != t)):
        raise InputError("t and s must be two different SymPy symbols")
    for equation in system:
        if not isinstance(equation, sp.Eq):
            raise InputError(f"each equation must be a SymPy Eq, not {equation!r}")
        if s is not None and equation.has_free(s):
            raise InputError(f"s must be a new symbol, and {s} is in the equations")
    for unknown in wanted:
        if not isinstance(unknown, AppliedUndef) or unknown.args != (t,):
            raise InputError(
                f"each unknown must be an undefined function of {t} alone, such as A({t}), not {unknown!r}"
            )
    if not system or len(system) != len(set(wanted)) or len(wanted) != len(system):
        raise InputError(f"there must be one equation for each unknown, not {len(system)} for {len(set(wanted))}")
    limits.require_within(len(wanted), limits.POLES, "unknowns")
    return system, wanted


class Reader:
    """`transform` gives that of a known function of `TIME`, or None if it holds an integral that cannot be taken."""

    def __init__(
        self, unknowns: Sequence[sp.Expr], t: sp.Symbol, transform: Callable[[sp.Expr], sp.Expr | None]
    ) -> None:
        self.t, self._transform = t, transform
        self.transforms = {unknown.func: sp.Dummy(unknown.name) for unknown in unknowns}

    def balance(self, equation: sp.Eq) -> sp.Expr:
        return self._of_sum(with_decimals(equation.lhs)) - self._of_sum(with_decimals(equation.rhs))

    def _of_sum(self, side: sp.Expr) -> sp.Expr:
        total = sp.S.Zero
        for term in sp.Add.make_args(side):
            try:
                total += self._of(term, self.t)
            except _Unreadable as reason:
                raise InputError(f"the term {text(term, 300)} {reason}") from None
        return total

    def _is_known(self, expr: sp.Expr) -> bool:
        return not expr.has(*self.transforms)

    def _of(self, expr: sp.Expr, time: sp.Symbol) -> sp.Expr:
        return sp.Add(*(self._of_product(term, time) for term in terms_in(expr, time)))

    def _of_product(self, term: sp.Expr, time: sp.Symbol) -> sp.Expr:
        known, unknown = sp.sift(sp.Mul.make_args(term), self._is_known, binary=True)
        constant, varying = sp.Mul(*known).as_independent(time, as_Add=False)
        if len(unknown) > 1 or (unknown and not isinstance(unknown[0], AppliedUndef | sp.Integral | sp.Derivative)):
            raise _Unreadable("is not linear in the unknowns")
        if not unknown:
            return constant * self._of_known(varying, time)
        if isinstance(unknown[0], sp.Integral):
            return constant * self._of_convolution(unknown[0], varying, time)
        if unknown[0].func not in self.transforms or len(unknown[0].args) != 1:
            raise _Unreadable(
                "is not a convolution" if isinstance(unknown[0], sp.Derivative) else "is not linear in the unknowns"
            )
        delay = sp.expand(time - unknown[0].args[0])
        starts_then = (
            isinstance(varying, sp.Heaviside) and sp.expand(time - varying.args[0]) == delay and not delay.is_negative
        )
        if delay.has(time) or not (starts_then or (delay == 0 and varying == 1)):
            raise _Unreadable("is not a convolution, nor a constant times an unknown at the same time")
        return constant * sp.exp(-delay * S) * self.transforms[unknown[0].func]

    def _of_convolution(self, integral: sp.Integral, outside: sp.Expr, time: sp.Symbol) -> sp.Expr:
        *inner, (variable, *ends) = integral.limits
        if [sp.expand(end) for end in ends] != [0, time] or variable == time:
            raise _Unreadable(
                f"has other limits than 0 and {self.t}" if time == self.t else "has an inner integral with other limits"
            )
        first, second = sp.Dummy("u", nonnegative=True), sp.Dummy("v", nonnegative=True)
        integrand = outside * (_with_constants_outside(integral.function, inner) if inner else integral.function)
        integrand = integrand.replace(
            lambda part: isinstance(part, sp.Piecewise) and not self._is_known(part), _unfolded
        )
        # A convolution is a function of u times a function of v = t − u.
        split = (
            integrand.subs(variable, first)
            .subs(time, first + second)
            .replace(lambda part: part.is_Add, partial(_collected, first, second))
        )
        total = sp.S.Zero
        for term in sp.Add.make_args(sp.Add(*terms_in(split, first, second))):
            of_second, of_first = term.as_independent(first, as_Add=False)
            if not (self._is_known(of_first) or self._is_known(of_second)):
                raise _Unreadable("is not linear in the unknowns")
            if of_first.has_free(second):
                raise _Unreadable("is not a convolution")
            total += self._of(of_first, first) * self._of(of_second, second)
        return total

    def _of_known(self, function: sp.Expr, time: sp.Symbol) -> sp.Expr:
        outside, integral = function.as_independent(sp.Integral, as_Add=False)
        if isinstance(integral, sp.Integral):
            with suppress(_Unreadable):
                return self._of_convolution(integral, outside, time)
            ((variable, *ends), *others) = integral.limits
            is_tail = outside == 1 and ends == [time, sp.oo] and not (others or integral.function.has(time))
            if is_tail and integral.has(AppliedUndef):
                whole = sp.Integral(integral.function, (variable, 0, sp.oo))
                return (whole - self._of(integral.function, variable)) / S
        transform = self._transform(function.xreplace({time: TIME}))
        if transform is None:
            raise _Unreadable(f"is not a convolution from 0 to {self.t}, and its integral could not be taken")
        return transform.xreplace({TIME: self.t})


def _unfolded(cases: sp.Piecewise) -> sp.Expr:
    """SymPy folds the whole integrand into a law's Piecewise. Here each value stands beside its own switch again."""
    switches = (
        sp.Piecewise(*((int(other == case), test) for other, (_, test) in enumerate(cases.args)))
        for case in range(len(cases.args))
    )
    return sp.Add(*(value * switch for (value, _), switch in zip(cases.args, switches, strict=True)))


def _with_constants_outside(integrand: sp.Expr, ranges: Sequence[sp.Tuple]) -> sp.Expr:
    variables = [each[0] for each in ranges]
    parts = (term.as_independent(*variables, as_Add=False) for term in terms_in(integrand, *variables))
    return sp.Add(*(constant * sp.Integral(varying, *ranges) for constant, varying in parts))


def _collected(first: sp.Symbol, second: sp.Symbol, total: sp.Add) -> sp.Expr:
    """λ(u + v) − λu as λv."""
    return sp.Add(*terms_in(total, first, second)) if total.is_polynomial(first, second) else total
