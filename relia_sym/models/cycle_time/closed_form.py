"""The transform and closed form of a user's cycle, in SymPy, from the paper's derived result."""

from collections.abc import Callable

import numpy as np
import sympy as sp
from sympy.polys.matrices import DomainMatrix

from relia_sym.codegen.confirmation import confirmed
from relia_sym.codegen.emit import in_memory
from relia_sym.errors import InputError
from relia_sym.laws.durations.base import Duration
from relia_sym.laws.methods.lattice import Curve
from relia_sym.laws.methods.rational_chain import decimal, exact_parts
from relia_sym.models.cycle_time.clock import PhaseClock
from relia_sym.runtime.array_types import Floats
from relia_sym.symbolic.derivations import registry
from relia_sym.symbolic.derivations.derivation import Derivation
from relia_sym.symbolic.laplace.inversion import invert_laplace
from relia_sym.work import limits
from relia_sym.work.threads import one_at_a_time

# Near t = 0 the residues cancel to nothing. With this many digits what is left is below the smallest double.
_EVALUATOR_DIGITS = 345


@one_at_a_time
def of_cycle(service: Duration, clock: PhaseClock, s: sp.Symbol) -> sp.Expr:
    """The paper's P(q, z), averaged over the service law: its matrix sI − T takes the place of q."""
    count_transform = registry.load("cycle-time")["count_transform"]
    f, mu, q, z = sorted(count_transform.free_symbols, key=str)
    uptime = clock.uptime.transform(q)
    top, bottom = sp.cancel(count_transform.subs({f: uptime, mu: -uptime.diff(q).subs(q, 0)})).as_numer_denom()
    shares = list(map(decimal, clock.shares))
    repair = sum(share * law.transform(s) for share, law in zip(shares, clock.repairs, strict=True)) / sum(shares)
    if service.phases == float("inf"):
        if service.fastest or len(service.atoms) > 1:
            raise InputError("the transform has no closed form for a service that is itself a cycle with fixed times")
        work = decimal(service.mean())
        return sp.exp(-s * work) * invert_laplace(top / bottom, q, sp.Symbol("y")).subs(
            {sp.Symbol("y"): work, z: repair}
        )
    start, generator, ends, instant = exact_parts(service.chain)
    field = sp.QQ.frac_field(s, z)

    def lifted(matrix: sp.Matrix) -> DomainMatrix:
        return DomainMatrix.from_Matrix(matrix).convert_to(field).to_dense()

    shifted, identity = lifted(s * sp.eye(generator.rows) - generator), lifted(sp.eye(generator.rows))

    def at_matrix(polynomial: sp.Expr) -> DomainMatrix:
        total = identity * field.zero
        for coefficient in sp.Poly(polynomial, q).all_coeffs():
            total = total * shifted + identity * field.from_sympy(coefficient)
        return total

    average = lifted(start) * at_matrix(top) * at_matrix(bottom).lu_solve(lifted(ends))
    return instant + sp.factor(average.to_Matrix()[0]).subs(z, repair)


@one_at_a_time
def closed_cdf(law: Duration, t: sp.Expr | float, digits: int | None = None) -> sp.Expr:
    if law.phases == float("inf"):
        raise InputError(
            "a closed form needs phase-type laws: a fixed time makes it piecewise, and other laws have none"
        )
    limits.require_within(law.phases + 1, limits.POLES, "poles in a closed form")
    if isinstance(t, str) or not isinstance(t, sp.Expr | int | float):
        raise InputError(f"t must be a SymPy expression or a number, not {type(t).__name__}")
    s, time = sp.Dummy("s"), sp.Dummy("t")
    return invert_laplace(law.transform(s) / s, s, time, digits=digits).xreplace({time: sp.sympify(t)})


@one_at_a_time
def generated_curve(law: Duration, curve: Curve) -> Callable[[Floats], Floats]:
    """The closed form, stabilised and confirmed like any formula."""
    derivation = Derivation("law")
    t = derivation.parameter("t", 0, float(law.quantile(np.array(1.0), np.array(1e-300))))
    cdf = closed_cdf(law, t, _EVALUATOR_DIGITS)
    expr = {Curve.PDF: cdf.diff(t), Curve.CDF: cdf, Curve.SF: 1 - cdf}[curve]
    floats = {number: sp.Float(number, _EVALUATOR_DIGITS) for number in expr.atoms(sp.Rational) if number.q > 10**6}
    program = confirmed(derivation.formula("curve", expr.xreplace(floats), [t])).program
    return in_memory.Portable(program)
