"""Stored JSON: worlds and snapshots to the bit, sealed with a kind, a version and a checksum."""

import hashlib
import json
import math
from enum import Enum
from typing import Any

import numpy as np

from transitions.errors import InputError
from transitions.estimate.snapshots import Snapshot, Spread
from transitions.table import inside
from transitions.table.values.agenda import Agenda, Entry
from transitions.table.values.collections import Collection
from transitions.table.values.kinds import FLOAT, Kind, OrNone
from transitions.table.values.record import Record
from transitions.table.values.tally import Tally
from transitions.table.world import AnyWorld

DAMAGED = "the file is damaged, or was not written by this program."
_PARTS = ("now", "steps", "state", "events", "monitor", "_opened", "_since", "_areas", "_stalled")


def encoded(value: Any) -> Any:
    """A record is the list of its fields. A float that JSON lacks is "inf", "-inf" or "nan"."""
    if isinstance(value, Enum):
        return value.name
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else str(float(value))
    if isinstance(value, Record):
        return [encoded(getattr(value, name)) for name in inside.kinds(value)]
    if isinstance(value, Tally):
        return [
            encoded(inside.sums(value)),
            encoded(Spread.of(inside.counts(value), value.min, value.max)),
        ]
    if isinstance(value, Spread):
        return [value.buckets.tolist(), value.counts.tolist(), *encoded((value.low, value.high))]
    if isinstance(value, Agenda):
        return [value.last_id, [encoded((e.id, e.time, e.payload)) for e in value]]
    if isinstance(value, Collection | list | tuple):
        return [encoded(item) for item in value]
    return value


def decoded(kind: Kind, content: Any) -> Any:
    wanted = kind.type
    if issubclass(wanted, Enum):
        return wanted[content]
    if issubclass(wanted, Record):
        fields = zip(kind.fields.items(), content, strict=True)
        return inside.record_of(
            wanted, {name: decoded(field, value) for (name, field), value in fields}
        )
    if wanted is Tally:
        (count, *sums), spread = content
        low, high, origin, offsets, squares = map(float, sums)
        return Tally(int(count), low, high, origin, offsets, squares, _spread(spread).dense())
    if kind.parts:
        return tuple(decoded(part, value) for part, value in zip(kind.parts, content, strict=True))
    if kind.item is None:
        return None if wanted is type(None) else wanted(content)
    if wanted is OrNone:
        return None if content is None else decoded(kind.item, content)
    if wanted is Agenda:
        last_id, entries = content
        listed = [
            Entry(int(id), float(time), decoded(kind.item, load)) for id, time, load in entries
        ]
        return kind.fit(Agenda(listed, int(last_id)))
    return kind.fit(wanted([decoded(kind.item, item) for item in content]))


def _spread(content: Any) -> Spread:
    buckets, counts, low, high = content
    return Spread(np.array(buckets, np.int64), np.array(counts, np.int64), float(low), float(high))


def encoded_world(world: AnyWorld) -> dict[str, Any]:
    parts = {name.lstrip("_"): encoded(getattr(world, name)) for name in _PARTS}
    return parts | {"positions": [int(position) for position in inside.positions(world)]}


def decoded_world(blank: AnyWorld, content: dict[str, Any]) -> AnyWorld:
    """`blank` is any world of the same run: it has the parameters and the streams."""
    kinds = {name: Kind(type(getattr(blank, name))) for name in _PARTS}
    parts = {name: decoded(kind, content[name.lstrip("_")]) for name, kind in kinds.items()}
    positions = tuple(
        int(n) for n, _ in zip(content["positions"], inside.positions(blank), strict=True)
    )
    return inside.altered(blank, **parts, _positions=positions)


def encoded_snapshot(snapshot: Snapshot) -> dict[str, Any]:
    return {
        **{name: getattr(snapshot, name) for name in ("names", "duration", "events", "customers")},
        "sums": encoded(snapshot.sums.tolist()),
        "spreads": {name: encoded(spread) for name, spread in snapshot.spreads.items()},
    }


def decoded_snapshot(content: dict[str, Any]) -> Snapshot:
    sums = [[decoded(FLOAT, value) for value in row] for row in content["sums"]]
    return Snapshot(
        names=tuple(content["names"]),
        sums=np.array(sums, np.float64).reshape(-1, 3),
        spreads={name: _spread(spread) for name, spread in content["spreads"].items()},
        duration=float(content["duration"]),
        events=int(content["events"]),
        customers=content["customers"],
    )


def sealed(kind: str, version: int, content: Any) -> str:
    """Return one line of JSON."""
    return _text(
        {"format": version, "kind": kind, "sha256": _checksum(content), "content": content}
    )


def unsealed(kind: str, version: int, text: bytes) -> Any:
    """Return what `sealed` was given, or raise an InputError whose text continues a sentence."""
    try:
        found = json.loads(text)
        is_ours, is_known = found["kind"] == kind, found["format"] == version
        is_whole = is_known and found["sha256"] == _checksum(found["content"])
    except (ValueError, LookupError, TypeError, RecursionError):
        raise InputError(DAMAGED) from None
    if is_ours and not is_known:
        raise InputError(
            f"it has format {found['format']!r:.20}, and this version reads format {version}. "
            "Upgrade transition-tables."
        )
    if not (is_ours and is_whole):
        raise InputError(DAMAGED)
    return found["content"]


def _text(content: Any, sort_keys: bool = False) -> str:
    return json.dumps(content, allow_nan=False, separators=(",", ":"), sort_keys=sort_keys)


def _checksum(content: Any) -> str:
    return hashlib.sha256(_text(content, sort_keys=True).encode()).hexdigest()
