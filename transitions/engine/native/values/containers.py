"""The collections' operations in machine code. Each changes a collection in place."""

from collections.abc import Callable, Sequence
from typing import Any

from transitions.engine.native.emit import BIT, F64, I64, PTR, Cell, Value
from transitions.engine.native.layout import TALLY, Header, Layout, Status
from transitions.engine.symbolic.expr import fields_of, is_flat, owns_memory
from transitions.table import inside
from transitions.table.values import tally
from transitions.table.values.agenda import Agenda
from transitions.table.values.collections import MAX_ITEMS, SortedList, Stack, Vector
from transitions.table.values.kinds import NEVER, Kind

COLD = "noinline cold optsize"
_FIRST_ROWS, _FIRST_VALUES = 16, 128


def fail_unless(condition: Value) -> None:
    with condition.code.when(~condition, rare=True):
        condition.code.leave(Status.FAULT)


def copy_slots(target: Value, source: Value, count: Value) -> None:
    code = target.code
    code.call("void", "llvm.memmove.p0.p0.i64", target, source, count * 8, code.value(0, BIT))


class Container:
    """A collection or a tally, at the address of its header."""

    MEMORY: int = Header.ROWS
    """The slot that points to what it owns."""

    def __init__(self, layout: Layout, kind: Kind, address: Value) -> None:
        self.layout, self.kind, self.address, self.code = layout, kind, address, address.code

    def cell(self, slot: int) -> Cell:
        type = self.layout.types(self.kind)[slot]
        is_size = self.kind.item is not None and slot == Header.SIZE
        return Cell(self.address + slot, type, (self.kind, int(slot)), is_size)

    def slots(self) -> list[Value]:
        return [self.cell(n).get() for n in range(len(self.layout.types(self.kind)))]

    def clear(self) -> None:
        """Make the header that of an empty collection, whatever it held."""
        self.disown()

    def disown(self) -> None:
        """Forget the memory that the header points to, which another has taken over."""
        for slot in range(len(self.layout.types(self.kind))):
            self.cell(slot).set(0)

    def outlined(self, write: Callable[..., Any], *given: Value, traits: str = COLD) -> Value:
        """Call a method as a function of its own, which is written once for each kind."""

        def body(address: Value, *rest: Value) -> None:
            write(type(self)(self.layout, self.kind, address), *rest)

        types = [PTR, *(value.type for value in given)]
        name = self.code.module.helper((write.__name__, self.kind), types, body, traits)
        return self.code.call(I64, name, self.address, *given)

    def prepare(self) -> None:
        """Complete what Python has packed."""

    def unshare(self) -> None:
        """Replace the memory that the header points to by a copy."""
        raise NotImplementedError

    def free(self) -> None:
        raise NotImplementedError

    def _allocate(self, slots: Any) -> Value:
        """Return zeroed memory."""
        code = self.code
        memory = code.call(
            PTR, "transitions_calloc", code.value(slots, I64) + 1, code.value(8, I64)
        )
        fail_unless(~memory.equals(None))
        return memory


def containers_in(layout: Layout, kind: Kind, address: Value) -> list[Any]:
    """Return the containers that are part of a value, but not those inside them."""
    if owns_memory(kind):
        return [layout.container(kind, address)]
    fields = fields_of(kind)
    return [
        container
        for name, offset in layout.offsets(fields).items()
        if not is_flat(fields[name])
        for container in containers_in(layout, fields[name], address + offset)
    ]


def cells_of(layout: Layout, kind: Kind, address: Value) -> list[Cell]:
    """Return the cell of each slot of a value."""
    if owns_memory(kind):
        container = layout.container(kind, address)
        return [container.cell(slot) for slot in range(len(layout.types(kind)))]
    if fields := fields_of(kind):
        offsets = layout.offsets(fields)
        return [
            cell
            for name, part in fields.items()
            for cell in cells_of(layout, part, address + offsets[name])
        ]
    return [Cell(address, type, type) for type in layout.types(kind)]


def store(cells: Sequence[Cell], values: Sequence[Value]) -> None:
    for cell, value in zip(cells, values, strict=True):
        cell.set(value)


