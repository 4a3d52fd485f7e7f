"""Where each number comes from: a graph over the parts of expressions and of the world.

A node is an expression and a path into its value, as `(state, ("queue", "[]", "arrived"))`. All
the items of a collection share one node.
"""

from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Iterator
from enum import Enum, auto

from transitions.engine.symbolic.expr import (
    FALSE,
    TRUE,
    Expr,
    const,
    field,
    fields_of,
    is_group,
    walk,
)
from transitions.engine.symbolic.trees import Block, Branch, Fault, Jump, Tree, Writes
from transitions.markov.analysis.rewriting import computed_in
from transitions.markov.analysis.rules import Rules, Step
from transitions.table.values.agenda import Agenda, Entry
from transitions.table.values.kinds import BOOL, FLOAT, INT, Kind
from transitions.table.values.tally import Tally

Path = tuple[str, ...]
Node = tuple[Expr, Path]
ITEM, SIZE, LAST_ID = "[]", "#", "last_id"
IDS, TIMES = (ITEM, "id"), (ITEM, "time")
_AGAIN = Expr("local", BOOL, "again", "")
_ALIKE = ("record", "push", "put", "schedule", "tally")


class Use(Enum):
    """What a node does with one of its sources."""

    COPY = auto()
    STEP = auto()
    """It adds a whole constant above 0."""
    SUM = auto()
    FACTOR = auto()
    ONSET = auto()
    WHOLE = auto()
    """It rounds."""
    MATCH = auto()
    """It compares whole numbers."""
    VALUE = auto()
    """Anything else."""


LINEAR = frozenset({Use.COPY, Use.STEP, Use.SUM, Use.FACTOR, Use.ONSET, Use.WHOLE})
"""The uses through which a time or a draw can pass without its value being known."""
Source = tuple[Node, Use]


def parts_of(kind: Kind) -> dict[str, Kind]:
    """Return what lies one step along a path. A collection's size is left out."""
    if kind.type is Tally:
        return {"count": INT, "total": FLOAT}
    if kind.type is Agenda:
        return {LAST_ID: INT, ITEM: Kind(Entry, kind.item)}
    return {ITEM: kind.item} if kind.item and not is_group(kind) else fields_of(kind)


def kind_at(node: Node) -> Kind:
    kind = node[0].kind
    for name in node[1]:
        kind = INT if name == SIZE else parts_of(kind)[name]
    return kind


def paths_in(kind: Kind) -> list[Path]:
    """Return the paths to all the numbers in a value."""
    if not (parts := parts_of(kind)):
        return [] if is_group(kind) else [()]
    sizes: list[Path] = [(SIZE,)] * (ITEM in parts)
    return sizes + [(name, *path) for name, part in parts.items() for path in paths_in(part)]


def cell_of(node: Node) -> Node:
    """Move the path of a node of the world into its expression, down to a number or collection."""
    cell, path = node
    while is_group(cell.kind):
        cell, path = field(cell, path[0]), path[1:]
    return cell, path


def is_place(node: Node, *parts: str) -> bool:
    return node[0].op == "var" and node[0].args[0] in (parts or ("state", "events", "monitor"))


def name_of_place(node: Node) -> str:
    return ".".join([node[0].args[0], *node[1]]).replace(f".{ITEM}", ITEM)


class Flow:
    def __init__(self, rules: Rules, levels: Iterable[Step]) -> None:
        self._feeds: dict[Expr, list[Expr]] = defaultdict(list)
        self._rounds: dict[Expr, Expr] = {}
        self._sources: dict[Node, list[Source]] = {}
        self.again: dict[Block[Writes], Expr] = {}
        """Whether each block goes round once more."""
        steps = [*rules.start, *(s for row in rules.rows for s in (row.guard, *row.actions))]
        steps += filter(None, [*(event.rate for event in rules.events), rules.goal, *levels])
        self.effects = {step: self._read(step) for step in dict.fromkeys(steps)}
        """The places that each step may write, with their new values on all paths together."""
        for event in rules.events:
            if event.fired and event.clock:
                self._feeds[event.fired] = [Expr("item", event.fired.kind, event.clock, const(0))]

    def _read(self, step: Step) -> dict[Expr, Expr]:
        for expr in walk(computed_in(step.tree)):
            if expr.op == "insert":
                items, _, other, _ = expr.args
                self._feeds[other] = [Expr("item", other.kind, items, const(0))]
        effects = self._outcome(step.tree) or {}
        self._feed(effects.items())
        return effects

    def _feed(self, writes: Iterable[tuple[Expr, Expr]]) -> None:
        for place, value in writes:
            self._feeds[place].append(value)

    def _outcome(self, tree: Tree[Writes]) -> dict[Expr, Expr] | None:
        if isinstance(tree, Fault):
            return None
        if isinstance(tree, Block):
            inner = self._outcome(tree.body) or {}
            again = self.again[tree] = inner.pop(_AGAIN, FALSE)
            self._feed([*tree.start, *inner.items()])
            self._rounds.update(dict.fromkeys([*dict(tree.start), *inner], again))
            return self._outcome(tree.rest)
        if isinstance(tree, Branch):
            one, other = self._outcome(tree.then), self._outcome(tree.otherwise)
            if one is None or other is None:
                return other if one is None else one
            return {p: _either(tree.condition, one.get(p, p), other.get(p, p)) for p in one | other}
        writes = tree.writes if isinstance(tree, Jump) else tree.value
        self._feed(writes)
        return dict(writes) | ({_AGAIN: const(tree.again)} if isinstance(tree, Jump) else {})

    def sources(self, node: Node) -> list[Source]:
        if node not in self._sources:
            expr, path = node
            found = list(self._fed(node) if expr.op in ("var", "local") else _operands(expr, path))
            if ITEM in path:
                last = len(path) - 1 - path[::-1].index(ITEM)
                found.append(((expr, (*path[:last], SIZE)), Use.VALUE))
            self._sources[node] = list(dict.fromkeys(found))
        return self._sources[node]

    def _fed(self, node: Node) -> Iterator[Source]:
        place, path = cell_of(node) if node[0].op == "var" else node
        yield from (((value, path), Use.COPY) for value in self._feeds.get(place, ()))
        if place in self._rounds:
            yield (self._rounds[place], ()), Use.VALUE

    def upstream(
        self,
        roots: Iterable[Node],
        uses: Container[Use] | None = None,
        is_end: Callable[[Node], bool] = lambda node: False,
    ) -> dict[Node, None]:
        """Return the roots and all that they come from, in a fixed order."""
        found = dict.fromkeys(roots)
        pending = list(found)
        while pending:
            if not is_end(node := pending.pop()):
                for source, use in self.sources(node):
                    if source not in found and (uses is None or use in uses):
                        found[source] = None
                        pending.append(source)
        return found

    def read_by(self, roots: Iterable[Node]) -> list[Node]:
        """Return the places of the world that these nodes read themselves."""
        return list(filter(is_place, self.upstream(roots, is_end=is_place)))


