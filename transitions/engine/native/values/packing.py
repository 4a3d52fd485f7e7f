"""Moving values between Python and the memory that the machine code works on.

A run does that for each batch, so all that depends on the kind alone is worked out once.
"""

import ctypes
import struct
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from itertools import islice
from types import NoneType
from typing import Any

import numpy as np

from transitions.engine.native.emit import F64
from transitions.engine.native.layout import TALLY, Layout, is_sorted
from transitions.engine.native.values.containers import Listing
from transitions.engine.symbolic.expr import is_flat
from transitions.engine.symbolic.lean import Lean, whole
from transitions.engine.symbolic.numbers import MAX_INTEGER
from transitions.sampling.base import Distribution
from transitions.table import inside
from transitions.table.values.agenda import Agenda, Entry
from transitions.table.values.collections import sort_key
from transitions.table.values.kinds import Kind, OrNone
from transitions.table.values.record import Record
from transitions.table.values.tally import BUCKETS, Tally
from transitions.table.window import blank_of

Allocate = Callable[[bytes, int], int]
"""Puts the bytes at the start of so many bytes of new memory, and returns its address."""


def format_of(types: Iterable[str]) -> struct.Struct:
    return struct.Struct("".join("d" if type == F64 else "q" for type in types))


class Packer:
    """The packer of a float or a bool, and the base of the others."""

    def __init__(self, layout: Layout, kind: Kind) -> None:
        self.layout, self.kind, self.width = layout, kind, len(layout.types(kind))

    def encode(self, value: Any, allocate: Allocate) -> list[Any]:
        """Return the number in each of a value's slots."""
        return [value]

    def decode(self, slots: Iterator[Any]) -> Any:
        """Return the value in the next slots. It keeps no address, so their memory may be freed."""
        return self.kind.type(next(slots))


def packer_of(layout: Layout, kind: Kind) -> Packer:
    if issubclass(kind.type, Record):
        return _Record(layout, kind)
    if issubclass(kind.type, Enum):
        return _Member(layout, kind)
    if kind.parts:
        return _Tuple(layout, kind)
    return _PACKERS.get(kind.type, _Collection)(layout, kind)


class _Integer(Packer):
    def encode(self, value: Any, allocate: Allocate) -> list[Any]:
        if abs(value) >= MAX_INTEGER:
            raise OverflowError
        return [value]


class _Nothing(Packer):
    def encode(self, value: Any, allocate: Allocate) -> list[Any]:
        return []

    def decode(self, slots: Iterator[Any]) -> Any:
        return None


class _Stream(Packer):
    def encode(self, value: Any, allocate: Allocate) -> list[Any]:
        return [value.index]


class _Member(Packer):
    def encode(self, value: Any, allocate: Allocate) -> list[Any]:
        return [list(self.kind.type).index(value)]

    def decode(self, slots: Iterator[Any]) -> Any:
        return list(self.kind.type)[next(slots)]


class _Optional(Packer):
    def __init__(self, layout: Layout, kind: Kind) -> None:
        super().__init__(layout, kind)
        assert kind.item is not None
        self._item = packer_of(layout, kind.item)

    def encode(self, value: Any, allocate: Allocate) -> list[Any]:
        return [0] * self.width if value is None else [True, *self._item.encode(value, allocate)]

    def decode(self, slots: Iterator[Any]) -> Any:
        is_set, *rest = islice(slots, self.width)
        return self._item.decode(iter(rest)) if is_set else None


class _Tuple(Packer):
    def __init__(self, layout: Layout, kind: Kind) -> None:
        super().__init__(layout, kind)
        self._parts = [packer_of(layout, part) for part in kind.parts]

    def encode(self, value: Any, allocate: Allocate) -> list[Any]:
        pairs = zip(self._parts, value, strict=True)
        return [slot for part, item in pairs for slot in part.encode(item, allocate)]

    def decode(self, slots: Iterator[Any]) -> Any:
        return tuple(part.decode(slots) for part in self._parts)


class _Record(Packer):
    def __init__(self, layout: Layout, kind: Kind) -> None:
        super().__init__(layout, kind)
        self._fields = [(name, packer_of(layout, part)) for name, part in kind.fields.items()]

    @cached_property
    def _left_out(self) -> dict[str, Any]:
        """Stand-ins for the fields that a lean program lacks."""
        return vars(blank_of(whole(self.kind))) if type(self.kind) is Lean else {}

    def encode(self, value: Any, allocate: Allocate) -> list[Any]:
        return [
            x for name, part in self._fields for x in part.encode(getattr(value, name), allocate)
        ]

    def decode(self, slots: Iterator[Any]) -> Any:
        values = {name: part.decode(slots) for name, part in self._fields}
        return inside.record_of(self.kind.type, self._left_out | values)


