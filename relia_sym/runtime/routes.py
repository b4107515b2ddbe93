"""The quickest way to run a form on arguments of given types.

A form starts on `math` for numbers and on NumPy for arrays. It is compiled for a *pattern*, which says of each argument
whether it is an array, once the calls of that pattern have taken as long as compiling would.
"""

import itertools
import logging
from collections import defaultdict
from collections.abc import Callable
from time import perf_counter
from typing import Any

import numpy as np

from . import arrays
from .array_types import Floats
from .doubles.on_floats import OUT_OF_RANGE, SCALARS
from .forks import compiling
from .forms import Form
from .when_to_compile import AFTER_REQUEST, Account, has_numba, seconds_a_point, seconds_to_compile

_log = logging.getLogger(__name__)
Pattern = tuple[bool, ...]
POINTS_PER_THREAD = 100_000
_DOUBLE = np.dtype(np.float64)
# What compiled code raises where the host has told SciPy to. The quickest routes have no time to read the settings, so
# they catch this, and leave the call to the general route. Python makes a SystemError of an error that C code ignores.
_FROM_SCIPY = (SystemError,)
_TIMED_EVERY = 256  # only one call on numbers in so many is timed, since the clock would slow each by a tenth
# The route for numbers is written out for each count of arguments, since `*args` would add half to a call's time.
_ON_NUMBERS = """
def route({names}):
    {sampling}
    try:
        {results} = form({given})
    except HANDED_ON:
        return on_arrays({names})
    if {test}:
        return boxed(value)
    return failed(value, ({names}))
"""


