"""The search for the first of some values that meets every goal.

The values that meet one goal are taken to lie side by side. So the answer is sure once it surely
meets all goals, and the value before it surely misses one. Short runs steer the search, and only
those two are simulated for as long as a verdict takes.
"""

import math
from collections.abc import Callable, Sequence

from transitions.estimate.goals import Goal
from transitions.experiment.sizing.trials import Trial

SCANNED = 50
"""So many values, evenly spread, are tried before it is said that none will do."""
_SECOND_LOOKS = 2  # at a neighbour on which the answer does not rest


class Search:
    def __init__(self, count: int, goals: Sequence[Goal], begin: Callable[[int], Trial]) -> None:
        self.count, self.goals, self._begin = count, goals, begin
        self.trials: dict[int, Trial] = {}

    def __getitem__(self, place: int) -> Trial:
        if place not in self.trials:
            self.trials[place] = self._begin(place)
        return self.trials[place]

    def settled(self) -> tuple[int | None, list[int]]:
        """Return the place of the answer, and those that it rests on but are too close to call."""
        while True:
            best = self._likeliest()
            decisive = self.trials if best is None else range(max(best - 1, 0), best + 1)
            close = [place for place in decisive if self[place].verdict() is None]
            if not any(self[place].deepen() for place in close):
                return best, close

    def around(self, centre: int) -> list[int]:
        """Return the neighbours to show: two on each side if that is free, or else one."""
        reach = 1 if any(trial.events for trial in self.trials.values()) else 2
        places = range(max(centre - reach, 0), min(centre + reach + 1, self.count))
        for place in list(places) * _SECOND_LOOKS:
            if self[place].verdict() is None:
                self[place].deepen()
        return list(places)

    def nearest(self) -> int:
        """Return the place that misses the goals by least."""

        def miss(place: int) -> float:
            ranges = self[place].ranges.items()
            missed = [(goal, found.value) for goal, found in ranges if not goal.holds(found.value)]
            total = sum(abs(value - goal.bound) / (abs(goal.bound) or 1) for goal, value in missed)
            return math.inf if math.isnan(total) else total

        return min(sorted(self.trials, reverse=True), key=miss)

    def _likeliest(self) -> int | None:
        place: int | None = 0
        while place is not None:
            missed = [goal for goal in self.goals if not self[place].seems_to_meet(goal)]
            if not missed:
                break
            place = self._first_to_meet(missed[0], place)
        return place

    def _first_to_meet(self, goal: Goal, missing: int) -> int | None:
        """Stride out from a place that misses the goal to one that meets it, and bisect."""
        rest = self.count - 1 - missing
        strides = [*(2**power for power in range(rest.bit_length())), rest]
        scan = [(rest * step - 1) // SCANNED + 1 for step in range(1, SCANNED)]
        places = (missing + stride for stride in (*strides, *scan) if rest)
        meeting = next((place for place in places if self[place].seems_to_meet(goal)), None)
        if meeting is None:
            return None
        tried = [p for p in self.trials if missing < p < meeting]
        meeting = min([meeting, *(p for p in tried if self[p].seems_to_meet(goal))])
        missing = max([missing, *(p for p in tried if p < meeting)])
        while meeting - missing > 1:
            middle = (missing + meeting) // 2
            is_met = self[middle].seems_to_meet(goal)
            missing, meeting = (missing, middle) if is_met else (middle, meeting)
        return meeting
