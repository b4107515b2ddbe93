"""The density of whatever a clock was given as its law."""

import math
import sys
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import sympy as sp
from sympy.core.function import UndefinedFunction

from relia_sym.claims.posing.laws import is_handmade
from relia_sym.common.internals import internals
from relia_sym.errors import InputError
from relia_sym.states.closed_forms import as_exponent
from relia_sym.symbolic.formulas.bound_parts import own_variable
from relia_sym.symbolic.formulas.reading import read_float
from relia_sym.symbolic.laplace.inversion import invert_laplace
from relia_sym.symbolic.laplace.rational import with_decimals
from relia_sym.symbolic.transient import Graph, transient
from relia_sym.work import limits

if TYPE_CHECKING:
    from relia_sym.laws.law import Law

_KINDS = "a Density, a variable of sympy.stats, a law of this package, or an expression with its variable u"


class Given(NamedTuple):
    """A density in u, and which of its two properties need no check."""

    density: sp.Expr
    u: sp.Symbol
    is_nonnegative: bool = False
    totals_one: bool = False


def density_of(law: Any, u: Any) -> Given:
    if not (u is None or isinstance(u, sp.Symbol)):
        raise InputError(f"u must be a SymPy symbol, not {u!r}")
    # `sympy.stats` is slow to import. If it has not been, the law is no random variable.
    stats = sys.modules.get("sympy.stats")
    if stats and isinstance(law, sp.Expr) and law.has(stats.rv.RandomSymbol):
        return _of_variable(law, stats)
    if isinstance(law, sp.Expr) and u is not None:
        if not law.has_free(u):
            raise InputError(f"its density must be a SymPy expression in {u}")
        return Given(law, u)
    u = u or sp.Symbol("u", positive=True)
    if isinstance(law, UndefinedFunction):
        return Given(law(u), u)
    from relia_sym.laws.law import Law  # which loads SciPy, so only here

    if isinstance(law, Law):
        return Given(_of_own_law(law, u), u, is_nonnegative=True, totals_one=True)
    raise InputError(f"its law must be {_KINDS}, not {law!r}")


def _of_variable(time: sp.Expr, stats: Any) -> Given:
    """The time may be a variable that is scaled and shifted."""
    variable, *others = time.atoms(stats.rv.RandomSymbol)
    law, x = getattr(variable.pspace, "distribution", None), sp.Dummy(real=True)
    scale, shift = time.xreplace({variable: x}).diff(x), time.xreplace({variable: sp.S.Zero})
    is_linear = time.xreplace({variable: x}).is_polynomial(x) is True and not scale.has(x)
    if others or law is None or law.has(stats.rv.RandomSymbol) or not is_linear:
        raise InputError(f"{time} must be one random variable with a law of its own, perhaps scaled and shifted")
    names = {symbol.name for symbol in sp.Tuple(law, scale, shift).free_symbols}
    u = sp.Symbol("u" if "u" not in names else own_variable("u", sp.Tuple(law, time)).name, positive=True)
    if variable.pspace.is_Finite and isinstance(masses := law.dict, dict | sp.Dict):
        return Given(_atoms({scale * place + shift: chance for place, chance in masses.items()}, u), u)
    if not (variable.pspace.is_Continuous and isinstance(law.set, sp.Interval)):
        raise InputError(f"the values of {variable} must be one range, or a list of fixed times")
    # The parameters are made exact first, since SymPy would multiply floats out into long decimals.
    law = law.xreplace({number: as_exponent(read_float(number).value) for number in law.atoms(sp.Float)})
    at = (u - shift) / scale
    inside = sp.And(law.set.start is -sp.oo or at > law.set.start, law.set.end is sp.oo or at < law.set.end)
    # The total is checked even so, since the law may reach below 0, and SymPy has some supports wrong.
    return Given(sp.Piecewise((law.pdf(at) / abs(scale), inside), (0, True)), u, is_nonnegative=not is_handmade(law))


def _atoms(chances: dict[sp.Expr, sp.Expr], u: sp.Symbol) -> sp.Expr:
    limits.require_within(len(chances), limits.FIXED_TIMES, "fixed times in one law")
    if any(place == 0 for place, chance in chances.items() if chance != 0):
        raise InputError("a fixed time must be positive, and its law may take no time")
    return sp.Add(*(chance * sp.DiracDelta(u - place) for place, chance in chances.items()))


def _of_own_law(law: "Law", u: sp.Symbol) -> sp.Expr:
    fixed = _atoms({with_decimals(sp.Float(place)): sp.Float(chance) for place, chance in law.atoms}, u)
    if abs(sum(chance for _, chance in law.atoms) - 1) < 1e-12:
        return fixed
    s = sp.Dummy("s", positive=True)
    try:
        transform = law.transform(s)
    except InputError:
        raise InputError(
            f"{law!r} has no density in closed form; give a variable of sympy.stats in its place"
        ) from None
    if (mixture := _of_erlang_terms(transform, s, u)) is not None:
        return mixture
    # Where no phase can be returned to, the poles are the rates themselves. Of two phases they are square roots.
    phases = internals(law).phases
    if phases == math.inf or phases <= 2 or not np.tril(internals(law).chain.moves).any():
        return invert_laplace(transform, s, u).rewrite([sp.sinh, sp.cosh], sp.exp)
    return _of_chain(law, u)


def _of_erlang_terms(transform: sp.Expr, s: sp.Symbol, u: sp.Symbol) -> sp.Expr | None:
    """Invert a sum of terms c/(s + a)ⁿ, whose orders may be far beyond what `invert_laplace` takes."""
    density = sp.S.Zero
    for term in sp.Add.make_args(transform):
        scale, varying = term.as_independent(s, as_Add=False)
        base, power = varying.as_base_exp()
        if (base - s).has(s) or not power.is_negative:
            return None
        density += scale * u ** (-power - 1) * sp.exp((s - base) * u) / sp.factorial(-power - 1)
    return density


def _of_chain(law: "Law", u: sp.Symbol) -> sp.Expr:
    """The flow out of the phases."""
    chain, end = internals(law).chain, len(internals(law).chain)

    def table(values: Any) -> dict[tuple[int, ...], sp.Expr]:
        places = zip(*(each.tolist() for each in values.nonzero()), strict=True)
        return {place: with_decimals(sp.Float(values[place])) for place in places}

    starts, ends = table(chain.start), table(chain.ends)
    starts = {phase: chance / sum(starts.values()) for phase, chance in starts.items()}
    rates = table(chain.moves) | {(phase, end): rate for (phase,), rate in ends.items()}
    return transient("density", u, Graph(starts, ends, rates, {}))
