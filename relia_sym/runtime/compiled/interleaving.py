"""A loop that keeps several vectors in flight.

A polynomial is a chain of dependent steps, and the processor idles between them unless it has another chain to
work on. LLVM's own estimate misses that. Numba has no hint for one loop, so the loop is built here.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .kernels import inline

_WAYS = 4


def _interleave(back_edge: Any) -> None:
    module = back_edge.module
    hint = module.add_metadata(["llvm.loop.interleave.count", ir.IntType(32)(_WAYS)])
    # LLVM knows a loop by a node whose first operand is the node itself.
    identity = ir.MDValue(module, [], name=str(len(module.metadata)))
    identity.operands = (identity, hint)
    back_edge.metadata["llvm.loop"] = identity


def sweeping(step: Callable[..., Any], *, interleaved: bool = True) -> Any:
    """A function `(count, state)` for compiled code. It calls `step(i, *state)` for each i, and counts the Trues."""
    inlined = inline(step)

    @intrinsic
    def sweep(context: Any, count: Any, state: Any) -> Any:
        callee = types.Dispatcher(inlined)
        call = context.resolve_function_type(callee, (types.intp, *state), {})

        def emit(target: Any, builder: Any, signature: Any, args: Any) -> Any:
            total = cgutils.alloca_once_value(builder, target.get_constant(types.intp, 0))
            with cgutils.for_range(builder, args[0]) as loop:
                result = target.get_function(callee, call)(
                    builder, [loop.index, *cgutils.unpack_tuple(builder, args[1])]
                )
                if call.return_type == types.boolean:
                    builder.store(builder.add(builder.load(total), builder.zext(result, cgutils.intp_t)), total)
                last = builder.block
            if interleaved:
                _interleave(last.terminator)
            return builder.load(total)

        return types.intp(types.intp, state), emit

    sweep.__wrapped__ = step  # so that the cache's fingerprint covers the step's code
    return sweep
