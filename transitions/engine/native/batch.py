"""Running many short replications in one call, and reading what they put out."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from transitions.engine.native.kernel import Faulted, Kernel, Window, limit
from transitions.engine.native.layout import STREAM, Status
from transitions.engine.native.legs import Request
from transitions.engine.native.loop import UNCHECKED
from transitions.engine.native.variates import quick_blocks
from transitions.engine.stop import Stop
from transitions.engine.symbolic.program import Program
from transitions.sampling.base import Floats
from transitions.sampling.streams import FIRST_BLOCK, Stream, block_around
from transitions.table import inside
from transitions.table.values.tally import Counts
from transitions.table.world import AnyWorld

_ROOM = 2**22  # slots of output
_MOST_VALUES = 2**20
"""So many values are drawn ahead in all, and so many put out, for one call."""
_FIRST_COUNT = 16
_OFTEN = 0.1
"""If more replications than this share run out of a stream's values, the next get more."""


class Spreads(NamedTuple):
    """A tally from each replication. The bucket of each value is listed, tally after tally."""

    low: Floats
    high: Floats
    lengths: Counts
    buckets: Counts


class Output:
    """What some replications put out. What is taken has a row for each."""

    def __init__(self, slots: Counts, starts: Counts) -> None:
        self._slots, self._at = slots, starts.copy()

    def _ahead(self, count: int) -> Counts:
        return np.asarray(sliding_window_view(self._slots, count)[self._at])

    def numbers(self, count: int) -> Counts:
        """Take so many slots. Those that hold floats must be viewed as such."""
        found = self._ahead(count)
        self._at += count
        return found

    def vectors(self, width: int) -> tuple[Counts, Floats]:
        """Take the lengths, and the items of `width` floats. Past a length, those are anything."""
        lengths = self.numbers(1)[:, 0]
        items = self._ahead(width * (longest := int(lengths.max()))).view(np.float64)
        self._at += lengths * width
        return lengths, items.reshape(len(lengths), longest, width)

    def tallies(self, holders: Counts) -> Spreads:
        """Take a tally from those replications alone."""
        at = self._at[holders]
        low, high, lengths = sliding_window_view(self._slots, 3)[at].T
        # A mask, of stretches to skip and to take by turns, is quicker than a list of places.
        edges = np.stack([at + 3, at + 3 + lengths], axis=1).ravel()
        is_taken = np.repeat(np.tile([False, True], len(at)), np.diff(edges, prepend=0))
        self._at[holders] = edges[1::2]
        buckets = self._slots[: len(is_taken)][is_taken]
        return Spreads(low.view(np.float64), high.view(np.float64), lengths, buckets)


class Made(NamedTuple):
    replications: range
    output: Output
    drawn: list[Stream]
    novel: set[int]
    """The replications in which a rule fired for the first time."""


class Batch(Kernel):
    def __init__(self, program: Program) -> None:
        super().__init__(program)
        self._replicate = self._library.function("replicate")
        self._unseen = set(program.places.values())
        self._ahead: Counter[str] = Counter()
        """How many values of each stream are drawn for a replication before it begins."""
        self._count, self._output = _FIRST_COUNT, np.empty(2 * _ROOM, np.int64)  # to read ahead in

    def made(
        self, blank: AnyWorld, legs: Sequence[tuple[Stop, int]], numbers: range, phases: Floats
    ) -> Iterator[Made]:
        """Make replications, some at a time. Each leg is a stop, and the number of a halt."""
        table = np.array([(0, limit(s.events), limit(s.customers), halt) for s, halt in legs])
        table.view(np.float64)[:, 0] = [stop.horizon for stop, _ in legs]
        template = self._packed(blank, Stop())
        try:
            self._prepare(template.ctypes.data)
            while numbers:
                sizes = [self._size(stream) for stream in inside.streams(blank)]
                count = min(self._count, max(_MOST_VALUES // max(sum(sizes), 1), 1))
                yield self._some(blank, template, table, numbers[:count], phases[:count])
                numbers, phases = numbers[count:], phases[count:]
        finally:
            self._release(template.ctypes.data)

    def _size(self, stream: Stream) -> int:
        wanted = max(self._ahead[stream.path], 2 * self._margin, FIRST_BLOCK)
        return 0 if stream.index in self._idle else sum(block_around(wanted - 1))

    def _some(self, blank: AnyWorld, template: Any, legs: Any, numbers: range, phases: Any) -> Made:
        streams = inside.streams(blank)
        values = [
            stream.beginnings(numbers, self._size(stream), quick_blocks) for stream in streams
        ]
        strides, drawn = np.array([v.shape[1] for v in values]), np.zeros(len(values), np.int64)
        starts, flags = np.empty(len(numbers), np.int64), self._offsets[UNCHECKED]
        request = np.array(
            [
                *(template.ctypes.data, len(streams), strides.ctypes.data, drawn.ctypes.data),
                *(legs.ctypes.data, len(legs), len(numbers), phases.ctypes.data),
                *(starts.ctypes.data, self._output.ctypes.data, _ROOM, 0, 0, -1),
            ]
        )
        template[self._offsets["request"]] = request.ctypes.data
        template[[flags + place for place in self._unseen]] = 1
        for stream, own, slots in zip(streams, values, self._streams_in(template), strict=True):
            slots[:2] = own.ctypes.data, own.ctypes.data + 8 * max(own.shape[1] - self._margin, 0)
            slots.view(np.float64)[STREAM.index("mean")] = stream.mean if self._reads_means else 0
        block, novel, reached = template.copy(), set(), [dict[int, int]() for _ in streams]
        while (status := self._replicate(block.ctypes.data)) == Status.PAUSED:
            row, slots = int(request[Request.REPLICATION]), self._streams_in(block)
            for place in [place for place in self._unseen if block[flags + place] < 0]:
                self._unseen.remove(place)
                block[flags + place] = template[flags + place] = 0
                novel.add(numbers[row])
            for index in np.flatnonzero(slots[:, 0] > slots[:, 1]).tolist():
                if row not in reached[index]:
                    stream = streams[index].of_replication(numbers[row])
                    self._windows[index] = Window.of(stream, 0, values[index][row])
                reached[index][row] = position = self._position(slots, index)
                self._supply(slots, self._windows[index].stream, position)
        if status != Status.STOPPED:
            self._release(block.ctypes.data)
            raise Faulted(0)
        for stream, positions in zip(streams, reached, strict=True):
            if len(positions) > _OFTEN * len(numbers):
                self._ahead[stream.path] = 2 * int(np.median(list(positions.values())))
        self._count = max(_MOST_VALUES * len(numbers) // int(request[Request.WRITTEN]), 1)
        used = [stream for stream, is_drawn in zip(streams, drawn, strict=True) if is_drawn]
        return Made(numbers, Output(self._output, starts), used, novel)