def release(layout: Layout, kind: Kind, address: Value) -> None:
    for container in containers_in(layout, kind, address):
        with container.code.when(~container.cell(container.MEMORY).get().equals(None)):
            container.outlined(type(container).free)


def prepare(container: Container) -> None:
    if container.kind.holds(SortedList | Agenda):
        container.outlined(type(container).prepare)


class Rows(Container):
    """What rings and tournaments share."""

    @property
    def size(self) -> Value:
        return self.cell(Header.SIZE).get()

    @property
    def capacity(self) -> Value:
        return self.cell(Header.CAPACITY).get()

    @property
    def width(self) -> int:
        return len(self.layout.row_types(self.kind))

    @property
    def item_kind(self) -> Kind:
        assert self.kind.item is not None
        return self.kind.item

    def row(self, index: Any) -> Value:
        return self.cell(Header.ROWS).get() + self.code.value(index, I64) * self.width

    def stored_item(self, index: Any) -> Value:
        return self.row(index) + self.layout.item_offset(self.kind)

    def make_room(self) -> None:
        with self.code.when(self.size.equals(self.capacity), rare=True):
            fail_unless(self.outlined(type(self).grow).equals(0))

    def grow(self) -> None:
        old = self.capacity
        fail_unless(old < MAX_ITEMS)
        new = old.equals(0).select(_FIRST_ROWS, old * 2)
        rows = self.cell(Header.ROWS).get()
        rows = self.code.call(
            PTR, "transitions_realloc", rows, new * (8 * self.layout.room(self.kind))
        )
        fail_unless(~rows.equals(None))
        # The rows that had wrapped around to the start now follow the others.
        copy_slots(rows + old * self.width, rows, self.cell(Header.HEAD).get() * self.width)
        self.cell(Header.CAPACITY).set(new)
        self._move_to(rows)

    def _move_to(self, rows: Value) -> None:
        self.cell(Header.ROWS).set(rows)

    def _each_row(self, visit: Callable[[Value], Any]) -> None:
        with self.code.count(self.size) as index:
            visit(index)

    def _each_inner(self, visit: Callable[[Any], Any]) -> None:
        def visit_row(row: Value) -> None:
            for inner in containers_in(self.layout, self.item_kind, self.stored_item(row)):
                visit(inner)

        if not is_flat(self.item_kind):
            self._each_row(visit_row)

    def prepare(self) -> None:
        self._each_inner(prepare)

    def unshare(self) -> None:
        slots = self.capacity * self.layout.room(self.kind)
        rows = self._allocate(slots)
        copy_slots(rows, self.cell(Header.ROWS).get(), slots)
        self._move_to(rows)
        self._each_inner(lambda inner: fail_unless(inner.outlined(type(inner).unshare).equals(0)))

    def free(self) -> None:
        self._each_inner(lambda inner: inner.outlined(type(inner).free))
        self.code.call("void", "transitions_free", self.cell(Header.ROWS).get())


class Ring(Rows):
    """A queue, a stack (which is pushed at the front) or a vector (which never wraps)."""

    def _wrapped(self, place: Value) -> Value:
        return place & (self.capacity - 1)

    def row(self, index: Any) -> Value:
        if self.kind.type in (Vector, tuple):
            return super().row(index)
        head = self.cell(Header.HEAD).get()
        return super().row(
            head if isinstance(index, int) and not index else self._wrapped(head + index)
        )

    def item(self, index: Any) -> Value:
        return self.row(index)

    def append(self, item: Sequence[Value], keys: Sequence[Value] = ()) -> None:
        self.make_room()
        size = self.size
        store(cells_of(self.layout, self.item_kind, self.row(size)), item)
        self.cell(Header.SIZE).set(size + 1)

    def push(self, item: Sequence[Value], keys: Sequence[Value] = ()) -> None:
        if self.kind.type is not Stack:
            return self.append(item)
        self.make_room()
        self._move_head(-1)
        return store(cells_of(self.layout, self.item_kind, self.row(0)), item)

    def pop(self) -> None:
        release(self.layout, self.item_kind, self.row(0))
        self._move_head(1)

    def _move_head(self, by: int) -> None:
        self.cell(Header.HEAD).set(self._wrapped(self.cell(Header.HEAD).get() + by))
        self.cell(Header.SIZE).set(self.size - by)


