"""A compiled model, and the running of worlds on it."""

import ctypes
import sys
import time
from collections import Counter
from collections.abc import Collection
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from transitions.engine.native import jit
from transitions.engine.native.layout import STREAM, Layout, Status
from transitions.engine.native.loop import CONTROLS, UNCHECKED, generate, layout_of
from transitions.engine.native.values.packing import Packer, format_of, packer_of
from transitions.engine.native.variates import LANES, quick_blocks
from transitions.engine.stop import Stop
from transitions.engine.symbolic.expr import path_of
from transitions.engine.symbolic.numbers import MAX_INTEGER
from transitions.engine.symbolic.program import Program
from transitions.engine.symbolic.tracing import CannotCompile
from transitions.sampling.base import Floats
from transitions.sampling.streams import LARGEST_BLOCK, Stream
from transitions.table import inside
from transitions.table.params import BUILT_IN_STREAMS
from transitions.table.world import AnyWorld

_NO_LIMIT = MAX_INTEGER - 1
_TURN = 0.05
"""The seconds for which the loop may run before Python gets its turn, and so sees Ctrl-C."""
_FIRST_STRIDE = 1_024  # events
_FEW_STREAMS = 32
"""Up to so many, each may keep several blocks of values, which are quicker to draw together."""
_SMALL_BLOCKS = 1_024
"""Up to this position, a block is not worth a pause of its own."""
_MOST_DRAWS, _MANY_LINES = 2**22, 5_000


def limit(count: int | None) -> int:
    return _NO_LIMIT if count is None else min(count, _NO_LIMIT)


