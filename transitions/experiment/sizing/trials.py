"""What is known of one value of a parameter, and how to learn more."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from transitions.errors import InputError
from transitions.estimate import diagnosis
from transitions.estimate.goals import Goal, Range, sure_range, verdict_on
from transitions.experiment.exact import exact_values
from transitions.experiment.runs.clock import reader_of_the_time
from transitions.experiment.runs.fates import with_fates
from transitions.experiment.runs.findings import Findings, result_of, tail_warnings
from transitions.experiment.runs.long_run import LongRun
from transitions.experiment.runs.planning import (
    COMPILED,
    REFERENCE,
    follows_a_timetable,
    make_plan,
    overload,
)
from transitions.experiment.runs.replications import Replications
from transitions.experiment.runs.subject import Subject
from transitions.experiment.workers.pool import Workers
from transitions.report.data import Candidate
from transitions.report.numbers import Estimate, ExactValue
from transitions.table.metric_names import is_bin, selected, with_tails

UNSTABLE = "unstable"
_FIRST_EVENTS = {COMPILED: 50_000, REFERENCE: 5_000}
_FIRST_REPLICATIONS, _MOST_REPLICATIONS = 16, 10_000
_LEAST_GROWTH, _MOST_GROWTH = 2, 8
_SURELY_GROWING = 16  # times the first length; a shorter run may only be filling up
_UNKNOWN = -math.inf, math.inf


def is_about_a_stretch(subject: Subject) -> bool:
    """Tell whether the goals are for a given stretch of time, and not for a steady state."""
    options = subject.options
    if subject.data is not None or not options.has_stop:
        return subject.data is not None
    return options.warmup == 0 or follows_a_timetable(subject) or bool(reader_of_the_time(subject))


class Trial:
    """It starts with the exact values, or with a short run. `deepen` makes that longer."""

    def __init__(
        self, subject: Subject, goals: Sequence[Goal], risk: float, workers: Workers, exact: bool
    ) -> None:
        self.subject, self.goals, self.risk, self.workers = subject, goals, risk, workers
        self.ranges = dict.fromkeys(goals, Range(math.nan, math.nan, math.nan))
        self.metrics: dict[str, Estimate] = {}
        self.remark, self.events, self.is_rough = "", 0, False
        self.warnings: Sequence[str] = ()
        self._exact: Mapping[str, float] = {}
        self._runs: Replications | None = None
        self._last: tuple[Subject, Findings] | None = None
        self._effort = self._most = 0  # in events, or in replications
        self._is_steady = not is_about_a_stretch(subject)
        if self._is_steady and overload(subject, random=False):
            self.remark = UNSTABLE
        elif not (exact and self._is_steady and self._solve()):
            self._begin()

    def verdict(self) -> bool | None:
        return verdict_on(self.ranges)

    def seems_to_meet(self, goal: Goal) -> bool:
        return goal.holds(self.ranges[goal].value)

    def deepen(self) -> bool:
        """Simulate as much longer as a verdict seems to take, if the budget allows."""
        if self._effort >= self._most:
            return False
        needs = {
            g: g.shortfall(self.ranges[g]) for g in self.goals if g.verdict(self.ranges[g]) is None
        }
        missed = [need for goal, need in needs.items() if not self.seems_to_meet(goal)]
        need = min(missed) if missed else max(needs.values(), default=0)
        growth = min(max(1.5 * need, _LEAST_GROWTH), _MOST_GROWTH) if need < math.inf else 4
        self._simulate(min(int(self._effort * growth), self._most))
        return True

    def doubts(self) -> list[str]:
        """Return the warnings that its verdict does not allow for."""
        if self._last is None:
            return list(self.warnings)
        subject, found = self._last
        tails = tail_warnings(subject, found.plan, found.sample) if found.has_intervals else []
        fates = with_fates(subject, replace(found, warnings=()), bool(self._exact), [])[0].warnings
        return list(dict.fromkeys([*self.warnings, *tails, *fates]))

    def shown(self, value: object) -> Candidate:
        return Candidate(value, self.metrics, self.verdict(), self.remark, self.is_rough)

    def _solve(self) -> bool:
        model, asked = self.subject.model, self.subject.options.metrics
        known, self.warnings = exact_values(model, self.subject.params)
        known = self._exact = with_tails(known, asked)
        if not all(goal.metric in known for goal in self.goals):
            return False
        self.ranges = {goal: Range(*[known[goal.metric]] * 3) for goal in self.goals}
        self.metrics = {n: ExactValue(exact=known[n]) for n in selected(model, known, asked)}
        return True

    def _begin(self) -> None:
        options = self.subject.options
        self._lengths = COMPILED if self.subject.compiles() else REFERENCE
        if options.has_stop or options.replications or self.subject.data is not None:
            return self._replicate()
        self._most = self._lengths.patience // 2
        return self._simulate(_FIRST_EVENTS[self._lengths])

    def _replicate(self) -> None:
        most = self.subject.options.replications
        first = min(most or _FIRST_REPLICATIONS, _FIRST_REPLICATIONS)
        subject = self._with(replications=first)
        plan = make_plan(subject)
        if self._is_steady and plan.unstable and subject.model.load:
            self.remark = UNSTABLE
            return
        affordable = int(self._lengths.patience / 2 / max(plan.expected, 1))
        self._most = most or max(min(affordable, _MOST_REPLICATIONS), first)
        self._runs = Replications([(subject, plan)], self.workers)
        self._simulate(first if plan.random else min(first, 2))  # chance may come into it late

    def _with(self, **options: int) -> Subject:
        subject = self.subject.copy()
        subject.options = replace(subject.options, **options)  # type: ignore[arg-type]
        return subject

    def _simulate(self, effort: int) -> None:
        """One long run is made anew each time, so that its warm-up is chosen for its length."""
        self._effort = effort
        if self._runs:
            (found,) = self._runs.extend(effort)
            shortness = str(diagnosis.shortness(found.sample, is_serial=False))
            self.warnings = [w for w in found.warnings if not w.startswith(shortness)]
            self.events = found.sample.whole.events
            is_certain = not found.has_intervals and (effort > 1 or not found.plan.random)
            return self._judge(self._runs.trials[0][0], found, is_certain)
        warmup = self.subject.options.warmup or 0
        before = make_plan(self.subject).expected - self._lengths.run if warmup else 0
        subject = self._with(events=effort + 2 * int(max(before, 0)))
        plan = make_plan(subject)
        if plan.unstable and subject.model.load:
            self.remark, self._most = UNSTABLE, 0
            return None
        found = LongRun(subject, plan, self.workers.show).finish(self._exact)
        self.events += found.sample.whole.events
        if found.ended or plan.recorded:
            self._is_steady = False
            return self._replicate()
        return self._judge(subject, found, is_certain=not plan.random)

    def _judge(self, subject: Subject, found: Findings, is_certain: bool) -> None:
        sample, plan = found.sample, found.plan
        self.metrics = result_of(subject, found, self._exact, ()).metrics
        is_doubted = self._is_steady and not is_certain
        grows = is_doubted and (plan.unstable or (not self._runs and not found.has_intervals))
        is_late = self._runs or self._effort >= _SURELY_GROWING * _FIRST_EVENTS[self._lengths]
        is_final = is_certain or (grows and is_late)
        roughness = max(diagnosis.shortfalls(sample, not self._runs), default=0) * is_doubted
        self.is_rough = roughness > 1
        self.remark = UNSTABLE if grows else ""
        self._most *= not is_final
        self._last = subject, found
        for goal in self.goals:
            value = self._value(goal, found)
            if grows:
                self.ranges[goal] = Range(math.nan, *((math.nan,) * 2 if is_final else _UNKNOWN))
            elif is_certain or goal.metric not in sample.series:
                self.ranges[goal] = Range(value, value, value)
            elif not found.has_intervals or (plan.unsettled and not self._runs):
                self.ranges[goal] = Range(value, *_UNKNOWN)
            else:
                risk = self.risk / len(self.goals)
                self.ranges[goal] = sure_range(sample, goal, risk, roughness)

    def _value(self, goal: Goal, found: Findings) -> float:
        series, name = found.sample.series, goal.metric
        if name in series:
            return series[name].value
        if items := [each for each in series if each.startswith(f"{name}[")]:
            raise InputError(f"{name} has a value for each index. Name one, as in {items[0]}.")
        return 0.0 if is_bin(self.subject.model, name) else math.nan
