"""A knockout tournament among the rows of a long sorted list or agenda.

Each row has a leaf in a binary tree, and each node holds the earlier of its two children. A change
replays one leaf's matches up to the root. Unlike sifting a heap, that takes a fixed number of steps
and no branch that the processor must guess.

A node is one integer: the first key, in a form that sorts as integers do, with the row's number in
place of its last bits. Only where two nodes differ in no other bits are their rows compared.
"""

from typing import Any

from transitions.engine.native.emit import F64, I64, Cell, Value
from transitions.engine.native.layout import Header
from transitions.engine.native.values.containers import Rows
from transitions.table.values.collections import MAX_ITEMS

_VACANT = 0x7FF8 << 48
"""The leaves of free rows lie from here up: after infinity, and far enough apart never to tie."""


def sortable(key: Value) -> Value:
    bits = (key + 0.0).convert("bitcast", I64)  # adding zero turns -0.0 into 0.0
    return bits ^ (bits.apply("ashr", 63) >> 1)


class Tournament(Rows):
    """Rows never move. After them lie their numbers, and then two nodes for each.

    The numbers from `size` up are those of the free rows. Below them is that of the earliest row,
    and below that as many of the next as `IN_ORDER` says.
    """

    def after_rows(self, place: Any, region: str) -> Cell:
        return Cell(self.cell(Header.NUMBERS).get() + place, I64, region)

    def number(self, place: Any) -> Cell:
        return self.after_rows(place, "numbers")

    def node(self, place: Any) -> Cell:
        return self.after_rows(self.capacity + place, "nodes")

    def lead(self, row: Value) -> list[Cell]:
        """Return the cells of a row's keys, and of its serial number."""
        address, types = self.row(row), [F64] * self.layout.keys(self.kind) + [I64]
        return [Cell(address + n, type, type) for n, type in enumerate(types)]

    def precedes(self, *rows: Value) -> Value:
        *keys, serials = zip(
            *([cell.get() for cell in self.lead(row)] for row in rows), strict=True
        )
        is_earlier: Value = serials[0] < serials[1]
        for one, other in reversed(keys):
            is_earlier = (one < other) | (one.equals(other) & is_earlier)
        return is_earlier

    def hold(self) -> None:
        """Begin a tournament among the rows whose numbers lie below `size`."""
        code, capacity = self.code, self.capacity
        with code.count(capacity) as row:
            self.node(capacity + row).set(self._vacant(row))
        with code.count(capacity - 1) as done:
            place = capacity - 1 - done
            self.node(place).set(self.node(place * 2).get())
        with code.count(self.size) as place:
            self._replayed(self._leaf(self.number(place).get()))
        self.cell(Header.IS_LONG).set(1)
        self._crown(self.node(1).get())

    def enter(self) -> None:
        """Take in the first of the free rows."""
        winner = self._replayed(self._leaf(self.number(self.size).get()))
        self.cell(Header.SIZE).set(self.size + 1)
        self._crown(winner)

    def withdraw(self, row: Value) -> None:
        """Free a row, which must not be the last."""
        self.cell(Header.SIZE).set(self.size - 1)
        self.number(self.size).set(row)
        self._crown(self._replayed(self._vacant(row)))

    def put_in_order(self, wanted: Value) -> None:
        code, last = self.code, self.size - 1
        count = (wanted > last).select(self.size, wanted)
        with code.count(count) as place:
            self.number(last - place).set(row := self._row_of(self.node(1).get()))
            self._replayed(self._vacant(row))
        with code.count(count) as place:
            self._replayed(self._leaf(self.number(last - place).get()))
        self.cell(Header.IN_ORDER).set(count)

    def _crown(self, winner: Value) -> None:
        self.number(self.size - 1).set(self._row_of(winner))
        self.cell(Header.IN_ORDER).set(1)

    def _row_of(self, node: Value) -> Value:
        return node & (self.capacity - 1)

    def _leaf(self, row: Value) -> Value:
        return sortable(self.lead(row)[0].get()) & (self.capacity * -1) | row

    def _vacant(self, row: Value) -> Value:
        return row * (2 * MAX_ITEMS + 1) + _VACANT

    def _replayed(self, leaf: Value) -> Value:
        """Put a leaf in its place, and return the new root."""
        code, capacity, nodes = self.code, self.capacity, self.node(0).address
        place, winner = code.variable(I64, capacity + self._row_of(leaf)), code.variable(I64, leaf)
        with code.loop() as go_on_if:
            one = winner.get()
            Cell(nodes + place.get(), I64, "nodes").set(one)
            go_on_if(~place.get().equals(1))
            other = Cell(nodes + (place.get() ^ 1), I64, "nodes").get()
            winner.set(code.call(I64, "llvm.smin.i64", one, other))
            with code.when((one ^ other).below(capacity), rare=self.layout.keys(self.kind) == 1):
                winner.set(self.precedes(self._row_of(one), self._row_of(other)).select(one, other))
            place.set(place.get() >> 1)
        return winner.get()
