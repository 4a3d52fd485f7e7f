"""The figure of an indexed metric against theory."""

from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from transitions.errors import InputError, suggest
from transitions.files import FilePath
from transitions.report.data import RunData, SweepData
from transitions.report.document import histogram_of
from transitions.report.figures.canvas import COLOURS, columns_of, literal, panels, save
from transitions.report.formats import nothing_to_plot
from transitions.report.kendall import name_of_runs
from transitions.report.numbers import Estimate, settings_text
from transitions.sampling.base import Floats
from transitions.table.metric_names import is_bin, is_tail, metric_of, stem_of

_SHOWN_MASS = 0.998


def plot_distribution(
    result: RunData, path: FilePath | None, metric: str | None, ax: Axes | None
) -> Figure:
    indexed = [name for name in result.metrics if name.endswith("]") and not is_tail(name)]
    stems = list(dict.fromkeys(map(stem_of, indexed)))
    stem = metric or histogram_of(result) or next(iter(stems), None)
    if stem is None:
        raise nothing_to_plot(result.model)
    if stem not in stems:
        raise InputError(f"There is no indexed metric {stem!r}. {suggest(stem, stems)}")
    names = [name for name in indexed if name.startswith(f"{stem}[")]
    places = np.array([int(name[len(stem) + 1 : -1]) for name in names])
    mean, reach, exact = columns_of([result[name] for name in names])
    is_histogram = result._source is not None and is_bin(result._source, names[0])
    edges = getattr(metric_of(result._source, names[0]), "edges", None) if result._source else None
    shown = (
        _bulk(np.nan_to_num(np.fmax(mean, exact))) if is_histogram and not edges else slice(None)
    )
    x, width = (
        ((np.add(edges[1:], edges[:-1]) / 2)[places], np.diff(edges)[places])
        if edges
        else (places[shown], 1)
    )
    figure, (axes,) = panels(1, ax)
    if np.isfinite(mean).any():
        label = "simulated, with 95% interval" if np.isfinite(reach).any() else "simulated"
        bars = {"color": COLOURS[0], "alpha": 0.55, "error_kw": {"elinewidth": 1}}
        axes.bar(x, mean[shown], 0.8 * width, yerr=reach[:, shown], label=label, **bars)  # type: ignore[arg-type]
    if np.isfinite(exact).any():
        axes.plot(x, exact[shown], "o", color=COLOURS[1], markersize=4, label="exact")
    axes.xaxis.set_major_locator(MaxNLocator(integer=not edges))
    labels = (stem, "share of time") if is_histogram else ("index", stem)
    title = literal(name_of_runs(result))
    axes.set(xlabel=literal(labels[0]), ylabel=literal(labels[1]), title=title)
    axes.legend(frameon=False)
    return save(figure, path)


def plot_distributions(
    sweep: SweepData, path: FilePath | None, stem: str, ax: Axes | None
) -> Figure:
    """Draw one histogram at each point of a sweep, all on the same axes."""
    figure, (axes,) = panels(1, ax)
    for (point, result), colour in zip(sweep, cycle(COLOURS)):
        count = sum(stem_of(name) == stem and not is_tail(name) for name in result.metrics)
        bins = [result.metrics.get(f"{stem}[{n}]", Estimate()) for n in range(max(count, 1))]
        mean, reach, exact = columns_of(bins)
        shown, label = _bulk(np.nan_to_num(np.fmax(mean, exact))), literal(settings_text(point))
        x = np.arange(len(bins))[shown]
        axes.errorbar(x, mean[shown], reach[:, shown], fmt="o", ms=4, color=colour, label=label)
        axes.plot(x, exact[shown], color=colour, linewidth=1)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    title = literal(name_of_runs(*sweep.results))
    axes.set(xlabel=literal(stem), ylabel="share of time", title=title)
    axes.legend(frameon=False, title="dots: simulated, 95%; lines: exact")
    return save(figure, path)


def _bulk(shares: Floats) -> slice:
    """Leave out the tails, whose bars could not be seen."""
    covered = np.cumsum(shares)
    first, last = np.searchsorted(covered, covered[-1] * np.array([1 - _SHOWN_MASS, _SHOWN_MASS]))
    return slice(int(first) if first > 10 else 0, max(int(last) + 1, 10))
