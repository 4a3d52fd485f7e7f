"""Placing a graph. Graphviz sees sizes alone, so no user's text and no font reaches it."""

import math
from itertools import accumulate, pairwise

from transitions.explain.diagram.graph import (
    DOTS,
    FONT,
    SMALL_FONT,
    Box,
    Graph,
    Layout,
    Point,
    Route,
    label,
    size_of,
)
from transitions.explain.diagram.labels import with_clear_labels

SCREEN = 1_320, 620
"""What a screen of 1366 by 768 leaves for a picture, beside its title and notes."""
_LEAST_SCALE = 0.8
_MOST_NODES, _MOST_EDGES, _MOST_EDGES_OF_A_PIECE = 48, 90, 32
POINTS_PER_INCH = 72
_ARROW = 10
_ATTEMPTS = ("LR", 0.22), ("TB", 0.22), ("LR", 0.5)
"""A direction, and the least gap between neighbours, in inches."""


def laid_out(graph: Graph, room: Point = SCREEN) -> Layout:
    """Lay out as much of a graph as can be read in the room."""
    count = min(len(graph.nodes), _MOST_NODES)
    may_close = graph.noun == "places" and any(node.part for node in graph.nodes)
    while True:
        is_part = graph.is_open or count < max(len(graph.nodes), graph.total)
        layout, excess = _fitted(graph.cut(count) if is_part else graph, room)
        if may_close and (is_part or excess > 1):
            return laid_out(graph.with_closed_parts(), room)
        if layout:
            return layout
        count = min(count - 1, round(count / min(excess, 1.5)))


def _fitted(graph: Graph, room: Point) -> tuple[Layout | None, float]:
    """Return a layout that fits, with every label clear; or how many times too large it is."""
    most = _MOST_EDGES_OF_A_PIECE if graph.nodes and graph.nodes[-1].id == DOTS else _MOST_EDGES
    if len(graph.edges) > most:
        return None, len(graph.edges) / most
    if row := _in_a_row(graph):
        excess = _excess(row, room)
        return row if excess <= 1 else None, excess
    least = math.inf
    for attempt in _ATTEMPTS:
        layout = _by_ranks(graph, *attempt)
        if (excess := _excess(layout, room)) <= 1 and (clear := with_clear_labels(layout)):
            return clear, excess
        least = min(least, max(excess, 1.01))
    return None, least


def _excess(layout: Layout, room: Point) -> float:
    return _LEAST_SCALE * max(need / space for need, space in zip(layout.size, room, strict=True))


def _in_a_row(graph: Graph) -> Layout | None:
    """Draw a birth-death chain as the textbooks do: births above, and deaths below."""
    places = {node.id: place for place, node in enumerate(graph.nodes)}
    moves = [(places[edge.source], places[edge.target]) for edge in graph.edges]
    is_chain = len(set(moves)) == len(moves) and all(abs(a - b) == 1 for a, b in moves)
    if graph.noun != "states" or not is_chain:
        return None
    sizes = [node.size for node in graph.nodes]
    labels = [size_of(edge.lines, SMALL_FONT) for edge in graph.edges]
    least = max([0.0] + [width + 16 for width, _ in labels])
    steps = (max((a[0] + b[0]) / 2 + 30, least) for a, b in pairwise(sizes))
    xs = list(accumulate(steps, initial=sizes[0][0] / 2))
    rise = max(height for _, height in sizes) / 2 + 10
    middle = rise + max([0.0] + [height for _, height in labels]) + 6
    routes = []
    for (a, b), (_, height) in zip(moves, labels, strict=True):
        way = b - a
        start, tip = (
            (xs[n] + side * way * 0.37 * sizes[n][0], middle - way * 0.35 * sizes[n][1])
            for n, side in ((a, 1), (b, -1))
        )
        end = tip[0] - way * 0.8 * _ARROW, tip[1] - way * 0.5 * _ARROW
        centre = (xs[a] + xs[b]) / 2
        reach, top = (end[0] - start[0]) / 3, middle - way * (rise - 3)
        curve = [start, (start[0] + reach, top), (end[0] - reach, top), end]
        routes.append(Route(curve, tip, (centre, middle - way * (rise + height / 2))))
    centres = {node.id: (x, middle) for node, x in zip(graph.nodes, xs, strict=True)}
    return Layout(graph, (xs[-1] + sizes[-1][0] / 2, 2 * middle), centres, routes)


def _by_ranks(graph: Graph, direction: str, gap: float) -> Layout:
    from pygraphviz import AGraph

    dot = AGraph(directed=True, strict=False, rankdir=direction, ranksep=0.42, nodesep=gap)
    dot.node_attr.update(label="", fixedsize="true")
    names = {node.id: f"n{number}" for number, node in enumerate(graph.nodes)}
    for node in graph.nodes:
        width, height = (length / POINTS_PER_INCH for length in node.size)
        shape = "ellipse" if node.shape in ("oval", "door") else "box"
        dot.add_node(names[node.id], width=width, height=height, shape=shape)
    parts = {
        part: dot.add_subgraph(
            [names[node.id] for node in graph.nodes if node.part == part],
            f"cluster{number}",
            label=_blank(label(part), FONT),
            labeljust="l",
        )
        for number, part in enumerate(dict.fromkeys(node.part for node in graph.nodes))
        if part
    }
    order, keys = _order_of(graph), []
    for number, edge in enumerate(graph.edges):
        way = -1 if order[edge.target] < order[edge.source] else 1
        keys.append((*(names[edge.source], names[edge.target])[::way], str(number)))
        dot.add_edge(
            *keys[-1],
            dir="forward" if way > 0 else "back",
            weight=1 if edge.is_dashed or edge.lines else 4,  # which keeps the main way straight
            **{"label": _blank(edge.lines, SMALL_FONT)} if edge.lines else {},
        )
    dot.layout("dot")
    _, _, width, height = map(float, dot.graph_attr["bb"].split(","))

    def point(text: str) -> Point:
        x, y = map(float, text.split(",")[-2:])
        return x, height - y

    def route(key: tuple[str, ...]) -> Route:
        found = dot.get_edge(*key).attr
        tip, *curve = map(point, found["pos"].split())
        way = -1 if found["dir"] == "back" else 1
        return Route(curve[::way], tip, point(found.get("lp") or "0,0"))

    def box(text: str) -> Box:
        left, bottom, right, top = map(float, text.split(","))
        return left, height - top, right, height - bottom

    return Layout(
        graph,
        (width, height),
        {id: point(dot.get_node(name).attr["pos"]) for id, name in names.items()},
        list(map(route, keys)),
        {part: box(cluster.graph_attr["bb"]) for part, cluster in parts.items()},
    )


def _order_of(graph: Graph) -> dict[str, int]:
    """Return the order to keep from left to right, where Graphviz would break circles anywhere."""
    if graph.noun == "states":
        return {node.id: place for place, node in enumerate(graph.nodes)}
    parts = [*dict.fromkeys(node.part for node in graph.nodes if node.part), ""]
    order = {node.id: parts.index(node.part) * (graph.noun == "nodes") for node in graph.nodes}
    return order | {graph.nodes[0].id: 0}


def _blank(lines: tuple[str, ...], font: float) -> str:
    width, height = size_of(lines, font)
    cell = f'<TD FIXEDSIZE="TRUE" WIDTH="{width + 10:.0f}" HEIGHT="{height + 6:.0f}"></TD>'
    return f'<<TABLE BORDER="0" CELLSPACING="0" CELLPADDING="0"><TR>{cell}</TR></TABLE>>'
