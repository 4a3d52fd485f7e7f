"""Loops, and branches that join: each is traced once, to a `Block`.

A region is explored from a copy of the heap. Where its paths end, the slots that differ become the
block's locals. A loop is explored again until the locals at its top cover all that it changes.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from transitions.engine.code.flow import catches
from transitions.engine.symbolic.expr import Expr, const
from transitions.engine.symbolic.paths import (
    CURRENT,
    Halt,
    Path,
    Raised,
    Step,
    Untraceable,
    explore,
)
from transitions.engine.symbolic.python.machine import (
    CONTENT,
    RESUME,
    Bounds,
    Heap,
    Machine,
    Outcome,
    Thread,
    Variant,
)
from transitions.engine.symbolic.python.objects import Ref
from transitions.engine.symbolic.python.shapes import (
    Shape,
    flattened,
    rebuilt,
    shape_of,
    slots_of,
    unified,
)
from transitions.engine.symbolic.trees import Block, Jump, Tree, grafted, leaves
from transitions.table.values.kinds import BOOL, INT

_MOST_PASSES = 12
_RESULT = "(result)"
Slot = tuple[str, Any]
Writes = list[tuple[Expr, Expr]]


@dataclass(frozen=True, eq=False)
class _End:
    """Where one path through a region ends."""

    how: str
    frames: tuple[str, ...]
    heap: Heap
    path: Path | None = None

    @property
    def control(self) -> tuple[Any, ...]:
        raised = self.heap[_RESULT][_RESULT] if self.how == "raise" else None
        points = (self.heap[name][RESUME] for name in self.frames)
        return self.how, self.frames, *points, type(raised)


@dataclass(frozen=True)
class _Region:
    step: Step
    end: _End | Variant | None
    skipped: tuple[str, ...] = ()


def run_region(
    vm: Machine, thread: Thread, bounds: Bounds, is_loop: bool, may_be_endless: bool
) -> Outcome:
    """Take the machine through the region that begins where `thread` stands."""
    path, frames = CURRENT.get(), tuple(frame.name for frame in thread)
    for frame in thread:
        vm.suspend(frame)
    region = path.once(lambda name: _traced(vm, frames, bounds, is_loop, may_be_endless, name))
    path.steps.append(region.step)
    path.skipped = tuple(dict.fromkeys(path.skipped + region.skipped))
    if region.end is None:
        raise Halt(RuntimeError())
    end = region.end.settled() if isinstance(region.end, Variant) else region.end
    if end.path:  # there is one way through, so what was learnt on it still holds
        path.facts, path.reads = end.path.facts.copy(), end.path.reads
    vm.heap = Machine(end.heap).heap
    thread[:] = filter(None, map(vm.resumed, end.frames))
    value = vm.load(_RESULT, _RESULT)
    del vm.heap[_RESULT]
    return Outcome(end.how, Raised(value) if end.how == "raise" else value)


def _traced(
    vm: Machine,
    frames: tuple[str, ...],
    bounds: Bounds,
    is_loop: bool,
    may_be_endless: bool,
    name: str,
) -> _Region:
    entry: Heap = {**vm.heap, _RESULT: {}}

    def ends_from(heap: Heap) -> Tree[_End]:
        def run() -> _End:
            inner = type(vm)(heap, outer=vm)
            thread = [frame for each in frames if (frame := inner.resumed(each))]
            how, value = inner.run(thread, bounds, is_loop)
            if how == "raise" and not any(catches(frame.node) for frame in inner.below):
                raise value
            for frame in thread:
                inner.suspend(frame)
            names = tuple(frame.name for frame in thread)
            if names != frames[: len(names)] or (how == "again" and names != frames):
                raise Untraceable("two loops draw from one generator")
            result = {} if how == "again" else {_RESULT: value.error if how == "raise" else value}
            return _End(how, names, inner.heap | {_RESULT: result}, CURRENT.get())

        return explore(run, name)

    top, jumps = _Meeting(name, entry, [entry]), {}
    for _ in range(_MOST_PASSES):
        tree = ends_from(top.heap)
        rounds = [end for end in leaves(tree) if end.how == "again"]
        last, top = top, _Meeting(name, entry, [entry, top.heap, *(e.heap for e in rounds)])
        if top.form == last.form:
            break
    else:
        raise Untraceable(
            "its loop collects lists, dicts or objects, or nests values ever deeper. Collect "
            "numbers, tuples or Records"
        )
    for end, writes in zip(rounds, top.writes[2:], strict=True):
        jumps[end] = Jump(tuple(writes), again=True)
    exits = [end for end in leaves(tree) if end.how != "again"]
    skipped = tuple(name for end in leaves(tree) if end.path for name in end.path.skipped)
    if len(exits) <= 1 and not rounds:
        return _Region(lambda rest: grafted(tree, lambda _: rest), next(iter(exits), None), skipped)
    after = _after(f"{name}x", entry, exits, jumps)
    body = grafted(tree, jumps.__getitem__)
    block: Block[Any] = Block(
        tuple(top.writes[0]), body, Jump(), CURRENT.get().reads, may_be_endless
    )
    return _Region(lambda rest: replace(block, rest=rest), after, skipped)


def _after(
    name: str, entry: Heap, exits: list[_End], jumps: dict[_End, Jump]
) -> _End | Variant | None:
    """Join the paths that go on from the same place, and add their `jumps`."""
    if len(exits) <= 1:
        jumps |= dict.fromkeys(exits, Jump())
        return next(iter(exits), None)
    groups: dict[Any, list[_End]] = {}
    for end in exits:
        groups.setdefault(end.control, []).append(end)
    way, joined = Expr("local", INT, name, "(way out)"), []
    for number, group in enumerate(groups.values()):
        meeting = _Meeting(f"{name}{number}", entry, [end.heap for end in group])
        for end, writes in zip(group, meeting.writes, strict=True):
            jumps[end] = Jump((*writes, (way, const(number))))
        joined.append(_End(group[0].how, group[0].frames, meeting.heap))
    return Variant(way, tuple(joined))


@dataclass
class _Group:
    """The values of one slot that have a common shape."""

    shape: Shape
    members: dict[int, tuple[Any, int]] = field(default_factory=dict)
    """By the number of its heap: a value, and its place in a `Variant`."""


class _Meeting:
    """One heap that stands for several, and the writes by which each becomes it."""

    def __init__(self, name: str, entry: Heap, heaps: Sequence[Heap]) -> None:
        self._name, self._entry, self._count = name, entry, len(heaps)
        self.heap: Heap = {each: dict(slots) for each, slots in entry.items()}
        self.writes: list[Writes] = [[] for _ in heaps]
        self.form: dict[Slot, Any] = {}
        """The shapes and the locals of each slot that may differ from the entry's."""
        changes = [dict(self._changes(heap)) for heap in heaps]
        for owner, slot in dict.fromkeys(key for changed in changes for key in changed):
            found = {}
            for number, (heap, changed) in enumerate(zip(heaps, changes, strict=True)):
                if (owner, slot) in changed:
                    found[number] = changed[owner, slot]
                elif owner in entry and slot in heap[owner]:
                    found[number] = heap[owner][slot], _shapes(heap[owner][slot], lambda ref: ref)
            self.heap.setdefault(owner, {})
            self.heap[owner][slot] = self._joined((owner, slot), found)
        for owner, slots in entry.items():
            for slot in slots:
                if all(slot not in heap[owner] for heap in heaps):
                    del self.heap[owner][slot]

    def _changes(self, heap: Heap) -> Iterator[tuple[Slot, tuple[Any, list[Shape]]]]:
        """Yield what differs from the entry. A new thing is named after the slot that holds it."""
        entry, names = self._entry, dict[str, str]()
        owners = list(entry)
        for owner in owners:
            name = names.get(owner, owner)
            for slot, value in heap[owner].items():
                if slot in entry.get(owner, ()) and value is entry[owner][slot]:
                    continue
                prefix, before = f"{self._name}<{name} {slot}>", len(names)

                def renamed(ref: Ref, prefix: str = prefix, before: int = before) -> Ref:
                    if ref.name not in entry and ref.name not in names:
                        names[ref.name] = f"{prefix}{len(names) - before}"
                        owners.append(ref.name)
                    return Ref(names.get(ref.name, ref.name), ref.type)

                yield (name, slot), (value, _shapes(value, renamed))

    def _joined(self, slot: Slot, found: dict[int, tuple[Any, list[Shape]]]) -> Any:
        groups = _grouped(found)
        is_whole = len(groups) == 1 and len(found) == self._count
        name = f"{self._name}<{slot[0]} {slot[1]}>"
        label = self.heap[slot[0]].get("(name)", slot[1]) if slot[1] == CONTENT else slot[1]
        label = label if isinstance(label, str) else ""
        values, form = [], []
        for place, group in enumerate(groups):
            rows = {n: flattened(value, group.shape) for n, (value, _) in group.members.items()}
            exprs = []
            for column, (text, kind) in enumerate(slots_of(group.shape, label)):
                first, *others = (row[column] for row in rows.values())
                if all(e is first for e in others) and (is_whole or first.op in ("const", "empty")):
                    exprs.append(first)
                    continue
                exprs.append(local := Expr("local", kind, f"{name}{place}.{column}", text))
                for number, row in rows.items():
                    self.writes[number] += [(local, row[column])] * (row[column] is not local)
            values.append(rebuilt(group.shape, iter(exprs)))
            form.append((group.shape, exprs))
        self.form[slot] = form
        if len(groups) == 1:
            return values[0]
        tag = Expr("local", INT, name, f"{label} is which")
        for number, (value, _) in found.items():
            places = {g.members[number][1]: n for n, g in enumerate(groups) if number in g.members}
            self.writes[number].append((tag, _retagged(value, places)))
        return Variant(tag, tuple(values))


def _shapes(value: Any, renamed: Any) -> list[Shape]:
    return [shape_of(each, renamed) for each in _alternatives(value)]


def _alternatives(value: Any) -> tuple[Any, ...]:
    return value.values if type(value) is Variant else (value,)


def _grouped(found: dict[int, tuple[Any, list[Shape]]]) -> list[_Group]:
    members = [
        (number, place, each, shape)
        for number, (value, shapes) in found.items()
        for place, (each, shape) in enumerate(zip(_alternatives(value), shapes, strict=True))
    ]
    groups: list[_Group] = []
    # A list of changing length cannot take another shape here, so such lists come first.
    for number, place, value, shape in sorted(members, key=lambda member: member[3].tag != "run"):
        for group in groups:
            if number not in group.members and (wider := unified(group.shape, shape)):
                group.shape = wider
                break
        else:
            groups.append(group := _Group(shape))
        group.members[number] = value, place
    return groups


def _retagged(value: Any, places: dict[int, int]) -> Expr:
    """Return the new tag of a value, given the new place of each of its old alternatives."""
    tag = const(places[0])
    for old, new in places.items():
        if old:
            tag = Expr("select", INT, Expr("eq", BOOL, value.tag, const(old)), const(new), tag)
    return tag