def _either(condition: Expr, one: Expr, other: Expr) -> Expr:
    """Choose between two values, so that only the parts in which they differ need the condition."""
    if one is other:
        return one
    if (one, other) == (TRUE, FALSE):
        return condition
    if one.op == other.op and one.op in _ALIKE and one.kind == other.kind:
        parts = (_either(condition, *pair) for pair in zip(one.args, other.args, strict=True))
        return Expr(one.op, one.kind, *parts)
    return Expr("if", one.kind, condition, one, other)


def _operands(expr: Expr, path: Path) -> Iterator[Source]:
    op, args = expr.op, expr.args
    if op == "field":
        yield (args[0], (args[1], *path)), Use.COPY
    elif op == "record":
        yield (field(expr, path[0]), path[1:]), Use.COPY
    elif op in ("if", "select"):
        yield (args[0], ()), Use.VALUE
        yield from (((side, path), Use.COPY) for side in args[1:])
    elif op in ("item", "entry"):
        yield (args[0], (ITEM, *path)), Use.COPY
        yield from _search(expr) if op == "entry" else [((args[1], ()), Use.VALUE)]
    elif op in ("has", "following"):
        yield from _search(expr)
        yield from [((args[0], IDS), Use.COPY)] * (op == "following")
    elif op == "len":
        yield (args[0], (SIZE,)), Use.VALUE
    elif op == "last_id" or (op == "part" and args[1] == "count"):
        yield (args[0], (args[1] if op == "part" else LAST_ID,)), Use.COPY
    elif op == "table":
        yield from (((item, path[1:]), Use.COPY) for item in args if path[0] == ITEM)
    elif op == "tally":
        yield (args[0], path), Use.SUM
        yield from [((args[1], ()), Use.SUM)] * (path == ("total",))
    elif path and op != "empty":
        yield from _edited(expr, path)
    elif op != "part":
        operands = [arg for arg in args if isinstance(arg, Expr)]
        yield from (((arg, ()), _use(expr, place)) for place, arg in enumerate(operands))


def _search(expr: Expr) -> list[Source]:
    return [((expr.args[0], IDS), Use.MATCH), ((expr.args[1], ()), Use.MATCH)]


def _edited(expr: Expr, path: Path) -> Iterator[Source]:
    op, (base, *args) = expr.op, expr.args
    is_counted = op == "schedule" and path == (LAST_ID,)
    yield (base, path), Use.STEP if is_counted else Use.COPY
    if op == "cancel" and path != (LAST_ID,):
        yield from _search(expr)
    elif op == "schedule" and path in ((SIZE,), TIMES):
        yield (args[0], ()), Use.COPY if path == TIMES else Use.VALUE
    elif op == "schedule" and path == IDS:
        yield (expr, (LAST_ID,)), Use.COPY
    elif path[0] == ITEM and op != "pop":
        item = args[1] if op in ("put", "schedule") else args[0]
        yield (item, path[2 if op == "schedule" else 1 :]), Use.COPY
        if op in ("put", "insert"):
            yield (args[0 if op == "put" else 2], ()), Use.VALUE


def _use(expr: Expr, place: int) -> Use:
    op, args = expr.op, expr.args
    if op == "add" and expr.kind == INT and args[1].op == "const" and args[1].args[0] > 0:
        return Use.VALUE if place else Use.STEP
    if op in ("floor", "ceil", "round") or (op == "cast" and args[0].kind == FLOAT):
        return Use.WHOLE
    if op in ("add", "sub", "neg", "cast", "widen"):
        return Use.SUM
    if op == "mul" or (op == "div" and not place):
        return Use.FACTOR
    if op == "onset":
        return Use.ONSET
    is_match = op in ("eq", "lt", "le") and args[0].kind == args[1].kind == INT
    return Use.MATCH if is_match else Use.VALUE
