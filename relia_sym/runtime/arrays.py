"""Broadcasting as a ufunc does it, in blocks that stay in the cache."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .array_types import Doubles, Floats
from .doubles.on_floats import OUT_OF_RANGE, SCALARS
from .forms import Form
from .labels import axes_of, clash, unmasked

__all__ = ["ArrayLike", "Result", "evaluate", "operands"]

Result: TypeAlias = Floats
BLOCK = 16_000
_MOST_OPERANDS = 60  # `np.nditer` takes few more arrays than this
_SHORT = 4  # a formula of at most so many operations is not worth cutting into blocks
_PLAIN = (np.ndarray, float, int, np.float64)


def operands(args: tuple[ArrayLike, ...]) -> list[Floats]:
    """Convert the arguments to arrays of real numbers. Their dtypes are converted later, a block at a time."""
    if all(type(arg) in _PLAIN for arg in args):
        arrays = list(map(np.asarray, args))
    elif problem := clash({f"argument {index}": axes_of(arg) for index, arg in enumerate(args, 1)}):
        raise ValueError(problem)
    else:
        arrays = list(map(unmasked, args))
    for index, array in enumerate(arrays):
        if array.dtype.kind == "O" and not any(item is None or isinstance(item, str) for item in array.flat):
            with suppress(TypeError):  # such as for a symbol
                arrays[index] = array.astype(np.float64)
        if arrays[index].dtype.kind not in "biuf":
            raise TypeError(f"argument {index + 1} must hold real numbers, not {array.dtype}")
    return arrays


def shape_of(arrays: list[Floats]) -> tuple[int, ...]:
    """The shape that the arrays broadcast to. `np.broadcast` is slower, and takes at most 64 arrays."""
    shapes = {array.shape for array in arrays} - {()}
    return np.broadcast_shapes(*shapes) if len(shapes) > 1 else shapes.pop() if shapes else ()


def blocks(
    inputs: list[Floats], out: Result, start: int, stop: int, longest: int, *, is_written: bool = True
) -> Iterator[list[Floats]]:
    """Matching contiguous float64 blocks of the result and the inputs, over a range of the result."""
    if all(x.size == out.size and x.dtype == np.float64 and x.flags.c_contiguous and x.flags.aligned for x in inputs):
        flat = [array.reshape(-1) for array in (out, *inputs)]
        for first in range(start, stop, longest):
            yield [array[first : min(first + longest, stop)] for array in flat]
        return
    if len(inputs) > _MOST_OPERANDS:
        whole = [np.ascontiguousarray(np.broadcast_to(x, out.shape), np.float64) for x in inputs]
        yield from blocks(whole, out, start, stop, longest)
        return
    # Inputs are made contiguous by hand: with the "contig" flag, NumPy 2.0 leaves a broadcast input's buffer unfilled.
    constants = [np.full(min(BLOCK, out.size), x.flat[0], np.float64) if x.size == 1 else None for x in inputs]
    varying = [x for x in inputs if x.size != 1]
    modes: list[Any] = [["writeonly" if is_written else "readonly", "contig", "aligned"]]
    iterator: Any = np.nditer(
        [out, *varying],
        flags=["external_loop", "buffered", "ranged", "delay_bufalloc"],
        op_flags=modes + [["readonly", "aligned"]] * len(varying),
        op_dtypes=[np.float64] * (1 + len(varying)),
        order="C",
        casting="same_kind",
        buffersize=BLOCK,
    )
    with iterator:
        iterator.iterrange = (start, stop)
        for parts in iterator:
            target, *rest = parts if varying else [parts]
            own = map(np.ascontiguousarray, rest)
            yield [target, *[next(own) if same is None else same[: len(target)] for same in constants]]


def evaluate(form: Form, *args: Any) -> Any:
    """Apply a generated form that needs no guard to any real arguments."""
    if SCALARS.issuperset(map(type, args)):
        try:
            if (value := form.on_floats(*map(float, args))) == value:
                return np.float64(value)
        except OUT_OF_RANGE:
            pass
    out = applied(form.function, operands(args), short=form.operations <= _SHORT)
    return out if out.ndim else out[()]


@np.errstate(all="ignore")
def applied(body: Callable[..., Any], arrays: list[Floats], *, short: bool = False) -> Result:
    """A new array of the values of `body`, which is written for float64. A `short` one gains nothing from blocks."""
    shape = shape_of(arrays)
    if short or math.prod(shape) <= BLOCK:
        doubles = [array.astype(np.float64, copy=False) if array.ndim else np.float64(array) for array in arrays]
        result = body(*doubles)
        is_own = isinstance(result, np.ndarray) and not any(result is array for array in doubles)
        return result if is_own and result.shape == shape else np.full(shape, result, dtype=np.float64)
    out = np.empty(shape)
    # Scalars stay scalars, so that what depends on them alone is computed once a block.
    values: list[Doubles] = [np.float64(array.flat[0]) for array in arrays]
    varying = [index for index, array in enumerate(arrays) if array.size > 1]
    for target, *block in blocks([arrays[index] for index in varying], out, 0, out.size, BLOCK):
        for index, values_in_block in zip(varying, block, strict=True):
            values[index] = values_in_block
        target[...] = body(*values)
    return out


def redone(form: Form, out: Result, inputs: list[Floats]) -> Any:
    """Recompute the NaNs in `out` with NumPy, whose kernels have a wider range than the compiled ones."""
    is_left = np.isnan(out)
    out[is_left] = applied(form, [np.broadcast_to(x, out.shape)[is_left] for x in inputs])
    return out if out.ndim else out[()]
