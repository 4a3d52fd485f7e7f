"""Whole replications in machine code: each a copy of one blank world, run leg by leg."""

import sys
from enum import IntEnum
from typing import Any

from transitions.engine.native.emit import BIT, F64, I64, PTR, Cell, Value
from transitions.engine.native.layout import STREAM, Status
from transitions.engine.native.statements import Translator
from transitions.engine.native.ties import slack_at
from transitions.engine.native.values.containers import (
    Container,
    Listing,
    cells_of,
    containers_in,
    copy_slots,
    fail_unless,
    release,
)
from transitions.engine.symbolic.expr import Expr, owns_memory, spread
from transitions.engine.symbolic.program import Program, TracedHalt
from transitions.engine.symbolic.tracing import WRITABLE
from transitions.table.values.kinds import Kind
from transitions.table.values.tally import Tally

_MOST_STEPS = 2**20  # between two turns of Python


class Request(IntEnum):
    """The slots by which Python and `replicate` speak."""

    BLANK = 0
    STREAMS = 1  # how many there are
    STRIDES = 2  # for each, how far the values of one replication lie from those of the next
    DRAWN = 3  # for each, whether any replication has drawn from it
    LEGS = 4  # rows of LEG
    LEG_COUNT = 5
    COUNT = 6
    PHASES = 7
    STARTS = 8  # for each replication, where its output begins
    OUTPUT = 9
    ROOM = 10
    WRITTEN = 11
    REPLICATION = 12
    LEG = 13  # or -1 between two replications


_ADDRESSES = {"BLANK", "STRIDES", "DRAWN", "LEGS", "PHASES", "STARTS", "OUTPUT"}
LEG = {"until": F64, "events": I64, "customers": I64, "halt": I64}


def replicate(out: Translator, program: Program) -> None:
    """Go on until all are made. It pauses whenever `run` would, and can then be called again."""
    _Replicator(out, program).write()


