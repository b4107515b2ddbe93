"""A bound on the work of one step, since a SymPy call may never return.

Work is counted in Python calls, about a million a second, so that a slow machine reaches the same verdict.
"""

import inspect
import sys
from collections.abc import Callable
from types import FrameType
from typing import TypeVar

import mpmath
import sympy as sp
from mpmath.libmp import NoConvergence
from sympy.core.parameters import global_parameters
from sympy.polys.polyerrors import BasePolynomialError

from relia_sym.precision.enclosure import Unresolved

Result = TypeVar("Result")
_MOST_BITS = 10**7  # an exact power of this length takes about a second
# The ways in which SymPy and mpmath say that something is beyond them.
_BEYOND_THEM = (
    *(ArithmeticError, AttributeError, LookupError, NameError, RuntimeError, TypeError, ValueError),
    *(BasePolynomialError, NoConvergence, sp.PoleError, Unresolved),
)


class Beyond(Exception):
    """No checked method applies here. Unlike a failure inside SymPy, it passes through `attempt`."""


class _Exhausted(BaseException):
    """This does not derive from Exception, so that no `except Exception` in SymPy can swallow it."""


class _Vast(BaseException):
    """SymPy is about to work out a power such as 3^(10^14) digit by digit, in one call that would never return."""


def _is_vast(base: object, exponent: object) -> bool:
    if not (isinstance(base, sp.Rational) and isinstance(exponent, sp.Rational)):
        return False
    return (max(abs(base.p), base.q).bit_length() - 1) * abs(exponent.p) > _MOST_BITS * exponent.q


def _may_raise_in(frame: FrameType) -> bool:
    """Python drops an exception in a closing generator, in `__del__` or in a weak reference's callback.

    It also ends the tracing, and so the bound. The standard library has such callbacks under plain names.
    """
    code, package = frame.f_code, str(frame.f_globals.get("__name__")).partition(".")[0]
    return (
        code.co_name.isalpha() and not code.co_flags & inspect.CO_GENERATOR and package not in sys.stdlib_module_names
    )


class _Allowance:
    def __init__(self, calls: int) -> None:
        self.left = calls

    def spend(self, frame: FrameType, event: str, argument: object) -> None:
        self.left -= 1
        if frame.f_code.co_name == "_eval_power" and _is_vast(frame.f_locals.get("self"), frame.f_locals.get("expt")):
            raise _Vast
        if self.left < 0 and _may_raise_in(frame):
            raise _Exhausted


def attempt(calls: int, step: Callable[[], Result]) -> Result | None:
    """The step's result; or None if it fails, or needs more than that many calls. Attempts may be nested."""
    tracer = sys.gettrace()
    outer = getattr(tracer, "__self__", None)
    granted = min(calls, outer.left) if isinstance(outer, _Allowance) else calls
    allowance, settings = _Allowance(granted), (mpmath.mp.prec, global_parameters.evaluate)
    try:
        sys.settrace(allowance.spend)
        return step()
    except _Exhausted:
        if granted < calls:
            raise  # the outer attempt ran out, and a cache must not remember that as this step's failure
        return None
    except (_Vast, *_BEYOND_THEM):
        return None
    finally:
        sys.settrace(None)
        mpmath.mp.prec, global_parameters.evaluate = settings
        if isinstance(outer, _Allowance):
            outer.left -= granted - allowance.left
        sys.settrace(tracer)
