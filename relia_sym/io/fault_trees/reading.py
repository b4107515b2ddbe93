"""From files to a system and its chances."""

import math
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import sympy as sp

from relia_sym.errors import InputError, warn
from relia_sym.io.fault_trees import grammar
from relia_sym.io.fault_trees.arithmetic import decimal, settled
from relia_sym.io.fault_trees.chances import chances_of
from relia_sym.io.fault_trees.documents import read_document
from relia_sym.io.fault_trees.gates import is_logical, logic_of
from relia_sym.io.fault_trees.model import Model
from relia_sym.io.fault_trees.nodes import Node
from relia_sym.io.fault_trees.units import unit_of_mission_time
from relia_sym.systems.logic import Logic
from relia_sym.systems.system import System, system_of
from relia_sym.work.threads import one_at_a_time

File: TypeAlias = str | os.PathLike[str]


@dataclass(frozen=True)
class FaultTree:
    top: str
    logic: Logic
    chances: dict[sp.Symbol, sp.Expr]
    depends_on_time: bool


@one_at_a_time
def read_fault_tree(
    files: File | Iterable[File], t: float | sp.Expr | None = None, *, top: str | None = None
) -> tuple[System, dict[sp.Symbol, sp.Expr]]:
    """Read a fault tree from files in the Open-PSA Model Exchange Format.

    A deviate is taken at its mean, with a warning. What is not supported and might change the result is refused, with
    its file and line.

    Parameters
    ----------
    files : str or path, or a list of them
        The files, which together form one model.
    t : float or sympy.Expr, optional
        The mission time, in the unit of the model's rates. It is needed if a chance depends on it.
    top : str, optional
        The gate to analyse. The default is the one gate that no other uses.

    Returns
    -------
    tuple of System and dict
        The system, whose parts are the basic events that the top event reaches, each as ``sympy.Symbol(name)``; and
        each part's chance of having failed. That is a Float, or a formula if it depends on a symbolic ``t``.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import sympy as sp
    >>> import relia_sym as rs
    >>> text = '''<opsa-mef><define-fault-tree name="cooling">
    ...   <define-gate name="dry"><or><event name="pump"/><event name="valve"/></or></define-gate>
    ...   <define-basic-event name="valve"><float value="0.01"/></define-basic-event>
    ...   <define-basic-event name="pump">
    ...     <exponential><float value="2e-4"/><system-mission-time/></exponential>
    ...   </define-basic-event>
    ... </define-fault-tree></opsa-mef>'''
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "cooling.xml")
    ...     _ = file.write_text(text)
    ...     system, chances = rs.read_fault_tree(file, sp.Symbol("t"))
    >>> chances
    {pump: 1 - exp(-t/5000), valve: 0.0100000000000000}
    >>> round(float(system.failure(chances).subs("t", 100)), 6)
    0.029603
    """
    tree = read_tree(_paths(files), mission_time("t", t), top)
    return system_of(tree.logic), tree.chances


def read_tree(paths: Sequence[str], time: sp.Expr | None, top: str | None) -> FaultTree:
    for index, path in enumerate(paths):
        if path in paths[:index]:
            raise InputError(f"{path} is given twice")
    nodes = Model([read_document(path) for path in paths]).reached_from(top)
    logic = logic_of(nodes)
    numeric = [node for node in nodes if not is_logical(node)]
    unit = unit_of_mission_time(numeric)
    chances = dict(zip(logic.parts, chances_of(numeric, time), strict=True))
    if unit == "years":
        warn("the model's laws are in years, so the mission time is taken in years too", stacklevel=4)
    if deviates := [node for node in numeric if node.tag in grammar.DEVIATES]:
        warn(_about_deviates(deviates), stacklevel=4)
    return FaultTree(nodes[-1].name, logic, chances, any(node.tag == "system-mission-time" for node in numeric))


def _about_deviates(deviates: Sequence[Node]) -> str:
    message = f"each deviate is taken at its mean, as in SCRAM: {len(deviates):,} in all, one in {deviates[0].place}"
    if any(node.tag == "histogram" for node in deviates):
        return f"{message}; a histogram's bin is read as an upper bound and a weight"
    return message


def _paths(files: File | Iterable[File]) -> list[str]:
    given = list(files) if isinstance(files, Iterable) and not isinstance(files, str) else [files]
    if not given or not all(isinstance(file, str | os.PathLike) for file in given):
        raise InputError("files must be a path, or a list of one or more paths")
    return [os.fspath(file) for file in given]


def mission_time(name: str, given: object) -> sp.Expr | None:
    """A float is taken as the decimal that it prints as, so that it can equal a time in the file."""
    if given is None:
        return None
    try:
        time = sp.sympify(given, strict=True)
    except sp.SympifyError:
        time = None
    if not isinstance(time, sp.Expr) or time.is_Matrix:
        raise InputError(f"{name} must be one number or a SymPy expression, not a {type(given).__name__}")
    is_unusable = time.is_number and not (time.is_real and math.isfinite(time))
    if is_unusable or time.is_negative:
        raise InputError(f"{name} must be finite and zero or more, not {given}")
    if not time.is_number:
        return time
    return decimal(repr(float(time))) if time.is_Float else settled(time)
