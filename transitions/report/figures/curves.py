"""Figures over time from the start: levels, and the chance that a goal has been reached."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from transitions.errors import InputError, suggest
from transitions.estimate.adjustments import chance_interval
from transitions.files import FilePath
from transitions.report.data import RunData
from transitions.report.figures.canvas import COLOURS, columns_of, literal, panels, save
from transitions.report.kendall import name_of_runs
from transitions.sampling.base import Floats
from transitions.table.metric_names import REACHED, TIME_TO_REACH, curves_in, stem_of

_MOST_PANELS, _MOST_MARKERS, _STEPS = 6, 30, 400


def curve_names(result: RunData, metric: str | None) -> list[str]:
    """Return the curves that `metric` names, or all."""
    names = [TIME_TO_REACH] * (result.reach is not None) + [*curves_in(result.metrics, result.at)]
    wanted = TIME_TO_REACH if metric == REACHED else metric
    return [name for name in names if wanted in (None, name, stem_of(name))]


def plot_curves(
    result: RunData, path: FilePath | None, metric: str | None, ax: Axes | None
) -> Figure:
    """Give each level a panel, and each of its items a line there. Given axes get the first."""
    if not (names := curve_names(result, metric)):
        known = curve_names(result, None)
        raise InputError(f"There is no curve of {metric!r}. {suggest(str(metric), known)}")
    stems = list(dict.fromkeys(map(stem_of, names)))[:_MOST_PANELS]
    figure, panes = panels(len(stems), ax)
    curves = curves_in(result.metrics, result.at)
    for axes, stem in zip(panes, stems, strict=False):
        lines = [name for name in names if stem_of(name) == stem]
        for name in lines:
            if name in curves:
                mean, reach, exact = columns_of([result[point] for point in curves[name]])
                band = mean - reach[0], mean + reach[1]
                _draw(axes, np.array(result.at), mean, band, name if lines[1:] else None)
                if np.isfinite(exact).any():
                    axes.plot(result.at, exact, "--", color=COLOURS[-1], linewidth=1, label="exact")
            else:
                _draw_chance(axes, result)
        label = stem if lines[0] in curves else f"chance to have reached {result.reach}"
        axes.set(xlabel=f"time, {result.unit}" if result.unit else "time", ylabel=literal(label))
        if axes.get_legend_handles_labels()[0] and len(lines) <= len(COLOURS):
            axes.legend(frameon=False, fontsize="small")
    if ax is None:
        runs = f": {result.replications:,} replications" if result.replications > 1 else ""
        figure.suptitle(literal(name_of_runs(result)) + runs)
    return save(figure, path)


def _draw_chance(axes: Axes, result: RunData) -> None:
    estimate = result[TIME_TO_REACH]
    values = estimate.values or ((estimate.mean,) if result.replications == 1 else ())
    if not values:
        raise InputError("This curve needs each replication's own time. Give fewer replications.")
    times = np.sort([time for time in values if time is not None])
    places = np.linspace(0, max(times.max(initial=0), result.duration or 0), _STEPS)
    shares = np.searchsorted(times, places, side="right") / len(values)
    low, high = np.array([chance_interval(share, len(values)) for share in shares]).T
    _draw(axes, places, shares, (low, high) if estimate.values else (low * np.nan, high), None)
    axes.set_ylim(bottom=0)


def _draw(
    axes: Axes, times: Floats, mean: Floats, band: tuple[Floats, Floats], name: str | None
) -> None:
    if not np.isfinite(mean).any():
        return
    colour = COLOURS[len(axes.lines) % len(COLOURS)]
    style = "o-" if len(times) <= _MOST_MARKERS else "-"
    label = literal(name or "simulated")
    axes.plot(times, mean, style, color=colour, markersize=3, linewidth=1.2, label=label)
    if np.isfinite(band[0]).any():
        shade = {"color": colour, "alpha": 0.25, "label": None if name else "95% interval"}
        if len(times) > 1:
            axes.fill_between(times, *band, linewidth=0, **shade)  # type: ignore[arg-type]
        else:
            axes.vlines(times, *band, linewidth=6, **shade)  # type: ignore[arg-type]
