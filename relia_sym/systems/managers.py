"""Making one of OxiDD's managers of nodes, and getting a diagram out of it as arrays."""

from collections.abc import Sequence
from itertools import pairwise, takewhile
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple, TypeVar

import numpy as np
from oxidd.bcdd import BCDDManager
from oxidd.bdd import BDDManager
from oxidd.zbdd import ZBDDManager

from relia_sym.runtime.array_types import Indices
from relia_sym.work import limits

Manager = TypeVar("Manager", BCDDManager, BDDManager, ZBDDManager)
_NODES_A_CACHE_ENTRY = 8


class Exported(NamedTuple):
    """Nodes are numbered from 1: the constants, and then from the lowest level up. A minus sign is a complement."""

    roots: list[int]
    branches: Indices  # the high and the low of each node that is no constant
    levels: list[tuple[int, int, int]]  # a variable, and where its rows of branches start and stop


def new_manager(kind: type[Manager], nodes: int, variables: int) -> Manager:
    """With a quarter to spare, OxiDD collects no garbage in an attempt that succeeds, and so its count is exact."""
    manager = kind(nodes + nodes // 4 + variables, nodes // _NODES_A_CACHE_ENTRY, 1)
    manager.add_vars(variables)
    return manager


def exported(roots: Sequence[Any], constants: int, what: str) -> Exported:
    """Read the nodes from a DDDMP file, which is five times as quick as asking OxiDD for each."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "diagram")
        roots[0].manager.export_dddmp(path, roots, ascii=True)
        with path.open() as lines:
            header = {key: values for key, *values in map(str.split, takewhile(".nodes\n".__ne__, lines))}
            count, rows = int(header[".nnodes"][0]) - constants, np.empty((0, 3), np.intp)
            limits.require_within(count, limits.DIAGRAM_NODES, what)
            if count:
                rows = np.loadtxt(lines, np.intp, skiprows=constants, usecols=(1, 2, 3), max_rows=count, ndmin=2)
    spans = pairwise(np.flatnonzero(np.diff(rows[:, 0], prepend=-1, append=-1)).tolist())
    levels = [(int(header[".ids"][rows[start, 0]]), start, stop) for start, stop in spans]
    return Exported(list(map(int, header[".rootids"])), rows[:, 1:], levels)
