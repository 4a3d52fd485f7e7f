"""The figure of a distribution's samples against its theory."""

import math
from contextlib import suppress
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from transitions.engine.stop import checked_count, checked_size
from transitions.files import FilePath
from transitions.report.figures.canvas import COLOURS, literal, panels, save
from transitions.report.numbers import value_text
from transitions.sampling.base import Distribution
from transitions.sampling.from_scipy import as_distribution

_MOST_SAMPLES = 10_000_000
_MOST_BARS = 200


def plot_samples(
    distribution: Distribution | Any,
    *,
    against: Distribution | Any = None,
    size: int = 1000,
    seed: int = 1,
    density: bool = False,
    path: FilePath | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw the CDF of `size` samples, or the shares of whole numbers, beside the true one.

    The truth is that of the distribution itself, unless it is set `against` another. With
    `density`, a histogram and the true density take the place of the CDFs.
    """
    source = as_distribution(distribution)
    truth = source if against is None else as_distribution(against)
    rng = np.random.default_rng(checked_count("seed", seed))
    values = np.sort(
        source.sample(rng, min(checked_size("size", size, _MOST_SAMPLES), source.length or size))
    )
    low, high = values[0], values[-1]
    if against is not None:  # true mass where no sample fell is what a wrong sampler misses
        typical = truth.sample(rng, min(len(values), truth.length or len(values)))
        low, high = min(low, typical.min()), max(high, typical.max())
    is_whole = bool((values % 1 == 0).all()) and 0 < high - low < _MOST_BARS
    figure, (axes,) = panels(1, ax)
    label = f"{len(values):,} samples"
    if is_whole:
        x = np.arange(math.floor(low), math.ceil(high) + 1)
        shares = np.bincount((values - x[0]).astype(np.int64), minlength=len(x)) / len(values)
        axes.bar(x, shares, color=COLOURS[0], alpha=0.55, label=label)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    elif density:
        high = min(high, 2 * np.quantile(values, 0.99) - low)  # a long tail would squeeze the rest
        counts, edges = np.histogram(values, min(math.isqrt(len(values)), 60), (low, high))
        heights = counts / len(values) / np.diff(edges)
        axes.stairs(heights, edges, fill=True, color=COLOURS[0], alpha=0.55, label=label)
        x = np.linspace(edges[0], edges[-1], 400)[1:]
    else:
        x = np.linspace(low, high, 400)
        axes.ecdf(values, color=COLOURS[0], linewidth=2.5, alpha=0.55, label=label)
    with suppress(NotImplementedError):  # a distribution need not know its CDF
        curve = truth.pdf if density else truth.cdf
        exact = truth.cdf(x + 0.5) - truth.cdf(x - 0.5) if is_whole else curve(x)
        style = "o" if is_whole else "-"
        axes.plot(x, exact, style, color=COLOURS[1], markersize=4, linewidth=1, label="exact")
    ylabel = "probability" if is_whole else "density" if density else "CDF"
    axes.set(xlabel="value", ylabel=ylabel, title=literal(value_text(source)))
    axes.legend(frameon=False, loc="best" if is_whole or density else "lower right")
    return save(figure, path)
