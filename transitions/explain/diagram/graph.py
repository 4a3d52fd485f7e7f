"""A diagram, before and after it is laid out, and the sizes of its parts, in pixels."""

import math
import unicodedata
from dataclasses import dataclass, field, replace
from typing import Literal, TypeVar

from transitions.text.escape import escape_terminal

T = TypeVar("T")
Point = tuple[float, float]
Box = tuple[float, float, float, float]
"""Left, top, right and bottom."""
Shape = Literal["word", "queue", "servers", "pool", "door", "oval"]

FONT, SMALL_FONT, LEADING = 15, 13, 1.25
SLOT = 28
"""The room for one customer."""
PADDING = 9
DOTS = "(more)"
"""The node that stands for all that is left out."""
LONGEST = 32
"""The characters in a line of a label."""
_IN_A_BOX = 3


@dataclass(frozen=True)
class Node:
    id: str
    shape: Shape
    lines: tuple[str, ...]
    slots: int = 0
    part: str = ""

    @property
    def size(self) -> tuple[float, float]:
        width, height = size_of(self.lines, FONT)
        if self.shape == "queue":
            return width + 2 * PADDING + self.slots * SLOT, SLOT + 12
        if self.shape == "oval":
            tall = max(height * 1.2 + 12, 46)
            return max(width / math.sqrt(1 - (max(height - 10, 0) / tall) ** 2) + 20, tall), tall
        if self.shape == "door":
            return 12, 12
        if self.shape == "word":
            return width + PADDING, height + 4
        return max(width, self.slots * SLOT) + 2 * PADDING, height + SLOT + 12


@dataclass(frozen=True)
class Edge:
    source: str
    target: str
    lines: tuple[str, ...] = ()
    is_dashed: bool = False
    rows: tuple[int, ...] = ()
    """The rules that take it."""


@dataclass(frozen=True)
class Graph:
    nodes: tuple[Node, ...]
    """In the order in which they are worth showing."""
    edges: tuple[Edge, ...]
    notes: tuple[str, ...] = ()
    noun: str = "nodes"
    total: int = 0
    """How many nodes the whole has, if there are more than these."""
    is_open: bool = False
    """Whether it goes on beyond even those, perhaps for ever."""
    boxes: dict[str, str] = field(default_factory=dict)
    """The box that stands for each node of a part, once the parts are closed."""

    def with_closed_parts(self) -> "Graph":
        """Return a flow in which each part is one box."""
        shapes = {node.id: node.shape for node in self.nodes}
        left = {edge.source for edge in self.edges}
        inner = [n for n in self.nodes if n.part and (n.shape != "word" or n.id in left)]
        boxes = {node.id: f"(part) {node.part}" for node in inner}
        nodes: dict[str, Node] = {}
        for node in self.nodes:
            id = boxes.get(node.id, node.id)
            slots = sum(n.slots for n in inner if n.part == node.part and n.shape != "door")
            box = Node(id, "pool" if slots else "word", label(node.part), min(slots, _IN_A_BOX))
            nodes.setdefault(id, box if node.id in boxes else replace(node, part=""))
        edges: dict[tuple[str, str], Edge] = {}
        for edge in self.edges:
            source, target = (boxes.get(id, id) for id in (edge.source, edge.target))
            comes_back = shapes[edge.target] == "door" and shapes[edge.source] != "word"
            if source != target or comes_back:
                edges.setdefault((source, target), replace(edge, source=source, target=target))
        notes = "Too large to read in detail: each part is one box.", *self.notes
        return Graph(tuple(nodes.values()), tuple(edges.values()), notes, self.noun, boxes=boxes)

    def cut(self, count: int) -> "Graph":
        """Return the first nodes, with dots in place of the rest."""
        kept = {node.id for node in self.nodes[:count]}

        def end(id: str) -> str:
            return id if id in kept else DOTS

        edges = [replace(e, source=end(e.source), target=end(e.target)) for e in self.edges]
        inner = [edge for edge in edges if DOTS not in (edge.source, edge.target)]
        outer = [edge for edge in edges if (edge.source == DOTS) != (edge.target == DOTS)]
        if len(outer) > 2:  # their labels would bury the rest
            outer = [Edge(id, DOTS) for id in dict.fromkeys(e.source for e in outer) if id in kept]
        total = max(self.total, len(self.nodes))
        note = (
            f"It goes on beyond the dots: the first {count} {self.noun} are shown."
            if self.is_open
            else f"Too large to read whole: {count} of {total:,} {self.noun} are shown."
        )
        nodes = (*self.nodes[:count], Node(DOTS, "word", (". . .",)))
        return replace(self, nodes=nodes, edges=(*inner, *outer), notes=(note, *self.notes))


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
    frames: dict[str, Box] = field(default_factory=dict)
    """Those of the parts."""
    names: dict[str, Point] = field(default_factory=dict)
    """Where the name of each part stands."""


def label(*texts: str, most: int = 3) -> tuple[str, ...]:
    """Return texts as a few short lines."""
    lines = [escape_terminal(text).replace("\n", " ") for text in dict.fromkeys(texts) if text]
    if len(lines) > most:
        lines[most - 1 :] = [f"and {len(lines) - most + 1} more"]
    return tuple(
        t if len(t) <= LONGEST else t[: LONGEST - 1] + "\N{HORIZONTAL ELLIPSIS}" for t in lines
    )


def size_of(lines: tuple[str, ...], font: float) -> tuple[float, float]:
    """Return room enough for text in any common sans-serif font, the wide DejaVu included."""
    width = max((sum(map(_ems, line)) for line in lines), default=0)
    return width * font, len(lines) * font * LEADING


def _ems(character: str) -> float:
    if character in "mwMW%@" or unicodedata.east_asian_width(character) in "WF":
        return 1.0
    if character in "iljtfr.,:;'|!()[] ":
        return 0.38
    return 0.8 if character.isupper() or character in "=+<>#&" else 0.63


def reached(starts: list[T], links: list[tuple[T, T]]) -> list[T]:
    """Return the nodes that links lead to from each start in turn, the nearest first."""
    order: dict[T, None] = {}
    for start in starts:
        pending = [start]
        for id in pending:
            if id not in order:
                order[id] = None
                pending += [target for source, target in links if source == id]
    return list(order)
