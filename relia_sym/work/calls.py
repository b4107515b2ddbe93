"""Watching the Python calls that one thread makes. Their count measures work alike on every machine."""

import sys
import threading
from collections.abc import Callable
from functools import partial

Observer = Callable[..., None]  # it is given the frame of each call, and under Python 3.11 a tracer's other arguments

if sys.version_info >= (3, 12):
    _TOOLS = (4, 3)  # the identifiers that Python sets aside for no debugger, profiler or optimiser
    _CALLS = (sys.monitoring.events.PY_START, sys.monitoring.events.PY_RESUME)
    _observers: dict[int, Observer] = {}  # by thread

    def _on_call(code: object, offset: int) -> None:
        if observer := _observers.get(threading.get_ident()):
            observer(sys._getframe(1))

    def observe_calls(observer: Observer) -> Callable[[], None]:
        """Show this thread's calls to the observer alone, until the function that is returned is called."""
        thread = threading.get_ident()
        if outer := _observers.get(thread):
            _observers[thread] = observer
            return partial(_observers.__setitem__, thread, outer)
        tool = min(_TOOLS, key=lambda each: sys.monitoring.get_tool(each) is not None)
        sys.monitoring.use_tool_id(tool, "relia-sym")
        for event in _CALLS:
            sys.monitoring.register_callback(tool, event, _on_call)
        sys.monitoring.set_events(tool, sum(_CALLS))

        def _release() -> None:
            del _observers[thread]
            sys.monitoring.set_events(tool, 0)
            sys.monitoring.free_tool_id(tool)

        _observers[thread] = observer
        return _release

else:

    def observe_calls(observer: Observer) -> Callable[[], None]:
        """Python 3.11 has one tracer, so a debugger or a coverage tool sees nothing until it is handed back."""
        hand_back = partial(sys.settrace, sys.gettrace())
        sys.settrace(observer)
        return hand_back


def calls_in(step: Callable[[], object]) -> int:
    """How many Python functions a step calls."""
    count = 0

    def _counted(*_: object) -> None:
        nonlocal count
        count += 1

    stop = observe_calls(_counted)
    try:
        step()
    finally:
        stop()
    return count
