"""The structure of a function's graph: its loops, where its branches meet, and what is live."""

from collections.abc import Callable, Collection, Iterable
from functools import cached_property, lru_cache
from types import CodeType

from transitions.engine.code.bytecode import Node, decoded

Nodes = frozenset[Node]
_READS = ("load", "take", "load_cell", "store_cell", "make_cell", "delete", "free")


def reached(
    starts: Iterable[Node],
    neighbours: Callable[[Node], Iterable[Node]],
    avoided: Collection[Node] = (),
) -> set[Node]:
    found: set[Node] = set()
    pending = list(starts)
    while pending:
        if (node := pending.pop()) not in found and node not in avoided:
            found.add(node)
            pending += neighbours(node)
    return found


def _onward(node: Node) -> list[Node]:
    return node.successors


def catches(node: Node) -> bool:
    """Tell whether a node lies in a `try` or a `with`. Other handlers only tidy up."""
    return bool(node.handler) and (node.handler.op == "catch" or catches(node.handler))


class Flow:
    def __init__(self, code: CodeType) -> None:
        self.code, self.nodes = code, decoded(code)
        self._before: dict[Node, list[Node]] = {node: [] for node in self.nodes}
        for node in self.nodes:
            for following in node.successors:
                self._before[following].append(node)
        self.has_handlers = any(node.op == "catch" for node in self.nodes)
        self._dominions: dict[Node, Nodes] = {}
        self._arms: dict[Node, Nodes | None] = {}
        self.loops = {
            node: self._extent(node, ends)
            for node in self.nodes
            if any(other.offset >= node.offset for other in self._before[node])
            if len(self._before[node]) > 1 or node is self.nodes[0] or node.op == "for"
            if (ends := self._dominion(node).intersection(self._before[node]))
        }
        """For each loop's first node, all that belongs to it: the ways to a `break` too."""

    def _dominion(self, node: Node) -> Nodes:
        """Return the nodes that can be reached only through this one, and itself."""
        if node not in self._dominions:
            others = reached(self.nodes[:1], _onward, [node])
            self._dominions[node] = frozenset(self.nodes) - others
        return self._dominions[node]

    def _extent(self, head: Node, ends: Nodes) -> Nodes:
        cycle = reached(ends, self._before.__getitem__, [head]) | {head}
        exits = [
            side
            for node in sorted(cycle, key=lambda node: node.offset)
            for side in (node.next, node.jump)
            if side and side not in cycle and (node is head or side not in self.doomed)
        ]
        return self._dominion(head) - reached(exits[:1], _onward, [head])

    def arms(self, branch: Node) -> Nodes | None:
        """Return what lies between a branch and the meeting of its sides, if they meet."""
        if branch not in self._arms:
            below = self._dominion(branch) - {branch}
            outside = set(self.nodes) - below
            sides = [reached([side], _onward, outside) for side in (branch.next, branch.jump)]
            meetings = [node for node in sides[0] & sides[1] if len(self._before[node]) > 1]
            nearest = set(meetings).difference(*(self._dominion(n) - {n} for n in meetings))
            onward = (reached([node], _onward, outside) for node in nearest - self.doomed)
            last = min(
                onward, key=lambda nodes: (len(nodes), min(n.offset for n in nodes)), default=None
            )
            self._arms[branch] = None if last is None else below - last
        return self._arms[branch]

    @cached_property
    def doomed(self) -> Nodes:
        """The nodes from which every way leads to an exception."""
        ends = (node for node in self.nodes if node.op in ("return", "yield"))
        return frozenset(self.nodes) - reached(ends, self._before.__getitem__)

    @cached_property
    def live(self) -> dict[Node, set[str]]:
        """For each node, the variables that may still be read."""
        has_super = "__class__" in self.code.co_freevars  # which reads these two unnamed
        unnamed = {"__class__", *self.code.co_varnames[:1]} if has_super else set()
        live = {node: set(unnamed) for node in self.nodes}
        for reader in self.nodes:
            if reader.op in _READS and (name := reader.arg) not in live[reader]:
                pending = [reader]
                while pending:
                    if name not in live[node := pending.pop()]:
                        live[node].add(name)
                        pending += (
                            n for n in self._before[node] if n.op != "store" or n.arg != name
                        )
        return live


@lru_cache(maxsize=4096)
def _flow(code: CodeType, file: str) -> Flow:
    return Flow(code)


def flow_of(code: CodeType) -> Flow:
    return _flow(code, code.co_filename)  # equal code may stand in two files
