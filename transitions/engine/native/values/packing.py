"""Moving values between Python and the memory that the machine code works on."""

import ctypes
import struct
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from enum import Enum
from functools import lru_cache
from types import NoneType
from typing import Any

import numpy as np

from transitions.engine.native.emit import F64
from transitions.engine.native.layout import RING, SORTED, TALLY, Layout, is_sorted
from transitions.engine.native.values.containers import Listing
from transitions.engine.symbolic.expr import is_flat
from transitions.engine.symbolic.lean import Lean, whole
from transitions.engine.symbolic.numbers import MAX_INTEGER
from transitions.sampling.base import Distribution
from transitions.table import inside
from transitions.table.values.agenda import Agenda, Entry
from transitions.table.values.collections import Collection, sort_key
from transitions.table.values.kinds import Kind, OrNone
from transitions.table.values.record import Record
from transitions.table.values.tally import BUCKETS, Tally
from transitions.table.window import blank_of

Allocate = Callable[[bytes, int], int]
"""Puts the bytes at the start of so many bytes of new memory, and returns its address."""


def format_of(types: Iterable[str]) -> struct.Struct:
    return struct.Struct("".join("d" if type == F64 else "q" for type in types))


def encode(layout: Layout, value: Any, kind: Kind, allocate: Allocate) -> list[Any]:
    """Return the number in each of a value's slots."""
    wanted = kind.type
    if wanted is int and abs(value) >= MAX_INTEGER:
        raise OverflowError
    if wanted in (float, int, bool):
        return [value]
    if wanted is NoneType:
        return []
    if wanted is OrNone and kind.item:
        unset = [0] * len(layout.types(kind))
        return unset if value is None else [True, *encode(layout, value, kind.item, allocate)]
    if kind.parts:
        return [
            x
            for pair in zip(value, kind.parts, strict=True)
            for x in encode(layout, *pair, allocate)
        ]
    if wanted is Distribution:
        return [value.index]
    if wanted is Tally and isinstance(kind, Lean):
        return [*inside.sums(value), 0]
    if wanted is Tally:
        counts = inside.counts(value)
        if layout.container_type(kind) is Listing:
            counts = np.repeat(np.arange(BUCKETS), counts)
        return [*inside.sums(value), allocate(counts.tobytes(), counts.nbytes + 8)]
    if issubclass(wanted, Enum):
        return [list(wanted).index(value)]
    if issubclass(wanted, Record):
        parts = kind.fields.items()
        return [x for n, part in parts for x in encode(layout, getattr(value, n), part, allocate)]
    row = format_of(layout.row_types(kind))
    packed = None if wanted is tuple else inside.packed(value)
    if isinstance(packed, PackedRows) and packed.kind == kind:
        rows, serial = packed.rows, packed.serial
    else:
        listed = (_encode_row(layout, item, kind, n, allocate) for n, item in enumerate(value))
        rows = b"".join(row.pack(*slots or [0]) for slots in listed)
        serial = value.last_id if wanted is Agenda else len(value)
    capacity = 1 << max(len(value) - 1, 0).bit_length()
    header = [len(value), capacity, 0, allocate(rows, 8 * capacity * layout.room(kind))]
    return [*header, serial, 0, 0, 0] if is_sorted(kind) else header


def _encode_row(layout: Layout, item: Any, kind: Kind, place: int, allocate: Allocate) -> list[Any]:
    assert kind.item is not None
    if kind.type is Agenda:
        return [item.time, item.id, *encode(layout, item.payload, kind.item, allocate)]
    lead = [*sort_key(item), place] if is_sorted(kind) else []
    return lead + encode(layout, item, kind.item, allocate)


@dataclass(frozen=True)
class PackedRows:
    """A copy of a collection's rows. A long queue can so pass from run to run undecoded."""

    layout: Layout
    kind: Kind
    row: struct.Struct
    rows: bytes
    serial: int

    def __len__(self) -> int:
        return len(self.rows) // self.row.size

    def items(self) -> Iterator[Any]:
        assert self.kind.item is not None
        if self.kind.item.type in (float, int) and not is_sorted(self.kind):
            yield from memoryview(self.rows).cast(self.row.format)  # type: ignore[call-overload]
            return
        rows: Iterable[tuple[Any, ...]] = self.row.iter_unpack(self.rows)
        start = self.layout.item_offset(self.kind)
        for slots in sorted(rows) if is_sorted(self.kind) else rows:
            item = decode(self.layout, iter(slots[start:]), self.kind.item)
            yield Entry(slots[1], slots[0], item) if self.kind.type is Agenda else item


def decode(layout: Layout, slots: Iterator[Any], kind: Kind) -> Any:
    """Return the value in the next slots. It keeps no address, so their memory may be freed."""
    wanted = kind.type
    if wanted in (float, int, bool):
        return wanted(next(slots))
    if wanted is NoneType:
        return None
    if wanted is OrNone and kind.item:
        is_set, *rest = (next(slots) for _ in layout.types(kind))
        return decode(layout, iter(rest), kind.item) if is_set else None
    if issubclass(wanted, Enum):
        return list(wanted)[next(slots)]
    if issubclass(wanted, Record):
        values = {name: decode(layout, slots, part) for name, part in kind.fields.items()}
        return inside.record_of(
            wanted, _stand_ins(wanted) | values if type(kind) is Lean else values
        )
    if wanted is Tally:
        *sums, address = (next(slots) for _ in TALLY)
        if isinstance(kind, Lean):
            return Tally(sums[0], _origin=sums[3], _offsets=sums[4])
        return Tally(*sums, np.frombuffer(ctypes.string_at(address, 8 * BUCKETS), np.int64))  # type: ignore[call-arg]
    return _decode_collection(
        layout, [next(slots) for _ in (SORTED if is_sorted(kind) else RING)], kind
    )


@lru_cache(maxsize=256)
def _stand_ins(record: type[Record]) -> dict[str, Any]:
    """Return values for the fields that a lean program has left out."""
    return dict(vars(blank_of(Kind(record))))


def _decode_collection(layout: Layout, header: list[int], kind: Kind) -> Collection[Any]:
    assert kind.item is not None
    size, capacity, head, address, serial, *_ = *header, 0
    row = format_of(layout.row_types(kind))
    if is_sorted(kind) and size:
        slots = np.frombuffer(ctypes.string_at(address, capacity * (row.size + 8)), np.int64)
        table, numbers = slots[:-capacity].reshape(capacity, -1), slots[-capacity:]
        rows = np.delete(table, numbers[size:], axis=0).tobytes()
    else:
        before_wrap = min(size, capacity - head)
        spans = ((head, before_wrap), (0, size - before_wrap))
        rows = b"".join(
            ctypes.string_at(address + a * row.size, n * row.size) for a, n in spans if n
        )
    packed = PackedRows(layout, kind, row, rows, serial)
    extra = {"last_id": serial} if kind.type is Agenda else {}
    # Rows that hold addresses must be decoded while the memory behind those still exists.
    return inside.from_packed(whole(kind), packed, is_lazy=is_flat(kind.item), **extra)
