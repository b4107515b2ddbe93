"""A time with a general law, and the integrals over its density that a state model needs."""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp
from sympy.core.function import AppliedUndef

from relia_sym.errors import InputError
from relia_sym.states.mean import Mean
from relia_sym.symbolic.laplace.rational import with_decimals
from relia_sym.symbolic.laplace.steps import NoSteps, as_steps
from relia_sym.symbolic.laplace.terms import terms_in
from relia_sym.symbolic.transient import Transient
from relia_sym.symbolic.typesetting.display import text
from relia_sym.work.threads import one_at_a_time

AGE = sp.Dummy("u", positive=True)  # the time since a clock was started


@dataclass(frozen=True)
class Clock:
    """A time with a general law, which takes the place of a rate in a `StateModel`.

    It runs on through a change of state if the new state has a clock of the same name, and starts afresh once it has
    rung.

    Parameters
    ----------
    name : str
        What is timed, such as "repair".
    density : sympy.Expr
        The density of the time: a formula, an undefined ``g(u)``, or ``DiracDelta(u - d)`` for the fixed time d.
    u : sympy.Symbol
        The variable of the density.

    Examples
    --------
    >>> u = sp.Symbol("u")
    >>> Clock("repair", sp.DiracDelta(u - 8), u).name
    'repair'
    """

    name: str
    density: sp.Expr
    u: sp.Symbol

    @one_at_a_time
    def __post_init__(self) -> None:
        if not (isinstance(self.name, str) and self.name):
            raise InputError(f"a clock's name must be text, not {self.name!r}")
        if not isinstance(self.u, sp.Symbol):
            raise InputError(f"the clock {self.name!r}: u must be a SymPy symbol, not {self.u!r}")
        if not (isinstance(self.density, sp.Expr) and self.density.has_free(self.u)):
            raise InputError(f"the clock {self.name!r}: its density must be a SymPy expression in {self.u}")
        law = ClockLaw.of(self)
        if any(place.is_nonpositive for place, _ in law.atoms):
            raise InputError(f"the clock {self.name!r}: a fixed time must be positive")
        mass = sp.Add(*(weight for _, weight in law.atoms)) + _closed_tail(law.spread, sp.S.Zero, otherwise=sp.nan)
        if mass.is_number and mass is not sp.nan and not abs(mass.evalf(30) - 1) < 1e-9:
            raise InputError(f"the clock {self.name!r}: its density integrates to {text(mass.evalf())}, and not to 1")


@dataclass(frozen=True)
class ClockLaw:
    """A clock's law, as fixed times with their chances, and a density in `AGE` for the rest."""

    atoms: tuple[tuple[sp.Expr, sp.Expr], ...]
    spread: sp.Expr

    @staticmethod
    def of(clock: Clock) -> "ClockLaw":
        age = sp.Dummy(real=True)
        density, atoms = with_decimals(clock.density).xreplace({clock.u: age}), []
        if not density.has(sp.DiracDelta):
            return ClockLaw((), density.xreplace({age: AGE}))
        masses, others = sp.sift(terms_in(density, age), lambda term: term.has(sp.DiracDelta), binary=True)
        for weight, mass in (term.as_independent(sp.DiracDelta, as_Add=False) for term in masses):
            slope = mass.args[0].diff(age) if isinstance(mass, sp.DiracDelta) and len(mass.args) == 1 else age
            if slope.has(age) or slope == 0:
                raise InputError(f"the clock {clock.name!r}: write a fixed time d as DiracDelta({clock.u} - d)")
            place = -mass.args[0].xreplace({age: sp.S.Zero}) / slope
            atoms.append((place, weight.xreplace({age: place}) / abs(slope)))
        return ClockLaw(tuple(atoms), sp.Add(*others).xreplace({age: AGE}))

    @property
    def rate(self) -> sp.Expr | None:
        """The rate, if the law is exponential."""
        scale, power, decay = exponential_term(self.spread) or (0, 1, 0)
        return decay if not self.atoms and power == 0 and sp.expand(scale - decay) == 0 else None

    @property
    def density(self) -> sp.Expr:
        return self.spread + sp.Add(*(weight * sp.DiracDelta(AGE - place) for place, weight in self.atoms))

    @property
    def survival(self) -> sp.Expr:
        """The chance that the clock has not rung by `AGE`."""
        fixed = sp.Add(*(weight * sp.Piecewise((1, place > AGE), (0, True)) for place, weight in self.atoms))
        earlier = sp.Dummy("v", positive=True)
        mass = 1 - sp.Add(*(weight for _, weight in self.atoms))
        by_integral = mass - sp.Integral(self.spread.xreplace({AGE: earlier}), (earlier, 0, AGE))
        return fixed + _closed_tail(self.spread, AGE, otherwise=_as_weibull(self.spread) or by_integral)


