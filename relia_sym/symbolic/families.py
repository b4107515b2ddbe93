"""SymPy functions that are made at run time: a class for each chain, each system of equations and each condition."""

from hashlib import sha256
from typing import Any, ClassVar, TypeVar

import sympy as sp

from relia_sym.symbolic.typesetting.display import latex_text

Family = TypeVar("Family", bound=sp.Function)


def member_of(family: type[Family], **fields: Any) -> type[Family]:
    """A subclass with these fields. Its `on_arrays` is what `sympy.lambdify` calls."""
    # SymPy orders functions, and lambdify finds them, by their names alone.
    name = f"{family.__name__}_{sha256(repr(tuple(fields.values())).encode()).hexdigest()[:16]}"
    own: Any = type(name, (family,), fields)
    own._imp_ = staticmethod(own.on_arrays)
    return own


class Labelled(sp.Function):
    """It is printed under its label, and not under the name of its class."""

    label: ClassVar[str]

    def _sympystr(self, printer: Any) -> str:
        return printer._print(sp.Function(self.label)(*self.args))

    _pretty = _sympystr

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        power = f"^{{{exp}}}" if exp else ""
        return rf"{latex_text(self.label)}{power}\left({', '.join(map(printer._print, self.args))}\right)"
