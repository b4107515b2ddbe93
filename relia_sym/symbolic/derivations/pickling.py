"""Pickling what pickle alone would spoil: a user's functions, and relations that were left unevaluated."""

import io
import pickle
from contextvars import ContextVar
from functools import partial
from typing import Any

import cloudpickle
import sympy as sp

_is_inside = ContextVar("is_inside", default=False)


class HoldsFunctions:
    """Its state is pickled by value, since pickle finds a function by its name, which a claim has taken over.

    A function may lead back to its holder, which the inner pickler then keeps.
    """

    def __copy__(self) -> Any:
        other = object.__new__(type(self))
        vars(other).update(vars(self))
        return other

    def __getstate__(self) -> Any:
        if _is_inside.get():
            return vars(self)
        token = _is_inside.set(True)
        try:
            return cloudpickle.dumps(dict(vars(self)))  # a copy, or the holder would be built from a half-filled one
        finally:
            _is_inside.reset(token)

    def __setstate__(self, state: Any) -> None:
        vars(self).update(pickle.loads(state) if isinstance(state, bytes) else state)


class _KeepingRelations(cloudpickle.Pickler):
    """Plain pickle cannot store an undefined function, such as f in f(u), under SymPy 1.13."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, sp.Rel):
            return partial(value.func, evaluate=False), value.args
        return super().reducer_override(value)


def with_relations_kept(value: object) -> bytes:
    """A pickle from which x = x does not come back as True. Deciding a relation can also take SymPy minutes."""
    _KeepingRelations(file := io.BytesIO()).dump(value)
    return file.getvalue()