def _as_weibull(density: sp.Expr) -> sp.Expr | None:
    """The survival function exp(−H), if the density is H′·exp(−H) with H a power of the age."""
    survival = sp.Mul(*(each for each in sp.Mul.make_args(density) if isinstance(each, sp.exp) and each.has(AGE)))
    hazard = sp.expand_power_base(sp.Add(*(-each.args[0] for each in survival.atoms(sp.exp))), force=True)
    _, power, decay = exponential_term(hazard) or (0, sp.S.Zero, 1)
    ratio = sp.powsimp(sp.expand_power_base(-survival.diff(AGE) / density, force=True), force=True)
    return survival if decay == 0 and power != 0 and not power.is_negative and sp.cancel(ratio) == 1 else None


def exponential_term(term: sp.Expr) -> tuple[sp.Expr, sp.Expr, sp.Expr] | None:
    """c, p and a, if the term is c·uᵖ·exp(−a·u) in the age u."""
    scale, power, decay = sp.S.One, sp.S.Zero, sp.S.Zero
    for factor in sp.Mul.make_args(term):
        base, exponent = factor.as_base_exp()
        if not factor.has(AGE):
            scale *= factor
        elif not (base / AGE).has(AGE) and not exponent.has(AGE):
            scale, power = scale * (base / AGE) ** exponent, power + exponent
        elif base is sp.E and not exponent.diff(AGE).has(AGE):
            scale, decay = scale * sp.exp(exponent.xreplace({AGE: sp.S.Zero})), decay - exponent.diff(AGE)
        else:
            return None
    return scale, power, decay


def _closed_tail(function: sp.Expr, start: sp.Expr, *, otherwise: sp.Expr) -> sp.Expr:
    """The integral from `start` on, if the function is piecewise a sum of terms c·uᵖ·exp(−a·u).

    A power's integral is taken as 0 at infinity, since such terms cancel there if the whole converges.
    """
    try:
        steps = as_steps(function, AGE)
    except NoSteps:
        return otherwise
    total = sp.S.Zero
    for edge, piece in steps.items():
        low = sp.Max(edge, start)
        for term in terms_in(piece, AGE) if piece != 0 else ():
            if (parts := exponential_term(term)) is None:
                return otherwise
            scale, power, decay = parts
            if decay != 0:
                order = power + 1
                total += scale * (sp.uppergamma(order, decay * low) if low != 0 else sp.gamma(order)) / decay**order
            elif power.is_Integer and power >= 0 and len(steps) > 1:
                total -= scale * low ** (power + 1) / (power + 1)
            else:
                return otherwise
    return total


def expectation(law: ClockLaw, function: sp.Expr, rivals: Sequence[ClockLaw] = ()) -> sp.Expr:
    """The mean of a function of the time at which a clock rings, counting only the cases in which it rings first."""
    function = sp.Mul(function, *(rival.survival for rival in rivals))
    at_atoms = sp.Add(*(weight * function.xreplace({AGE: place}) for place, weight in law.atoms))
    whole = law.spread * function
    if law.spread == 0 or whole == law.spread:
        return at_atoms + (1 - sp.Add(*(weight for _, weight in law.atoms))) * (law.spread != 0)
    u = sp.Symbol("u", positive=True) if "u" not in map(str, whole.free_symbols - {AGE}) else AGE
    # A rival with one fixed time only cuts the range short.
    end = sp.Min(sp.oo, *(rival.atoms[0][0] for rival in rivals if len(rival.atoms) == 1 and rival.spread == 0))
    inside = whole.replace(lambda part: isinstance(part, sp.Rel) and part == (end > AGE), lambda _: sp.true)
    integral = sp.Integral(inside.xreplace({AGE: u}), (u, 0, end))
    # With a chain in it, SymPy's own quadrature would take minutes once the symbols have values.
    is_number = integral.is_number and not integral.has(AppliedUndef)  # which SymPy 1.13 takes for a number
    integral = Mean(*integral.args) if is_number or integral.has(Transient) else integral
    return at_atoms + _closed_tail(whole, sp.S.Zero, otherwise=integral)
