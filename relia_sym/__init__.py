"""Reliability models of machine parts: derived in SymPy, generated as fast code, checked with mpmath."""

import lazy_loader as _lazy

from relia_sym.runtime.host_settings import under_defaults as _under_defaults

# The public names are those of __init__.pyi. Each loads on first use: SymPy alone takes longer to import than most
# jobs take to run.
_public, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)


@_under_defaults  # a module may compute tables as it loads
def __getattr__(name: str) -> object:
    if name == "__version__":
        from importlib.metadata import version

        return version("relia-sym")
    return _public(name)
