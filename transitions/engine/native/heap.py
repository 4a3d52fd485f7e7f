"""Sorted lists and agendas in machine code: a binary heap, with a hash table to find ids."""

from collections.abc import Sequence
from typing import Any

from transitions.engine.native.containers import Rows, cells_of, fail_unless, release
from transitions.engine.native.emit import F64, I64, Cell, Value
from transitions.engine.native.layout import Header
from transitions.table.values.agenda import Agenda
from transitions.table.values.kinds import NEVER

Row = Sequence[Value]
_GOLDEN = 0x9E3779B97F4A7C15 - 2**64


class Heap(Rows):
    """An empty agenda keeps NEVER in its first row, so that the loop need not ask its size.

    Sifting is marked as rare. That makes a heap of one, as with a single server, nearly as cheap
    as a clock, and costs a large heap one jump.
    """

    first_time: Cell | None = None
    """A copy of `due`, to keep up to date."""

    @property
    def _keys(self) -> int:
        return self.layout.keys(self.kind)

    @property
    def _is_indexed(self) -> bool:
        return self.kind in self.layout.indexed

    def _cells(self, index: Any) -> list[Cell]:
        row = self.row(index)
        lead = [Cell(row + n, t, t) for n, t in enumerate([F64] * self._keys + [I64])]
        item = cells_of(self.layout, self.item_kind, row + len(lead))
        return lead + item + ([Cell(row + (self.width - 1), I64, I64)] if self._is_indexed else [])

    def _read(self, index: Any) -> Row:
        return [cell.get() for cell in self._cells(index)]

    def _write(self, index: Value, row: Row) -> None:
        for cell, value in zip(self._cells(index), row, strict=True):
            cell.set(value)
        if self._is_indexed:
            self._place(row[-1]).set(index + 1)

    def _precedes(self, one: Row, other: Row) -> Value:
        # Equal keys are rare, so a branch for them is cheaper than comparing everything.
        earlier = self.code.variable("i1", one[0] < other[0])
        with self.code.when(one[0].equals(other[0]), rare=self._keys == 1):
            rest = one[self._keys] < other[self._keys]
            for n in reversed(range(1, self._keys)):
                rest = (one[n] < other[n]) | (one[n].equals(other[n]) & rest)
            earlier.set(rest)
        return earlier.get()

    @property
    def due(self) -> Value:
        return self._cells(0)[0].get()

    def item(self, index: Any) -> Value:
        """Return the address of the item at a place in sorted order."""
        if isinstance(index, int) and index == 1:
            index = self._earlier_child(self.code.value(1, I64), self.size)
        elif not (isinstance(index, int) and index == 0):
            with self.code.when(self.cell(Header.IN_ORDER).get().equals(0)):
                fail_unless(self.outlined(Heap.sort, traits="noinline").equals(0))
        return self.row(index) if self.kind.type is Agenda else self.stored_item(index)

    def push(self, item: Row, keys: Row) -> None:
        self.make_room()
        size, serial = self.size, self.next_serial()
        row = [*keys, serial, *item, *([self._free_place(serial)] if self._is_indexed else [])]
        self._resize(size + 1)
        if self.layout.is_large:
            self._write(size, row)
            with self.code.when(size > 0):
                self.outlined(Heap.lift, size, traits="noinline")
        else:
            hole = self.code.variable(I64, 0)
            with self.code.when(size > 0, rare=True):
                hole.set(self._rise(size, row))
            self._write(hole.get(), row)
        if first := self.first_time:
            first.set((keys[0] < first.get()).select(keys[0], first.get()))

    append = push

    def lift(self, index: Value) -> None:
        row = self._read(index)
        self._write(self._rise(index, row), row)

    def refill(self, index: Any) -> None:
        """Fill a hole with the row that lies just past the end."""
        size = self.size
        last, hole = self._read(size), self.code.value(index, I64)
        if not isinstance(index, int):
            hole = self._rise(hole, last)
        self._write(self._sink(hole, last, size), last)

    def next_serial(self) -> Value:
        serial = self.cell(Header.SERIAL).get() + 1
        self.cell(Header.SERIAL).set(serial)
        return serial

    def pop(self) -> None:
        release(self.layout, self.item_kind, self.stored_item(0))
        self.remove(0)

    def remove(self, index: Any) -> None:
        """Take out a row, whose item the caller has released or taken over."""
        if self._is_indexed:
            self.outlined(Heap.vacate, self._read(index)[-1], traits="")
        size = self.size - 1
        self._resize(size)
        with self.code.when(size > index, rare=True):
            if self.layout.is_large:
                self.outlined(Heap.refill, self.code.value(index, I64), traits="noinline")
            else:
                self.refill(index)
        self._cells(size)[0].set(NEVER)
        if self.first_time:
            self.first_time.set(NEVER)  # quicker than reading it back
            with self.code.when(size > 0):
                self.first_time.set(self.due)

    def _resize(self, size: Value) -> None:
        self.cell(Header.SIZE).set(size)
        if self.kind in self.layout.listed:
            self.cell(Header.IN_ORDER).set(0)

    def _rise(self, start: Value, row: Row) -> Value:
        """Move a hole up to where `row` belongs."""
        hole = self.code.variable(I64, start)
        with self.code.loop() as go_on_if:
            go_on_if(hole.get() > 0)
            parent = (hole.get() - 1) >> 1
            go_on_if(self._precedes(row, self._read(parent)))
            self._write(hole.get(), self._read(parent))
            hole.set(parent)
        return hole.get()

    def _sink(self, start: Value, row: Row, size: Value) -> Value:
        hole = self.code.variable(I64, start)
        with self.code.loop() as go_on_if:
            left = hole.get() * 2 + 1
            go_on_if(left < size)
            child = self._earlier_child(left, size)
            go_on_if(self._precedes(self._read(child), row))
            self._write(hole.get(), self._read(child))
            hole.set(child)
        return hole.get()

    def _earlier_child(self, left: Value, size: Value) -> Value:
        child = self.code.variable(I64, left)
        with self.code.when(left + 1 < size):
            right_first = self._precedes(self._read(left + 1), self._read(left))
            child.set(left + right_first.convert("zext", I64))
        return child.get()

    def sort(self) -> None:
        """Shell's sort, which is quick on rows that are nearly in order. They stay a heap."""
        code, size = self.code, self.size
        gap = code.variable(I64, size)
        with code.loop() as while_gaps:
            while_gaps(gap.get() > 1)
            gap.set((gap.get() < 64).select(1, gap.get().apply("udiv", 5) | 1))
            with code.count(size, start=gap.get()) as index:
                row, hole = self._read(index), code.variable(I64, index)
                with code.loop() as go_on_if:
                    before = hole.get() - gap.get()
                    go_on_if(before >= 0)
                    go_on_if(self._precedes(row, self._read(before)))
                    self._write(hole.get(), self._read(before))
                    hole.set(before)
                self._write(hole.get(), row)
        self.cell(Header.IN_ORDER).set(1)

    def grow(self) -> None:
        super().grow()
        self.reindex()

    def unshare(self) -> None:
        super().unshare()
        self.cell(Header.INDEX).set(None)
        self.reindex()

    def free(self) -> None:
        super().free()
        self.code.call("void", "transitions_free", self.cell(Header.INDEX).get())

    # The hash table has two places for each row. A place holds a row's number plus one, or 0.

    def _place(self, number: Value) -> Cell:
        return Cell(self.cell(Header.INDEX).get() + number, I64, "index")

    def _around(self, number: Value) -> Value:
        return number & (self.cell(Header.CAPACITY).get() * 2 - 1)

    def _home(self, id: Value) -> Value:
        return self._around((id * _GOLDEN) >> 40)

    def _free_place(self, id: Value) -> Value:
        number = self.code.variable(I64, self._home(id))
        with self.code.loop() as go_on_if:
            go_on_if(self._place(number.get()).get() > 0)
            number.set(self._around(number.get() + 1))
        return number.get()

    def reindex(self) -> None:
        if not self._is_indexed:
            return
        self.code.call("void", "transitions_free", self.cell(Header.INDEX).get())
        self.cell(Header.INDEX).set(None)
        self.cell(Header.INDEX).set(self._allocate(self.cell(Header.CAPACITY).get() * 2))
        with self.code.count(self.size) as index:
            row = self._read(index)
            self._write(index, [*row[:-1], self._free_place(row[1])])

    def find(self, id: Value) -> Value:
        """Return the number of the row with this id, or -1."""
        number, found = self.code.variable(I64, self._home(id)), self.code.variable(I64)
        with self.code.loop() as go_on_if:
            found.set(self._place(number.get()).get() - 1)
            go_on_if(found.get() >= 0)
            go_on_if(~self._read(found.get())[1].equals(id))
            number.set(self._around(number.get() + 1))
        return found.get()

    def entry(self, id: Any) -> Value:
        """Return the address of the entry with this id, which is known to be pending."""
        return self.row(self.find(self.code.value(id, I64)))

    def vacate(self, place: Value) -> None:
        """Empty a place, and move back the entries that would be lost behind the gap."""
        code = self.code
        gap, probe = code.variable(I64, place), code.variable(I64, place)
        with code.loop() as go_on_if:
            probe.set(self._around(probe.get() + 1))
            index = self._place(probe.get()).get() - 1
            go_on_if(index >= 0)
            strayed = self._around(probe.get() - self._home(self._read(index)[1]))
            with code.when(strayed >= self._around(probe.get() - gap.get())):
                self._cells(index)[-1].set(gap.get())
                self._place(gap.get()).set(index + 1)
                gap.set(probe.get())
        self._place(gap.get()).set(0)

    def cancel(self, id: Value) -> None:
        index = self.find(id)
        with self.code.when(index >= 0):
            release(self.layout, self.item_kind, self.stored_item(index))
            self.remove(index)
