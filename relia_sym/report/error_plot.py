"""An evaluator's error over its domain, beside that of the formula evaluated as printed."""

import numpy as np
from matplotlib.figure import Figure

from relia_sym.codegen.emit.in_memory import evaluator
from relia_sym.codegen.stabilise.stabiliser import as_printed
from relia_sym.common.canvas import COLOURS, plain
from relia_sym.common.internals import internals
from relia_sym.precision.scoring import error_at
from relia_sym.symbolic.derivations.derivation import Formula
from relia_sym.symbolic.typesetting.notation import as_unicode
from relia_sym.verification.results import Precision

# Errors are drawn within these, so that zero and infinity have a place on a logarithmic axis.
_EXACT, _LOST = 1e-17, 10.0


def draw(figure: Figure, precision: Precision) -> None:
    from scipy.stats import rankdata

    points, reference = precision.scores["numpy"].points, precision.reference
    printed = np.broadcast_to(evaluator(as_printed(precision.formula))(*points), points.shape[1])
    errors = [
        np.clip(
            [error_at(reference, x, float(y)) for x, y in zip(points.T, values, strict=True)],
            _EXACT,
            _LOST,
        )
        for values in (printed, precision.values)
    ]
    # The axis is the argument that tells most about the printed form's error.
    ranks = rankdata(np.nan_to_num(errors[0], nan=_EXACT))
    telling = [abs(np.cov(rankdata(abs(row)), ranks)[0, 1]) for row in points] if points.shape[1] > 1 else [0]
    index = int(np.argmax(telling))
    across = points[index] if len(points) else np.zeros(1)
    figure.set_size_inches(4.6, 2.7)
    axes = figure.subplots()
    axes.scatter(across, errors[0], 14, COLOURS[1], marker="x", linewidths=0.7, label="as printed")
    axes.scatter(across, errors[1], 5, COLOURS[0], marker="o", linewidths=0, label="generated")
    axes.axhline(precision.reference.promise, color="0.3", linestyle=":", label="promise")
    if np.ptp(across) > 200 or (across.min() >= 0 and np.median(across) < across.max() / 20):
        smallest = max(abs(across[across != 0]).min(), 1e-12 if across.min() >= 0 else 1)
        axes.set_xscale("log") if across.min() > 0 else axes.set_xscale("symlog", linthresh=smallest, linscale=2)
        axes.locator_params("x", numticks=5)
        axes.set_xlim(across.min(), across.max())
        with np.errstate(over="ignore"):  # near 1e300 Matplotlib puts a tick at infinity, and then fails on it
            axes.set_xticks([tick for tick in axes.get_xticks() if across.min() <= tick <= across.max()])
    name = plain(_label(precision.formula, index)) if len(points) else "no argument"
    axes.set(
        yscale="log",
        ylim=(_EXACT / 3, _LOST * 5),
        yticks=[1e-16, 1e-12, 1e-8, 1e-4, 1],
        xlabel=name,
        ylabel="relative error",
    )
    figure.legend(loc="outside upper center", ncols=3)


def _label(formula: Formula, index: int) -> str:
    """The name that the evaluator takes, with the paper's symbol for it."""
    symbol, notation = formula.args[index], internals(formula).notation
    form = as_unicode(notation[symbol]) if symbol in notation else symbol.name
    return form if form == symbol.name else f"{symbol.name} ({form})"
