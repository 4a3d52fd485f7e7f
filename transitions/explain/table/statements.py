"""What a rule does, as statements: set(place, value), schedule, cancel, books(name) and so on.

A statement may stand under if(condition, statement, statement), where SKIP does nothing.
"""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from transitions.engine.symbolic.expr import Expr, const, edits_of, field, walk
from transitions.engine.symbolic.tracing import CannotCompile, variables
from transitions.engine.symbolic.trees import (
    Block,
    Branch,
    Effects,
    Fault,
    Jump,
    Leaf,
    Tree,
    Writes,
    leaves,
    merged,
    nodes,
)
from transitions.explain.table.loops import SKIP, has_blocks, in_turn, with_fields
from transitions.explain.table.simplify import Simplifier
from transitions.explain.table.tracer import ReadingTracer, first_half, second_half
from transitions.table.rules import Action, name_of
from transitions.table.values.agenda import Agenda
from transitions.table.values.collections import Vector
from transitions.table.values.kinds import NEVER, NOTHING

_MOST_PATHS = 64
_COST_OF_A_STEP = 5
_COST_OF_A_LONG_ACTION = 30

T = TypeVar("T")

Key = tuple[Expr, int]
"""A place, and which of a path's statements about it."""


@dataclass(frozen=True)
class Step:
    """Consecutive actions, as statements that all read the world before the first of them."""

    actions: tuple[Action, ...]
    statements: dict[Key, Expr]
    books: tuple[str, ...] = ()
    paths: int = 1
    """How many ways there are through it: none, if it always raises."""
    stands_alone: bool = False
    """It is half an action, or a long action that other rules have too, and joins no other."""
    goes_on: bool = False
    """It is what its action does after a loop, which is the step before."""

    @property
    def cost(self) -> int:
        """How much there is to read."""
        return sum(part.op not in ("const", "var") for part in walk(self.statements.values()))

    @property
    def forks(self) -> int:
        """How often a place has a further statement, under another condition."""
        choices = (part for part in walk(self.statements.values()) if part.op == "if")
        return sum(part.kind == NOTHING and SKIP not in part.args for part in choices)

    def looks_into_changes_of(self, earlier: "Step") -> bool:
        """Then `queue.first` reads better than what it would take to say the same in one step."""
        changed = {place for place, _ in earlier.statements if place.kind.type is not Vector}
        reads = (part for part in walk(self.statements.values()) if part.op in ("len", "item"))
        return any(read.args[0] in changed for read in reads)

    def is_plainer_than(self, first: "Step", second: "Step") -> bool:
        return (
            self.paths <= first.paths * second.paths
            and not second.looks_into_changes_of(first)
            and self.forks <= first.forks + second.forks
            and self.cost <= first.cost + second.cost + _COST_OF_A_STEP
        )


def steps_of(
    tracer: ReadingTracer,
    simplify: Simplifier,
    actions: Sequence[Action],
    event: str,
    known: dict[Expr, bool],
    shared: Collection[Action],
) -> list[Step]:
    """Return a rule as one step, or as several where that reads more easily.

    `known` is what the guard has established, and `shared` are the actions of several rules.
    """

    def traced(actions: tuple[Action, ...], is_first: bool) -> Tree[Effects]:
        return _pruned(tracer.actions(actions, event), simplify, known if is_first else {})

    def halves(action: Action, is_first: bool) -> list[Step]:
        with suppress(CannotCompile):
            tree = _pruned(tracer.halves(action, event), simplify, known if is_first else {})
            found = (
                _step((), t, simplify) for t in (first_half(tree), second_half(tree, tracer.words))
            )
            return [replace(half, stands_alone=True) for half in found]
        return []

    steps: list[Step] = []
    for action in actions:
        try:
            tree = traced((action,), not steps)
        except CannotCompile:
            steps.append(_whole(Expr("untraced", NOTHING, name_of(action)), (action,)))
            continue
        if has_blocks(tree):
            steps += _looping(action, with_fields(tree, variables(tracer.model)), simplify)
            continue
        alone = _step((action,), tree, simplify)
        pair = halves(action, not steps) if alone.paths > 1 else []
        if pair and pair[1].paths < alone.paths:
            steps += pair
            continue
        if action in shared and alone.cost >= _COST_OF_A_LONG_ACTION:
            alone = replace(alone, stands_alone=True)
        may_join = steps and not (steps[-1].stands_alone or alone.stands_alone)
        if may_join and 0 < steps[-1].paths * alone.paths <= _MOST_PATHS:
            with suppress(CannotCompile):
                both = (*steps[-1].actions, action)
                if not has_blocks(tree := traced(both, len(steps) == 1)):
                    joined = _step(both, tree, simplify)
                    if joined.is_plainer_than(steps[-1], alone):
                        steps[-1] = joined
                        continue
        steps.append(alone)
    return steps or [Step((), {})]


def _whole(statement: Expr, actions: tuple[Action, ...], books: tuple[str, ...] = ()) -> Step:
    """Return a step of one statement, which stands in the first cell whatever it changes."""
    return Step(actions, {(SKIP, 0): statement}, books, stands_alone=True)


