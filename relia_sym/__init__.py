"""Reliability models of machine parts: derived in SymPy, generated as fast code, checked with mpmath."""

import importlib as _importlib
import typing as _typing

if _typing.TYPE_CHECKING:
    from relia_sym.errors import InputError as InputError
    from relia_sym.errors import ModelWarning as ModelWarning
    from relia_sym.models.assembly import selective_assembly as selective_assembly
    from relia_sym.models.batch_life import BatchLife as BatchLife
    from relia_sym.models.batch_life import compare_makers as compare_makers
    from relia_sym.models.cycle_time import CycleTime as CycleTime
    from relia_sym.models.fitting import fit_law as fit_law
    from relia_sym.models.general_interference import interference as interference
    from relia_sym.models.interference import interference_failure as interference_failure
    from relia_sym.models.interference import interference_reliability as interference_reliability
    from relia_sym.models.interference import required_limit as required_limit
    from relia_sym.models.laws import Deterministic as Deterministic
    from relia_sym.models.laws import Erlang as Erlang
    from relia_sym.models.laws import ErlangMixture as ErlangMixture
    from relia_sym.models.laws import Exponential as Exponential
    from relia_sym.models.laws import Hyperexponential as Hyperexponential
    from relia_sym.models.laws import Hypoexponential as Hypoexponential
    from relia_sym.models.laws import PhaseType as PhaseType
    from relia_sym.models.mechanism import Dimension as Dimension
    from relia_sym.models.mechanism import Mechanism as Mechanism
    from relia_sym.models.reshuffling import gain_experiment as gain_experiment
    from relia_sym.models.reshuffling import reshuffle as reshuffle
    from relia_sym.models.series import reliability_gain as reliability_gain
    from relia_sym.models.series import safety_index as safety_index
    from relia_sym.models.series import series_failure as series_failure
    from relia_sym.models.series import series_reliability as series_reliability
    from relia_sym.models.tool_wear import ToolWear as ToolWear
    from relia_sym.symbolic.claims import APPROXIMATE as APPROXIMATE
    from relia_sym.symbolic.claims import CONTRADICTED as CONTRADICTED
    from relia_sym.symbolic.claims import CORRECTED as CORRECTED
    from relia_sym.symbolic.claims import PROVED as PROVED
    from relia_sym.symbolic.claims import REPRODUCED as REPRODUCED
    from relia_sym.symbolic.claims import UNVERIFIABLE as UNVERIFIABLE
    from relia_sym.symbolic.claims import Finding as Finding
    from relia_sym.symbolic.claims import agreement as agreement
    from relia_sym.symbolic.claims import all_of as all_of
    from relia_sym.symbolic.claims import approximation as approximation
    from relia_sym.symbolic.claims import identity as identity
    from relia_sym.symbolic.claims import inequality as inequality
    from relia_sym.symbolic.claims import misprint as misprint
    from relia_sym.symbolic.claims import unverifiable as unverifiable
    from relia_sym.symbolic.derivation import Derivation as Derivation
    from relia_sym.symbolic.functions import Phi as Phi
    from relia_sym.symbolic.laplace import invert_laplace as invert_laplace

# Names load on first use: SymPy alone takes longer to import than most jobs take to run.
_MODULES = {
    "errors": ["InputError", "ModelWarning"],
    "models.assembly": ["selective_assembly"],
    "models.batch_life": ["BatchLife", "compare_makers"],
    "models.cycle_time": ["CycleTime"],
    "models.fitting": ["fit_law"],
    "models.general_interference": ["interference"],
    "models.interference": ["interference_failure", "interference_reliability", "required_limit"],
    "models.laws": [
        "Deterministic",
        "Erlang",
        "ErlangMixture",
        "Exponential",
        "Hyperexponential",
        "Hypoexponential",
        "PhaseType",
    ],
    "models.mechanism": ["Dimension", "Mechanism"],
    "models.reshuffling": ["reshuffle", "gain_experiment"],
    "models.series": ["reliability_gain", "safety_index", "series_failure", "series_reliability"],
    "models.tool_wear": ["ToolWear"],
    "symbolic.claims": [
        "APPROXIMATE",
        "CONTRADICTED",
        "CORRECTED",
        "PROVED",
        "REPRODUCED",
        "UNVERIFIABLE",
        "Finding",
        "agreement",
        "all_of",
        "approximation",
        "identity",
        "inequality",
        "misprint",
        "unverifiable",
    ],
    "symbolic.derivation": ["Derivation"],
    "symbolic.functions": ["Phi"],
    "symbolic.laplace": ["invert_laplace"],
}
__all__ = [name for names in _MODULES.values() for name in names]


def __getattr__(name: str) -> _typing.Any:
    for module, names in _MODULES.items():
        if name in names:
            globals()[name] = getattr(_importlib.import_module(f"relia_sym.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module 'relia_sym' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
