"""`table/ties.py` in machine code."""

from collections.abc import Callable, Mapping, Sequence

from transitions.engine.native.arithmetic import OPERATIONS
from transitions.engine.native.emit import F64, I64, Cell, Value
from transitions.engine.native.heap import Heap
from transitions.engine.native.statements import Translator
from transitions.engine.symbolic.expr import Expr
from transitions.table.ties import EXCESS, MOST_UNITS, REACH, SLACK


def tie(out: Translator, events: Sequence[Expr], first: Value) -> None:
    """Give one time to the events that are due with the `first`."""
    code, limit = out.code, first + slack_at(out, first)
    dues = {event: out.dues.get(event) or out.cell(event) for event in events}
    heaps = {e: _Agenda(out.layout, e.kind, out.address(e)) for e in events if e in out.dues}
    # Most events are alone and far from the grid, and it takes no guess of a branch to see that.
    close = code.variable(I64, 0)
    for due in dues.values():
        close.set(close.get() + (due.get() <= limit).convert("zext", I64))
    for heap in heaps.values():
        with code.when(heap.size > 1):
            close.set(close.get() + heap.has_another_by(limit).convert("zext", I64))
    units = first * out.part("_grid").get()
    is_near = OPERATIONS["abs"](units - OPERATIONS["round"](units)) < units * (2 * REACH)
    with code.when((close.get() > 1) | is_near):
        _settle(out, dues, heaps, first, limit)


def _settle(
    out: Translator,
    dues: Mapping[Expr, Cell],
    heaps: Mapping[Expr, "_Agenda"],
    first: Value,
    limit: Value,
) -> None:
    code, since, found = out.code, out.part("_since").get(), out.code.variable(F64, first)
    for event, due in dues.items():
        with code.when(due.get() <= limit):
            found.set(_later(found.get(), due.get()))
            if heap := heaps.get(event):
                with code.when((first > since) & (heap.size > 1)):
                    bits = heap.outlined(_Agenda.give_latest, limit, traits="")
                    found.set(_later(found.get(), bits.convert("bitcast", F64)))
    latest = found.get()
    time = _later(_on_the_grid(out, first, latest), since)
    with code.when(~(first.equals(latest) & latest.equals(time))):
        last = _later(latest, time)
        for event, due in dues.items():
            with code.when(due.get() <= last):
                if heap := heaps.get(event):
                    heap.outlined(_Agenda.retime, last, time, traits="noinline")
                due.set(time)


def slack_at(out: Translator, time: Value, share: float = SLACK) -> Value:
    most, part = out.part("_slack").get(), time * share
    return (part < most).select(part, most)


def _later(one: Value, other: Value) -> Value:
    return (other > one).select(other, one)


def _on_the_grid(out: Translator, first: Value, latest: Value) -> Value:
    grid, reach = out.part("_grid").get(), slack_at(out, latest, REACH)
    units = latest * grid
    point = OPERATIONS["round"](units) / grid
    is_near = (first - reach <= point) & (point <= latest + reach)
    may_stay = (latest - point >= 0.0) & (latest - point <= point * EXCESS)
    return ((units > 0.0) & (units < MOST_UNITS) & is_near & ~may_stay).select(point, latest)


class _Agenda(Heap):
    def has_another_by(self, limit: Value) -> Value:
        """It must hold two entries or more."""
        right = (self.size > 2).select(2, 1)
        return (self._cells(1)[0].get() <= limit) | (self._cells(right)[0].get() <= limit)

    def give_latest(self, limit: Value) -> None:
        """Return the bits of the latest time up to `limit`."""
        latest = self.code.variable(F64, self.due)
        self._each_by(limit, lambda row: latest.set(_later(latest.get(), self._read(row)[0])))
        self.code.give(latest.get().convert("bitcast", I64))

    def retime(self, last: Value, time: Value) -> None:
        """Move the entries up to `last` to `time`, and so into the order of their ids."""
        with self.code.loop() as go_on_if:
            go_on_if(self.due < last)
            row = [last, *self._read(0)[1:]]
            self._write(self._sink(self.code.value(0, I64), row, self.size), row)
        with self.code.when(time < last):
            self._each_by(last, lambda row: self._cells(row)[0].set(time))
        self._resize(self.size)

    def _each_by(self, limit: Value, visit: Callable[[Value], None]) -> None:
        """Visit the rows that are due by `limit`, which form the top of the heap."""
        code, row = self.code, self.code.variable(I64, 0)
        with code.loop() as go_on_if:
            is_due = code.variable("i1", row.get() < self.size)
            with code.when(is_due.get()):
                is_due.set(self._read(row.get())[0] <= limit)
            with code.when(is_due.get()):
                visit(row.get())
                row.set(row.get() * 2 + 1)
            with code.when(~is_due.get()):
                with code.loop() as climb_if:  # while it is a right child
                    climb_if((row.get() > 0) & (row.get() & 1).equals(0))
                    row.set((row.get() - 1) >> 1)
                go_on_if(row.get() > 0)
                row.set(row.get() + 1)
