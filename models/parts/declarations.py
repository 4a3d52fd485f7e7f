"""The parts as users declare them. The guide to parts explains each keyword."""

import dataclasses
import math
from dataclasses import KW_ONLY, dataclass
from typing import Any

import transitions as tt

from .fields import checked_name, suggest

# What SimPy, Ciw and the catalogue call some keywords.
# fmt: off
_ELSEWHERE = {
    "arrivals": "arrival", "gap": "arrival", "interarrival": "arrival", "rates": "rate",
    "arrival_rate": "rate", "customer_class": "classes", "cls": "classes", "think": "arrival",
    "batch_size": "batch", "max_arrivals": "limit", "count": "limit", "next": "to",
    "routing": "to", "route": "to", "itinerary": "to", "number_of_servers": "servers",
    "staff": "servers", "schedule": "servers", "shifts": "servers", "queue_capacity": "capacity",
    "buffer": "capacity", "reneging": "patience", "renege": "patience", "baulk": "balk",
    "baulking": "balk", "queue": "discipline", "order": "discipline", "uptime": "breakdown",
    "failure": "breakdown", "mttf": "breakdown", "mttr": "repair", "pool": "needs",
    "pools": "needs", "resources": "needs", "uses": "needs", "requires": "needs",
    "capacity": "size", "servers": "size", "when_full": "blocking", "branches": "to",
}
# fmt: on


class _Declaration(type):
    def __call__(cls, *given: Any, **named: Any) -> Any:
        known = [field.name for field in dataclasses.fields(cls)]  # type: ignore[arg-type]
        name = given[0] if given else named.get("name")
        try:
            checked_name(name, "It")
            for word in (word for word in named if word not in known):
                ours = _ELSEWHERE.get(word)
                hint = f"Here that is {ours}=." if ours in known else suggest(word, known[1:])
                raise ValueError(f"There is no keyword {word!r}. {hint}")
            return super().__call__(*given, **named)
        except (ValueError, TypeError) as error:
            raise tt.ModelError(f"{cls.__name__}({name!r:.40}): {error}") from None


@dataclass(frozen=True, eq=False)
class Declared(metaclass=_Declaration):
    name: str

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.name!r})"


@dataclass(frozen=True, eq=False, repr=False)
class Source(Declared):
    """Where customers come from: at gaps of `arrival`, at a `rate`, as `data` has recorded them,
    or again and again from a closed `population`."""

    arrival: Any = None
    _: KW_ONLY
    rate: Any = None
    data: Any = None
    population: int | None = None
    batch: Any = None
    classes: Any = None
    limit: int | None = None
    period: float | None = None
    to: Any = None


@dataclass(frozen=True, eq=False, repr=False)
class Station(Declared):
    """Servers and their queue. It has rules only for the keywords that it is given."""

    service: Any = None
    _: KW_ONLY
    servers: Any = None
    period: float | None = None
    shift_end: str | None = None
    slots: Any = None
    needs: Any = None
    capacity: float | None = math.inf
    blocking: bool = False
    overflow: Any = None
    discipline: str = "fifo"
    priority: Any = None
    preempt: str | bool | None = None
    sharers: int | None = None
    batch: int | None = None
    min_batch: int | None = None
    balk: Any = None
    patience: Any = None
    jockey: Any = None
    target: float | None = None
    breakdown: Any = None
    repair: Any = None
    class_change: Any = None
    class_change_time: Any = None
    to: Any = None


@dataclass(frozen=True, eq=False, repr=False)
class Pool(Declared):
    """Staff or equipment that stations share. `priority` lists stations, the most urgent first."""

    size: Any = 1
    _: KW_ONLY
    period: float | None = None
    priority: Any = ()


@dataclass(frozen=True, eq=False, repr=False)
class Fork(Declared):
    """Sends a copy of each customer along every route in `to`. They meet again at a `Join`."""

    to: Any = ()


@dataclass(frozen=True, eq=False, repr=False)
class Join(Declared):
    """Passes a customer on when the last of its copies has come."""

    to: Any = None


@dataclass(frozen=True, eq=False, repr=False)
class Custom(Declared):
    """A `Part` of your own. It takes customers by its event `arrival`, and passes them on by the
    events that have no rule: all along `to`, or each along its entry in `ports`."""

    table: tt.Part
    _: KW_ONLY
    to: Any = None
    ports: Any = None
