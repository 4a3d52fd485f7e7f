"""What figures share, and the figure of an indexed metric against theory.

Figures are made without pyplot, so they need no display and leave no global state.
"""

import io
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from transitions.errors import InputError, suggest
from transitions.experiment.naming import is_bin, metric_of, stem_of
from transitions.experiment.outputs import nothing_to_plot
from transitions.experiment.results import Estimate, Result
from transitions.explain.escape import escape_terminal
from transitions.explain.results.formats import format_of
from transitions.files import FilePath, replacing
from transitions.sampling.base import Floats

DOTS_PER_INCH = 130
# Okabe and Ito's colours, which the colour-blind can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_SHOWN_MASS = 0.998


class Picture(Figure):
    """A figure that Jupyter shows even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def panels(count: int, ax: Axes | None) -> tuple[Figure, list[Axes]]:
    """Return the caller's axes and their figure, or else a new figure with `count` panels."""
    if ax is not None:
        figure: Any = ax.figure
        axes = [ax]
    else:
        columns = min(count, 2)
        rows = math.ceil(count / columns)
        size = (7, 4.4) if count == 1 else (10, 3.6 * rows)
        figure = Picture(figsize=size, layout="constrained")
        axes = [figure.add_subplot(rows, columns, index + 1) for index in range(count)]
    for each in axes:
        each.spines[["top", "right"]].set_visible(False)
        each.grid(True, alpha=0.25)
        each.set_axisbelow(True)
    return figure, axes


def literal(text: str) -> str:
    """Matplotlib would read $...$ as mathematics, and hide a label that starts with _."""
    text = escape_terminal(text).replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text


def save(figure: Figure, path: FilePath | None) -> Figure:
    if path is not None:
        format = format_of(path, "plot")
        with replacing(path) as scratch:
            figure.savefig(scratch, format=format, dpi=DOTS_PER_INCH)
    return figure


def columns_of(estimates: Sequence[Estimate]) -> tuple[Floats, Floats, Floats]:
    """Return the means, how far the intervals reach down and up, and the exact values."""
    mean, low, high, exact = np.array([[*vars(e).values()] for e in estimates], np.float64).T
    return mean, np.maximum([mean - low, high - mean], 0.0), exact


def histogram_of(result: Result) -> str | None:
    """Return the name of the first histogram among a result's metrics."""
    model = result._source
    return next((stem_of(n) for n in result.metrics if model and is_bin(model, n)), None)


def plot_distribution(
    result: Result, path: FilePath | None, metric: str | None, ax: Axes | None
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
