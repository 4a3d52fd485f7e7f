"""Serial numbers: whole numbers that only count up, and are only copied and compared.

Their values do not matter, only which are equal or greater. So a state may renumber them.
"""

from collections.abc import Container, Iterable
from dataclasses import dataclass

from transitions.markov.analysis.flow import SIZE, Flow, Node, Use, is_place, kind_at
from transitions.table.values.kinds import INT

# fmt: off
_CARRIERS = {
    "local", "field", "record", "if", "select", "item", "entry", "following", "last_id", "empty",
    "table", "push", "insert", "pop", "put", "schedule", "cancel",
}
# fmt: on


@dataclass(frozen=True)
class Serials:
    families: dict[Node, int]
    """Numbers that may meet one another are of one family. Family 0 is that of stored times."""
    floors: list[int]
    """The greatest constant that each family meets. Up to it, numbers keep their values."""


def find_serials(flow: Flow, nodes: Iterable[Node], barred: Container[Node]) -> Serials:
    groups: dict[Node, list[Node]] = {}
    floors: dict[Node, int] = {}
    spoilt: set[Node] = set()
    counting: set[Node] = set()

    def join(members: list[Node]) -> None:
        constants = [expr.args[0] for expr, _ in members if expr.op == "const"]
        group: list[Node] = []
        for node in (member for member in members if member[0].op != "const"):
            floors[node] = max([floors.get(node, -1), *constants])
            if (other := groups.setdefault(node, [node])) is not group:
                small, group = sorted((group, other), key=len)
                group += small
                groups.update(dict.fromkeys(small, group))

    for node in nodes:
        sources = flow.sources(node)
        join([source for source, use in sources if use is Use.MATCH])
        spoilt.update(s for s, use in sources if use not in (Use.COPY, Use.STEP, Use.MATCH))
        if node[0].op == "const" or node[1][-1:] == (SIZE,) or kind_at(node) != INT:
            continue
        join([node, *(source for source, use in sources if use in (Use.COPY, Use.STEP))])
        if any(use is Use.STEP for _, use in sources):
            counting.add(node)
        elif not (node[0].op in _CARRIERS or is_place(node, "state", "events")):
            spoilt.add(node)
    found = Serials({}, [0])
    for group in {id(group): group for group in groups.values()}.values():
        is_pure = not any(node in spoilt or node in barred for node in group)
        if is_pure and not counting.isdisjoint(group) and any(map(is_place, group)):
            found.families.update(dict.fromkeys(group, len(found.floors)))
            found.floors.append(max(floors[node] for node in group))
    return found
