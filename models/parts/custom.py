"""A user's own part, with a rule for each of its ports and with books on those who pass."""

import dataclasses
from collections.abc import Iterable, Iterator
from typing import Any, get_type_hints

import transitions as tt

from ..shared.queueing import Outcome
from .customer import NONE, Customer
from .fields import W, items, named, suggest
from .stage import Stage, Turn, Way, ways_by

_LOSSES = {"rejected": Outcome.rejected, "abandoned": Outcome.abandoned}


def _events(table: Any) -> list[str]:
    if not isinstance(table, tt.Part):
        raise ValueError("Its table is a tt.Part, in which an event that has no rule is a port.")
    return [field.name for field in dataclasses.fields(table.Events)]


def _carries_customers(table: Any, event: str) -> bool:
    return bool(get_type_hints(table.Events).get(event) == tt.Agenda[Customer])


@tt.bookkeeping
def note_entry(w: W) -> W:
    return w.with_state(customers_inside=w.state.customers_inside + 1)


@tt.bookkeeping
def note_exit(w: W, customer: Any) -> W:
    w = w.with_state(customers_inside=w.state.customers_inside - 1)
    return w.observe(time_inside=w.now - customer.entered)


class CustomTable(Stage):
    @staticmethod
    def classes_named(declared: Any) -> list[Any]:
        _events(declared.table)
        return [] if _carries_customers(declared.table, "arrival") else [declared.name]

    def __init__(self, declared: Any, plan: Any) -> None:
        super().__init__(declared, plan)
        table, given = declared.table, declared.ports or {}
        self.is_source = bool(self.classes_named(declared))
        ruled = {rule.event for rule in table.rules}
        self.ports = tuple(name for name in _events(table) if name not in ruled)
        if not self.ports or not (self.is_source or "arrival" in ruled):
            raise ValueError(
                "It takes customers by the rules of `arrival: Agenda[Customer]`, and passes them "
                "on by another such event, which has no rule."
            )
        for port in (port for port in self.ports if not _carries_customers(table, port)):
            raise ValueError(
                f"{port} has no rule, so it is a port and must be an Agenda[Customer]."
            )
        for port in (port for port in given if port not in self.ports):
            raise ValueError(f"It has no port {port!r}. {suggest(port, self.ports)}")
        self.routes = {
            port: self.route(port, given.get(port), _LOSSES.get(port, Outcome.served))
            for port in self.ports
            if port in given or port in _LOSSES
        }
        self.late["arrival"] = Turn.SOURCE if self.is_source else Turn.PORT
        if "arrival" not in _events(table):
            self.late.clear()

    def first_ways(self) -> Iterator[Way]:
        return self.ways(self.plan.classes.index(self.name), NONE) if self.is_source else iter(())

    def ways(self, customer_class: int, step: int) -> Iterator[Way]:
        for port in self.ports:
            if port in self.routes:
                yield from ways_by(self.routes[port], customer_class, step, port)
            else:
                yield from self.onward(customer_class, step)

    def settle(self) -> None:
        super().settle()
        if self.is_source and self.visitors:
            raise ValueError("To take customers it needs the event `arrival: Agenda[Customer]`.")
        self.steps = self.steps or (NONE,)

    def crowd(self, w: W) -> Any:
        return w.state.customers_inside + len(w.events.arrival)

    def is_dry(self, w: W) -> bool:
        return False

    def customers(self, w: W) -> list[Any]:
        own = (self.declared.table.State, w.state), (self.declared.table.Events, w.events)
        return [
            customer
            for kind, record in own
            for field in dataclasses.fields(kind)
            for customer in _customers_in(getattr(record, field.name))
        ]

    def keeps_all(self, w: W) -> bool | str:
        found = len(self.customers(w)) - len(w.events.arrival)
        inside = w.state.customers_inside
        return 0 <= inside <= found or f"{inside} have come and not gone, and it holds {found}"

    def pass_on(self, w: W, port: str) -> W:
        customer, plan = getattr(w.events, port).fired.payload, self.plan
        if self.is_source:
            is_full = tt.within(w, "", plan.books.is_full)
            new = Customer(customer_class=plan.classes.index(self.name))
            customer, w = tt.within(w, "", plan.books.welcome, new)
            if is_full:
                return plan.deliver(w, customer, None, Outcome.rejected)
        else:
            w = note_exit(w, customer)
        if port in self.routes:
            return self.routes[port].send(w, plan.marked(customer, NONE))
        return self.send_on(w, customer)

    def part(self) -> tt.Part:
        table, metrics, invariants = self.declared.table, {}, []
        if not self.is_source:
            self.state.add("customers_inside", int, 0)
            self.monitor.add("time_inside", tt.Tally, tt.Tally())
            metrics = {
                "sojourn": tt.Mean("time_inside"),
                "in_system": tt.TimeAverage(named("inside", lambda w: w.state.customers_inside)),
                "throughput": tt.Rate("time_inside"),
            }
            invariants = [tt.Always("each customer is kept, or passed on once", self.keeps_all)]
        rules = [
            tt.Rule(rule.event, rule.guard, note_entry, *rule.actions)
            if rule.event == "arrival" and not self.is_source
            else rule
            for rule in table.rules
        ]
        passes = [tt.Rule(p, tt.always, named("pass_on", self.pass_on, p)) for p in self.ports]
        return tt.Part(
            self.params.record("Params", table.Params),
            self.state.record("State", table.State),
            table.Events,
            self.monitor.record("Monitor", table.Monitor),
            [*rules, *passes],
            start=table.start,
            metrics=metrics | table.metrics,
            invariants=[*invariants, *table.invariants],
            summary=table.summary,
            sends=self.sends(),
        )


def _customers_in(value: Any) -> Iterator[Any]:
    if isinstance(value, Customer):
        yield from [value] * (value != Customer())
    elif isinstance(value, tt.Record):
        yield from _customers_in([each for _, each in items(value)])
    elif isinstance(value, Iterable) and not isinstance(value, str):
        for item in value:
            yield from _customers_in(item.payload if isinstance(value, tt.Agenda) else item)