def _looping(action: Action, tree: Tree[Effects], simplify: Simplifier) -> list[Step]:
    """Return the loops of an action as a step, and what follows them as another."""

    def statements(writes: Writes) -> Iterator[Expr]:
        return (statement for _, statement in _statements(Effects(writes, ())))

    def cut(node: Tree[Effects]) -> tuple[Tree[Any], Tree[Effects] | None]:
        if not isinstance(node, Block):
            return (node, None) if has_blocks(node) else (Jump(), node)
        loops, rest = cut(node.rest)
        return replace(node, rest=loops), rest

    loops, rest = cut(tree)
    books = tuple(dict.fromkeys(name for effects in leaves(tree) for name in effects.skipped))
    after = rest and replace(
        _step((action,), rest, simplify), books=(), stands_alone=True, goes_on=True
    )
    if after and not any(value is not SKIP for value in after.statements.values()):
        after = None
    first = _whole(simplify(in_turn(loops, statements)), (action,), books)
    return [first, after] if after else [first]


def _pruned(tree: Tree[T], simplify: Simplifier, known: dict[Expr, bool]) -> Tree[T]:
    if not isinstance(tree, Branch):
        return tree
    then, otherwise = (_pruned(side, simplify, known) for side in (tree.then, tree.otherwise))
    answer = known.get(simplify(tree.condition))
    if answer is None:
        return Branch(tree.condition, then, otherwise)
    return then if answer else otherwise


def _step(actions: tuple[Action, ...], tree: Tree[Effects], simplify: Simplifier) -> Step:
    paths = {effects: dict(_statements(effects)) for effects in leaves(tree)}
    if isinstance(tree, Fault):
        error = Expr("raise", NOTHING, name_of(type(tree.error)))
        return Step(actions, {(error, 0): error}, paths=0)
    statements = {}
    for key in dict.fromkeys(key for path in paths.values() for key in path):
        whole = merged(tree, lambda effects, key=key: paths[effects].get(key, SKIP))  # type: ignore[misc]
        statements[key] = simplify(whole or SKIP)
    books = dict.fromkeys(name for effects in paths for name in effects.skipped)
    count = sum(isinstance(node, Leaf) for node in nodes(tree))
    return Step(actions, statements, tuple(books), count)


def _statements(effects: Effects) -> Iterator[tuple[Key, Expr]]:
    for place, value in _rejoined({at: new for at, new in effects.writes if at is not new}).items():
        if place.kind.type is Agenda:
            for n, edit in enumerate(edits_of(value)[1]):
                yield (place, n), Expr(edit.op, NOTHING, place, *edit.args[1:])
        else:
            yield from (
                ((at, 0), Expr("set", NOTHING, at, new)) for at, new in _inside(place, value)
            )


def _rejoined(writes: dict[Expr, Expr]) -> dict[Expr, Expr]:
    """Where most fields of a record are written anew, write the record: `serving = job`."""
    result: dict[Expr, Expr] = {}
    for place, value in writes.items():
        record = place.args[0] if place.op == "field" else place
        fields = [field(record, name) for name in record.kind.fields]
        written = [f for f in fields if f in writes and f not in walk([writes[f]])]
        if record.op == "field" and len(written) > max(len(fields) * 0.7, 2):
            result[record] = Expr("record", record.kind, *(writes.get(f, f) for f in fields))
        else:
            result[place] = value
    return result


def _inside(place: Expr, value: Expr) -> Iterator[tuple[Expr, Expr]]:
    """Follow a write into vectors: `stations[n].present + 1`, and not a whole new vector."""
    base, edits = edits_of(value)
    if base is not place or place.kind.item is None or {edit.op for edit in edits} != {"put"}:
        yield place, value
        return
    for _, index, item in (edit.args for edit in edits):
        slot = Expr("item", place.kind.item, place, index)
        pairs = [(field(slot, name), field(item, name)) for name in slot.kind.fields]
        changed = [(at, new) for at, new in pairs if at is not new]
        for pair in changed if len(changed) < len(pairs) else [(slot, item)]:
            yield from _inside(*pair)


def with_cleared(steps: list[Step], clock: Expr) -> list[Step]:
    """Say that the clock which fired is never due, on the paths that do not set it again."""
    never = Expr("set", NOTHING, clock, const(NEVER))
    whole = [step.statements[SKIP, 0] for step in steps if (SKIP, 0) in step.statements]
    if any(part.op == "untraced" or part.args[:1] == (clock,) for part in walk(whole)):
        return steps

    def completed(statement: Expr) -> Expr:
        if statement.op == "if":
            return Expr("if", NOTHING, statement.args[0], *map(completed, statement.args[1:]))
        return never if statement is SKIP else statement

    step = next((step for step in steps if (clock, 0) in step.statements), steps[0])
    if step.stands_alone and step.actions:  # it must read the same in each rule that has it
        step, *_ = steps = [Step((), {})] * steps[0].stands_alone + steps
    statements = step.statements | {(clock, 0): completed(step.statements.get((clock, 0), SKIP))}
    return [replace(s, statements=statements) if s is step else s for s in steps]