def _blocks_ahead(streams: int, position: int) -> int:
    """Each pause finds Python out of the processor's caches, so very few streams draw far ahead."""
    rounds = min(8 // max(streams, 2), position // (4 * LANES * LARGEST_BLOCK))
    return LANES * max(rounds, 1) if streams <= _FEW_STREAMS else 1


class _Stopped(Exception):
    """The loop has stopped at the step that follows so many."""

    def __init__(self, steps: int) -> None:
        self.steps = steps


class Faulted(_Stopped):
    """It could not make that step."""


class Fired(_Stopped):
    """A rule that was watched makes that step."""


class _ShortOfDraws(_Stopped):
    """That step draws more values than were laid ready."""


class Window(NamedTuple):
    """The values of a stream from one position up to another."""

    stream: Stream
    start: int
    end: int
    values: Floats
    origin: int
    """The address at which position 0 would lie."""

    @classmethod
    def of(cls, stream: Stream, start: int, values: Floats) -> "Window":
        return cls(stream, start, start + len(values), values, values.ctypes.data - 8 * start)


@lru_cache(maxsize=32)
def _code_of(program: Program) -> tuple[Layout, str, dict[str, Packer], Counter[int]]:
    layout = layout_of(program)
    packers = {name: packer_of(layout, kind) for name, kind in layout.parts.items()}
    return layout, generate(program, layout), packers, Counter()


class Kernel:
    def __init__(self, program: Program, is_brief: bool = False) -> None:
        """Code for `is_brief` use is not worth a long compile."""
        self.layout, self.source, self._packers, self.compared = _code_of(program)
        """`compared` counts the firings that have agreed with the reference, by the rule's id."""
        self._library = library = jit.load(
            self.source, is_hasty=is_brief and self.source.count("\n") > _MANY_LINES
        )
        self._prepare, self._run, self._release = map(
            library.function, ("prepare", "run", "release")
        )
        self._format = format_of(
            t for k in self.layout.parts.values() for t in self.layout.types(k)
        )
        self._offsets = self.layout.offsets(self.layout.parts)
        self._static_draws = self._spare = program.most_draws
        """How many values an event may read from a stream: outside loops, and in them."""
        self._reads_means = any(expr.op == "mean" for expr in program.expressions)
        drawn = {path_of(draws.stream) for draws in program.draws}
        self._idle = {n for n, name in enumerate(BUILT_IN_STREAMS) if (name,) not in drawn}
        self._params: tuple[Any, list[Any], list[Any]] = (None, [], [])
        self._windows: dict[int, Window] = {}
        self._stride = _FIRST_STRIDE

    @property
    def _margin(self) -> int:
        return self._static_draws + self._spare + 1

    def advance(self, world: AnyWorld, stop: Stop, watched: Collection[int] = ()) -> AnyWorld:
        """Return the world after the last event that `stop` allows.

        It raises `Faulted` at a step that it cannot make, and `Fired` at a rule that is `watched`.
        """
        while True:
            try:
                return self._advanced(world, stop, watched)
            except _ShortOfDraws as short:
                if self._spare > _MOST_DRAWS:
                    raise Faulted(short.steps) from None
                self._spare *= 8

    def _advanced(self, world: AnyWorld, stop: Stop, watched: Collection[int]) -> AnyWorld:
        block = self._packed(world, stop)
        block[[self._offsets[UNCHECKED] + place for place in watched]] = 1
        try:
            streams = self._streams_in(block)
            positions = list(inside.positions(world))
            used = [stream for stream in inside.streams(world) if stream.index not in self._idle]
            for stream in used:
                self._supply(streams, stream, positions[stream.index])
                if self._reads_means:
                    streams.view(np.float64)[stream.index, STREAM.index("mean")] = stream.mean
            self._loop(block, streams, limit(stop.events))
            for stream in used:
                positions[stream.index] = self._position(streams, stream.index)
            return inside.altered(self._unpacked(block, world), _positions=tuple(positions))
        finally:
            self._release(block.ctypes.data)

    def _streams_in(self, block: Any) -> Any:
        return block[self.layout.streams_offset :].reshape(-1, len(STREAM))

    def _loop(self, block: Any, streams: Any, last_step: int) -> None:
        address, slots = block.ctypes.data, memoryview(block)
        steps, pause_at = self._offsets["steps"], self._offsets["pause_at"]
        flags = slice(self._offsets[UNCHECKED], self.layout.streams_offset)
        cursors, limits = streams[:, 0], streams[:, 1]
        status = self._prepare(address)
        while status == Status.PAUSED and slots[steps] < last_step:
            for index in (cursors > limits).nonzero()[0].tolist():
                self._supply(streams, self._windows[index].stream, self._position(streams, index))
            slots[pause_at] = target = min(slots[steps] + self._stride, last_step)
            began = time.monotonic()
            status = self._run(address)
            ended = time.monotonic()
            if ended - began > _TURN:
                self._stride = self._stride // 4 + 1
            elif slots[steps] == target < last_step and ended - began < _TURN / 4:
                self._stride *= 2
            if status < Status.FAULT and -1 in slots[flags]:
                raise Fired(slots[steps] - 1)
        if status >= Status.FAULT:
            raise (Faulted if status == Status.FAULT else _ShortOfDraws)(slots[steps])

    def _supply(self, streams: Any, stream: Stream, position: int) -> None:
        """Point a stream's cursor at its value at `position`, with enough after it for an event."""
        window, margin = self._windows.get(stream.index), self._margin
        if not (
            window and window.stream is stream and window.start <= position <= window.end - margin
        ):
            ahead = _blocks_ahead(len(self._windows), position)
            wanted = max(margin, 3 * position * (position < _SMALL_BLOCKS))
            values = stream.values_from(position, wanted, quick_blocks, ahead)
            window = self._windows[stream.index] = Window.of(stream, position, values)
        streams[stream.index, 0] = window.origin + 8 * position
        streams[stream.index, 1] = window.origin + 8 * (window.end - margin)

    def _position(self, streams: Any, index: int) -> int:
        return (int(streams[index, 0]) - self._windows[index].origin) // 8

    def _packed(self, world: AnyWorld, stop: Stop) -> Any:
        controls = {
            "pause_at": 0,
            "request": 0,
            "spare": self._spare,
            UNCHECKED: (0,) * len(self.layout.parts[UNCHECKED].parts),
            "until": min(stop.horizon, sys.float_info.max),
            "customers": limit(stop.customers),
        }
        block = np.zeros(
            self.layout.streams_offset + len(STREAM) * len(inside.streams(world)), np.int64
        )
        slots = []
        try:
            for name, packer in self._packers.items():
                if name == "params":
                    slots += self._params_slots(world.params)
                else:
                    value = controls[name] if name in controls else getattr(world, name)
                    slots += packer.encode(value, _allocate)
            self._format.pack_into(block.data, 0, *slots)
        except OverflowError:
            raise CannotCompile(TOO_LARGE) from None
        return block

    def _params_slots(self, params: Any) -> list[Any]:
        """Pack the parameters once for a run, into memory that Python keeps."""
        if self._params[0] is not params:
            kept: list[Any] = []

            def allocate(content: bytes, size: int) -> int:
                kept.append(ctypes.create_string_buffer(content, size))
                return ctypes.addressof(kept[-1])

            slots = self._packers["params"].encode(params, allocate)
            self._params, self._stride = (params, slots, kept), _FIRST_STRIDE
        return self._params[1]

    def _unpacked(self, block: Any, world: AnyWorld) -> AnyWorld:
        slots = self._format.unpack_from(block)
        changed = {
            name: packer.decode(iter(slots[self._offsets[name] :]))
            for name, packer in self._packers.items()
            if name not in ("params", UNCHECKED, *CONTROLS)
        }
        return inside.altered(world, **changed)


TOO_LARGE = (
    "an integer has outgrown the compiled engine, which counts below 2**62 (and below 2**53 when "
    "it divides, or compares with a float). Declare that field as a float"
)


def _allocate(content: bytes, size: int) -> int:
    address: int | None = jit.calloc(size, 1)
    if not address:
        raise MemoryError
    ctypes.memmove(address, content, len(content))
    return address
