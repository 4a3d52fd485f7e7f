"""A laid-out graph as SVG. Its looks are attributes, which the trace page overrides."""

import math
import textwrap
from collections.abc import Iterator

from transitions.explain.diagram.graph import (
    FONT,
    LEADING,
    SLOT,
    SMALL_FONT,
    Edge,
    Layout,
    Node,
    Point,
    Route,
    label,
    size_of,
)
from transitions.explain.diagram.layout import SCREEN
from transitions.text.escape import escape_html

_INK, _QUIET, _PAPER, _TINT = "#16202c", "#566273", "#ffffff", "#e8f0fb"
_MARGIN, _NARROWEST, _TALLEST = 10, 520, 730


def as_svg(layout: Layout, title: str, is_captioned: bool = True) -> str:
    """Return a whole picture, or without its title and notes one for a page to set."""
    width, height = layout.size
    top, texts = 0.0, []
    if is_captioned:
        width = max(width, _NARROWEST, min(2 * len("".join(layout.graph.notes)), SCREEN[0]))
        heading = _wrapped([title], width, FONT + 1)
        notes = _wrapped(list(layout.graph.notes), width, SMALL_FONT)
        top = size_of(heading, FONT)[1] + _MARGIN
        below = size_of(notes, SMALL_FONT)[1]
        texts = [
            _text(heading, (0, (_MARGIN - top) / 2 - _MARGIN), FONT, _INK, "start"),
            _text(notes, (0, height + _MARGIN + below / 2), SMALL_FONT, _QUIET, "start"),
        ]
        height += top + below + _MARGIN * bool(notes)
    size = f'width="{width + 2 * _MARGIN:.0f}" height="{height + 2 * _MARGIN:.0f}"'
    view = f"{-_MARGIN} {-_MARGIN - top:.0f} {width + 2 * _MARGIN:.0f} {height + 2 * _MARGIN:.0f}"
    graph = layout.graph
    scale = min(1, SCREEN[0] / max(width, 1), _TALLEST / max(height, 1))
    shown = (f"{scale * (length + 2 * _MARGIN):.0f}" for length in (width, height))
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" class="diagram" role="img" '
        f'width="{next(shown)}" height="{next(shown)}" '
        f'viewBox="{view}" font-family="Helvetica, Arial, sans-serif" '
        'style="max-width: 100%; height: auto">',
        f"<title>{_escaped(title)}</title>",
        f'<rect class="paper" x="{-_MARGIN}" y="{-_MARGIN - top:.0f}" {size} fill="{_PAPER}"/>',
        *_parts(layout),
        *map(_edge, graph.edges, layout.routes),
        *(_node(node, layout.centres[node.id]) for node in graph.nodes),
        *texts,
        "</svg>",
    ]
    return "\n".join(filter(None, lines)) + "\n"


def _escaped(text: str) -> str:
    """XML has no place for these two code points either."""
    return escape_html(text).replace("\ufffe", "\\ufffe").replace("\uffff", "\\uffff")


def _wrapped(texts: list[str], width: float, font: float) -> tuple[str, ...]:
    lines: list[str] = []
    for text in texts:
        average = size_of((text,), font)[0] / max(len(text), 1)
        lines += textwrap.wrap(text, int(0.95 * width / max(average, 1)))
    return tuple(lines)


def _text(lines: tuple[str, ...], at: Point, font: float, fill: str, anchor: str = "middle") -> str:
    first = at[1] - (len(lines) - 1) * font * LEADING / 2 + 0.35 * font
    return "".join(
        f'<text x="{at[0]:.1f}" y="{first + number * font * LEADING:.1f}" font-size="{font}" '
        f'fill="{fill}" text-anchor="{anchor}">{_escaped(line)}</text>'
        for number, line in enumerate(lines)
    )


def _parts(layout: Layout) -> Iterator[str]:
    for part, (left, top, right, bottom) in layout.frames.items():
        frame = _rectangle(left, top, right - left, bottom - top, 8)
        name = _text(label(part), layout.names[part], FONT, _INK)
        yield f'<g class="part"><rect {frame} fill="none" stroke="#b9c2ce"/>{name}</g>'


def _rectangle(left: float, top: float, width: float, height: float, corner: float) -> str:
    return f'x="{left:.1f}" y="{top:.1f}" width="{width:.1f}" height="{height:.1f}" rx="{corner}"'


def _points(points: list[Point]) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)


def _line(first: Point, *others: Point) -> str:
    return f"M{_points([first])} L{_points(list(others))} "


def _edge(edge: Edge, route: Route) -> str:
    (x, y), (tip_x, tip_y) = route.curve[-1], route.tip
    scale = 4 / (math.hypot(tip_x - x, tip_y - y) or 1)
    across, down = (y - tip_y) * scale, (tip_x - x) * scale
    head = _points([route.tip, (x + across, y + down), (x - across, y - down)])
    curve = f"M{_points(route.curve[:1])} C{_points(route.curve[1:])}"
    dashes = ' stroke-dasharray="5 4"' * edge.is_dashed
    return (
        f'<g class="edge" data-from="{_escaped(edge.source)}" data-to="{_escaped(edge.target)}" '
        f'data-rows="{" ".join(map(str, edge.rows))}">'
        f'<path d="{curve}" fill="none" stroke="{_QUIET}" stroke-width="1.5"{dashes}/>'
        f'<polygon points="{head}" fill="{_QUIET}"/>'
        f"{_text(edge.lines, route.label, SMALL_FONT, _QUIET)}</g>"
    )


def _node(node: Node, centre: Point) -> str:
    (x, y), (width, height) = centre, node.size
    left, top, right, bottom = x - width / 2, y - height / 2, x + width / 2, y + height / 2
    body = f'class="body" fill="{_TINT}" stroke="{_INK}" stroke-width="1.5"'
    slots: list[Point] = []
    shapes, caption = "", centre
    if node.shape == "queue":  # its front is on the right
        slots = [(right - SLOT * (n + 0.5), y) for n in range(node.slots)]
        bars = "".join(_line((a - SLOT / 2, top), (a - SLOT / 2, bottom)) for a, _ in slots)
        outline = _line((left, top), (right, top), (right, bottom), (left, bottom))
        shapes = f'<path {body} d="{outline}"/><path class="slot" d="{bars}" stroke="{_INK}"/>'
        caption = x - node.slots * SLOT / 2, y
    elif node.shape in ("oval", "door"):
        slots = [centre] * node.slots
        radii = f'rx="{width / 2:.1f}" ry="{height / 2:.1f}"'
        shapes = f'<ellipse {body} cx="{x:.1f}" cy="{y:.1f}" {radii}/>'
    elif node.shape != "word":
        level = bottom - SLOT / 2 - 6
        slots = [(x + SLOT * ((node.slots - 1) / 2 - n), level) for n in range(node.slots)]
        is_served = node.shape == "servers"
        ring = f'r="13" fill="{_PAPER}" stroke="{_INK}"' if is_served else f'r="2" fill="{_QUIET}"'
        shapes = f"<rect {body} {_rectangle(left, top, width, height, 18 if is_served else 4)}/>"
        shapes += "".join(
            f'<circle class="slot" cx="{a:.1f}" cy="{b:.1f}" {ring}/>' for a, b in slots
        )
        caption = x, y - SLOT / 2
    return (
        f'<g class="node {node.shape}" data-id="{_escaped(node.id)}" data-slots="{_points(slots)}">'
        f"{shapes}{_text(node.lines, caption, FONT, _INK)}</g>"
    )
