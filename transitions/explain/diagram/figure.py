"""A diagram's SVG as a matplotlib figure, for PDF and PNG. It knows only what svg.py writes."""

import re
import warnings
from typing import Any
from xml.etree import ElementTree

from transitions.explain.diagram.layout import POINTS_PER_INCH
from transitions.files import FilePath, replacing


def save_figure(svg: str, path: FilePath, format: str) -> None:
    from matplotlib.figure import Figure  # slow to import, and SVG does without it

    root = ElementTree.fromstring(svg)
    left, top, width, height = map(float, root.attrib["viewBox"].split())
    figure = Figure(figsize=(width / POINTS_PER_INCH, height / POINTS_PER_INCH))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(left, left + width), ylim=(top + height, top))
    axes.set_axis_off()
    for element in root.iter():
        tag, given = element.tag.partition("}")[2], element.attrib
        if tag == "text":
            axes.text(
                float(given["x"]),
                float(given["y"]),
                element.text or "",
                size=float(given["font-size"]),
                color=given["fill"],
                ha="center" if given["text-anchor"] == "middle" else "left",
                parse_math=False,
                usetex=False,
            )
        elif patch := _patch(tag, given):
            patch.set(
                facecolor=given.get("fill", "none"),
                edgecolor=given.get("stroke", "none"),
                linewidth=float(given.get("stroke-width", 1)),
                linestyle="--" if "stroke-dasharray" in given else "-",
            )
            axes.add_artist(patch)
    with replacing(path) as scratch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a letter that the font lacks shows as a box
        figure.savefig(scratch, format=format, dpi=2 * POINTS_PER_INCH)


def _patch(tag: str, given: dict[str, str]) -> Any:
    from matplotlib.patches import Ellipse, FancyBboxPatch, PathPatch, Polygon
    from matplotlib.path import Path

    def numbers(names: str) -> list[float]:
        return [float(given.get(name, 0)) for name in names.split()]

    if tag == "rect":
        x, y, width, height, corner = numbers("x y width height rx")
        return FancyBboxPatch((x, y), width, height, f"round,pad=0,rounding_size={corner}")
    if tag in ("circle", "ellipse"):
        x, y, across, down = numbers("cx cy r r" if tag == "circle" else "cx cy rx ry")
        return Ellipse((x, y), 2 * across, 2 * down)
    if tag == "polygon":
        return Polygon(_points(given["points"]))
    if tag == "path":
        codes = {"M": Path.MOVETO, "L": Path.LINETO, "C": Path.CURVE4}
        pieces = re.findall("([MLC])([^MLC]*)", given["d"])
        steps = [(point, codes[code]) for code, text in pieces for point in _points(text)]
        return PathPatch(Path([point for point, _ in steps], [code for _, code in steps]))
    return None


def _points(text: str) -> list[Any]:
    return [tuple(map(float, pair.split(","))) for pair in text.split()]