class _Tally(Packer):
    def encode(self, value: Any, allocate: Allocate) -> list[Any]:
        if isinstance(self.kind, Lean):
            return [*inside.sums(value), 0]
        counts = inside.counts(value)
        if self.layout.container_type(self.kind) is Listing:
            counts = np.repeat(np.arange(BUCKETS), counts)
        return [*inside.sums(value), allocate(counts.tobytes(), counts.nbytes + 8)]

    def decode(self, slots: Iterator[Any]) -> Any:
        *sums, address = islice(slots, len(TALLY))
        if isinstance(self.kind, Lean):
            return Tally(sums[0], _origin=sums[3], _offsets=sums[4])
        return Tally(*sums, np.frombuffer(ctypes.string_at(address, 8 * BUCKETS), np.int64))  # type: ignore[call-arg]


class _Collection(Packer):
    def __init__(self, layout: Layout, kind: Kind) -> None:
        super().__init__(layout, kind)
        assert kind.item is not None
        self.row, self._room = format_of(layout.row_types(kind)), 8 * layout.room(kind)
        self._item, self._start = packer_of(layout, kind.item), layout.item_offset(kind)
        self._is_sorted, self._is_flat = is_sorted(kind), is_flat(kind.item)
        self._whole = whole(kind)

    def encode(self, value: Any, allocate: Allocate) -> list[Any]:
        if not (size := len(value)) and not self._is_sorted:
            return [0] * self.width
        packed = None if self.kind.type is tuple else inside.packed(value)
        if isinstance(packed, PackedRows) and packed.packer.kind == self.kind:
            rows, serial = packed.rows, packed.serial
        else:
            listed = (self._row_of(item, place, allocate) for place, item in enumerate(value))
            rows = b"".join([self.row.pack(*slots or [0]) for slots in listed])
            serial = value.last_id if self.kind.type is Agenda else size
        capacity = 1 << max(size - 1, 0).bit_length()
        header = [size, capacity, 0, allocate(rows, capacity * self._room)]
        return [*header, serial, 0, 0, 0] if self._is_sorted else header

    def _row_of(self, item: Any, place: int, allocate: Allocate) -> list[Any]:
        if self.kind.type is Agenda:
            return [item.time, item.id, *self._item.encode(item.payload, allocate)]
        lead = [*sort_key(item), place] if self._is_sorted else []
        return lead + self._item.encode(item, allocate)

    def decode(self, slots: Iterator[Any]) -> Any:
        size, capacity, head, address, serial, *_ = *islice(slots, self.width), 0
        rows = self._rows_at(address, size, capacity, head) if size else b""
        extra = {"last_id": serial} if self.kind.type is Agenda else {}
        # Rows that hold addresses must be decoded while the memory behind those still exists.
        return inside.from_packed(
            self._whole, PackedRows(self, rows, serial), self._is_flat, **extra
        )

    def _rows_at(self, address: int, size: int, capacity: int, head: int) -> bytes:
        width = self.row.size
        if self._is_sorted:
            slots = np.frombuffer(ctypes.string_at(address, capacity * (width + 8)), np.int64)
            is_taken = np.ones(capacity, bool)
            is_taken[slots[-capacity:][size:]] = False
            return slots[:-capacity].reshape(capacity, -1)[is_taken].tobytes()
        before_wrap = min(size, capacity - head)
        rows = ctypes.string_at(address + head * width, before_wrap * width)
        return rows + ctypes.string_at(address, (size - before_wrap) * width)

    def items_in(self, rows: bytes) -> Iterator[Any]:
        if self._item.kind.type in (float, int) and not self._is_sorted:
            yield from memoryview(rows).cast(self.row.format)  # type: ignore[call-overload]
            return
        unpacked = self.row.iter_unpack(rows)
        for slots in sorted(unpacked) if self._is_sorted else unpacked:
            item = self._item.decode(iter(slots[self._start :]))
            yield Entry(slots[1], slots[0], item) if self.kind.type is Agenda else item


_PACKERS = {
    float: Packer,
    bool: Packer,
    int: _Integer,
    NoneType: _Nothing,
    Distribution: _Stream,
    OrNone: _Optional,
    Tally: _Tally,
}


@dataclass(frozen=True)
class PackedRows:
    """A copy of a collection's rows. A long queue can so pass from run to run undecoded."""

    packer: _Collection
    rows: bytes
    serial: int

    @property
    def row(self) -> struct.Struct:
        return self.packer.row

    def __len__(self) -> int:
        return len(self.rows) // self.row.size

    def items(self) -> Iterable[Any]:
        return self.packer.items_in(self.rows)
