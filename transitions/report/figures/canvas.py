"""What figures share."""

import io
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from transitions.files import FilePath, replacing
from transitions.report.formats import format_of
from transitions.report.numbers import Estimate
from transitions.sampling.base import Floats
from transitions.text.escape import escape_terminal

DOTS_PER_INCH = 130
# Okabe and Ito's colours, which the colour-blind can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")


class Picture(Figure):
    """A figure that Jupyter shows even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def panels(count: int, ax: Axes | None, stacked: bool = False) -> tuple[Figure, list[Axes]]:
    """Return the caller's axes and their figure, or else a new figure with `count` panels."""
    if ax is not None:
        figure: Any = ax.figure
        axes = [ax]
    else:
        columns = 1 if stacked else min(count, 2)
        rows = math.ceil(count / columns)
        size = (7, 4.4) if count == 1 else (10, (2.6 if stacked else 3.6) * rows)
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
    rows = [(e.mean, e.low, e.high, e.exact) for e in estimates]
    mean, low, high, exact = np.array(rows, np.float64).T
    return mean, np.maximum([mean - low, high - mean], 0.0), exact
