"""Where two worlds differ, to the bit."""

from collections.abc import Iterator
from itertools import starmap
from typing import Any

from transitions.table.values.agenda import Agenda, Entry
from transitions.table.values.collections import Collection, Vector
from transitions.table.values.record import Record
from transitions.table.values.tally import Tally
from transitions.table.world import AnyWorld

Difference = tuple[str, Any, Any]
"""A field's path, such as `state.stations[2].busy`, and its two values."""

VISIBLE = ("state", "events", "monitor")
_ALL = ("now", "steps", *VISIBLE, "_positions", "_opened", "_since", "_areas", "_stalled")


def identical(one: Any, other: Any) -> bool:
    """Like `==`, but NaN equals itself, and -0.0 differs from 0.0, as 1 does from 1.0."""
    if one is other:
        return True
    if type(one) is not type(other):
        return False
    if isinstance(one, float):
        return one.hex() == float.hex(other)
    if isinstance(one, Tally):
        return identical(one._sums, other._sums) and bool((one._counts == other._counts).all())
    if isinstance(one, Entry):
        return identical((one.id, one.time, one.payload), (other.id, other.time, other.payload))
    if isinstance(one, Record):
        return all(identical(getattr(one, name), getattr(other, name)) for name in one._kinds)
    if isinstance(one, Agenda) and one.last_id != other.last_id:
        return False
    if isinstance(one, Collection | tuple):
        return len(one) == len(other) and all(starmap(identical, zip(one, other, strict=True)))
    return bool(one == other)


def differences(one: AnyWorld, other: AnyWorld, parts: tuple[str, ...] = _ALL) -> list[Difference]:
    """List the fields in which two worlds differ, looking inside records and vectors."""
    return [d for part in parts for d in _differ(part, getattr(one, part), getattr(other, part))]


def _differ(path: str, one: Any, other: Any) -> Iterator[Difference]:
    if one is other:
        return
    if isinstance(one, Record) and type(one) is type(other):
        for name in one._kinds:
            yield from _differ(f"{path}.{name}", getattr(one, name), getattr(other, name))
    elif isinstance(one, Vector) and isinstance(other, Vector) and len(one) == len(other):
        for index, pair in enumerate(zip(one, other, strict=True)):
            yield from _differ(f"{path}[{index}]", *pair)
    elif not identical(one, other):
        yield path, one, other
