"""The one way by which engines and tools reach into worlds, models and values.

A member that starts with an underscore is not for users, and only its own folder names it.
"""

from collections.abc import Callable, Mapping, Sequence
from operator import attrgetter
from typing import Any, TypeVar

from transitions.sampling.streams import Stream
from transitions.table.averages import Integrated
from transitions.table.properties import EveryStep
from transitions.table.rates import Race
from transitions.table.rules import Action, Rule
from transitions.table.table import AnyModel
from transitions.table.values.agenda import Agenda
from transitions.table.values.collections import Collection, Packed
from transitions.table.values.kinds import Kind, holding
from transitions.table.values.record import Record
from transitions.table.values.tally import Counts, Tally
from transitions.table.world import AnyWorld

W = TypeVar("W", bound=AnyWorld)
M = TypeVar("M", bound=AnyModel)
R = TypeVar("R", bound=Record)

# What a world keeps for the runner. `World` says what each means.
streams: Callable[[AnyWorld], tuple[Stream, ...]] = attrgetter("_streams")
positions: Callable[[AnyWorld], tuple[int, ...]] = attrgetter("_positions")
opened: Callable[[AnyWorld], float] = attrgetter("_opened")
since: Callable[[AnyWorld], float] = attrgetter("_since")
areas: Callable[[AnyWorld], Any] = attrgetter("_areas")
stalled: Callable[[AnyWorld], int] = attrgetter("_stalled")
stall_limit: Callable[[AnyWorld], int] = attrgetter("_stall_limit")
muted: Callable[[AnyWorld], frozenset[str]] = attrgetter("_muted")
is_lean: Callable[[AnyWorld], bool] = attrgetter("_is_lean")


def altered(world: W, /, **fields: Any) -> W:
    """Return the world with any of its fields replaced, unchecked."""
    return holding(type(world), world.__dict__ | fields)


race: Callable[[AnyModel], Race | None] = attrgetter("_race")
"""The action that draws a rate table's next event; None for any other table."""
closing: Callable[[AnyModel], tuple[Action, ...]] = attrgetter("_closing")
"""The actions that follow the start and every rule."""
integrated: Callable[[AnyModel], dict[str, Integrated]] = attrgetter("_integrated")
"""The metrics that grow with time, by their fields in `areas`."""
followed: Callable[[AnyModel], Mapping[str, Integrated]] = attrgetter("_followed")
"""Those of them that average over the items of a vector."""
areas_type: Callable[[AnyModel], type[Record]] = attrgetter("_Areas")
presets: Callable[[AnyModel], Mapping[str, Any]] = attrgetter("_defaults")
"""The parameters that a Kendall name has set."""
parts: Callable[[AnyModel], Mapping[str, Any]] = attrgetter("_parts")
"""The tables that a model was joined from, by name. Their fields are called NAME.FIELD."""
links: Callable[[AnyModel], tuple[tuple[str, str, str], ...]] = attrgetter("_links")
"""Which part sends to which, with a label. The main part, whose fields have no prefix, is ""."""
takes_transition: Callable[[EveryStep], bool] = attrgetter("_takes_transition")


def rules_of(model: AnyModel, event: str) -> list[Rule]:
    return model._rules_of(event)


def count_customers(model: AnyModel, world: AnyWorld) -> Any:
    """Return how many have left since the monitors were reset."""
    return model._count_customers(world)


def variant(model: M, name: str, defaults: Mapping[str, Any]) -> M:
    """Return the same table under another name, with other default parameters."""
    return model._variant(name, defaults)


kinds: Callable[[Record | type[Record]], dict[str, Kind]] = attrgetter("_kinds")
"""A record's declared fields. `Kind.fields` has the derived ones too."""
item_kind: Callable[[Collection[Any]], Kind | None] = attrgetter("_item_kind")
packed: Callable[[Collection[Any]], Packed | None] = attrgetter("_packed")
due: Callable[[Agenda[Any]], float] = attrgetter("_due")
"""The time of an agenda's first entry, or NEVER."""
sums: Callable[[Tally], tuple[int, float, float, float, float, float]] = attrgetter("_sums")
"""A tally's first six fields."""
counts: Callable[[Tally], Counts] = attrgetter("_counts")
"""How many of a tally's values lie in each bucket."""


def record_of(record: type[R], values: Mapping[str, Any]) -> R:
    """Build a record from values that are known to fit."""
    return record._of(values)


def unchecked_record(record: type[R], values: Sequence[Any], named: Mapping[str, Any]) -> R:
    """Build a record as its class would, but without its `__post_init__`."""
    return record._of(record._filled(values, named))


def from_packed(kind: Kind, rows: Packed, is_lazy: bool, **attributes: Any) -> Collection[Any]:
    """Build a collection from what the compiled engine left. A lazy one decodes it when read."""
    made: Collection[Any] = object.__new__(kind.type)
    vars(made).update(attributes, _item_kind=kind.item, _packed=rows, _size=len(rows))
    return made if is_lazy else made._with(made._store, len(rows))


def fire(agenda: Agenda[Any]) -> Agenda[Any]:
    """Return the agenda without its first entry, which becomes its `fired`."""
    return agenda._fire()


def forget_fired(agenda: Agenda[Any]) -> Agenda[Any]:
    return agenda._forget_fired()
