"""The tables of a fork and of its join, which keeps the customer while its copies are away."""

from collections.abc import Iterator
from typing import Any

import transitions as tt

from ..shared.queueing import Outcome
from .customer import NONE
from .fields import Fields, W, holding
from .routes import Route
from .stage import Stage, Way, newcomer, payloads, take_in, ways_by


class ForkTable(Stage):
    join: Any = None

    def route(self, name: str, given: Any, leaves_as: Outcome = Outcome.served) -> Route:
        if not isinstance(given, list | tuple) or len(given) < 2:
            raise ValueError('to= lists two or more routes, one for each copy, as in ["a", "b"].')
        self.branches = tuple(Stage.route(self, name, branch) for branch in given)
        return self.branches[0]

    def ways(self, customer_class: int, step: int) -> Iterator[Way]:
        return (way for branch in self.branches for way in ways_by(branch, customer_class, NONE))

    def customers(self, w: W) -> list[Any]:
        return payloads(w.events.arrival)

    def announce(self, w: W) -> W:
        return tt.within(w, self.join.name, self.join.expect, newcomer(w), len(self.branches))

    def send_copies(self, w: W) -> W:
        family = tt.within(w, self.join.name, lambda w: w.state.expected)
        copy = self.plan.marked(newcomer(w), NONE).replace(home=self.join.number, family=family)
        for branch in self.branches:
            w = branch.send(w, copy.replace(step=NONE) if self.plan.steps else copy)
        return w

    def part(self) -> tt.Part:
        self.add_port()
        return self.built([tt.Rule("arrival", tt.always, self.announce, self.send_copies)])


def _place(w: W, copy: Any) -> int:
    return next(n for n, family in enumerate(w.state.families) if family.number == copy.family)


def family_of(w: W) -> Any:
    return w.state.families[_place(w, newcomer(w))]


def last_copy(w: W) -> Any:
    return family_of(w).missing == 1


def _changed(w: W, copy: Any, **changes: Any) -> W:
    families, place = w.state.families, _place(w, copy)
    return w.with_state(families=families.pop(place).push(families[place].replace(**changes)))


def count_copy(w: W) -> W:
    return _changed(w, newcomer(w), missing=family_of(w).missing - 1)


def reunite(w: W) -> W:
    w = w.observe(sojourn=w.now - family_of(w).forked)
    return w.with_state(families=w.state.families.pop(_place(w, newcomer(w))))


class JoinTable(Stage):
    is_home = True

    def expect(self, w: W, customer: Any, copies: int) -> W:
        family = self.Family(w.state.expected + 1, copies, w.now, Outcome.served, customer)
        return w.with_state(expected=family.number, families=w.state.families.push(family))

    def take_back(self, w: W, copy: Any, outcome: Outcome) -> W:
        """A copy that leaves, or is lost, comes here too. Then the customer shares its fate."""
        return take_in(w if outcome is Outcome.served else _changed(w, copy, outcome=outcome), copy)

    def pass_on(self, w: W) -> W:
        """The customer has waited, and been served, for as long as the last of its copies."""
        family, last = family_of(w), newcomer(w)
        customer = family.customer.replace(
            started=last.started, wait=last.wait, service=last.service
        )
        if family.outcome is Outcome.served:
            return self.send_on(w, customer)
        return self.plan.deliver(w, self.plan.marked(customer, NONE), None, family.outcome)

    def customers(self, w: W) -> list[Any]:
        return [family.customer for family in w.state.families]

    def part(self) -> tt.Part:
        family = Fields()
        family.add("number", int, 0)
        family.add("missing", int, 0)
        family.add("forked", float, 0.0)
        family.add("outcome", Outcome, Outcome.served)
        family.add("customer", self.plan.Customer, self.plan.Customer())
        self.Family = family.record("Family")
        self.state.add("expected", int, 0)
        self.state.add("families", holding(tt.Queue, self.Family), tt.Queue())
        self.monitor.add("sojourn", tt.Tally, tt.Tally())  # from the fork to here
        self.add_port()
        # fmt: off
        rules = (
            tt.Rule("arrival", last_copy,    self.pass_on, reunite),
            tt.Rule("arrival", tt.otherwise, count_copy),
        )
        # fmt: on
        in_system = tt.TimeAverage(lambda w: len(w.state.families))
        return self.built(rules, metrics={"sojourn": tt.Mean("sojourn"), "in_system": in_system})
