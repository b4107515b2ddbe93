"""The cycle-time paper's figures, redrawn."""

from typing import TYPE_CHECKING

import numpy as np
import sympy as sp

import relia_sym as rs
from relia_papers.cycle_time import claims, formulas, printed, system
from relia_papers.cycle_time.system import derivation

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@derivation.figure(
    "Table 1 (figure 1), with the paper's second-order laws and the Erlang laws fitted here. "
    "The paper has one uptime law for all four kinds."
)
def histograms(figure: "Figure") -> None:
    figure.set_size_inches(7, 8)
    for row, kind, repair in zip(figure.subplots(4, 2), printed.UPTIMES, printed.REPAIR_RATES, strict=True):
        series = (("uptime", printed.UPTIMES[kind], printed.UPTIME_RATES), ("repair", printed.REPAIRS[kind], repair))
        for axes, (event, minutes, rates) in zip(row, series, strict=True):
            grid = np.linspace(0, 1.3 * max(minutes), 300)
            axes.hist(minutes, bins=6, density=True, color="0.82", label="measured")
            axes.plot(grid, rs.fit_law(minutes, family="erlang").law.pdf(grid), label="fitted")
            axes.plot(grid, claims.law(rates).pdf(grid / 60) / 60, label="the paper's law")
            axes.set(title=kind, xlabel=f"{event}, min", ylabel="density, 1/min")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3)


@derivation.figure("The graph of transitions (figure 2), drawn from the reconstructed kernel.")
def state_graph(figure: "Figure") -> None:
    states = {
        "10": ((0, 1), "10x\nan item starts"),
        "11": ((2, 1), "11x\nit is finished"),
        "21": ((0, 0), "21ix\nfailure i, repair"),
        "20": ((2, 0), "20x\nwork resumes"),
    }
    figure.set_size_inches(5.5, 2.8)
    axes = figure.subplots()
    style = {"boxstyle": "round,pad=0.6", "facecolor": "white"}
    boxes = {
        name: axes.text(*place, label, ha="center", va="center", bbox=style) for name, (place, label) in states.items()
    }
    kernel = (*system.starting, system.mending, *system.resuming)
    moves = [*(tuple(each.lhs.name.split("_")[1:]) for each in kernel), ("11", "10")]  # 11x takes no time
    for start, end in moves:
        ends = {"patchA": boxes[start].get_bbox_patch(), "patchB": boxes[end].get_bbox_patch()}
        arrow = {
            "arrowstyle": "-|>",
            "color": "C0",
            "connectionstyle": f"arc3,rad={0.12 * ((end, start) in moves)}",
            **ends,
        }
        axes.annotate("", states[end][0], states[start][0], arrowprops=arrow)
    axes.set(xlim=(-0.6, 2.6), ylim=(-0.35, 1.35))
    axes.set_axis_off()


@derivation.figure(
    "The cycle time (figure 3), its successive approximations, and a simulation of the machine. Shares are assumed."
)
def distribution(figure: "Figure") -> None:
    from relia_generated import cycle_time

    whole, tail = figure.subplots(1, 2)
    hours, marks = np.linspace(0.02, 15, 300), np.arange(0.5, 15)
    cycles = np.sort(claims.simulated_cycles(), axis=None)
    simulated = np.searchsorted(cycles, marks) / cycles.size
    whole.plot(hours, cycle_time.cdf(hours), label="closed form")
    tail.semilogy(hours, cycle_time.sf(hours))
    for failures in range(3):
        approximation = sp.lambdify(formulas.t, formulas.approximate_cdf(failures), "mpmath")
        values = np.array([float(approximation(time)) for time in hours])
        whole.plot(hours, values, label=f"approximation {failures}")
        tail.semilogy(hours, 1 - values)
    whole.plot(marks, simulated, "o", color="black", markersize=3, linestyle="none", label="simulation")
    tail.plot(marks, 1 - simulated, "o", color="black", markersize=3, linestyle="none")
    whole.set(xlabel="cycle time, h", ylabel="F(t)", xlim=(0, 8))
    tail.set(xlabel="cycle time, h", ylabel="1 − F(t)")
    figure.legend(loc="outside lower center", ncols=3)
