"""Broadcasting as a ufunc does it, in blocks that stay in the cache."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

__all__ = ["ArrayLike", "Result", "evaluate", "operands"]

Result: TypeAlias = NDArray[np.float64]
BLOCK = 12_288


def operands(args: tuple[ArrayLike, ...]) -> list[Any]:
    """Arrays of real numbers. Their types are left alone, to be converted a block at a time."""
    arrays = [np.asarray(arg) for arg in args]
    for index, array in enumerate(arrays):
        if array.dtype.kind == "O" and not any(item is None or isinstance(item, str) for item in array.flat):
            arrays[index] = array.astype(np.float64)
        elif array.dtype.kind not in "biuf":
            raise TypeError(f"argument {index + 1} must hold real numbers, not {array.dtype}")
    return arrays


def blocks(inputs: list[Any], out: Result, *, contiguous: bool = False) -> Any:
    """An iterator over matching float64 blocks of the result and the inputs."""
    layout: list[Any] = ["contig", "aligned"] if contiguous else []
    modes: list[Any] = [["writeonly", *layout]] + [["readonly", *layout]] * len(inputs)
    return np.nditer(
        [out, *inputs],
        flags=["external_loop", "buffered", "ranged", "zerosize_ok", "delay_bufalloc"],
        op_flags=modes,
        op_dtypes=[np.float64] * (len(inputs) + 1),
        casting="same_kind",
        buffersize=BLOCK,
    )


@np.errstate(all="ignore")
def evaluate(body: Callable[..., Any], *args: Any) -> Any:
    """Apply `body`, which is written for float64 scalars or arrays, to any real arguments."""
    for arg in args:
        if not isinstance(arg, (float, int)):
            break
    else:
        return np.float64(body(*map(np.float64, args)))
    arrays = operands(args)
    out = np.empty(np.broadcast_shapes(*[array.shape for array in arrays]))
    if out.size <= BLOCK:
        out[...] = body(*[array.astype(np.float64, copy=False) for array in arrays])
        return out[()] if out.ndim == 0 else out
    # Scalars stay scalars, so that what depends on them alone is computed once a block.
    values = [np.float64(array.flat[0]) for array in arrays]
    varying = [index for index, array in enumerate(arrays) if array.size > 1]
    with blocks([arrays[index] for index in varying], out) as iterator:
        iterator.reset()
        for target, *block in iterator:
            for index, values_in_block in zip(varying, block, strict=True):
                values[index] = values_in_block
            target[...] = body(*values)
    return out
