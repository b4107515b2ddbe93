"""Pickling what holds a user's functions. Pickle alone finds a function by its name, which a claim has taken over."""

import pickle
from contextvars import ContextVar
from typing import Any

_is_inside = ContextVar("is_inside", default=False)


class HoldsFunctions:
    """Its state is pickled by value. A function may lead back to its holder, which the inner pickler then keeps."""

    def __copy__(self) -> Any:
        other = object.__new__(type(self))
        vars(other).update(vars(self))
        return other

    def __getstate__(self) -> Any:
        import cloudpickle

        if _is_inside.get():
            return vars(self)
        token = _is_inside.set(True)
        try:
            return cloudpickle.dumps(dict(vars(self)))  # a copy, or the holder would be built from a half-filled one
        finally:
            _is_inside.reset(token)

    def __setstate__(self, state: Any) -> None:
        vars(self).update(pickle.loads(state) if isinstance(state, bytes) else state)