class Sums(Container):
    """A tally without its spread, which so owns no memory."""

    MEMORY = len(TALLY) - 1

    def clear(self) -> None:
        for slot, value in enumerate([*inside.sums(tally.Tally()), None]):
            self.cell(slot).set(value)

    def unshare(self) -> None:
        pass

    def free(self) -> None:
        pass

    def add(self, value: Value) -> None:
        count, _, _, origin, offsets, *_ = map(self.cell, range(len(TALLY)))
        fail_unless(self.code.call(F64, "llvm.fabs.f64", value) < NEVER)
        with self.code.when(count.get().equals(0), rare=True):
            origin.set(value)
        count.set(count.get() + 1)
        offsets.set(offsets.get() + (value - origin.get()))


class Buckets(Sums):
    """A tally. This must do what `Tally.add` does, to the bit."""

    def clear(self) -> None:
        super().clear()
        self.cell(self.MEMORY).set(self._allocate(tally.BUCKETS))

    def unshare(self) -> None:
        counts = self._allocate(tally.BUCKETS)
        copy_slots(counts, self.cell(self.MEMORY).get(), self.code.value(tally.BUCKETS, I64))
        self.cell(self.MEMORY).set(counts)

    def free(self) -> None:
        self.code.call("void", "transitions_free", self.cell(self.MEMORY).get())

    def add(self, value: Value) -> None:
        count, low, high, origin, offsets, squares, _ = map(self.cell, range(len(TALLY)))
        # The first value, a new extreme, and one that is not finite all take this rare branch.
        with self.code.when(~((value >= low.get()) & (value <= high.get())), rare=True):
            fail_unless(self.code.call(F64, "llvm.fabs.f64", value) < NEVER)
            origin.set(count.get().equals(0).select(value, origin.get()))
            low.set((value < low.get()).select(value, low.get()))
            high.set((value > high.get()).select(value, high.get()))
        count.set(count.get() + 1)
        offset = value - origin.get()
        offsets.set(offsets.get() + offset)
        squares.set(squares.get() + offset * offset)
        self._count_in(self._bucket(value))

    def _count_in(self, bucket: Value) -> None:
        count = Cell(self.cell(self.MEMORY).get() + bucket, I64, "counts")
        count.set(count.get() + 1)

    def _bucket(self, value: Value) -> Value:
        code = self.code

        def distance(number: Value) -> Value:
            above = (number.convert("bitcast", I64) >> tally.DROPPED_BITS) - tally.SMALLEST
            return code.call(I64, "llvm.smax.i64", above, code.value(0, I64))

        # A sign bit, too, makes the distance too great: one rare branch serves both.
        offset = code.variable(I64, distance(value))
        with code.when(offset.get() > tally.SIDE, rare=True):
            size = distance(code.call(F64, "llvm.fabs.f64", value))
            size = (size > tally.SIDE).select(tally.SIDE, size)
            offset.set((value < 0.0).select(size * -1, size))
        return offset.get() + tally.SIDE


class Listing(Buckets):
    """A tally of a short run, which lists the bucket of each value: to clear them all is slow."""

    def clear(self) -> None:
        Sums.clear(self)

    def unshare(self) -> None:
        count, old = self.cell(0).get(), self.cell(self.MEMORY).get()
        self.cell(self.MEMORY).set(None)
        with self.code.when(count > 0):
            self.cell(self.MEMORY).set(self._allocate(count * 2 + _FIRST_VALUES))
            copy_slots(self.cell(self.MEMORY).get(), old, count)

    def _count_in(self, bucket: Value) -> None:
        place = self.cell(0).get() - 1
        with self.code.when(
            (place & (place - 1) | place & (_FIRST_VALUES - 1)).equals(0), rare=True
        ):
            size = (place * 2 + _FIRST_VALUES) * 8
            memory = self.code.call(PTR, "transitions_realloc", self.cell(self.MEMORY).get(), size)
            fail_unless(~memory.equals(None))
            self.cell(self.MEMORY).set(memory)
        Cell(self.cell(self.MEMORY).get() + place, I64, "counts").set(bucket)
