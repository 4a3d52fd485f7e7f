"""How values lie in memory: as rows of 8-byte slots, which Python and the machine code share.

A number or an enum takes one slot, and a record the slots of its fields. A collection takes the
slots of its header, which points to its rows. A queue, a stack and a vector keep those in a ring;
in a sorted list and an agenda, each row is led by its keys and its serial number.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from typing import Any

from transitions.engine.native.emit import BIT, F64, I64, PTR, Value
from transitions.engine.symbolic.expr import Expr, fields_of, is_group, owns_memory
from transitions.table.values.agenda import Agenda
from transitions.table.values.collections import SortedList
from transitions.table.values.kinds import Kind
from transitions.table.values.tally import Tally


class Header(IntEnum):
    SIZE = 0
    CAPACITY = 1  # 0 or a power of two
    HEAD = 2
    ROWS = 3
    SERIAL = 4  # this and the rest in sorted lists and agendas only
    IS_LONG = 5
    IN_ORDER = 6
    NUMBERS = 7


class Status(IntEnum):
    """What the compiled loop returns."""

    PAUSED = 0
    STOPPED = 1
    FAULT = 2
    SHORT_OF_DRAWS = 3


RING = [I64, I64, I64, PTR]
SORTED = [*RING, I64, I64, I64, PTR]
TALLY = [I64, F64, F64, F64, F64, F64, PTR]
"""The parts of a tally, and then the address of its bucket counts."""
STREAM = ("cursor", "limit", "mean")
"""The slots of each stream. A cursor past the limit asks for more values."""


def is_sorted(kind: Kind) -> bool:
    return kind.type in (SortedList, Agenda)


def scalar_type(kind: Kind) -> str:
    return {float: F64, bool: BIT}.get(kind.type, I64)


@dataclass(frozen=True)
class Layout:
    """The layout of one compiled model."""

    parts: Mapping[str, Kind]
    """What the block that the loop runs on holds, in order. The streams follow."""
    key_counts: Mapping[Kind, int]
    indexed: frozenset[Kind]
    """The agendas that are searched by id. They have a hash table."""
    container_type: Callable[[Kind], Any]
    """Gives the class that writes the code for a kind of collection or tally."""
    is_large: bool = False
    """Whether to write many small functions: LLVM's time grows with the square of one's size."""
    copied: set[tuple[int, Expr]] = field(default_factory=set)
    """The collections of which a tree, by its id, needs two versions at once."""
    copies: list[Kind] = field(default_factory=list)
    """The kind of each collection that the code copies somewhere."""
    _types: dict[Kind, list[str]] = field(default_factory=dict)

    def container(self, kind: Kind, address: Value) -> Any:
        return self.container_type(kind)(self, kind, address)

    def types(self, kind: Kind) -> list[str]:
        """Return the type of each slot of a value."""
        if kind not in self._types:
            if owns_memory(kind):
                found = TALLY if kind.type is Tally else SORTED if is_sorted(kind) else RING
            elif is_group(kind):
                found = [type for part in fields_of(kind).values() for type in self.types(part)]
            else:
                found = [scalar_type(kind)]
            self._types[kind] = found
        return self._types[kind]

    def offsets(self, fields: Mapping[str, Kind]) -> dict[str, int]:
        offsets, reached = {}, 0
        for name, kind in fields.items():
            offsets[name] = reached
            reached += len(self.types(kind))
        return offsets

    @cached_property
    def streams_offset(self) -> int:
        return sum(len(self.types(kind)) for kind in self.parts.values())

    def keys(self, kind: Kind) -> int:
        return 1 if kind.type is Agenda else self.key_counts[kind]

    def item_offset(self, kind: Kind) -> int:
        return self.keys(kind) + 1 if is_sorted(kind) else 0

    def row_types(self, kind: Kind) -> list[str]:
        assert kind.item is not None
        lead = [F64] * self.keys(kind) + [I64] if is_sorted(kind) else []
        return lead + self.types(kind.item) or [I64]

    def room(self, kind: Kind) -> int:
        """Return the slots that a collection takes for each row that it can hold."""
        return len(self.row_types(kind)) + 3 * is_sorted(kind) + 2 * (kind in self.indexed)
