"""The figure of a sweep: estimates with their intervals, and the exact curve through them."""

import math
import re
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import cycle, product, zip_longest
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from transitions.errors import InputError, suggest
from transitions.files import FilePath
from transitions.report.data import RunData, SweepData
from transitions.report.document import histogram_of, main_metrics
from transitions.report.figures.canvas import COLOURS, columns_of, literal, panels, save
from transitions.report.figures.histogram import plot_distributions
from transitions.report.kendall import name_of_runs
from transitions.report.numbers import Estimate, settings_text, value_text
from transitions.table.metric_names import stem_of

_MOST_PANELS = 12
_MOST_LABELS = 14
_MOST_BINS = 4  # more of one histogram are drawn as distributions, and not each in a panel
_BETWEEN = 60  # places on the exact curve
_SLOW_THEORY = 2.0  # seconds; past this, the curve joins the points that are known

Line = list[tuple[dict[str, Any], RunData]]
Theory = Callable[[Any, Any], tuple[dict[str, float], list[str]]]
"""Gives the exact values, and warnings, for a model and its parameters."""


def plot_sweep(
    sweep: SweepData,
    path: FilePath | None,
    metrics: str | Sequence[str] | None,
    x: str | None,
    ax: Axes | None,
    exact_values: Theory,
) -> Figure:
    names = [metrics] if isinstance(metrics, str) else list(metrics or main_metrics(sweep, 1))
    known = dict.fromkeys(name for result in sweep.results for name in result.metrics)
    stems = {stem_of(name) for name in names}
    if stems == {histogram_of(sweep.results[0])} and (len(names) > _MOST_BINS or stems == {*names}):
        return plot_distributions(sweep, path, stems.pop(), ax)
    for name in names or [""]:
        if name not in known:
            raise InputError(f"There is no metric {name!r} to plot. {suggest(name, known)}")
    x = _across(sweep, x)
    label, numbers = _argument(x, [value_text(point[x]) for point in sweep.points])
    lines: dict[str, Line] = {}
    for point, result in sweep:
        others = settings_text({name: value for name, value in point.items() if name != x})
        point = {**point, x: numbers[value_text(point[x])]} if numbers else point
        lines.setdefault(others, []).append((point, result))
    figure, axes = panels(min(len(names), _MOST_PANELS) if ax is None else 1, ax)
    is_overlaid = len(names) > 1 and ax is not None
    groups = [[name] for name in names] if is_overlaid else [names]
    is_numeric = _is_numeric(sweep, x) or bool(numbers)
    styles = cycle(product("osD^", COLOURS))
    handles = []
    for others, line in lines.items():
        if is_numeric:
            line.sort(key=lambda pair: pair[0][x])
        places = [point[x] if is_numeric else literal(value_text(point[x])) for point, _ in line]
        theory = _theory(sweep, line, x, exact_values) if is_numeric else []
        for group, (marker, colour) in zip(groups, styles, strict=False):
            for each, name in zip(axes, group, strict=False):
                estimates = [result.metrics.get(name, Estimate()) for _, result in line]
                _draw(each, places, estimates, theory, name, marker, colour)
            key = literal(f"{group[0]} {others}".strip() if is_overlaid else others)
            handles.append(_key(key, colour, marker=marker, linestyle=""))
    for each, name in zip(axes, [", ".join(names)] if is_overlaid else names, strict=False):
        each.set(xlabel=literal(label), ylabel=literal(name))
        if not is_numeric:
            for tick in each.get_xticklabels():
                tick.set(rotation=20, horizontalalignment="right", rotation_mode="anchor")
        elif all(isinstance(point[x], int) for line in lines.values() for point, _ in line):
            each.xaxis.set_major_locator(MaxNLocator(integer=True))
    has_exact = any(
        r.metrics.get(n, Estimate()).exact is not None for r in sweep.results for n in names
    )
    _legend(axes[0], handles if 1 < len(handles) <= _MOST_LABELS else [], has_exact)
    title = literal(name_of_runs(*sweep.results))
    if len(axes) == 1:
        axes[0].set_title(title)
    else:
        figure.suptitle(title)
    return save(figure, path)


