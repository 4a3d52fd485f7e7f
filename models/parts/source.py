"""The table of a source. It has one rule: send some customers, and plan the next arrival."""

import os
from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any

import transitions as tt

from ..shared.queueing import Outcome
from .customer import NONE
from .fields import Fields, W, items
from .settings import Drawn, distribution, is_by_class
from .stage import Stage, Turn, Way, ways_by
from .timetables import add_timetable, following, is_timetable


class SourceTable(Stage):
    @staticmethod
    def classes_named(declared: Any) -> list[Any]:
        given = declared.classes
        if is_by_class(declared.arrival):
            if given is not None or declared.population is not None:
                raise ValueError("An arrival for each class goes with no classes or population.")
            return list(declared.arrival)
        if declared.data is not None and declared.data.labels and not isinstance(given, str):
            if given is not None:
                raise ValueError("The data give each customer a class. Leave out classes=.")
            return [class_name(label) for label in declared.data.labels]
        if isinstance(given, Mapping) and given:
            return list(given)
        if given is None or isinstance(given, str):
            return [given or declared.name]
        raise ValueError(
            'classes is one name, or names with shares: {"urgent": 0.2, "other": 0.8}.'
        )

    def __init__(self, declared: Any, plan: Any) -> None:
        super().__init__(declared, plan)
        self.own = tuple(plan.classes.index(name) for name in self.classes_named(declared))
        self.is_home = declared.population is not None
        self.has_rates, self.has_limit = is_timetable(declared.rate), declared.limit is not None
        self.has_streams = is_by_class(declared.arrival)
        self._add_gaps(declared)
        self._add_batches(declared.batch)
        self._add_classes(declared)
        if self.is_home:
            if declared.batch not in (None, 1) or self.has_limit:
                raise ValueError("A closed population comes one by one, with no batch or limit.")
            self.params.param("population", int, declared.population, "customers", low=1)
        if (
            declared.period is not None
            and declared.data is None
            and "period" not in self.params.hints
        ):
            raise ValueError("period repeats a timetable, and needs one.")
        if self.has_limit:
            self.params.param("limit", int, declared.limit, "customers in all", low=1)
            self.state.add("sent", int, 0)
        if self.is_home or self.has_streams:
            self.events.add("arrival", tt.Agenda[int], tt.Agenda())  # the payload is a class
        else:
            self.events.add("arrival", float, tt.NEVER)
        self.late["arrival"] = Turn.SOURCE
        for target, customer_class, _, _ in self.first_ways():
            if target is None:
                raise ValueError(
                    f"Those of the class {plan.classes[customer_class]} may leave at once. Lead "
                    'them all to a part: write to="NAME", or probabilities that add up to 1.'
                )

    def _add_gaps(self, d: Any) -> None:
        given = [name for name in ("arrival", "rate", "data") if getattr(d, name) is not None]
        if len(given) > 1 or not (given or self.is_home):
            raise ValueError("Give just one of arrival=, rate= and data=, or a population=.")
        if self.is_home and given not in ([], ["arrival"]):
            raise ValueError("A closed population takes arrival=, its time away between visits.")
        if self.has_rates:
            add_timetable(self.params, "rate", d.rate, d.period, "arrival rate", counts=False)
            self.params.derive("unit_gap", tt.Distribution, lambda p: tt.Exponential(rate=1))
            self.params.derive("arrival", tt.Distribution, lambda p: tt.Sequence())
            self.state.add("step", int, 0)  # of the rates, in which the next arrival falls
            self.state.add("step_began", float, 0.0)
        elif d.rate is not None:
            if not isinstance(d.rate, Real):
                raise ValueError("rate is a number or a timetable. A distribution is an arrival=.")
            self.params.param("rate", float, d.rate, "arrivals in a unit of time", low=0)
            self.params.derive("arrival", tt.Distribution, _poisson_gaps)
        else:
            gaps = d.arrival if d.data is None else tt.Sequence(gaps_of(d.data, d.period))
            doc = "time away between visits" if self.is_home else "gaps between arrivals"
            self.gaps = Drawn(self, "arrival", tt.Constant(0) if gaps is None else gaps, doc)

    def _add_batches(self, given: Any) -> None:
        self.batches = None
        if isinstance(given, Real):
            self.params.param("batch", int, given, "customers who come together", low=1)
        elif given is not None:
            if is_by_class(given) and not self.has_streams:
                raise ValueError("A batch for each class needs an arrival for each class too.")
            if is_by_class(given):
                given = dict.fromkeys(self.declared.arrival, 1) | dict(given)
            batches = self.batches = Drawn(self, "batch", given, "sizes of batches", _sizes)
            self.params.checks.append(lambda p: _check_whole(batches.all(p)))

    def _add_classes(self, d: Any) -> None:
        self.draws_classes = len(self.own) > 1 and not self.has_streams
        if self.draws_classes and d.data is not None:
            recorded = tt.Sequence([self.own[each] for each in d.data.classes])
            self.params.derive("customer_class", tt.Distribution, lambda p: recorded)
        elif self.draws_classes:
            shares = Fields()
            for name, share in d.classes.items():
                if not isinstance(share, Real):
                    raise ValueError(f"The share of the class {name} must be a number.")
                shares.param(name, float, share, "share of the arrivals", low=0)
            shares.checks.append(_check_shares)
            self.params.nest("classes", shares, "shares, which need not add up to 1")
            self.params.derive(
                "customer_class",
                tt.Distribution,
                lambda p: tt.Choice(weights=[x for _, x in items(p.classes)], values=self.own),
            )

    def first_ways(self) -> Iterator[Way]:
        return (way for each in self.own for way in ways_by(self.to, each, NONE))

    def is_dry(self, w: W) -> Any:
        has_agenda = self.is_home or self.has_streams
        return len(w.events.arrival) == 0 if has_agenda else w.events.arrival == tt.NEVER

    def take_back(self, w: W, customer: Any, outcome: Outcome) -> W:
        return self.plan_arrival(w, self.own[0])

    # Actions

    def due_class(self, w: W) -> Any:
        return w.events.arrival.fired.payload if self.has_streams else self.own[0]

    def send_one(self, w: W) -> W:
        plan, fields = self.plan, {"home": self.number} if self.is_home else {}
        if self.has_limit:
            if w.state.sent >= w.params.limit:
                return w
            w = w.with_state(sent=w.state.sent + 1)
        if self.draws_classes:
            drawn, w = w.draw(w.params.customer_class)
            fields["customer_class"] = int(drawn)
        elif len(plan.classes) > 1:
            fields["customer_class"] = self.due_class(w)
        is_full = tt.within(w, "", plan.books.is_full)
        customer, w = tt.within(w, "", plan.books.welcome, plan.Customer(**fields))
        if is_full:
            return plan.deliver(w, customer, None, Outcome.rejected)
        return self.to.send(w, plan.marked(customer, self.number if self.is_home else NONE))

    def send_batch(self, w: W) -> W:
        if self.batches:
            size, w = w.draw(self.batches.pick(w, self.due_class(w)))
            if size % 1 > 0:
                raise tt.ModelError(f"{self.name}.batch must give whole numbers, not {size}.")
        else:
            size = w.params.batch
        for _ in range(int(size)):
            w = self.send_one(w)
        return w

    def plan_arrival(self, w: W, customer_class: int) -> W:
        if self.has_limit and w.state.sent >= w.params.limit:
            return w
        if self.has_rates and w.params.arrival.mean == tt.NEVER:  # and so none are replayed
            return self.follow_rates(w)
        has_rate = self.declared.rate is not None
        gaps = w.params.arrival if has_rate else self.gaps.pick(w, customer_class)
        if self.is_home or self.has_streams:
            return w.schedule(arrival=gaps, payload=customer_class)
        return w.schedule(arrival=gaps)

    def next_arrival(self, w: W) -> W:
        return self.plan_arrival(w, self.due_class(w))

    def follow_rates(self, w: W) -> W:
        """Use up a gap of rate 1 at each rate in turn."""
        left, w = w.draw(w.params.unit_gap)
        rates, period = w.params.rate, w.params.period
        time, step, began = w.now, w.state.step, w.state.step_began
        after, end = following(rates, step, began, period)
        while end < tt.NEVER and left >= rates[step][1] * (end - time):
            left, time, step, began = left - rates[step][1] * (end - time), end, after, end
            after, end = following(rates, step, began, period)
        due = time + left / rates[step][1] if rates[step][1] > 0 else tt.NEVER
        return w.with_state(step=step, step_began=began).schedule_at(arrival=due)

    def first_arrivals(self, w: W) -> W:
        count = w.params.population if self.is_home else 1
        for customer_class in self.own if self.has_streams else self.own[:1] * count:
            w = self.plan_arrival(w, customer_class)
        return w

    def part(self) -> tt.Part:
        send = self.send_one if self.declared.batch is None or self.is_home else self.send_batch
        rule = tt.Rule("arrival", tt.always, send, *([] if self.is_home else [self.next_arrival]))
        return self.built([rule], start=self.first_arrivals)


