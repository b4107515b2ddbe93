"""Reliability models of machine parts: derived in SymPy, generated as fast code, checked with mpmath."""

import lazy_loader as _lazy

# The public names are those of __init__.pyi. Each loads on first use: SymPy alone takes longer to import than most
# jobs take to run.
_public, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    if name == "__version__":
        from importlib.metadata import version

        return version("relia-sym")
    return _public(name)
