"""The figure of an indexed metric against theory."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from transitions.errors import InputError, suggest
from transitions.files import FilePath
from transitions.report.data import RunData
from transitions.report.document import histogram_of
from transitions.report.figures.canvas import COLOURS, columns_of, literal, panels, save
from transitions.report.formats import nothing_to_plot
from transitions.sampling.base import Floats
from transitions.table.metric_names import is_bin, metric_of, stem_of

_SHOWN_MASS = 0.998


def plot_distribution(
    result: RunData, path: FilePath | None, metric: str | None, ax: Axes | None
) -> Figure:
    stems = list(dict.fromkeys(stem_of(name) for name in result.metrics if name.endswith("]")))
    stem = metric or histogram_of(result) or next(iter(stems), None)
    if stem is None:
        raise nothing_to_plot(result.model)
    if stem not in stems:
        raise InputError(f"There is no indexed metric {stem!r}. {suggest(stem, stems)}")
    names = [name for name in result.metrics if name.startswith(f"{stem}[")]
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
    axes.set(xlabel=literal(labels[0]), ylabel=literal(labels[1]), title=literal(result.model))
    axes.legend(frameon=False)
    return save(figure, path)


def _bulk(shares: Floats) -> slice:
    """Leave out the tails, whose bars could not be seen."""
    covered = np.cumsum(shares)
    first, last = np.searchsorted(covered, covered[-1] * np.array([1 - _SHOWN_MASS, _SHOWN_MASS]))
    return slice(int(first) if first > 10 else 0, max(int(last) + 1, 10))
