"""Finding stations that block one another for ever."""

from graphlib import CycleError, TopologicalSorter
from typing import Any

import transitions as tt

from .fields import W


def _waiting_from(w: W, station: int) -> int:
    return sum(customer.held_at == station for customer in w.state.at_the_door)


class Deadlocks:
    def __init__(self, plan: Any) -> None:
        self.holders = plan.holders
        names = {holder.name for holder in self.holders}
        self.awaited = {h.name: tuple(n for n in h.blockers if n in names) for h in self.holders}
        try:
            TopologicalSorter(self.awaited).prepare()
            self.are_possible = False
        except CycleError:
            self.are_possible = True

    def stuck(self, w: W) -> dict[str, Any]:
        """A station is stuck if it is jammed by customers who all wait for stuck stations."""
        counts, stuck = {}, {}
        for holder in self.holders:
            total = 0
            for name in self.awaited[holder.name]:
                counts[holder.name, name] = tt.within(w, name, _waiting_from, holder.number)
                total += counts[holder.name, name]
            stuck[holder.name] = tt.within(w, holder.name, holder.is_jammed, total)
        for _ in self.holders:
            for (name, other), count in counts.items():
                stuck[name] &= (count == 0) | stuck[other]
        return stuck

    def deadlocked(self, w: W) -> int:
        return sum(self.stuck(w).values())

    def metrics(self) -> dict[str, tt.Metric]:
        return {"deadlocked": tt.Final(self.deadlocked)} if self.are_possible else {}

    def look_for_deadlock(self, w: W) -> W:
        if self.deadlocked(w):
            raise Deadlock(self, w)
        return w


class Deadlock(tt.ModelError):
    def __str__(self) -> str:
        deadlocks, world = self.args
        names = [name for name, is_stuck in deadlocks.stuck(world).items() if is_stuck]
        return (
            f"Deadlock among {', '.join(names)}: their servers hold customers who wait for a "
            "place at one another. Raise a capacity, or change the routes. "
            "--reach 'deadlocked>=1' measures the time to a deadlock."
        )
