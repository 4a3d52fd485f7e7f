"""Breaking expressions into lines, and sharing out a width among columns."""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate, pairwise

from transitions.explain.table.sheet import Cell, Line

SHORT = 40
"""An expression of so many characters stays on one line, if the line is long enough."""
# Where a line may break, from the loosest bond to the tightest, and how much that hinders reading.
_BREAKS = (
    (re.compile(r"(?<=,)(?= \w+=)"), 0),
    (re.compile(r"(?<=,)(?= )"), 12),
    (re.compile(r"(?<= =)(?= )|(?<= [-+]=)(?= )|(?= (?:at|with) )"), 0),
    (re.compile(r"(?= (?:if|else|for|or) )"), 0),
    (re.compile(r"(?= and )"), 1),
    (re.compile(r"(?= (?:[<>]|[<>=!]=) )"), 10),
    (re.compile(r"(?= [-+] )"), 11),
    (re.compile(r"(?= [*/%]+ )"), 13),
    (re.compile(r"(?=\.[a-z]\w*\()|(?<=\w\()(?=\S{14})"), 13),
    (re.compile(r"(?= )"), 30),
)
_A_LINE, _A_BRACKET, _INSIDE_A_SHORT_ONE, _STICKING_OUT = 8, 5, 400, 1000


@lru_cache(maxsize=4096)
def _breaks(text: str) -> dict[int, int]:
    if re.fullmatch(r"[\w ,.#]*", text):  # plain words, or a list of names
        return {at: _A_LINE for at, c in enumerate(text) if c == " " and at} | {len(text): 0}
    depths = list(accumulate(((c in "([") - (c in ")]") for c in text), initial=0))
    bonds = {
        found.start(): (depths[found.start()], max(level, 1), cost)
        for level, (pattern, cost) in reversed(list(enumerate(_BREAKS)))
        for found in pattern.finditer(text, 1)
    }
    costs = {len(text): 0}
    for at, (depth, level, cost) in bonds.items():
        looser = [n for n, bond in bonds.items() if bond[:2] < (depth, level)]
        looser += [n for n, outer in enumerate(depths) if outer < depth]
        start = max((n + 1 for n in looser if n < at), default=0)
        end = min((n for n in looser if n > at), default=len(text))
        is_in_a_short_one = end - start <= SHORT
        costs[at] = _A_LINE + cost + _A_BRACKET * depth + _INSIDE_A_SHORT_ONE * is_in_a_short_one
    return dict(sorted(costs.items()))


def unbroken(text: str) -> list[str]:
    """Cut a text into the pieces that should each stay on one line."""
    cuts = [at for at, cost in _breaks(text).items() if cost < _INSIDE_A_SHORT_ONE]
    return [text[start:end] for start, end in pairwise([0, *cuts])]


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


def _whole_width(line: Line) -> int:
    first, *later = unbroken(line.text)
    hang = 4 if line.text.endswith(":") else 2
    return 2 * line.depth + max([len(first), *(hang + len(piece.lstrip()) for piece in later)])


def column_widths(headings: Sequence[str], grid: list[tuple[Cell, ...]], room: int) -> list[int]:
    """Share out the room so that lines break well. The least widths may exceed it."""
    columns = [[line for row in grid for line in row[n]] for n in range(len(headings))]
    least = [
        max([len(heading), *map(_whole_width, lines)])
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