def _is_numeric(sweep: SweepData, name: str) -> bool:
    return all(type(p[name]) in (int, float) and math.isfinite(p[name]) for p in sweep.points)


def _argument(name: str, texts: list[str]) -> tuple[str, dict[str, float]]:
    """Return an axis's label and places: k, for distributions that differ in their k alone."""
    pieces = [re.split(r"(\w+)=([-+.\de]+)(?=[,)])", text) for text in texts]
    columns = [set(column) for column in zip_longest(*pieces)]
    varied = [place for place, column in enumerate(columns) if len(column) > 1]
    if len(varied) != 1 or (at := varied[0]) % 3 != 2:
        return name, {}
    numbers = (int(p[at]) if p[at].isdigit() else float(p[at]) for p in pieces)
    return f"{pieces[0][at - 1]} of {name}", dict(zip(texts, numbers, strict=True))


def _across(sweep: SweepData, x: str | None) -> str:
    """By default the numeric parameter with the most values runs across."""
    varied = list(sweep.points[0])
    if x is None:
        return max(
            varied, key=lambda n: (_is_numeric(sweep, n), len({str(p[n]) for p in sweep.points}))
        )
    if x not in varied:
        raise InputError(f"{x!r} does not vary in this sweep. {suggest(x, varied)}")
    return x


def _theory(
    sweep: SweepData, line: Line, x: str, exact_values: Theory
) -> list[tuple[float, dict[str, float]]]:
    """Return exact values at and between the points of a line, in order."""
    found = {
        p[x]: {n: e.exact for n, e in r.metrics.items() if e.exact is not None} for p, r in line
    }
    point, model = line[0][0], line[0][1]._source
    if model is not None and any(found.values()) and point in sweep.points:
        settings = sweep._settings[sweep.points.index(point)]
        deadline = time.monotonic() + _SLOW_THEORY
        for value in np.linspace(min(found), max(found), _BETWEEN)[1:-1].tolist():
            with suppress(InputError):  # as for half a server
                params = model.params({**settings, x: value})
                found.setdefault(value, exact_values(model, params)[0])
            if time.monotonic() > deadline:
                break
    return sorted(found.items())


def _draw(
    axes: Axes,
    places: list[Any],
    estimates: list[Estimate],
    theory: list[tuple[float, dict[str, float]]],
    name: str,
    marker: str,
    colour: str,
) -> None:
    mean, reach, exact = columns_of(estimates)
    is_joined = bool(theory) and not np.isfinite(exact).any()
    axes.errorbar(
        places,
        mean,
        reach,
        fmt=marker + ":" * is_joined,
        color=colour,
        markersize=4,
        capsize=3,
        linewidth=1,
    )
    if not theory:
        axes.plot(places, exact, "_", color=colour, markersize=24)
        axes.set_xmargin(0.3)
    elif np.isfinite(exact).any():
        curve = np.array([values.get(name, math.nan) for _, values in theory])
        # Towards a load of 1 the curve may rise far above every point.
        curve[curve > 1.1 * abs(np.nanmax([*mean, *exact]))] = math.nan
        axes.plot([place for place, _ in theory], curve, color=colour, linewidth=1.2, alpha=0.8)
        if np.isfinite(curve).sum() == 1:  # a line through one point cannot be seen
            axes.plot(places, exact, "_", color=colour, markersize=24)


def _key(label: str, colour: str, **style: Any) -> Line2D:
    """Return an entry of the legend."""
    return Line2D([], [], label=label, color=colour, **style)


def _legend(axes: Axes, series: list[Line2D], has_exact: bool) -> None:
    colour = "#555555" if series else COLOURS[0]
    keys = [_key("simulated, with 95% interval", colour, marker="o", markersize=4, linestyle="")]
    keys += [_key("exact", colour, linewidth=1.2)] if has_exact else []
    axes.legend(handles=[*series, *keys], frameon=False, fontsize="small")