class Routes:
    """Chooses how to run one form, by the types of its arguments.

    The form gives a value; or a value and whether its guard holds; or several `outputs`, each NaN where its guard
    fails. Several outputs come back as the rows of one array.
    """

    loop: Any  # the form as compiled loops

    def __init__(self, form: Form, *, is_guarded: bool, outputs: int = 1, is_compiled: bool) -> None:
        self._form, self._is_guarded, self._lead = form, is_guarded, (outputs,) * (outputs > 1)
        self._all_arrays = (True,) * form.arguments
        self._ready: set[Pattern] = {self._all_arrays} if is_compiled and form.arguments else set()
        self._accounts: dict[Pattern, Account] = defaultdict(Account)
        self._cost = seconds_to_compile(form)
        self.by_types: dict[tuple[type, ...], Callable[..., Any]] = {}

    def on_numpy(self, inputs: list[Floats]) -> Floats:
        """A new array of the values, with NaN where they do not hold."""
        raise NotImplementedError

    def completed(self, out: Floats, inputs: list[Floats], left: int) -> Any:
        """`out`, with the `left` NaNs in it recomputed."""
        raise NotImplementedError

    def __call__(self, *args: Any) -> Any:
        return (self.by_types.get(tuple(map(type, args))) or self.first_call)(*args)

    def first_call(self, *args: Any) -> Any:
        """A call with types that have no route yet."""
        if not SCALARS.issuperset(types := tuple(map(type, args))):
            return self._on_arrays(*args)
        route = self.by_types[types] = self._on_numbers(types)
        return route(*args)

    def compile(self) -> None:
        """Compile it for numbers, for arrays, and for each pattern that it has met. Other patterns follow soon."""
        for pattern in (
            {self._all_arrays, (False,) * len(self._all_arrays), *self._accounts} - {()} if has_numba() else ()
        ):
            self._compile(pattern)
        self._cost = AFTER_REQUEST

    def _compile(self, pattern: Pattern) -> None:
        with compiling:
            self.loop.entry(pattern)
            self._ready.add(pattern)
            self.by_types.clear()

    def _on_numbers(self, types: tuple[type, ...]) -> Callable[..., Any]:
        pattern, names = (False,) * len(types), [f"x{k}" for k in range(len(types))]
        is_compiled, ticks = pattern in self._ready, itertools.count(1)

        def timed(*args: Any) -> Any:
            start, value = perf_counter(), space["route"](*args)
            # The first run after a pause is slow, so one sample counts for no more than it plausibly can.
            self._accounts[pattern].add(
                min(perf_counter() - start, 3e-6 + 100 * seconds_a_point(self._form)) * _TIMED_EVERY
            )
            if types and self._accounts[pattern].repays(self._cost):
                self._compile(pattern)
            return value

        def failed(value: Any, args: tuple[Any, ...]) -> Any:
            out = np.array(value) if self._lead else np.array(np.nan)
            return self.completed(out, arrays.operands(args), 1)

        space: dict[str, Any] = {
            "HANDED_ON": (*OUT_OF_RANGE, *_FROM_SCIPY),
            "on_arrays": self._on_arrays,
            "ticks": ticks,
            "timed": timed,
        }
        space |= {"form": self.loop.entry(pattern) if is_compiled else self._form.on_floats, "failed": failed}
        space["boxed"] = np.array if self._lead else np.float64
        listed, has_test = "".join(f"{name}, " for name in names), self._is_guarded and not is_compiled
        floats = [name if kind is float else f"float({name})" for name, kind in zip(names, types, strict=True)]
        source = _ON_NUMBERS.format(
            names=listed,
            sampling="" if is_compiled else f"if not next(ticks) % {_TIMED_EVERY}: return timed({listed})",
            results="value, holds" if has_test else "value",
            given=f"({listed})" if is_compiled else ", ".join(floats),
            test="holds and " * has_test + ("(total := sum(value)) == total" if self._lead else "value == value"),
        )
        exec(source, space)
        _log.debug("%s: calls on numbers now run %s", self._form.name, "compiled" if is_compiled else "on math")
        return space["route"]

    def _on_arrays(self, *args: Any) -> Any:
        start, inputs = perf_counter(), arrays.operands(args)
        own = tuple(array.size != 1 for array in inputs)
        if any(own) and own not in self._ready:
            expected = max(array.size for array in inputs) * seconds_a_point(self._form)
            if self._accounts[own].repays(self._cost - expected):
                self._compile(own)
        if (pattern := own if any(own) and own in self._ready else self._all_arrays) in self._ready:
            out, left = self.loop(inputs, pattern)
            is_plain = [
                type(arg) is np.ndarray if is_array else type(arg) in SCALARS
                for arg, is_array in zip(args, own, strict=True)
            ]
            if pattern == own and all(is_plain) and (types := tuple(map(type, args))) not in self.by_types:
                self.by_types[types] = self._on_vectors(pattern)
        else:
            out = self.on_numpy(inputs)
            left = np.count_nonzero(out != out)
        way = "compiled" if pattern in self._ready else "on NumPy"
        _log.debug("%s: ran %s for %d values, and left %d to later tiers", self._form.name, way, out.size, left)
        if pattern is not own and any(own):
            self._accounts[own].add(perf_counter() - start)
        return self.completed(out, inputs, left) if left else out if out.ndim else out[()]

    def _on_vectors(self, pattern: Pattern) -> Callable[..., Any]:
        """Make a route that calls the compiled loop at once, where the arrays are contiguous doubles.

        The loop returns its count of NaNs, or −1 if the arrays differ in length.
        """
        entry, places, lead = (
            self.loop.entry(pattern),
            [k for k, is_array in enumerate(pattern) if is_array],
            self._lead,
        )
        empty, contiguous = np.empty, (_DOUBLE.itemsize,)
        _log.debug("%s: calls on vectors now go straight to the compiled loop", self._form.name)

        def route(*args: Any) -> Any:
            for place in places:
                array = args[place]
                if array.strides != contiguous or array.dtype is not _DOUBLE:
                    return self._on_arrays(*args)
            if len(array) < 2 * POINTS_PER_THREAD:
                out = empty(lead + array.shape)
                try:
                    if not (left := entry(out, args)):
                        return out
                except _FROM_SCIPY:
                    return self._on_arrays(*args)
                if left > 0:
                    return self.completed(out, arrays.operands(args), left)
            return self._on_arrays(*args)

        return route
