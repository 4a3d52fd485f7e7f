"""Running the explorer: its memory, and the reasons for which it stops."""

import ctypes
import math
import re
from typing import Any

import numpy as np

from transitions.engine.native import jit
from transitions.engine.native.emit import F64
from transitions.engine.symbolic.expr import Expr, path_of
from transitions.markov.analysis.needs import Needs
from transitions.markov.channels import CREDIT, JUMP, LINK, Found
from transitions.markov.native import program
from transitions.markov.native.evaluate import Frame, Site
from transitions.markov.native.forms import ANY_SIGN, GREATER, SYMBOL, TAG, Sort
from transitions.markov.native.keys import STATE
from transitions.markov.native.labels import Labeller
from transitions.markov.native.memory import BUFFERS, CONTEXT, SCRATCH, Trouble
from transitions.markov.native.order import FAMILY, Mode
from transitions.markov.native.slots import SPAN
from transitions.markov.native.values import Heap, as_word, part_of, words_of
from transitions.table import inside
from transitions.table.values.kinds import OrNone
from transitions.table.world import AnyWorld

_FIRST_ROOM, _SPARE = 2**13, 8  # words; code may read a little past the end
_LARGE_ROOMS = 2**25, 3 * 2**27
_MOST_SCRATCH = 2**27
_LITTLE_WORK = 60_000_000
"""Up to this, optimizing the code would take longer than running it."""
_LONG_SOURCE = 400_000
"""In a longer module the traced functions are never optimized, which would take seconds."""


class Context(ctypes.Structure):
    _fields_ = [(n, ctypes.c_double if t == F64 else ctypes.c_int64) for n, t in CONTEXT.items()]


class Stopped(Exception):
    """The explorer cannot follow a jump from the state numbered `state`, or from the start."""

    def __init__(self, site: Site, context: Any) -> None:
        self.trouble, self.site, self.state = Trouble(context.trouble), site, context.explored
        self.stream, self.culprit = context.blame, context.culprit


