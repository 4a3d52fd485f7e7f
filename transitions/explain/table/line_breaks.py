"""Breaking expressions into lines, and sharing out a width among columns."""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate

from transitions.explain.table.sheet import Cell, Line

# Where a line may break, and how much that hinders reading.
_BREAKS = (
    (re.compile(r"(?<= =)(?= )|(?<= [-+]=)(?= )|(?= (?:if|else|for|or|with) )"), 0),
    (re.compile(r"(?= (?:=|and|at) )"), 1),
    (re.compile(r"(?<=,)(?= \w+=)"), 0),
    (re.compile(r"(?<=,)(?= )"), 12),
    (re.compile(r"(?= (?:[<>]|[<>=!]=) )"), 10),
    (re.compile(r"(?= [-+] )"), 11),
    (re.compile(r"(?= [*/%]+ )|(?=\.[a-z]\w*\()|(?<=\w\()(?=\S{14})"), 13),
    (re.compile(r"(?= )"), 30),
)
_A_LINE, _A_BRACKET, _STICKING_OUT = 8, 5, 1000


@lru_cache(maxsize=4096)
def _breaks(text: str) -> dict[int, int]:
    if text.replace(" ", "").isalnum():  # plain words
        return {at: _A_LINE for at, c in enumerate(text) if c == " " and at} | {len(text): 0}
    depths = list(accumulate(((c in "([") - (c in ")]") for c in text), initial=0))
    costs = {
        found.start(): _A_LINE + cost + _A_BRACKET * depths[found.start()]
        for pattern, cost in reversed(_BREAKS)
        for found in pattern.finditer(text, 1)
    }
    return dict(sorted((costs | {len(text): 0}).items()))


@lru_cache(maxsize=4096)
def _broken(line: Line, width: int) -> tuple[int, tuple[str, ...]]:
    """Return the least hindrance, and the lines that have it. A long word sticks out."""
    text, indent = line.text, "  " * line.depth
    if len(indent + text) <= width:
        return 0, (indent + text,)
    breaks = _breaks(text)
    hang = indent + ("    " if text.endswith(":") else "  ")
    best: dict[int, tuple[int, tuple[str, ...]]] = {len(text): (0, ())}
    for start in reversed([0, *breaks][:-1]):
        options: list[tuple[int, tuple[str, ...]]] = []
        for end in (end for end in breaks if end > start):
            piece = (hang if start else indent) + text[start:end].lstrip()
            excess = max(len(piece) - width, 0)
            if excess and options:
                break
            cost, rest = best[end]
            options.append((cost + breaks[end] + _STICKING_OUT * excess, (piece, *rest)))
        best[start] = min(reversed(options), key=lambda option: option[0])
    return best[0]


def wrapped(cell: Sequence[Line], width: int) -> list[str]:
    return [text for line in cell for text in _broken(line, width)[1]]


def column_widths(headings: Sequence[str], grid: list[tuple[Cell, ...]], room: int) -> list[int]:
    """Share out the room so that lines break well. The least widths may exceed it."""
    columns = [[line for row in grid for line in row[n]] for n in range(len(headings))]
    least = [
        max(map(len, [heading, *wrapped(lines, 0)]))
        for heading, lines in zip(headings, columns, strict=True)
    ]
    spare = room - sum(least)
    plans: dict[int, tuple[int, list[int]]] = {0: (0, [])}  # by how much of the spare they take
    for narrowest, lines in zip(least, columns, strict=True):
        longest = max((2 * line.depth + len(line.text) for line in lines), default=0)
        extras = range(max(min(spare, longest - narrowest), 0) + 1)
        costs = [sum(_broken(line, narrowest + more)[0] for line in lines) for more in extras]
        options = [
            (taken + more, (cost + costs[more], [*widths, narrowest + more]))
            for taken, (cost, widths) in plans.items()
            for more in extras
            if not more or (taken + more <= spare and costs[more] < costs[more - 1])
        ]
        plans = dict(sorted(options, reverse=True))  # which keeps the cheapest of each
    return min(plans.values())[1]
