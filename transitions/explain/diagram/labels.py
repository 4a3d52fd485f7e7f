"""Moving labels out of the way of arrows, which Graphviz does not promise."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from transitions.explain.diagram.graph import (
    FONT,
    PADDING,
    SMALL_FONT,
    Box,
    Layout,
    Point,
    Route,
    label,
    size_of,
)
from transitions.sampling.base import Floats

_SPACING = 5
"""Between the points that stand for a line. No label is thinner."""
_GAP = 5


def with_clear_labels(layout: Layout) -> Layout | None:
    """Give each label the nearest place that nothing crosses. None if some label has none."""
    graph, ways = layout.graph, [_points_on(route) for route in layout.routes]
    sizes = [size_of(edge.lines, SMALL_FONT) for edge in graph.edges]
    boxes = [_box(layout.centres[node.id], node.size) for node in graph.nodes]
    arrows = np.concatenate([np.empty((0, 2)), *ways])
    frames = np.concatenate([np.empty((0, 2)), *map(_outline, layout.frames.values())])
    texts = {n: _box(r.label, sizes[n]) for n, r in enumerate(layout.routes) if sizes[n][1]}

    def best(size: Point, places: Iterator[Point]) -> Point | None:
        """A frame is pale, and may cross a label that has no better place."""
        on_a_frame = None
        for place in places:
            box = _box(place, size)
            is_free = not any(_meet(box, other) for other in (*boxes, *texts.values()))
            if is_free and _is_within(box, layout.size) and not _holds(box, arrows):
                if not _holds(box, frames):
                    return place
                on_a_frame = on_a_frame or place
        return on_a_frame

    names = {}
    for part, frame in layout.frames.items():
        size = size_of(label(part), FONT)
        if (place := best(size, _in_frame(frame, size))) is None:
            return None
        names[part] = place
        boxes.append(_box(place, size))
    routes = list(layout.routes)
    for n in list(texts):
        del texts[n]
        if (place := best(sizes[n], _beside(ways[n], routes[n].label, sizes[n]))) is None:
            return None
        routes[n], texts[n] = replace(routes[n], label=place), _box(place, sizes[n])
    return replace(layout, routes=routes, names=names)


def _in_frame(frame: Box, size: Point) -> Iterator[Point]:
    left, top, right, bottom = frame
    first, last = left + PADDING + size[0] / 2, right - size[0] / 2
    for y in (top + FONT, bottom - FONT, top - FONT * 0.7, bottom + FONT * 0.7):
        yield from ((float(x), y) for x in np.arange(first, max(first + 1, last), 2 * _GAP))


def _beside(way: Floats, first: Point, size: Point) -> Iterator[Point]:
    yield first
    across, down = size[0] / 2 + _GAP, size[1] / 2 + _GAP / 2
    sides = np.array([(0, -down), (0, down), (across, 0), (-across, 0)])
    places = (way[::2, None] + sides).reshape(-1, 2)
    nearest = np.argsort(np.hypot(*(places - first).T), kind="stable")
    yield from ((float(x), float(y)) for x, y in places[nearest])


def _points_on(route: Route) -> Floats:
    curve, pieces = np.array(route.curve), []
    for a, b, c, d in (curve[n : n + 4] for n in range(0, len(curve) - 1, 3)):
        longest = 3 * max(np.hypot(*side) for side in (b - a, c - b, d - c))
        t = np.linspace(0, 1, 2 + int(longest / _SPACING))[:, None]
        pieces.append((1 - t) ** 3 * a + 3 * t * (1 - t) * ((1 - t) * b + t * c) + t**3 * d)
    return np.concatenate([*pieces, np.linspace(curve[-1], route.tip, 3)])


def _outline(frame: Box) -> Floats:
    left, top, right, bottom = frame
    corners = [(left, top), (right, top), (right, bottom), (left, bottom)]
    count = 2 + int(max(right - left, bottom - top) / _SPACING)
    return np.linspace(corners, corners[1:] + corners[:1], count).reshape(-1, 2)


def _box(centre: Point, size: Point) -> Box:
    (x, y), (width, height) = centre, size
    return x - width / 2 - 2, y - height / 2 + 1, x + width / 2 + 2, y + height / 2 - 1


def _meet(one: Box, other: Box) -> bool:
    return one[0] < other[2] and other[0] < one[2] and one[1] < other[3] and other[1] < one[3]


def _is_within(box: Box, size: Point) -> bool:
    return min(box) > -PADDING and box[2] < size[0] + PADDING and box[3] < size[1] + PADDING


def _holds(box: Box, points: Floats) -> bool:
    return bool(((points > box[:2]) & (points < box[2:])).all(axis=1).any())
