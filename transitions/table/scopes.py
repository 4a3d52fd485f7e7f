"""How a part sees a joined world: the same fields in the same order, its own under its own names.

The joined state has a field `doctor.queue`. The doctor's rules are given a record in which that
field is called `queue`, so they are written as if they stood alone, and no engine knows of parts.
"""

import copy
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache, wraps
from itertools import repeat
from typing import Any

from transitions.errors import DefinitionError, suggest
from transitions.table.rules import name_of
from transitions.table.values.kinds import holding, takes_symbols
from transitions.table.values.record import Record
from transitions.table.world import AnyWorld, World

Records = tuple[type[Record], ...]
"""The types of a state, its events and its monitor."""
_ROLES = ("state", "events", "monitor")
_MOST_VIEWS = 64
_VIEWS: dict[tuple[int, str], tuple[AnyWorld, AnyWorld]] = {}
"""The latest worlds, by their ids and a part's name, each with that part's view."""
MAIN = ""
"""The name of the part whose fields carry no prefix."""


@dataclass(frozen=True, eq=False)
class Scope:
    """A part's own records, and for each the name that the join has given to each field."""

    records: Records
    names: tuple[Mapping[str, str], ...]
    has_params: bool
    watches: bool
    """Whether it is an observer, which may read the main part's fields by their names."""


class Flat(Record, declared=False):
    """A record whose fields may have dots in their names, which no dataclass allows."""

    def __init_subclass__(cls) -> None:
        pass

    def __init__(self, /, *values: Any, **named: Any) -> None:
        self.__dict__.update(self._filled(values, named))
        self.__post_init__()

    def _values(self) -> tuple[Any, ...]:
        return tuple(map(self.__dict__.__getitem__, self._kinds))

    def __eq__(self, other: Any) -> bool:
        return type(other) is type(self) and self._values() == other._values()

    def __hash__(self) -> int:
        return hash(self._values())

    def __repr__(self) -> str:
        fields = (f"{name}={self.__dict__[name]!r}" for name in self._kinds)
        return f"{type(self).__name__}({', '.join(fields)})"


def _subclass(base: type[Record], name: str, **members: Any) -> type[Record]:
    return type(name, (base,) if issubclass(base, Flat) else (Flat, base), members)


def extended(base: type[Record], role: str, fields: Mapping[str, Any], **more: Any) -> type[Record]:
    """Return a subclass with more fields, each given as its kind and its dataclass field."""
    kinds, declared = dict(base._kinds), dict(base.__dataclass_fields__)
    for name, (kind, original) in fields.items():
        kinds[name], declared[name] = kind, copy.copy(original)
        declared[name].name = name
    defaults = base._defaults | {name: declared[name].default for name in fields}
    members = {"_kinds": kinds, "_defaults": defaults, "_derived": base._derived, **more}
    return _subclass(base, role, __dataclass_fields__=declared, **members)


@dataclass(frozen=True, eq=False)
class _Place:
    """The whole of a joined world, or a part of it, with the types of the records seen there."""

    records: Records
    outer: "_Place | None" = None
    path: tuple[str, ...] = ()
    """Where its parameters lie in those of the whole."""
    latest: tuple[deque[tuple[Any, Any]], ...] = field(
        default_factory=lambda: tuple(deque(maxlen=3) for _ in _ROLES)
    )
    """The last few states, events and monitors, each with its view from here."""


@lru_cache(maxsize=64)
def _top(records: Records) -> _Place:
    return _Place(records)


@lru_cache(maxsize=1024)
def _found(here: _Place, name: str) -> _Place:
    """Look for a part in this join, and then in the one that holds it."""
    scopes: Mapping[str, Scope] = getattr(here.records[0], "_scopes", {})
    if name == MAIN and (scopes or here.outer is None):
        return here
    if name not in scopes:
        if here.outer is None:
            raise DefinitionError(f"There is no part {name!r}. {suggest(name, scopes)}")
        return _found(here.outer, name)
    scope = scopes[name]
    records = tuple(map(_view, here.records, scope.records, scope.names, repeat(scope.watches)))
    place = _Place(records, here, (*here.path, name) if scope.has_params else here.path)
    records[0]._place = place  # type: ignore[attr-defined]
    return place


