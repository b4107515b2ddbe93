"""A chain of phases in exact rationals. SymPy loads only when these are called."""

from typing import TYPE_CHECKING

from relia_sym.laws.methods.chain import PhaseChain
from relia_sym.work import limits

if TYPE_CHECKING:
    import sympy as sp


def decimal(number: float) -> "sp.Rational":
    import sympy as sp

    return sp.Rational(repr(float(number)))


def exact_parts(chain: PhaseChain) -> "tuple[sp.Matrix, sp.Matrix, sp.Matrix, sp.Expr]":
    """The start, generator, ending rates and instant chance, in rationals that conserve probability exactly."""
    import sympy as sp

    limits.require_within(len(chain), limits.POLES, "poles in a closed form")
    start, moves, ends = (sp.Matrix(part).applyfunc(decimal) for part in (chain.start, chain.moves, chain.ends))
    total = sum(start) + decimal(chain.instant)
    generator = moves - sp.diag(*(moves * sp.ones(len(chain), 1) + ends))
    return start.T / total, generator, ends, decimal(chain.instant) / total


def of_chain(chain: PhaseChain, s: "sp.Symbol") -> "sp.Expr":
    """start·(sI − T)⁻¹·ends, as a ratio of two characteristic polynomials."""
    import sympy as sp
    from sympy.polys.matrices import DomainMatrix

    start, generator, ends, instant = exact_parts(chain)
    plain, restarted = (
        sp.Poly(DomainMatrix.from_Matrix(matrix).convert_to(sp.QQ).charpoly(), s, domain=sp.QQ)
        for matrix in (generator, generator + ends * start)
    )
    return sp.cancel(instant + (plain - restarted).as_expr() / plain.as_expr())