def recorded(data: Any) -> Any:
    """Return the customers of a file, or those that `read_customers` has read."""
    if isinstance(data, str | os.PathLike):
        return tt.read_customers(data)
    if not hasattr(data, "gaps"):
        raise ValueError("data is a file, or what read_customers returns. Gaps are an arrival=.")
    return data


def gaps_of(customers: Any, period: float | None) -> Any:
    """Arrivals keep their hour if something repeats; otherwise time begins with the first."""
    if period is None:
        return type(customers)(customers.arrival, customers.service).gaps()
    return customers.gaps(period)


def class_name(label: str) -> str:
    name = "".join(each if f"x{each}".isidentifier() else "_" for each in label)
    return name if name[:1].isalpha() else f"class{name}"


def _poisson_gaps(params: Any) -> tt.Distribution:
    return tt.Exponential(rate=params.rate) if params.rate else tt.Sequence()


def _sizes(name: str, value: Any) -> tt.Distribution:
    return tt.Constant(float(value)) if isinstance(value, Real) else distribution(name, value)


def _check_whole(distributions: list[tt.Distribution]) -> None:
    for each in distributions:
        if each.length != 0 and any(each.nearest(each.mean + x) % 1 for x in (-0.3, 0, 0.3)):
            raise ValueError(
                f"batch must give whole numbers, as Choice and Poisson do, not {each}."
            )


def _check_shares(shares: Any) -> None:
    if not any(share for _, share in items(shares)):
        raise ValueError("Some class must have a share above 0.")