def _view(
    whole: type[Record], own: type[Record], names: Mapping[str, str], watches: bool
) -> type[Record]:
    """The others' fields get a dot in front, so that no slip of the pen can reach them."""
    local = {joined: name for name, joined in names.items()}

    def seen_as(name: str) -> str:
        is_hidden = name in own._kinds or hasattr(own, name) or not watches
        return local.get(name) or (f".{name}" if is_hidden or name[0] == "." else name)

    kinds = {seen_as(name): kind for name, kind in whole._kinds.items()}
    outermost = {seen_as(name): whole_name(whole, name) for name in whole._kinds}
    return _subclass(own, own.__name__, _kinds=kinds, _whole_names=outermost)


def whole_name(record: Any, field: str) -> str:
    """Return what the joined model calls a field, if this type of record is a part's view."""
    name: str = getattr(record, "_whole_names", {}).get(field, field)
    return name


def _renamed(record: Record, kind: type[Record]) -> Record:
    values = map(record.__dict__.__getitem__, type(record)._kinds)
    return holding(kind, dict(zip(kind._kinds, values, strict=True)))


def _seen(record: Record, kind: type[Record], latest: deque[tuple[Record, Record]]) -> Record:
    """A part's levels and laws all look at the worlds before and after one step."""
    for whole, view in tuple(latest):
        if whole is record:
            return view
    latest.appendleft((record, view := _renamed(record, kind)))
    return view


@lru_cache(maxsize=1024)
def _muted_in(muted: frozenset[str], old: type[Record], new: type[Record]) -> frozenset[str]:
    names = dict(zip(old._kinds, new._kinds, strict=True))
    return frozenset(names.get(name, name) for name in muted)


@takes_symbols
def seen_by(world: AnyWorld, part: str) -> AnyWorld:
    """Return a joined world as a part sees it."""
    if known := _VIEWS.get((id(world), part)):
        return known[1]
    if hasattr(type(world), "as_seen_by"):  # a stand-in that notes what a guard reads
        return world.as_seen_by(part)  # type: ignore[attr-defined,no-any-return]
    records = world.state, world.events, world.monitor
    kinds = tuple(map(type, records))
    there = _found(vars(kinds[0]).get("_place") or _top(kinds), part)
    own = whole = vars(world.params).get("_whole", world.params)
    for step in there.path:
        own = getattr(own, step)
    monitors: Any = kinds[2], there.records[2]
    seen = world._with(
        **dict(zip(_ROLES, map(_seen, records, there.records, there.latest), strict=True)),
        params=own._of({**vars(own), "_whole": whole}),
        _muted=_muted_in(world._muted, *monitors),
    )
    if len(_VIEWS) > _MOST_VIEWS:
        _VIEWS.clear()
    _VIEWS[id(world), part] = world, seen
    return seen


@takes_symbols
def _brought_back(outer: AnyWorld, seen: AnyWorld, result: Any) -> Any:
    if result is seen:
        return outer
    if type(result) is tuple and len(result) == 2:
        return result[0], _brought_back(outer, seen, result[1])
    if not issubclass(type(result), World):
        return result
    records = {}
    for role in _ROLES:
        before, old, new = (getattr(world, role) for world in (outer, seen, result))
        records[role] = before if new is old else _renamed(new, type(before))
    return result._with(**records, params=outer.params, _muted=outer._muted)


def within(world: AnyWorld, part: str, function: Callable[..., Any], /, *given: Any) -> Any:
    """Call `function(w, *given)` on a joined world as the named part sees it; "" is the main part.

    A world that it returns, alone or after a value, comes back as the caller sees it.
    """
    seen = seen_by(world, part)
    return _brought_back(world, seen, function(seen, *given))


def scoped(part: str, function: Callable[..., Any]) -> Callable[..., Any]:
    """Return a part's function of a world (and more) as one of the joined world."""

    @wraps(function)
    def of_the_whole(world: AnyWorld, /, *given: Any) -> Any:
        return within(world, part, function, *given)

    of_the_whole.__name__ = name_of(function)
    return of_the_whole


def reader(own: type[Record], names: Mapping[str, str]) -> property:
    """Return the property by which `w.state.doctor` gives that part's own record."""

    @takes_symbols
    def fields(record: Record) -> Record:
        return own._of({name: record.__dict__[joined] for name, joined in names.items()})

    return property(fields)
