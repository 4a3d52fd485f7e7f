"""The table of a pool. Whenever something changes, it offers what is free to one station after
another. Pools that a station needs together make their offers as one, by the first of them."""

from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any

import transitions as tt

from .. import laws
from .declarations import Pool, Station
from .fields import W, named, suggest
from .stage import Stage, Turn
from .timetables import Crew


def busy(w: W) -> Any:
    return w.state.busy


def offer_again(w: W) -> W:
    return w.schedule(offer=0.0)


class PoolTable(Stage):
    def __init__(self, declared: Any, plan: Any) -> None:
        super().__init__(declared, plan)
        self.crew = Crew(self, "size", declared.size, declared.period)
        self.state.add("busy", int, 0)
        if declared.period is not None and not self.crew.has_shifts:
            raise ValueError("period repeats a timetable, and needs one.")

    def settle(self) -> None:
        stations = self.plan.of_kind(Station)
        self.users = tuple(station for station in stations if self.name in station.needs)
        if not self.users:
            raise ValueError(f'No station needs it. Give one needs="{self.name}".')
        names = [user.name for user in self.users]
        if not isinstance(self.declared.priority, list | tuple):
            raise ValueError(f"priority lists stations, the most urgent first, as in {names}.")
        for name in (name for name in self.declared.priority if name not in names):
            raise ValueError(
                f"priority names {name!r}, which does not need it. {suggest(name, names)}"
            )
        self.params.checks.append(self._check_size)
        group = {self.name}
        for _ in stations:
            group |= {
                n for each in stations if not group.isdisjoint(each.needs) for n in each.needs
            }
        pools = [pool for pool in self.plan.of_kind(Pool) if pool.name in group]
        self.speaker = pools[0].name
        self.rivals = tuple(each for each in stations if not group.isdisjoint(each.needs))
        self.ahead_of = _precedence([pool.declared.priority for pool in pools], self.rivals)

    def _check_size(self, params: Any) -> None:
        for user in self.users:
            if (count := user.needs[self.name]) > self.crew.most(params):
                raise ValueError(f"size must reach {count}, as many as {user.name} needs at once.")

    # For the stations

    def free(self, w: W) -> Any:
        return self.crew.on_duty(w) - w.state.busy

    def use(self, w: W, count: int) -> W:
        return w.with_state(busy=w.state.busy + count)

    def call_offer(self, w: W) -> W:
        return tt.within(w, self.speaker, offer_again)

    def is_asked(self, w: W) -> Any:
        return tt.within(w, self.speaker, lambda w: w.events.offer < tt.NEVER)

    # The table

    def is_next(self, w: W, station: Any) -> Any:
        """Of those that can start, the most urgent; or else the one whose customer came first."""
        if not tt.within(w, station.name, station.can_start):
            return False
        for other in self.rivals:
            if other is station or other.name in self.ahead_of[station.name]:
                continue
            if tt.within(w, other.name, other.can_start):
                if station.name in self.ahead_of[other.name]:
                    return False
                mine, theirs = (tt.within(w, s.name, _waits_since) for s in (station, other))
                if theirs <= mine if other.number < station.number else theirs < mine:
                    return False
        return True

    def _rule_for(self, station: Any) -> tt.Rule:
        return tt.Rule(
            "offer",
            named(f"{station.name}_is_next", self.is_next, station),
            *(
                named(action.__name__, tt.within, station.name, action)
                for action in station.starting()
            ),
        )

    def in_use(self, w: W) -> Any:
        return sum(u.needs[self.name] * tt.within(w, u.name, u.services) for u in self.users)

    def part(self) -> tt.Part:
        rules = []
        if self.speaker == self.name:
            self.events.add("offer", float, tt.NEVER)
            self.late["offer"] = Turn.OFFER
            rules += [*map(self._rule_for, self.rivals), tt.Rule("offer", tt.otherwise)]
        metrics: dict[str, tt.Metric] = {"busy": tt.TimeAverage(busy)}
        if self.crew.has_shifts:
            rules.append(tt.Rule("change", tt.always, self.crew.change_shift, self.call_offer))
            metrics["on_duty"] = tt.TimeAverage(lambda w: max(w.state.staff, w.state.busy))
            metrics["utilization"] = tt.Formula(lambda busy, on_duty: busy / on_duty)
        else:
            metrics["utilization"] = tt.TimeAverage(lambda w: w.state.busy / w.params.size)
        invariants = [
            tt.Always("as many are busy as the stations use", lambda w: busy(w) == self.in_use(w)),
            laws.capacity_is_respected(busy, lambda w: self.crew.most(w.params)),
            tt.Always(
                "nothing idles that a station could use",
                lambda w: (
                    self.is_asked(w)
                    or not any(tt.within(w, user.name, user.can_start) for user in self.users)
                ),
            ),
        ]
        start = [self.crew.begin_shift] if self.crew.has_shifts else []
        return self.built(rules, start=start, metrics=metrics, invariants=invariants)

    def sends(self) -> dict[str, str]:
        return {user.name: f"lends {user.needs[self.name]}" for user in self.users}


def _waits_since(w: W) -> Any:
    return w.state.queue.first.entered


def _precedence(lists: list[Any], stations: tuple[Any, ...]) -> dict[str, set[str]]:
    """Return, for each station, those that it goes before. One that is not listed comes last."""
    earlier: dict[str, list[str]] = {name: [] for names in lists for name in names}
    for first, second in (pair for names in lists for pair in pairwise(names)):
        earlier[second].append(first)
    try:
        order = list(TopologicalSorter(earlier).static_order())
    except CycleError as error:
        raise ValueError(
            f"The priorities of its pools contradict one another: {' before '.join(error.args[1])}."
        ) from None
    rest = [station.name for station in stations if station.name not in order]
    return {name: {*order[n + 1 :], *rest} for n, name in enumerate(order)} | {
        n: set() for n in rest
    }
