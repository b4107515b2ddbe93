"""A bound on the work of one step, since a SymPy call may never return.

Work is counted in Python calls, about a million a second, so that a slow machine reaches the same verdict.
"""

import inspect
import itertools
import logging
import sys
import threading
import traceback
from collections.abc import Callable
from types import FrameType
from typing import TypeVar

import mpmath
import sympy as sp
from mpmath.libmp import NoConvergence
from sympy.core.parameters import global_parameters
from sympy.polys.polyerrors import BasePolynomialError

from relia_sym.work.budget import GaveUp
from relia_sym.work.calls import observe_calls
from relia_sym.work.deferred_log import debug_later

Result = TypeVar("Result")
_log = logging.getLogger(__name__)
_MOST_BITS, _MOST_FACTORS = 10**7, 10**5  # an exact power or factorial of this length takes about a second
_HIGHEST_DEGREE = 10**4
_MAY_BE_VAST = {"_eval_power", "eval", "multinomial_coefficients", "dmp_from_dict"}  # functions of SymPy's
_SLIPS = (AttributeError, NameError, TypeError)
_LIBRARIES = ("mpmath", "numpy", "scipy", "sympy")
# The ways in which those libraries say that something is beyond them.
_BEYOND_THEM = (
    *(*_SLIPS, ArithmeticError, LookupError, RuntimeError, ValueError),
    *(BasePolynomialError, NoConvergence, sp.PoleError, GaveUp),
)


class Beyond(Exception):
    """No checked method applies here. Unlike a failure inside SymPy, it passes through `attempt`."""


class _Exhausted(BaseException):
    """This does not derive from Exception, so that no `except Exception` in SymPy can swallow it."""


class _Vast(BaseException):
    """SymPy is about to work out a number such as 3^(10^14) digit by digit, in one call that would never return."""


def _is_vast(frame: FrameType) -> bool:
    """Whether the call, one of `_MAY_BE_VAST`, would multiply out too many factors or list too many coefficients."""
    args = [frame.f_locals.get(name) for name in frame.f_code.co_varnames[: frame.f_code.co_argcount]]
    match args:
        case [sp.Rational() as base, sp.Rational() as exponent]:
            return bool((max(abs(base.p), base.q).bit_length() - 1) * abs(exponent.p) > _MOST_BITS * exponent.q)
        case [sp.factorial | sp.gamma | sp.harmonic, sp.Rational() as count, *_]:
            return abs(count.p) > _MOST_FACTORS * count.q
        case [sp.binomial, sp.Rational() as count, sp.Integer() as chosen]:
            return min(chosen.p, abs(count.p // count.q - chosen.p)) > _MOST_FACTORS
        case [int(), int(power)]:
            return power > _HIGHEST_DEGREE
        case [dict(terms), *_]:
            return any(max(degrees, default=0) > _HIGHEST_DEGREE for degrees in terms)
    return False


def _package_of(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__")).partition(".")[0]


def _may_raise_in(frame: FrameType) -> bool:
    """Python drops an exception in a closing generator, in `__del__` or in a weak reference's callback.

    It also ends the tracing, and so the bound. The standard library has such callbacks under plain names.
    """
    code, package = frame.f_code, _package_of(frame)
    return (
        code.co_name.isalpha() and not code.co_flags & inspect.CO_GENERATOR and package not in sys.stdlib_module_names
    )


def _is_own_mistake(error: BaseException) -> bool:
    """Whether it is the kind of error that a slip in code gives, and no library that we called raised it."""
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    beyond_ours = itertools.takewhile(lambda frame: _package_of(frame) != "relia_sym", reversed(frames))
    in_library = any(
        _package_of(frame) in _LIBRARIES or frame.f_code.co_filename.startswith("<lambdify") for frame in beyond_ours
    )
    return isinstance(error, _SLIPS) and not in_library


class _Allowance:
    def __init__(self, calls: int) -> None:
        self.left = calls

    def spend(self, frame: FrameType, event: str = "call", argument: object = None) -> None:
        self.left -= 1
        if frame.f_code.co_name in _MAY_BE_VAST and _is_vast(frame):
            raise _Vast
        if self.left < 0 and _may_raise_in(frame):
            raise _Exhausted


_innermost: dict[int, _Allowance] = {}  # the allowance of the attempt that each thread is in


def attempt(calls: int, step: Callable[[], Result]) -> Result | None:
    """The step's result; or None if it fails, or needs more than that many calls. Attempts may be nested."""
    thread = threading.get_ident()
    outer = _innermost.get(thread)
    granted = min(calls, outer.left) if outer else calls
    allowance, settings = _Allowance(granted), (mpmath.mp.prec, global_parameters.evaluate)
    stop_charging = observe_calls(allowance.spend)
    try:
        _innermost[thread] = allowance
        return step()
    except (_Exhausted, _Vast, *_BEYOND_THEM) as error:
        # mpmath's intervals catch every exception in a comparison, so running out may surface as a TypeError.
        if allowance.left >= 0 and _is_own_mistake(error):
            raise
        if allowance.left < 0 and granted < calls:
            raise _Exhausted from None  # the outer attempt ran out, which a cache must not take for this step's failure
        if allowance.left < 0:
            debug_later(_log, "a step was stopped at its limit of %s calls", calls)
        return None
    finally:
        _innermost.pop(thread, None)
        stop_charging()
        mpmath.mp.prec, global_parameters.evaluate = settings
        if outer:
            outer.left -= granted - allowance.left
            _innermost[thread] = outer


def attempt_whole(calls: int, step: Callable[[], Result]) -> Result | None:
    """As `attempt`, for a step whose caller could not take cases. So `Beyond` gives None as well."""
    try:
        return attempt(calls, step)
    except Beyond:
        return None
