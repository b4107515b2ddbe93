"""The assembly plan, as CSV that is safe to open in a spreadsheet."""

import csv
import io

import numpy as np

from relia_sym.io.layouts import Parts
from relia_sym.models.assembly import Assemblies


def as_text(label: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return f"'{label}" if label.startswith(("=", "+", "-", "@")) else label


def leftovers(result: Assemblies) -> np.ndarray:
    """The row and type of each part that goes into no assembly."""
    unused = ~np.isnan(result.life)
    unused[result.plan, np.arange(result.plan.shape[1])] = False
    return np.argwhere(unused)


def plan_csv(parts: Parts, result: Assemblies) -> bytes:
    """A line for every part: the assemblies from the best down, then what is left over."""
    (count, types), left = result.plan.shape, leftovers(result)
    rows = np.concatenate([result.plan.ravel(), left[:, 0]])
    kinds = np.concatenate([np.tile(np.arange(types), count), left[:, 1]])
    assemblies = [*np.repeat(np.arange(1, count + 1), types).tolist(), *[""] * len(left)]
    status = ["assembled"] * result.plan.size + np.where(
        result.screened[tuple(left.T)], "screened out", "left over"
    ).tolist()
    units, names = [*map(as_text, parts.units), *[""] * int(parts.spare.sum())], list(map(as_text, parts.types))
    lives = [f"{life:.10g}" if life < np.inf else "unlimited" for life in result.life[rows, kinds].tolist()]
    origins = (
        map(names.__getitem__, kinds.tolist()),
        map(units.__getitem__, rows.tolist()),
        parts.row_numbers[rows, kinds].tolist(),
    )
    stream = io.StringIO()
    # Where a spreadsheet splits at semicolons, an unquoted label could start a new cell with a formula.
    writer = csv.writer(
        stream, quoting=csv.QUOTE_NONNUMERIC if any(";" in label for label in units + names) else csv.QUOTE_MINIMAL
    )
    writer.writerow(["assembly", "part", "unit", "row", "life", "status"])
    writer.writerows(zip(assemblies, *origins, lives, status, strict=True))
    text = stream.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig")  # Excel needs the mark to read UTF-8
