"""Placing a graph. Graphviz sees sizes alone, so no user's text and no font reaches it."""

from dataclasses import dataclass

from transitions.explain.diagram.graph import FONT, SMALL_FONT, Edge, Graph, label, size_of

Point = tuple[float, float]
Box = tuple[float, float, float, float]
"""Left, top, right and bottom."""

SCREEN = 1_320, 620
"""What a screen of 1366 by 768 leaves for a picture, beside its title and notes."""
_LEAST_SCALE = 0.8
_MOST_NODES, _MOST_EDGES = 48, 90
_POINTS_PER_INCH = 72
_ARROW = 10


@dataclass(frozen=True)
class Route:
    curve: list[Point]
    """A start, and three points for each cubic piece."""
    tip: Point
    label: Point


@dataclass(frozen=True)
class Layout:
    graph: Graph
    size: Point
    centres: dict[str, Point]
    routes: list[Route]
    parts: dict[str, Box]


def laid_out(graph: Graph, room: Point = SCREEN) -> Layout:
    """Lay out as much of a graph as can be read in the room."""
    count = min(len(graph.nodes), _MOST_NODES)
    while True:
        is_part = graph.is_open or count < max(len(graph.nodes), graph.total)
        shown = graph.cut(count) if is_part else graph
        excess = len(shown.edges) / _MOST_EDGES
        if excess <= 1 or count <= 1:
            layout = _in_a_row(shown) or _by_ranks(shown, "LR")
            if (excess := _excess(layout, room)) > 1 and not _in_a_row(shown):
                layout = min(layout, _by_ranks(shown, "TB"), key=lambda each: _excess(each, room))
                excess = _excess(layout, room)
            if excess <= 1 or count <= 1:
                return layout
        count = max(min(count - 1, round(count / min(excess, 1.5))), 1)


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
    step = max([width + 44 for width, _ in sizes] + [width + 16 for width, _ in labels])
    rise = max(height for _, height in sizes) / 2 + 10
    middle = rise + max([0.0] + [height for _, height in labels]) + 6
    xs = [step * (place + 0.5) for place in range(len(sizes))]
    routes = []
    for (a, b), (_, height) in zip(moves, labels, strict=True):
        way = b - a
        start, tip = (
            (xs[n] + side * way * 0.37 * sizes[n][0], middle - way * 0.35 * sizes[n][1])
            for n, side in ((a, 1), (b, -1))
        )
        end, centre = (
            (tip[0] - way * 0.8 * _ARROW, tip[1] - way * 0.5 * _ARROW),
            (xs[a] + xs[b]) / 2,
        )
        reach, top = (end[0] - start[0]) / 3, middle - way * (rise - 3)
        curve = [start, (start[0] + reach, top), (end[0] - reach, top), end]
        routes.append(Route(curve, tip, (centre, middle - way * (rise + height / 2))))
    centres = {node.id: (x, middle) for node, x in zip(graph.nodes, xs, strict=True)}
    return Layout(graph, (step * len(xs), 2 * middle), centres, routes, {})


def _by_ranks(graph: Graph, direction: str) -> Layout:
    from pygraphviz import AGraph

    dot = AGraph(directed=True, strict=False, rankdir=direction, ranksep=0.42, nodesep=0.22)
    dot.node_attr.update(label="", fixedsize="true")
    names = {node.id: f"n{number}" for number, node in enumerate(graph.nodes)}
    for node in graph.nodes:
        width, height = (length / _POINTS_PER_INCH for length in node.size)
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
    for number, edge in enumerate(graph.edges):
        text = {"label": _blank(edge.lines, SMALL_FONT)} if edge.lines else {}
        dot.add_edge(
            names[edge.source], names[edge.target], str(number), weight=_weight(edge), **text
        )
    dot.layout("dot")
    _, _, width, height = map(float, dot.graph_attr["bb"].split(","))

    def point(text: str) -> Point:
        x, y = map(float, text.split(",")[-2:])
        return x, height - y

    def route(number: int, edge: Edge) -> Route:
        found = dot.get_edge(names[edge.source], names[edge.target], str(number)).attr
        tip, *curve = map(point, found["pos"].split())
        return Route(curve, tip, point(found.get("lp") or "0,0"))

    def box(text: str) -> Box:
        left, bottom, right, top = map(float, text.split(","))
        return left, height - top, right, height - bottom

    return Layout(
        graph,
        (width, height),
        {id: point(dot.get_node(name).attr["pos"]) for id, name in names.items()},
        [route(*pair) for pair in enumerate(graph.edges)],
        {part: box(cluster.graph_attr["bb"]) for part, cluster in parts.items()},
    )


def _weight(edge: Edge) -> int:
    """Keep the main way straight."""
    return 1 if edge.is_dashed or edge.lines else 4


def _blank(lines: tuple[str, ...], font: float) -> str:
    width, height = size_of(lines, font)
    cell = f'<TD FIXEDSIZE="TRUE" WIDTH="{width + 10:.0f}" HEIGHT="{height + 2:.0f}"></TD>'
    return f'<<TABLE BORDER="0" CELLSPACING="0" CELLPADDING="0"><TR>{cell}</TR></TABLE>>'
