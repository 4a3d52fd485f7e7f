"""The figures of `size`: values against their goals, and a plan of staff with what it achieves."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from transitions.data.customers import time_text
from transitions.files import FilePath
from transitions.report.data import Candidate, SizingData
from transitions.report.figures.canvas import COLOURS, columns_of, literal, panels, save
from transitions.report.numbers import Estimate, value_text

_MOST_TICKS = 12


def plot_sizing(sizing: SizingData, path: FilePath | None, ax: Axes | None) -> Figure:
    names = list(dict.fromkeys(goal.metric for goal in sizing.goals))
    if sizing.intervals and sizing.best:
        figure, panes = panels(1 + len(names), ax, stacked=True)
        _draw_plan(sizing, panes, names)
        title = "the least staff for each interval"
    else:
        figure, panes = panels(len(names), ax)
        rows = [(value_text(each.value), each) for each in sizing.neighbours]
        rows += [
            (time_text(s.start, sizing.unit, sizing.span), s.staffed) for s in sizing.intervals
        ]
        for axes, name in zip(panes, names, strict=False):
            _draw_metric(sizing, axes, name, range(len(rows)), [each for _, each in rows])
            axes.set_xticks(
                range(len(rows)), [f"{literal(t)}\n{c.remark}".rstrip() for t, c in rows]
            )
            axes.set(
                xlabel=literal("from" if sizing.intervals else sizing.name),
                xlim=(-0.5, len(rows) - 0.5),
            )
            for place, (_, each) in enumerate(rows):
                if sizing.best and each.value is sizing.best[sizing.name]:
                    axes.axvspan(
                        place - 0.25, place + 0.25, color=COLOURS[2], alpha=0.15, label="best"
                    )
            axes.legend(frameon=False, fontsize="small")
        title = (
            f"{sizing.name}={value_text(sizing.best[sizing.name])}"
            if sizing.best
            else "nothing will do"
        )
    if ax is None:
        figure.suptitle(literal(f"{sizing.model}: {title}"))
    return save(figure, path)


def _draw_plan(sizing: SizingData, panes: Sequence[Axes], names: Sequence[str]) -> None:
    shifts = sizing.intervals
    edges = np.array([*(shift.start for shift in shifts), sizing.span])
    heads, middles = [shift.staffed.value for shift in shifts], (edges[1:] + edges[:-1]) / 2
    panes[0].stairs(heads, edges, fill=True, color=COLOURS[0], alpha=0.25)
    panes[0].stairs(heads, edges, color=COLOURS[0], linewidth=1.5)
    panes[0].set(ylabel=literal(sizing.name), ylim=(0, 1.15 * max(heads)))
    panes[0].yaxis.set_major_locator(MaxNLocator(integer=True))
    manned = np.flatnonzero(heads)
    for place in manned if len(manned) <= 48 else ():
        spot = middles[place], heads[place]
        panes[0].annotate(
            heads[place], spot, (0, 2), textcoords="offset points", ha="center", fontsize="x-small"
        )
    for axes, name in zip(panes[1:], names, strict=False):
        _draw_metric(sizing, axes, name, middles.tolist(), [shift.staffed for shift in shifts])
        fewer = [s.one_fewer.metrics[name] if s.one_fewer else Estimate() for s in shifts]
        axes.plot(middles, columns_of(fewer)[0], "x", color="#777777", label="with one fewer")
        axes.legend(
            frameon=False, fontsize="small", ncols=3, loc="lower left", bbox_to_anchor=(0, 0.97)
        )
    shown = edges[manned[0] : manned[-1] + 2]
    ticks = shown[:: -(-len(shown) // (_MOST_TICKS + 1))].tolist()
    for axes in panes:
        labels = [time_text(tick, sizing.unit, sizing.span) for tick in ticks]
        axes.set_xticks(ticks, [label.replace(" ", "\n") for label in labels])
        axes.set_xlim(shown[0], shown[-1])
    panes[-1].set_xlabel("time of arrival")


def _draw_metric(
    sizing: SizingData, axes: Axes, name: str, places: Sequence[float], found: Sequence[Candidate]
) -> None:
    estimates = [Estimate() if c.remark else c.metrics.get(name, Estimate()) for c in found]
    mean, reach, exact = columns_of(estimates)
    if np.isfinite(mean).any():
        label = "simulated" + ", with its interval" * bool(np.isfinite(reach).any())
        axes.errorbar(
            places, mean, reach, fmt="o", color=COLOURS[0], markersize=4, capsize=3, label=label
        )
    if np.isfinite(exact).any():
        axes.plot(places, exact, "D", color=COLOURS[-1], markersize=4, label="exact")
    for goal in (goal for goal in sizing.goals if goal.metric == name):
        axes.axhline(goal.bound, color=COLOURS[1], linestyle="--", label=literal(f"goal {goal}"))
    is_time = sizing.unit and name.rpartition(".")[2].startswith(("wait", "sojourn"))
    axes.set_ylabel(literal(f"{name}, {sizing.unit}" if is_time else name))
