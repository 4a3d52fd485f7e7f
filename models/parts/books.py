"""The main part of a network: the way out, and the books on each customer's whole way."""

from enum import Enum
from typing import Any

import transitions as tt

from .. import laws
from ..shared.queueing import Outcome
from .customer import BROKEN, NONE
from .deadlock import Deadlocks
from .declarations import Custom, Join, Source, Station
from .fields import Fields, W, holding, named
from .plan import Plan
from .stage import VettedPart
from .stations.books import share_lost


def leaver(w: W) -> Any:
    return w.events.exit.fired.payload


def comes_from(w: W, home: int) -> Any:
    return leaver(w).customer.home == home


def go_back(w: W, home: Any) -> W:
    return tt.within(w, home.name, home.take_back, leaver(w).customer, leaver(w).outcome)


def in_system(w: W) -> int:
    present: int = w.state.present
    return present


def lost(w: W) -> int:
    count: int = w.monitor.rejected + w.monitor.abandoned
    return count


class Books:
    def __init__(self, plan: Plan, capacity: float | None) -> None:
        self.plan, self.has_capacity, self.deadlocks = plan, capacity is not None, Deadlocks(plan)
        self.params, self.state, self.events, self.monitor = (Fields() for _ in range(4))
        if self.has_capacity:
            doc = "customers in the whole network"
            self.params.param("capacity", float, capacity, doc, low=1, whole=True, infinite=True)
        self.params.checks.append(self._check_returns)
        self.state.add("arrivals", int, 0)
        self.state.add("present", int, 0)
        fields = Fields()
        fields.add("customer", plan.Customer, plan.Customer())
        fields.add("outcome", Outcome, Outcome.served)
        self.Leaver = fields.record("Leaver")
        self.events.add("exit", holding(tt.Agenda, self.Leaver), tt.Agenda())
        self.events.add("blockage", float, tt.NEVER, used=self.deadlocks.are_possible)
        classes = [(n, name) for n, name in enumerate(plan.classes) if name != BROKEN]
        self.classes = tuple(classes if len(classes) > 1 and plan.has_exit else ())
        labels: Any = Enum("Class", {name: name for name in plan.classes})  # type: ignore[misc]
        self.labels = tuple(labels)
        self.can_abandon = any(t.has_patience for t in plan.of_kind(Station)) or any(
            "abandoned" in table.ports for table in plan.of_kind(Custom)
        )
        for prefix in ("", *(f"{name}_" for _, name in self.classes)):
            self.monitor.add(f"{prefix}sojourn", tt.Tally, tt.Tally(), used=plan.has_exit)
            self.monitor.add(f"{prefix}wait", tt.Tally, tt.Tally(), used=plan.has_exit)
            self.monitor.add(f"{prefix}rejected", int, 0)
            self.monitor.add(f"{prefix}abandoned", int, 0, used=self.can_abandon)
        self.monitor.add("arrived", int, 0)
        self.Visit = self._visit()
        self.monitor.add("visits", holding(tt.Queue, self.Visit), tt.Queue())
        self.copies = tuple(t.number for t in plan.homes if isinstance(t.declared, Join | Station))
        """The homes of those that are no customers: copies from a fork, and broken servers."""

    def _check_returns(self, params: Any) -> None:
        """One of a closed population who is turned away must not come straight back."""
        closed = [source for source in self.plan.of_kind(Source) if source.is_home]
        if not all(hasattr(params, source.name) for source in closed):
            return
        everyone = sum(getattr(params, source.name).population for source in closed)
        everyone = everyone if len(closed) == len(self.plan.sources) else tt.NEVER
        for source in closed:
            if any(each.mean for each in source.gaps.all(getattr(params, source.name))):
                continue
            firsts = {way[0] for way in source.first_ways()}
            for door in (s for s in self.plan.of_kind(Station) if s.name in firsts):
                is_safe = door.blocks or door.declared.overflow is not None
                own = tt.NEVER if is_safe else getattr(params, door.name).capacity
                if door.balking or min(own, getattr(params, "capacity", own)) < everyone:
                    raise ValueError(
                        f"Those of {source.name} who find no room at {door.name} would come back "
                        f"at once, for ever. Give {source.name} an arrival=, their time away, or "
                        f"give {door.name} blocking=True and no balking."
                    )

    def _visit(self) -> Any:
        fields = Fields()
        fields.add("id", int, 0)
        for name in ("arrived", "started", "left", "service"):
            fields.add(name, float, 0.0)
        fields.add("outcome", Outcome, Outcome.present)
        fields.add("wait", float, 0.0)
        fields.add("customer_class", type(self.labels[0]), self.labels[0], used=self.classes)
        return fields.record("Visit")

    def visit(self, c: Any, outcome: Outcome = Outcome.present, left: float = tt.NEVER) -> Any:
        label = (self.labels[c.customer_class],) if self.classes else ()
        return self.Visit(c.id, c.arrived, c.started, left, c.service, outcome, c.wait, *label)

    # For the other parts

    def welcome(self, w: W, customer: Any) -> tuple[Any, W]:
        customer = customer.replace(id=w.state.arrivals, arrived=w.now)
        return customer, self.note_arrival(w)

    @staticmethod
    @tt.bookkeeping
    def note_arrival(w: W) -> W:
        w = w.with_state(arrivals=w.state.arrivals + 1, present=w.state.present + 1)
        return w.observe(arrived=1)

    def is_full(self, w: W) -> bool:
        return self.has_capacity and w.state.present >= w.params.capacity

    def show_out(self, w: W, customer: Any, outcome: Outcome) -> W:
        return w.schedule(exit=0.0, payload=self.Leaver(customer, outcome))

    def is_over(self, w: W) -> bool:
        is_over: bool = w.state.present == 0
        for source in self.plan.sources:
            is_over &= tt.within(w, source.name, source.is_dry)
        return is_over

    # The table

    def leave(self, w: W) -> W:
        customer, outcome = leaver(w).customer, leaver(w).outcome
        w = w.with_state(present=w.state.present - 1)
        w = self._note(w, "", customer, outcome)
        return w.observe(visits=self.visit(customer, outcome, w.now))

    def note_class(self, w: W) -> W:
        for number, name in self.classes:
            if leaver(w).customer.customer_class == number:
                return self._note(w, f"{name}_", leaver(w).customer, leaver(w).outcome)
        return w

    def _note(self, w: W, prefix: str, customer: Any, outcome: Outcome) -> W:
        if self.plan.has_exit and outcome is Outcome.served:
            delays = {prefix + "sojourn": w.now - customer.arrived, prefix + "wait": customer.wait}
            return w.observe(**delays)
        gave_up = self.can_abandon and outcome is Outcome.abandoned
        return w.observe(**{prefix + ("abandoned" if gave_up else "rejected"): 1})

    def rules(self) -> list[tt.Rule]:
        leave: list[Any] = [self.leave]
        leave += [tt.bookkeeping(named("note_class", self.note_class))] if self.classes else []
        rules = [self._return(t, [] if t.number in self.copies else leave) for t in self.plan.homes]
        if not rules or any(not source.is_home for source in self.plan.sources):
            rules.append(tt.Rule("exit", tt.otherwise if rules else tt.always, *leave))
        if self.deadlocks.are_possible:
            rules.append(tt.Rule("blockage", tt.always, self.deadlocks.look_for_deadlock))
        return rules

    def _return(self, home: Any, leave: list[Any]) -> tt.Rule:
        guard = named(f"from_{home.name}", comes_from, home.number)
        return tt.Rule("exit", guard, *leave, named("go_back", go_back, home))

    def can_lose(self, w: W) -> bool:
        stations, own = self.plan.of_kind(Station), self.plan.of_kind(Custom)
        is_limited = self.has_capacity or any("rejected" in table.ports for table in own)
        return is_limited or any(tt.within(w, s.name, s.books.can_lose) for s in stations)

    def metrics(self) -> dict[str, tt.Metric]:
        if not self.plan.has_exit:  # customers circle for ever, so the stations' metrics are all
            return {}
        metrics = self._delays("", "") | {
            "in_system": tt.TimeAverage(in_system),
            "throughput": tt.Rate("sojourn"),
            "loss": share_lost("rejected", "arrived", self.can_lose),
            **({"abandonment": tt.Ratio("abandoned", "arrived")} if self.can_abandon else {}),
            **{
                f"{tally}_p{percent}": tt.Quantile(tally, percent / 100)
                for tally in ("sojourn", "wait")
                for percent in (50, 95, 99)
            },
            "arrived": tt.Total("arrived"),
            "served": tt.Total("sojourn"),
            "rejected": tt.Total("rejected"),
            **({"abandoned": tt.Total("abandoned")} if self.can_abandon else {}),
            "present": tt.Final(in_system),
        }
        for _, name in self.classes:
            gone = tuple(f"{name}_{field}" for field in self.counters)
            metrics |= self._delays(f"{name}.", f"{name}_") | {
                f"{name}.wait_p95": tt.Quantile(f"{name}_wait", 0.95),
                f"{name}.throughput": tt.Rate(f"{name}_sojourn"),
                f"{name}.loss": share_lost(f"{name}_rejected", gone, self.can_lose),
            }
            if self.can_abandon:
                metrics[f"{name}.abandonment"] = tt.Ratio(f"{name}_abandoned", gone)
        return metrics

    @staticmethod
    def _delays(prefix: str, field: str) -> dict[str, tt.Metric]:
        return {prefix + name: tt.Mean(field + name) for name in ("sojourn", "wait")}

    @property
    def counters(self) -> tuple[str, ...]:
        return ("sojourn", "rejected", *["abandoned"] * self.can_abandon)

    def customers(self, w: W) -> list[Any]:
        everyone = [entry.payload.customer for entry in w.events.exit]
        for name, table in self.plan.tables.items():
            everyone += tt.within(w, name, table.customers)
        return [each for each in everyone if each.id != NONE and each.home not in self.copies]

    def present(self, w: W) -> list[Any]:
        return [self.visit(each) for each in {c.id: c for c in self.customers(w)}.values()]

    def staying(self, w: W) -> int:
        leaving = sum(each.payload.customer.home not in self.copies for each in w.events.exit)
        return in_system(w) - leaving

    def invariants(self) -> list[Any]:
        gone = named("gone", lambda w: w.monitor.sojourn.count + lost(w))
        if self.plan.of_kind(Custom):  # whose records may hold customers who have gone
            return [laws.customers_are_conserved(lambda w: w.monitor.arrived, gone, in_system)]
        return [
            laws.customers_are_conserved(
                lambda w: w.monitor.arrived, gone, lambda w: len(self.customers(w))
            ),
            laws.littles_law(
                lambda w: [each.arrived for each in self.customers(w)],
                lambda w: w.monitor.sojourn.total,
                lost=lost,
            ),
            *[laws.capacity_is_respected(self.staying, lambda w: w.params.capacity)]
            * self.has_capacity,
        ]

    def part(self) -> tt.Part:
        return VettedPart(
            self.params.record("Params"),
            self.state.record("State"),
            self.events.record("Events"),
            self.monitor.record("Monitor"),
            self.rules(),
            metrics=self.metrics(),
            invariants=self.invariants(),
        )
