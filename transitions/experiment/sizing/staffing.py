"""Sizing a timetable: how long to simulate, and what a plan achieves."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from transitions.errors import InputError
from transitions.estimate.goals import Goal, Range, verdict_on
from transitions.experiment.runs.planning import COMPILED, REFERENCE, overload
from transitions.experiment.runs.recorded import prefixes_of_the_queue, target_of
from transitions.experiment.runs.subject import Subject
from transitions.experiment.runs.visits import has_visits
from transitions.experiment.sizing.days import MEASURE, MEASURES, Days, Intervals, simulated
from transitions.experiment.sizing.layout import Layout, days_in_a_row
from transitions.experiment.sizing.roster import Flags, Heads, balanced, trimmed
from transitions.experiment.workers.progress import Show
from transitions.report.data import Candidate, Shift
from transitions.report.numbers import Estimate
from transitions.sampling.base import Floats

AMPLE = 4096
"""Staff for whom, as a rule, nobody waits."""
_FEWEST_DAYS, _MOST_DAYS = 32, 20_000
_ROUGH = 16  # times fewer days serve to come near the plan
_A_START = 40_000  # compiled events take as long as starting a run
_USUAL_RUNS = 12  # of the full length, for the progress bar
_LEAST_REACH, _MOST_REACH = 3, 10

Measures = dict[Goal, Floats]


class Staffing:
    """The timetable at `path`, among these `settings`, is run for `count` days under each plan."""

    def __init__(
        self,
        base: Subject,
        settings: Mapping[str, Any],
        path: str,
        layout: Layout,
        goals: Sequence[Goal],
        confidence: float,
        show: Show,
    ) -> None:
        self.base, self.settings, self.path, self.layout = base.copy(), settings, path, layout
        self.confidence, self._show = confidence, show
        self._names = {goal: _measure_for(base, path, goal) for goal in goals}
        self._known: dict[tuple[int, bytes], tuple[Measures, float]] = {}
        self.events, self._done, self.count = 0, 0, _MOST_DAYS
        if (data := base.data) is not None:  # so that no plan moves time 0
            self.base.data = replace(data, arrival=data.times(layout.period), clock=None)
        self._subject(self._everywhere(AMPLE))  # which checks the times
        self._in_a_row, self._period = days_in_a_row(base, layout)
        self.count = self._enough_days()

    def _everywhere(self, heads: int) -> Heads:
        return np.full(len(self.layout.starts), heads)

    def _subject(self, plan: Heads, more: Mapping[str, Any] | None = None) -> Subject:
        staff = {self.path: self.layout.timetable(plan)}
        return self.base.at({**self.settings, **(more or {}), **staff})

    def _days(self, plan: Heads, count: int) -> Days:
        subject = self._subject(plan, self._in_a_row)
        days = simulated(subject, self.layout.span, self._period, count)
        self.events, self._done = self.events + days.events, self._done + count
        self._show(self._done / max(_USUAL_RUNS * self.count, self._done + self.count))
        return days

    def _enough_days(self) -> int:
        if self.base.data:
            return 1
        lengths = COMPILED if self.base.compiles() else REFERENCE
        days = self._days(self._everywhere(AMPLE), 1)
        if self._in_a_row and (days.visits.arrived % self._period > 2 * days.span).any():
            self._in_a_row, self._period = {}, math.inf  # some arrivals follow no timetable
            return self._enough_days()
        is_apart = self._period == math.inf
        cost = days.events + _A_START * (lengths is COMPILED) if is_apart else days.events / 2
        usual = min(max(int(lengths.run / max(cost, 1)), _FEWEST_DAYS), _MOST_DAYS)
        return self.base.options.replications or usual

    def _measured(self, intervals: Intervals, heads: Heads) -> Measures:
        target = target_of(self.base)
        return {goal: intervals.measure(n, heads, target) for goal, n in self._names.items()}

    def _tried(self, plan: Heads, count: int) -> tuple[Measures, float]:
        """Return what a plan achieves, and how long a long stay is under it."""
        key = count, plan.tobytes()
        if key not in self._known:
            found = Intervals(self._days(plan, count), self.layout.starts, self.confidence)
            self._known[key] = self._measured(found, self.layout.heads(plan)), found.long_stay
        return self._known[key]

    def _at_best(self, heads: int = AMPLE) -> tuple[Measures, Floats, int]:
        """Run with a server for everyone. Return that, the busy servers, and the most to try."""
        days = self._days(self._everywhere(heads), self.count)
        came, left = np.sort(days.visits.arrived), np.sort(days.visits.left)
        most = int((np.arange(len(came)) + 1 - np.searchsorted(left, came)).max(initial=0))
        if most >= heads == AMPLE:
            return self._at_best(AMPLE**2)
        is_open = Intervals(days, self.layout.starts, self.confidence).arrivals > 0
        self.layout = self.layout.with_overtime(is_open)
        found = Intervals(days, self.layout.starts, self.confidence)
        self.arrivals, self.days, self._is_random = (
            found.arrivals,
            len(days.origins),
            days.is_random,
        )
        loads = found.level("utilization", self._everywhere(1))[0]
        return self._measured(found, self._everywhere(AMPLE**2)), loads, 20 * most

    def solve(self) -> tuple[list[Shift], bool]:
        """Return the intervals, and whether their staff will do. If not, no staff would."""
        at_best, loads, most = self._at_best()
        layout, count = self.layout, self.count
        sized = (self.arrivals > 0) & layout.is_free
        if not sized.any():
            raise InputError("Nobody arrives in the intervals to size. Give arrivals in them.")
        if len(hopeless := np.flatnonzero(sized & ~_meeting(at_best, {})).tolist()):
            return [self._shift(place, None, at_best, None) for place in hopeless], False
        # Where even ample staff give no sure verdict, too few customers come for one.
        provable = {goal: _meeting({goal: found}, {goal: True}) for goal, found in at_best.items()}
        rough = max(count // _ROUGH, min(count, 4))

        def misses(plan: Heads, days: int = count, surely: Mapping[Goal, Any] = provable) -> Flags:
            short = sized & ~_meeting(self._tried(plan, days)[0], surely)
            if layout.is_endless and sized[-1] and overload(self._subject(plan), random=True):
                short[-1] = True
            return short

        plan = balanced(loads, sized, most, lambda plan: misses(plan, rough, {}))
        width = float(np.median(np.diff(layout.starts, append=layout.span)[sized]))
        reach = 2 + math.ceil(self._tried(plan, rough)[1] / width)
        plan, fewer = trimmed(plan, sized, most, min(max(reach, _LEAST_REACH), _MOST_REACH), misses)
        lower = {place: self._tried(each, count)[0] for place, each in fewer.items()}
        found, heads = self._tried(plan, count)[0], enumerate(layout.heads(plan).tolist())
        return [self._shift(place, n, found, lower.get(place)) for place, n in heads], True

    def _shift(self, i: int, heads: int | None, found: Measures, lower: Measures | None) -> Shift:
        def candidate(value: int | None, measures: Measures) -> Candidate:
            if not self.arrivals[i]:
                return Candidate(value, {}, True, "clear the queue" if self.layout.stays[i] else "")
            ranges = {goal: Range(*each[:, i].tolist()) for goal, each in measures.items()}
            metrics = {goal.metric: _estimate(r, self._is_random) for goal, r in ranges.items()}
            return Candidate(value, metrics, verdict_on(ranges))

        start, one_fewer = self.layout.starts[i].item(), None
        if lower and heads:
            one_fewer = candidate(heads - 1, lower)
        start = int(start) if start.is_integer() else start
        return Shift(start, self.arrivals[i].item(), candidate(heads, found), one_fewer)


def _estimate(found: Range, is_random: bool) -> Estimate:
    if math.isnan(found.value):
        return Estimate()
    return Estimate(found.value, found.low, found.high) if is_random else Estimate(found.value)


def _meeting(measures: Measures, surely: Mapping[Goal, Any]) -> Flags:
    """Tell which intervals meet all goals: `surely`, where that is asked, or else by estimate."""
    rows = []
    for goal, (value, low, high) in measures.items():
        judged = np.where(surely.get(goal, False), high if goal.is_upper else low, value)
        rows.append([goal.holds(each) for each in judged.tolist()])
    return np.asarray(np.all(rows, axis=0))


def _measure_for(subject: Subject, path: str, goal: Goal) -> str:
    model = subject.model
    if not has_visits(model):
        raise InputError(
            f"A timetable is sized from the log of customers, and {model.name} keeps none with "
            "the fields id, arrived, started and left. Declare one with log=Log(...)."
        )
    queue = prefixes_of_the_queue(model)[-1]
    name = goal.metric.removeprefix(queue)
    if name == "utilization" and "." in path.removeprefix(queue):
        raise InputError("utilization is measured by interval only for a network's one station.")
    if not MEASURE.fullmatch(name):
        raise InputError(
            f"{goal.metric} is not measured by interval. Choose from: "
            f"{', '.join(MEASURES.split())}, or a percentile such as wait_p80."
        )
    if name == "answered_in_time" and target_of(subject) is None:
        raise InputError(
            f"{model.name} has no target for answered_in_time. For 80% within 20, give the goal "
            "'wait_p80<=20'."
        )
    if goal.is_upper == (name == "answered_in_time"):
        raise InputError(
            f"More staff never help to meet {goal}, so it cannot set the least. Turn its sign "
            "round, or leave it out."
        )
    return name
