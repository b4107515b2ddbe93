"""Integrating pieces over a clock's law, or over plain time."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import sympy as sp

from relia_sym.runtime.forks import cached_property
from relia_sym.states.integration import integral
from relia_sym.states.pieces import AGE, Piece, Pieces, is_before, is_within, merged, overlap, terms_of, value_at


@dataclass(frozen=True)
class Spread:
    """One smooth piece of a density, with its total. Plain time has no total."""

    piece: Piece
    mass: sp.Expr | None

    def beyond(self, age: sp.Expr) -> sp.Expr:
        """The part of the mass that lies above an age within the piece."""
        low, high, density = self.piece
        return self.mass if age == low else sp.S.Zero if age == high else integral(density, age, high)

    def integral(self, weight: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr:
        """A chance is always written with `beyond`, so that chances which add up to 1 are seen to do so."""
        if weight == 1 and self.mass is not None:
            return self.beyond(low) - self.beyond(high)
        return integral(weight * self.piece.value, low, high)


@dataclass(frozen=True)
class Measure:
    """Fixed times with their chances, and a density for the rest."""

    atoms: tuple[tuple[sp.Expr, sp.Expr], ...]
    spreads: tuple[Spread, ...]

    def _terms(self, weight: Pieces) -> Iterator[tuple[Spread, sp.Expr, sp.Expr, sp.Expr, sp.Expr]]:
        for piece in weight:
            for spread in self.spreads:
                if ends := overlap(piece, spread.piece):
                    # Over plain time the terms of a finite integral may each be infinite.
                    terms = {piece.value: sp.S.One} if spread.mass is None else terms_of(piece.value)
                    yield from ((spread, scale, core, *ends) for core, scale in terms.items())

    def total(self, weight: Pieces) -> sp.Expr:
        """The integral of the weight over all ages."""
        fixed = [chance * value_at(weight, place) for place, chance in self.atoms]
        terms = [scale * spread.integral(core, low, high) for spread, scale, core, low, high in self._terms(weight)]
        return sp.Add(*fixed, *terms)

    def meets(self, weight: Pieces) -> sp.Basic:
        """The condition that some of the mass lies where the weight has a piece."""
        tests = [is_within(piece, place) for piece in weight for place, _ in self.atoms]
        for piece, spread in itertools.product(weight, self.spreads):
            tests += [is_before(*ends)] if (ends := overlap(piece, spread.piece)) else []
        return sp.Or(*tests)

    def running_total(self, weight: Pieces) -> Pieces:
        """The integral of the weight up to each age."""
        pieces = [Piece(place, sp.oo, chance * value_at(weight, place)) for place, chance in self.atoms]
        for spread, scale, core, low, high in self._terms(weight):
            pieces.append(Piece(low, high, scale * spread.integral(core, low, AGE)))
            if high is not sp.oo:
                pieces.append(Piece(high, sp.oo, scale * spread.integral(core, low, high)))
        return merged(pieces)

    @cached_property
    def survival(self) -> Pieces:
        """The chance that the clock has not rung by each age."""
        pieces = [Piece(sp.S.Zero, place, chance) for place, chance in self.atoms]
        for spread in self.spreads:
            low, high, _ = spread.piece
            pieces += [Piece(sp.S.Zero, low, spread.mass), Piece(low, high, spread.beyond(AGE))]
        return merged(pieces)

    @property
    def density(self) -> sp.Expr:
        fixed = [chance * sp.DiracDelta(AGE - place) for place, chance in self.atoms]
        return sp.Add(value_at([spread.piece for spread in self.spreads], AGE), *fixed)


TIME = Measure((), (Spread(Piece(sp.S.Zero, sp.oo, sp.S.One), None),))