class _Replicator:
    def __init__(self, out: Translator, program: Program) -> None:
        self.out, self.code, self.program = out, out.code, program
        request = out.part("request").get().convert("inttoptr", PTR)
        self.slots = {
            r: Cell(request + r, PTR if r.name in _ADDRESSES else I64, r) for r in Request
        }

    def get(self, slot: Request) -> Value:
        return self.slots[slot].get()

    def write(self) -> None:
        code, number, leg = self.code, self.slots[Request.REPLICATION], self.slots[Request.LEG]
        with code.loop() as go_on_if:
            go_on_if(number.get() < self.get(Request.COUNT))
            with code.when(leg.get() < 0):
                self._begin(number.get())
            with code.count(self.get(Request.LEG_COUNT), start=leg.get()) as place:
                self._leg(self.get(Request.LEGS) + place * len(LEG))
                leg.set(place + 1)
                with code.when(self.out.part("pause_at").get().equals(0), rare=True):
                    code.leave(Status.PAUSED)
            self._end(number.get())
            leg.set(-1)
            number.set(number.get() + 1)
        code.leave(Status.STOPPED)

    def _containers(self) -> list[Container]:
        parts, places = self.out.layout.parts, self.out.places
        return [c for n in WRITABLE for c in containers_in(self.out.layout, parts[n], places[n])]

    def _begin(self, number: Value) -> None:
        out, streams = self.out, self.get(Request.STREAMS)
        size = streams * len(STREAM) + out.layout.streams_offset
        copy_slots(out.block, self.get(Request.BLANK), size)
        for container in self._containers():
            container.outlined(type(container).unshare)
        with self.code.count(streams) as stream:
            for cell in (out.stream_cell(stream, slot) for slot in ("cursor", "limit")):
                cell.set(cell.get() + self._offset(stream, number))
        out.part("_phase").set(Cell(self.get(Request.PHASES) + number, F64).get())
        Cell(self.get(Request.STARTS) + number, I64).set(self.get(Request.WRITTEN))
        self.slots[Request.LEG].set(0)

    def _offset(self, stream: Value, number: Value) -> Value:
        return Cell(self.get(Request.STRIDES) + stream, I64).get() * number

    def _end(self, number: Value) -> None:
        out, blank = self.out, self.get(Request.BLANK) + self.out.layout.streams_offset
        with self.code.count(self.get(Request.STREAMS)) as stream:
            first = Cell(blank + stream * len(STREAM), PTR).get() + self._offset(stream, number)
            with self.code.when(~out.stream_cell(stream, "cursor").get().equals(first)):
                Cell(self.get(Request.DRAWN) + stream, I64).set(1)
        for name in WRITABLE:
            release(out.layout, out.layout.parts[name], out.places[name])

    def _leg(self, row: Value) -> None:
        out, code = self.out, self.code
        until, events, customers, halt = (
            Cell(row + n, t).get() for n, t in enumerate(LEG.values())
        )
        out.part("pause_at").set(1)
        with code.when(self.get(Request.LEG) > 0):  # the first is the model's start
            most = out.part("steps").get() + _MOST_STEPS
            out.part("pause_at").set((events < most).select(events, most))
            out.part("until").set(
                code.call(F64, "llvm.minnum.f64", until, code.value(sys.float_info.max, F64))
            )
            out.part("customers").set(customers)
            status = code.call(I64, "run", out.block)
            is_short = status.equals(Status.PAUSED) & (out.part("steps").get() < events)
            with code.when(is_short | (status > Status.STOPPED), rare=True):
                code.give(status)
            self._finish(until, events)
        for place, each in enumerate(self.program.halts):
            with code.when(halt.equals(place)):
                self._halt(each)

    def _finish(self, until: Value, events: Value) -> None:
        """`reference.finish`. Once enough customers have left, `run` has lowered its own stop."""
        out, now = self.out, self.out.part("now")
        goes_on = (out.part("steps").get() < events) & out.part("until").get().equals(until)
        if self.program.when:
            goes_on &= ~out.result(self.program.when, BIT)
        with self.code.when(goes_on & ~(now.get() - slack_at(out, now.get()) > until)):
            now.set(until)

    def _halt(self, halt: TracedHalt) -> None:
        out = self.out
        for action in halt.actions:
            out.tree(action, out.commit)
        for name in ("_opened", "_since") if halt.opens else ():
            out.part(name).set(out.part("now").get())
        for read in halt.reads:
            out.tree(read, self._put_out)

    def _put_out(self, value: Expr) -> None:
        for part in spread(value):
            if owns_memory(part.kind):
                self._put_stored(part.kind, self.out.address(part))
            else:
                self._put(self.out.scalar(part))

    def _put(self, value: Value) -> None:
        Cell(self._reserved(1), value.type, "output").set(value)

    def _reserved(self, slots: Any) -> Value:
        written = self.get(Request.WRITTEN)
        fail_unless(written + slots <= self.get(Request.ROOM))
        self.slots[Request.WRITTEN].set(written + slots)
        return self.get(Request.OUTPUT) + written

    def _put_stored(self, kind: Kind, address: Value) -> None:
        """A collection is its length and its items; a tally, its extremes and its listing."""
        layout = self.out.layout
        if not owns_memory(kind):
            for cell in cells_of(layout, kind, address):
                self._put(cell.get())
        elif kind.type is Tally:
            self._put_listing(layout.container(kind, address))
        else:
            items = layout.container(kind, address)
            self._put(items.size)
            with self.code.count(items.size) as index:
                self._put_stored(items.item_kind, items.item(index))

    def _put_listing(self, tally: Listing) -> None:
        count, low, high = (tally.cell(slot).get() for slot in range(3))
        for number in (low, high, count):
            self._put(number)
        copy_slots(self._reserved(count), tally.cell(tally.MEMORY).get(), count)
