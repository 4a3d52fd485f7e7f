"""What the tables of all parts have in common."""

from collections.abc import Iterator
from enum import IntEnum
from typing import Any

import transitions as tt

from ..shared.queueing import Outcome
from .customer import NONE
from .fields import Fields, W, holding
from .routes import Route, route_of

Way = tuple[str | None, int, int, str]
"""Where a customer may go next, with its class and its step of an itinerary; and a label."""


class Turn(IntEnum):
    """At a tie, these come in this order, after every other event. So all who leave at one time
    have left before any arrives, and all have arrived before a pool or a batch picks."""

    PORT, SOURCE, OFFER, OPENING, ABANDONMENT = range(5)


class VettedPart(tt.Part):
    _is_vetted = True


class Stage:
    """Builds a part's table. It is made, told who can visit, connected, and asked for a `part`."""

    blocks = holds = is_home = False

    def __init__(self, declared: Any, plan: Any) -> None:
        self.declared, self.plan, self.name = declared, plan, declared.name
        self.number = list(plan.declared).index(self.name)
        self.params, self.state, self.events, self.monitor = (Fields() for _ in range(4))
        self.late: dict[str, Turn] = {}
        self.visitors: set[tuple[int, int]] = set()
        """The class, and the next step of an itinerary, of each customer who may come."""
        self.to = self.route("to", getattr(declared, "to", None))

    @staticmethod
    def classes_named(declared: Any) -> list[Any]:
        """List the classes that a part gives to customers."""
        return []

    def route(self, name: str, given: Any, leaves_as: Outcome = Outcome.served) -> Route:
        self.leaves_as = leaves_as
        return route_of(self, name, given)

    def first_ways(self) -> Iterator[Way]:
        """Yield the ways of the customers that this part makes."""
        return iter(())

    def onward(self, customer_class: int, step: int) -> Iterator[Way]:
        """Yield the ways of a customer who is done here."""
        return ways_by(self.to if step == NONE else self.plan.steps[step], customer_class, step)

    def ways(self, customer_class: int, step: int) -> Iterator[Way]:
        """Yield every way of a visitor."""
        return self.onward(customer_class, step)

    def settle(self) -> None:
        """Note what the walk through the network has shown."""
        self.classes = tuple(sorted({each for each, _ in self.visitors}))
        self.steps = tuple(sorted({step for _, step in self.visitors}))

    def connect(self) -> None:
        """Note what the other parts have settled."""

    def send_on(self, w: W, customer: Any, is_held: bool = True) -> W:
        """An itinerary goes before the part's own route."""
        customer = self.plan.marked(customer, self.number if self.holds and is_held else NONE)
        for step in self.steps:
            if step == self.steps[-1] or customer.step == step:
                break
        route: Route = self.to if step == NONE else self.plan.steps[step]
        return route.send(w, customer)

    def add_port(self) -> None:
        self.events.add("arrival", holding(tt.Agenda, self.plan.Customer), tt.Agenda())
        self.late["arrival"] = Turn.PORT

    def customers(self, w: W) -> list[Any]:
        """List those who are here, or have just been sent here."""
        return []

    def part(self) -> tt.Part:
        raise NotImplementedError

    def built(self, rules: Any, **keywords: Any) -> tt.Part:
        groups = zip(
            (self.params, self.state, self.events, self.monitor),
            ("Params", "State", "Events", "Monitor"),
            strict=True,
        )
        params, state, events, monitor = (fields.record(role) for fields, role in groups)
        summary = type(self.declared).__name__.lower()
        return VettedPart(
            params, state, events, monitor, rules, summary=summary, sends=self.sends(), **keywords
        )

    def sends(self) -> dict[str, str]:
        labels: dict[str, dict[str, None]] = {}
        ways = [way for visitor in sorted(self.visitors) for way in self.ways(*visitor)]
        for target, _, _, label in (*self.first_ways(), *ways):
            labels.setdefault(target or "", {})[label] = None
        return {target: ", ".join(filter(None, each)) for target, each in labels.items()}


def ways_by(route: Route, customer_class: int, step: int, label: str = "") -> Iterator[Way]:
    for target, after, own in route.ends(customer_class):
        yield target, customer_class, step if after is None else after, f"{label} {own}".strip()


def newcomer(w: W) -> Any:
    return w.events.arrival.fired.payload


def take_in(w: W, customer: Any) -> W:
    return w.schedule(arrival=0.0, payload=customer)


def payloads(agenda: Any) -> list[Any]:
    return [entry.payload for entry in agenda]
