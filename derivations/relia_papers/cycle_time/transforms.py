"""The step to the paper's two variables: time t goes to s here, and work y to q by `solve_renewal`.

Like that function, these rules read each integrand and its limits, and refuse what they do not cover.
"""

import sympy as sp

from relia_papers.cycle_time.system import F_1, F_2, A, B, C, f_1, f_2, g, q, s, t, u
from relia_sym import InputError, solve_renewal

# The transforms of the repair density at s, and of the uptime density at q.
z, f = sp.symbols("z f", positive=True)
STARRED = {unknown: sp.Function(f"{unknown}_s") for unknown in (A, B, C)}


def in_time(side: sp.Expr) -> sp.Expr:
    """The Laplace–Stieltjes transform in t. A, B and C become functions of their first argument alone."""
    if side.is_Add:
        return sp.Add(*map(in_time, side.args))
    constant, varying = side.as_independent(t, as_Add=False)
    if varying == 1:
        return constant
    if isinstance(varying, sp.Integral):
        return constant * _of_integral(varying)
    if isinstance(varying, sp.Heaviside):
        return constant * _delayed(varying.args[0])
    if varying.func in STARRED and not varying.args[0].has(t):
        return constant * _delayed(varying.args[1]) * STARRED[varying.func](varying.args[0])
    if varying.func == F_1 and isinstance(least := varying.args[0], sp.Min) and t in least.args:
        end = sp.Min(*(each for each in least.args if each != t))
        if not end.has(t):
            return constant * sp.Integral(f_1(u) * sp.exp(-s * u), (u, 0, end))
    raise InputError(f"the term {side} has no transform in t by these rules")


def _delayed(time: sp.Expr) -> sp.Expr:
    delay = sp.expand(t - time)
    if delay.has(t) or not delay.is_nonnegative:
        raise InputError(f"{time} is not t less a delay")
    return sp.exp(-s * delay)


def _of_integral(integral: sp.Integral) -> sp.Expr:
    ((variable, start, stop),) = integral.limits
    if stop.has(t):
        # Nothing ends in less time than the work that is left, so a limit beyond that point may as well be infinite.
        spare = [call.args[1] - call.args[0] for call in sp.Mul.make_args(integral.function) if call.func in (B, C)]
        if not any(each.subs(variable, stop).is_nonpositive and each.diff(variable).is_negative for each in spare):
            raise InputError(f"the upper limit of {integral} cuts off part of the integrand")
        stop = sp.oo
    if start.has(t):
        raise InputError(f"the lower limit of {integral} depends on t")
    constant, varying = in_time(integral.function).as_independent(variable, as_Add=False)
    is_repair = (varying, start, stop) == (g(variable) * sp.exp(-s * variable), 0, sp.oo)
    return constant * (z if is_repair else sp.Integral(varying, (variable, start, stop)))


def in_work(equations: list[sp.Eq], unknowns: list[sp.Expr], work: sp.Symbol) -> dict[sp.Expr, sp.Expr]:
    """The Laplace transforms in the work, at q − s: working time passes in t too, so the laws come out at q."""
    p = sp.Dummy(positive=True)
    laws = {sp.LaplaceTransform(f_2(work), work, p + s): f, sp.LaplaceTransform(F_2(work), work, p + s): f / q}
    solution = solve_renewal(equations, unknowns, work, s=p)
    return {unknown: sp.factor(each.xreplace(laws).subs(p, q - s)) for unknown, each in solution.items()}
