"""A diagram before it is laid out, and the sizes of its parts, in pixels."""

import math
import unicodedata
from dataclasses import dataclass, replace
from typing import Literal

from transitions.text.escape import escape_terminal

Shape = Literal["word", "queue", "servers", "pool", "door", "oval"]

FONT, SMALL_FONT, LEADING = 15, 13, 1.25
SLOT = 28
"""The room for one customer."""
PADDING = 9
DOTS = "(more)"
"""The node that stands for all that is left out."""
_LONGEST = 32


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


def label(*texts: str, most: int = 3) -> tuple[str, ...]:
    """Return texts as a few short lines."""
    lines = [escape_terminal(text).replace("\n", " ") for text in dict.fromkeys(texts) if text]
    if len(lines) > most:
        lines[most - 1 :] = [f"and {len(lines) - most + 1} more"]
    return tuple(
        t if len(t) <= _LONGEST else t[: _LONGEST - 1] + "\N{HORIZONTAL ELLIPSIS}" for t in lines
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
