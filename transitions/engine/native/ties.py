"""`table/ties.py` in machine code."""

from collections.abc import Mapping, Sequence

from transitions.engine.native.arithmetic import OPERATIONS
from transitions.engine.native.emit import BIT, F64, I64, Cell, Value
from transitions.engine.native.statements import Translator
from transitions.engine.native.values.sorted_rows import SortedRows
from transitions.engine.native.values.tournament import sortable
from transitions.engine.symbolic.expr import Expr
from transitions.table.ties import EXCESS, MOST_UNITS, REACH, SLACK


def tie(out: Translator, events: Sequence[Expr], first: Value) -> Value:
    """Give one time to the events that are due with the `first`, and return it."""
    code, limit = out.code, first + slack_at(out, first)
    dues = {event: out.dues.get(event) or out.cell(event) for event in events}
    agendas = {e: _Agenda(out.layout, e.kind, out.address(e)) for e in events if e in out.dues}
    # Most events are alone and far from the grid, and it takes no guess of a branch to see that.
    close = code.variable(I64, 0)
    for due in dues.values():
        close.set(close.get() + (due.get() <= limit).convert("zext", I64))
    for agenda in agendas.values():
        with code.when(agenda.size > 1):
            close.set(close.get() + agenda.has_another_by(limit).convert("zext", I64))
    units = first * out.part("_grid").get()
    is_near = OPERATIONS["abs"](units - OPERATIONS["round"](units)) < units * (2 * REACH)
    time = code.variable(F64, first)
    with code.when((close.get() > 1) | is_near):
        _settle(out, dues, agendas, first, limit)
        time.set(least([due.get() for due in dues.values()]))
    return time.get()


def _settle(
    out: Translator,
    dues: Mapping[Expr, Cell],
    agendas: Mapping[Expr, "_Agenda"],
    first: Value,
    limit: Value,
) -> None:
    code, since, found = out.code, out.part("_since").get(), out.code.variable(F64, first)
    for event, due in dues.items():
        with code.when(due.get() <= limit):
            found.set(_later(found.get(), due.get()))
            if agenda := agendas.get(event):
                with code.when((first > since) & (agenda.size > 1)):
                    bits = agenda.outlined(_Agenda.give_latest, limit, traits="")
                    found.set(_later(found.get(), bits.convert("bitcast", F64)))
    latest = found.get()
    time = _later(_on_the_grid(out, first, latest), since)
    with code.when(~(first.equals(latest) & latest.equals(time))):
        last = _later(latest, time)
        for event, due in dues.items():
            with code.when(due.get() <= last):
                if agenda := agendas.get(event):
                    agenda.outlined(_Agenda.retime, last, time, traits="noinline")
                due.set(time)


def slack_at(out: Translator, time: Value, share: float = SLACK) -> Value:
    most, part = out.part("_slack").get(), time * share
    return (part < most).select(part, most)


def least(times: Sequence[Value]) -> Value:
    """Compare in pairs, so that the processor need not wait for each in turn."""
    if len(times) == 1:
        return times[0]
    one, other = least(times[: len(times) // 2]), least(times[len(times) // 2 :])
    return (other < one).select(other, one)


def _later(one: Value, other: Value) -> Value:
    return (other > one).select(other, one)


def _on_the_grid(out: Translator, first: Value, latest: Value) -> Value:
    grid, reach = out.part("_grid").get(), slack_at(out, latest, REACH)
    units = latest * grid
    point = OPERATIONS["round"](units) / grid
    is_near = (first - reach <= point) & (point <= latest + reach)
    may_stay = (latest - point >= 0.0) & (latest - point <= point * EXCESS)
    return ((units > 0.0) & (units < MOST_UNITS) & is_near & ~may_stay).select(point, latest)


class _Agenda(SortedRows):
    def has_another_by(self, limit: Value) -> Value:
        """Tell whether a second entry may be due by then. It must hold two or more."""
        found = self.code.variable(BIT)
        self.code.either(
            self.is_long,
            lambda: found.set(self._best_beaten() - self.capacity < sortable(limit)),
            lambda: found.set(self.lead(self.number(self.size - 2).get())[0].get() <= limit),
        )
        return found.get()

    def _best_beaten(self) -> Value:
        code, place = self.code, self.code.variable(I64, self.capacity + self.first)
        best = code.variable(I64, 2**63 - 1)
        with code.loop() as go_on_if:
            go_on_if(place.get() > 1)
            best.set(code.call(I64, "llvm.smin.i64", best.get(), self.node(place.get() ^ 1).get()))
            place.set(place.get() >> 1)
        return best.get()

    def give_latest(self, limit: Value) -> None:
        """Return the bits of the latest time up to `limit`."""
        latest, place = self.code.variable(F64, self.due), self.code.variable(I64, 1)
        with self.code.loop() as go_on_if:
            go_on_if(place.get() < self.size)
            go_on_if((time := self.lead(self.row_at(place.get()))[0].get()) <= limit)
            latest.set(time)
            place.set(place.get() + 1)
        self.code.give(latest.get().convert("bitcast", I64))

    def retime(self, last: Value, time: Value) -> None:
        """Move the entries up to `last` to `time`, and so into the order of their ids."""
        size = self.size
        with self.code.loop() as go_on_if:
            go_on_if(self.due <= last)
            self.unlink()
        with self.code.count(size, start=self.size) as place:
            self.lead(row := self.number(place).get())[0].set(time)
            self.link(row)