class Explorer:
    def __init__(self, needs: Needs, may_optimize: bool) -> None:
        self.needs, self.frame, self._heap = needs, Frame(needs), Heap()
        self.rules = [row.rule for row in needs.rules.rows]
        self._source = program.generate(self.frame)
        self._library = jit.load(self._source, is_hasty=True)
        self._is_final = not may_optimize
        self._marks = [np.zeros(SPAN, np.int64) for _ in needs.serials.floors]
        self._modes = [Mode.NOTHING] + [Mode.EQUALITY] * (len(self._marks) - 1)
        self._reset()

    def _reset(self) -> None:
        rules, heap = self.needs.rules, self._heap
        self.block = np.zeros(self.frame.size + _SPARE, np.int64)
        self.context: Any = Context.from_buffer(self.block.data)
        self._buffers = {name: np.zeros(0, np.int64) for name in (*BUFFERS, *SCRATCH)}
        self._table = np.zeros(2**10, np.int64)
        context = self.context
        context.table, context.table_bits, context.explored = self._table.ctypes.data, 10, -1
        for name in self._buffers:
            self._make_room(name, _FIRST_ROOM)
        sources = [stream.source for stream in inside.streams(rules.first)]
        context.laws = heap.box(map(heap.law, [None, *sources])) + 8
        rows = []
        for mode, floor, marks in zip(
            self._modes, self.needs.serials.floors, self._marks, strict=True
        ):
            marks[:] = 0
            family = {"mode": mode, "floor": floor, "top": floor, "marks": marks.ctypes.data}
            rows.append(words_of(FAMILY, family))
        self._families = np.array(rows, np.int64)
        context.families, context.family_count = self._families.ctypes.data, len(rows)
        self._symbols = words_of(SYMBOL, {"sort": Sort.NOW, "signs": GREATER})
        for cell, offset in self.frame.offsets.items():
            if offset >= self.frame.saved:
                self.block[offset] = heap.value(_value_of(cell, rules.first), cell.kind)
        for place, cell in enumerate(self.needs.cells):
            if _is_counted(cell) and cell not in self.needs.packed:
                counts = heap.value(_value_of(cell, rules.sample), cell.kind, self._new_count)
                self.block[self.frame.saved + place] = counts
        self._make_room("symbols", len(self._symbols) + _FIRST_ROOM)
        self._buffers["symbols"][: len(self._symbols)] = self._symbols
        context.fixed_symbols = context.symbols_mark = len(self._symbols)

    def _new_count(self, value: float) -> int:
        index = len(self._symbols)
        self._symbols += words_of(SYMBOL, {"sort": Sort.COUNT, "signs": ANY_SIGN, "mean": math.nan})
        return self._heap.box([1, 0, index, as_word(1.0)]) | TAG

    def _make_room(self, name: str, room: int) -> None:
        used = min(getattr(self.context, f"{name}_room"), room)
        old, new = self._buffers[name], np.empty(room + _SPARE, np.int64)
        new[:used], self._buffers[name] = old[:used], new
        setattr(self.context, name, new.ctypes.data)
        setattr(self.context, f"{name}_room", room)

    @property
    def explored(self) -> int:
        return max(int(self.context.explored), 0)

    @property
    def reached(self) -> int:
        return int(self.context.states_used) // len(STATE)

    @property
    def work(self) -> int:
        return int(self.context.work)

    @property
    def links(self) -> int:
        return int(self.context.links_used) // 2

    @property
    def numbers(self) -> set[float]:
        return self._heap.numbers | self.needs.constants()

    @property
    def bytes(self) -> int:
        words: int = sum(getattr(self.context, f"{name}_used") for name in BUFFERS)
        return 8 * (words + len(self._table))

    def grow(self, most_states: int, most_work: int) -> None:
        """Explore some more, up to so many states and so much work at most, or raise."""
        while True:
            context = self.context
            if self.work >= _LITTLE_WORK and not self._is_final:
                self._library, self._is_final = jit.load(_worth_optimizing(self._source)), True
            context.most_states = most_states
            context.most_work = most_work if self._is_final else min(most_work, _LITTLE_WORK)
            is_starting = context.explored < 0
            self._call(self._prepare_start() if is_starting else "explore")
            if context.trouble == Trouble.RENUMBER:
                self._modes = self._families[:, 0].tolist()
                self._reset()
            elif context.trouble:
                raise Stopped(self.frame.sites[context.site], context)
            elif not is_starting:
                return
            else:
                context.explored = 0
                context.origin = context.before = self.block.ctypes.data + 8 * self.frame.saved

    def _prepare_start(self) -> str:
        rules, heap, cells = self.needs.rules, self._heap, self.needs.cells
        first = (heap.value(_value_of(cell, rules.first), cell.kind) for cell in cells)
        zeros = (
            heap.value(_value_of(cell, rules.sample), cell.kind, lambda _: 0)
            if _is_counted(cell)
            else 0
            for cell in cells
        )
        self.context.origin, self.context.before = heap.box(first), heap.box(zeros)
        return "begin"

    def _call(self, name: str) -> None:
        """Call into the machine code, and again from the same state whenever it lacked room."""
        context, function = self.context, self._library.function(name)
        while True:
            context.trouble = context.is_stopped = 0
            function(self.block.ctypes.data)
            if context.trouble != Trouble.FULL:
                return
            if context.lacking < 0:
                self._rehash()
            elif context.needed > _MOST_SCRATCH and list(self._buffers)[context.lacking] in SCRATCH:
                context.trouble = Trouble.OUTCOMES
                return
            else:
                self._make_room(list(self._buffers)[context.lacking], _room_for(context.needed))
            self._roll_back()

    def _roll_back(self) -> None:
        context = self.context
        for name in "jumps", "links", "credits":
            setattr(context, f"{name}_used", getattr(context, f"{name}_done"))

    def _rehash(self) -> None:
        context, old = self.context, self._table
        self._table = np.zeros(4 * len(old), np.int64)
        context.old_table, context.bin = old.ctypes.data, len(old)
        context.table, context.table_bits = self._table.ctypes.data, context.table_bits + 2
        self._library.function("rehash")(self.block.ctypes.data)

    def label(self, state: int) -> dict[str, Any]:
        context, explored = self.context, self.context.explored
        context.explored = state
        self._call("recall")
        context.explored, context.links_used = explored, context.links_done
        saved = dict(zip(self.needs.cells, self.block[self.frame.saved :].tolist(), strict=False))
        return Labeller(self.needs, context).label(
            {cell: saved[cell] for cell in self.needs.packed}
        )

    def found(self) -> Found:
        context, count = self.context, self.explored
        states = self._buffers["states"][: context.states_used].reshape(-1, len(STATE))
        jumps, links, credits = (
            self._buffers[name][: getattr(context, f"{name}_done")].view(type)
            for name, type in (("jumps", JUMP), ("links", LINK), ("credits", CREDIT))
        )
        first_moments = np.append(states[:, 1], context.moments)[: count + 1]
        return Found(np.append(states[:count, 2], len(jumps)), jumps, first_moments, links, credits)


def _room_for(words: int) -> int:
    """Room that is not used costs nothing, but a large copy needs its memory twice over."""
    return next((room for room in _LARGE_ROOMS if words < room < 16 * words), 2 * words)


def _worth_optimizing(source: str) -> str:
    if len(source) <= _LONG_SOURCE:
        return source
    return re.sub(r"(?m)^(define .* @step.*) \{$", r"\1 optnone noinline {", source)


def _is_counted(cell: Expr) -> bool:
    return (path_of(cell) or "?")[0] == "monitor"


def _value_of(cell: Expr, world: AnyWorld) -> Any:
    """Return a cell's value. Inside an `X | None` that is None, any value of its kind will do."""
    if cell.op == "var":
        return getattr(world, cell.args[0])
    whole, name = cell.args
    value = _value_of(whole, world)
    if whole.kind.type is OrNone:
        return value is not None if name == "is_set" else value
    return None if value is None else part_of(value, name)
