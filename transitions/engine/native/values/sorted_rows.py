"""Sorted lists and agendas in machine code.

A short one keeps the numbers of all its rows in order, by insertion. A long one holds a tournament.
"""

from collections.abc import Callable, Sequence
from typing import Any

from transitions.engine.native.emit import I64, Cell, Value
from transitions.engine.native.layout import Header
from transitions.engine.native.values.containers import cells_of, prepare, release, store
from transitions.engine.native.values.tournament import Tournament
from transitions.table.values.agenda import Agenda
from transitions.table.values.kinds import NEVER

SHORT, LONG = 12, 32
"""It becomes short again at the first size, and long at the second."""
_AHEAD = 8
"""To read the n-th item, so many times n are put in order, since the next are likely to follow."""
_GOLDEN = 0x9E3779B97F4A7C15 - 2**64


class SortedRows(Tournament):
    first_time: Cell | None = None
    """A copy of an agenda's `due`, to keep up to date."""

    _has_one_row = False

    def specialized(self, write: Callable[[], Any]) -> None:
        """Write code twice, so that an agenda with one row, as for one server, costs as a clock."""

        def for_one_row() -> None:
            self._has_one_row = True
            write()
            self._has_one_row = False

        if self.first_time and not self.layout.is_large:
            self.code.either(self.capacity.equals(1), for_one_row, write)
        else:
            write()

    @property
    def is_long(self) -> Value:
        return ~self.cell(Header.IS_LONG).get().equals(0)

    @property
    def first(self) -> Value:
        """The number of the earliest row."""
        return self.code.value(0, I64) if self._has_one_row else self.number(self.size - 1).get()

    @property
    def due(self) -> Value:
        time = self.code.variable("double", NEVER)
        with self.code.when(self.size > 0):
            time.set(self.lead(self.first)[0].get())
        return time.get()

    def row_at(self, index: Any) -> Value:
        """Return the number of the row at a place in sorted order."""
        if not (isinstance(index, int) and index == 0):
            place = self.code.value(index, I64)
            with self.code.when(self.is_long & (place >= self.cell(Header.IN_ORDER).get())):
                wanted = (place + 1) * (1 if isinstance(index, int) else _AHEAD)
                self.outlined(Tournament.put_in_order, wanted, traits="noinline")
        return self.number(self.size - 1 - index).get()

    def item(self, index: Any) -> Value:
        row = self.first if self._has_one_row else self.row_at(index)
        return self.row(row) if self.kind.type is Agenda else self.stored_item(row)

    def push(self, item: Sequence[Value], keys: Sequence[Value]) -> None:
        self.make_room()
        self.specialized(lambda: self._push(item, keys))

    def _push(self, item: Sequence[Value], keys: Sequence[Value]) -> None:
        row = self.first if self._has_one_row else self.number(self.size).get()
        serial = self.next_serial()
        store(self.lead(row), [*keys, serial])
        store(cells_of(self.layout, self.item_kind, self.stored_item(row)), item)
        if self.kind in self.layout.indexed:
            self._index(row, serial)
        if self._has_one_row:
            return self._holds(1, keys[0])
        if first := self.first_time:
            first.set((keys[0] < first.get()).select(keys[0], first.get()))
        return self.link(row, keys[0] if len(keys) == 1 else None)

    def _holds(self, size: int, time: Any) -> None:
        assert self.first_time
        self.cell(Header.SIZE).set(size)
        self.first_time.set(time)

    append = push

    def link(self, row: Value, key: Value | None = None) -> None:
        """Give the first of the free rows its place. If it is the newest, one `key` can decide."""
        size = self.size
        self.code.either(
            self.is_long | (size >= LONG),
            lambda: self.outlined(SortedRows.link_among_many, traits="noinline"),
            lambda: self._insert(row, key, size),
            rare=True,
        )

    def link_among_many(self) -> None:
        with self.code.when(~self.is_long, rare=True):
            self.outlined(Tournament.hold)
        self.enter()

    def _insert(self, row: Value, key: Value | None, size: Value) -> None:
        """Pass over all the rows: a branch to stop at the right one would be guessed wrong."""
        code, carried = self.code, self.code.variable(I64, row)
        self.cell(Header.SIZE).set(size + 1)
        with code.count(size) as done:
            place = size - done
            other = self.number(place - 1).get()
            leads = self.precedes(other, row) if key is None else self.lead(other)[0].get() <= key
            self.number(place).set(leads.select(other, carried.get()))
            carried.set(leads.select(carried.get(), other))
        self.number(0).set(carried.get())

    def next_serial(self) -> Value:
        serial = self.cell(Header.SERIAL).get() + 1
        self.cell(Header.SERIAL).set(serial)
        return serial

    def pop(self) -> None:
        release(self.layout, self.item_kind, self.stored_item(self.first))
        self.remove()

    def remove(self, row: Value | None = None) -> None:
        """Take out a row, or else the first. The caller has released its item, or taken it over."""
        if self.kind in self.layout.indexed:
            id = self.lead(self.first if row is None else row)[-1].get()
            self.outlined(SortedRows.unindex, id, traits="")
        if self._has_one_row:
            self._holds(0, NEVER)
            return
        self.unlink(row)
        if self.first_time:
            self.first_time.set(self.due)

    def unlink(self, row: Value | None = None) -> None:
        def among_many() -> None:
            chosen = self.first if row is None else row
            self.outlined(SortedRows.unlink_among_many, chosen, traits="noinline")

        def among_few() -> None:
            if row is not None:
                self._bring_first(row)
            self.cell(Header.SIZE).set(self.size - 1)

        self.code.either(self.is_long, among_many, among_few, rare=True)

    def unlink_among_many(self, row: Value) -> None:
        self.withdraw(row)
        with self.code.when(self.size <= SHORT, rare=True):
            self._shorten()

    def _shorten(self) -> None:
        self.outlined(Tournament.put_in_order, self.size, traits="noinline")
        self.cell(Header.IS_LONG).set(0)

    def _bring_first(self, row: Value) -> None:
        place, carried = self.code.variable(I64, self.size), self.code.variable(I64, row)
        with self.code.loop() as go_on_if:
            place.set(place.get() - 1)
            found = self.number(place.get()).get()
            self.number(place.get()).set(carried.get())
            carried.set(found)
            go_on_if(~found.equals(row))

    def _each_row(self, visit: Callable[[Value], Any]) -> None:
        with self.code.count(self.size) as place:
            visit(self.row_at(place))

    def _move_to(self, rows: Value) -> None:
        super()._move_to(rows)
        self.cell(Header.NUMBERS).set(self.row(self.capacity))

    def grow(self) -> None:
        super().grow()
        self.outlined(SortedRows.arrange)

    def prepare(self) -> None:
        self.outlined(SortedRows.arrange)
        self._each_inner(prepare)

    def arrange(self) -> None:
        """Make all that follows the rows, which lie side by side at the start."""
        code = self.code
        self._move_to(self.cell(Header.ROWS).get())
        with code.count(self.capacity) as row:
            self.number(row).set(row)
        if self.kind in self.layout.indexed:
            with code.count(self.capacity * 2) as place:
                self._place(place).set(0)
            with code.count(self.size) as row:
                self._index(row, self.lead(row)[-1].get())
        with code.when(self.size > 1):
            self.outlined(Tournament.hold)
            with code.when(self.size < LONG):
                self._shorten()

    # A hash table follows the nodes, with two places for each row. Each holds a row's number
    # plus one, or 0.

    def _place(self, number: Value) -> Cell:
        return self.after_rows(self.capacity * 3 + number, "index")

    def _around(self, number: Value) -> Value:
        return number & (self.capacity * 2 - 1)

    def _home(self, id: Value) -> Value:
        return self._around((id * _GOLDEN) >> 40)

    def _place_of(self, id: Value) -> Value:
        """Return the place that holds an id, or else the free one where it belongs."""
        number = self.code.variable(I64, self._home(id))
        with self.code.loop() as go_on_if:
            row = self._place(number.get()).get() - 1
            go_on_if(row >= 0)
            go_on_if(~self.lead(row)[-1].get().equals(id))
            number.set(self._around(number.get() + 1))
        return number.get()

    def _index(self, row: Value, id: Value) -> None:
        self._place(self._place_of(id)).set(row + 1)

    def find(self, id: Value) -> Value:
        """Return the number of the row with this id, or -1."""
        return self._place(self._place_of(id)).get() - 1

    def entry(self, id: Any) -> Value:
        """Return the address of the entry with this id, which is known to be pending."""
        return self.row(self.find(self.code.value(id, I64)))

    def unindex(self, id: Value) -> None:
        """Empty an id's place, and move back those that would be lost behind the gap."""
        code, place = self.code, self._place_of(id)
        gap, probe = code.variable(I64, place), code.variable(I64, place)
        with code.loop() as go_on_if:
            probe.set(self._around(probe.get() + 1))
            row = self._place(probe.get()).get() - 1
            go_on_if(row >= 0)
            strayed = self._around(probe.get() - self._home(self.lead(row)[-1].get()))
            with code.when(strayed >= self._around(probe.get() - gap.get())):
                self._place(gap.get()).set(row + 1)
                gap.set(probe.get())
        self._place(gap.get()).set(0)

    def cancel(self, id: Value) -> None:
        row = self.find(id)
        with self.code.when(row >= 0):
            release(self.layout, self.item_kind, self.stored_item(row))
            self.remove(row)
