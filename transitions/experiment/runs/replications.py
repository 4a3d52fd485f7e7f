"""Many replications, in bounded memory."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from transitions.engine.stop import Stop
from transitions.engine.symbolic.tracing import CannotCompile
from transitions.estimate import diagnosis
from transitions.estimate.precision import Stage, growth_for, is_hopeless, missed
from transitions.estimate.snapshots import Snapshot, added
from transitions.experiment.runs import from_the_start
from transitions.experiment.runs.fates import different_fates
from transitions.experiment.runs.findings import Findings, tail_warnings
from transitions.experiment.runs.one_run import remarks_on, run_through
from transitions.experiment.runs.planning import (
    COMPILED,
    FIRST_REPLICATIONS,
    Plan,
    lengthening,
    seeks_a_steady_state,
)
from transitions.experiment.runs.randomness import random_draws, varies
from transitions.experiment.runs.samples import (
    Outcomes,
    from_replications,
    outcome_of,
    take_snapshot,
)
from transitions.experiment.runs.subject import Subject, has_ended
from transitions.experiment.workers.pool import Workers, seconds_for
from transitions.table.metric_names import REACHED, is_bin

GROUPS = 64
"""Replication i is pooled into group i mod 64. More degrees of freedom would gain little."""
MOST_KEPT, _MOST_VALUES = 100_000, 10_000_000
"""Each replication's own values are kept for so many replications, and values in all."""
_FROM_THE_START = 1000
_MANY, _SHORT = 1_000, 10_000  # stops of all replications, and events in each
_DIFFERING = (
    "Replications differed when they were made back to back, so the rest were made one by one. "
    "That is a fault of the compiler: please report it, and confirm with --engine reference."
)

Trial = tuple[Subject, Plan]
Widths = Callable[[Sequence[Findings]], Mapping[str, float]]


class _Differing(Exception):
    """A replication that was made back to back is not what it is alone."""


@dataclass(frozen=True)
class Group:
    snapshot: Snapshot | None = None
    remarks: tuple[str, ...] = ()
    random: bool = False
    ended: int = 0
    """How many came to a point at which nothing was pending."""
    outcomes: tuple[Outcomes, ...] | None = ()
    """None once they are too many to keep."""

    def joined(self, subject: Subject, other: "Group") -> "Group":
        assert other.snapshot is not None
        snapshot = added(partial(is_bin, subject.model), self.snapshot, other.snapshot)
        outcomes = None
        if self.outcomes is not None and other.outcomes is not None:
            outcomes = self.outcomes + other.outcomes
            last = outcomes[-1].replications[-1]
            too_many = last // GROUPS * GROUPS * len(snapshot.names) > _MOST_VALUES
            outcomes = None if too_many or last >= MOST_KEPT else outcomes
        return Group(
            snapshot,
            tuple(dict.fromkeys(self.remarks + other.remarks)),
            self.random or other.random,
            self.ended + other.ended,
            outcomes,
        )


def _run_group(trials: Sequence[Trial], task: tuple[int, range, bool]) -> Group:
    (subject, plan), (_, numbers, is_short) = trials[task[0]], task
    group = Group()
    if is_short and not subject.needs_lone_runs:
        try:
            return _back_to_back(subject, plan, numbers)
        except CannotCompile:
            subject.needs_lone_runs = True
        except _Differing:
            subject.needs_lone_runs, group = True, Group(remarks=(_DIFFERING,))
    for replication in numbers:
        group = group.joined(subject, _one(subject, plan, replication))
    return group


def _one(subject: Subject, plan: Plan, replication: int) -> Group:
    if subject.transient:
        world, answers = from_the_start.followed(subject, plan, replication)
        is_reached = REACHED not in answers or bool(answers[REACHED].amount)
        remarks = from_the_start.remarks_on_goal(
            subject, plan, not (is_reached or has_ended(world))
        )
    else:
        world, answers = run_through(subject, plan, replication), {}
        remarks = remarks_on(subject, plan, world)
    snapshot = take_snapshot(subject.model, world, answers)
    outcomes = (outcome_of(subject.model, replication, snapshot),)
    return Group(snapshot, tuple(remarks), bool(random_draws(world)), has_ended(world), outcomes)


def _are_short(subject: Subject, plan: Plan, count: int) -> bool:
    """Tell whether so many replications repay code that makes them back to back."""
    is_plain = not (plan.recorded or subject.options.check) and plan.lengths is COMPILED
    is_one_pass = not subject.transient or from_the_start.takes_one_pass(subject.transient, plan)
    stops = count * (1 + len(subject.transient.times if subject.transient else ()))
    return is_plain and is_one_pass and stops >= _MANY and plan.expected <= _SHORT


def _seconds_for(plan: Plan, count: int, is_short: bool) -> float:
    if is_short:
        return seconds_for(count * plan.expected, True)
    return count * seconds_for(plan.expected, plan.lengths is COMPILED)


def _back_to_back(subject: Subject, plan: Plan, numbers: range) -> Group:
    from transitions.experiment.runs.short_runs import ShortRuns

    if not subject.short_runs or subject.short_runs.plan is not plan:
        subject.compiles()
        subject.short_runs = ShortRuns(subject, plan)
    made = []
    for several in subject.short_runs.made(numbers):
        made.append(several)
        some, names, values = several.outcomes
        # The safety net: a run that is made alone is compared with the reference in its turn.
        for number in several.made.novel:
            ((_, own_names, (own,)),) = _one(subject, plan, number).outcomes or ()
            together = values[some.index(number), [names.index(name) for name in own_names]]
            if not np.array_equal(together, own, equal_nan=True):
                raise _Differing
    remarks = from_the_start.remarks_on_goal(subject, plan, any(s.given_up for s in made))
    return Group(
        made[-1].total,
        tuple(remarks),
        any(varies(stream) for several in made for stream in several.made.drawn),
        sum(several.ended for several in made),
        tuple(several.outcomes for several in made),
    )


class Replications:
    """The replications so far of one or more trials, which share their random numbers."""

    def __init__(self, trials: Sequence[Trial], workers: Workers) -> None:
        self.trials, self.workers = trials, workers
        self.count = 0
        self._groups: list[dict[int, Group]] = [{} for _ in trials]

    def extend(self, count: int) -> list[Findings]:
        firsts = range(self.count, min(self.count + GROUPS, count))
        tasks, costs = [], []
        for trial, (subject, plan) in enumerate(self.trials):
            is_short = _are_short(subject, plan, count - self.count)
            for numbers in (range(first, count, GROUPS) for first in firsts):
                tasks.append((trial, numbers, is_short))
                costs.append(_seconds_for(plan, len(numbers), is_short))
        for index, group in self.workers.map(_run_group, self.trials, tasks, costs):
            trial, numbers, _ = tasks[index]
            groups, place = self._groups[trial], numbers[0] % GROUPS
            groups[place] = groups.get(place, Group()).joined(self.trials[trial][0], group)
        self.count = count
        return [self._findings(trial) for trial in range(len(self.trials))]

    def _findings(self, trial: int) -> Findings:
        subject, plan = self.trials[trial]
        groups = [group for _, group in sorted(self._groups[trial].items())]
        snapshots = [group.snapshot for group in groups if group.snapshot]
        is_kept = all(group.outcomes is not None for group in groups)
        outcomes = [outcome for group in groups if is_kept for outcome in group.outcomes or ()]
        sample = from_replications(subject, snapshots, outcomes)
        ended = sum(group.ended for group in groups)
        has_intervals = self.count > 1 and any(group.random for group in groups)
        warnings = list(dict.fromkeys(remark for group in groups for remark in group.remarks))
        if subject.transient:
            warnings += from_the_start.doubts_about(sample, subject.transient, self.count)
        elif has_intervals and (fates := different_fates(subject, plan, sample, ended, self.count)):
            warnings.append(fates)
        elif has_intervals and seeks_a_steady_state(subject, plan) and not ended:
            reason = diagnosis.shortness(sample, is_serial=False)
            warnings += [f"{reason} Run longer."] if reason else []
        note = (
            f"Each replication's own values are kept only up to {MOST_KEPT:,} replications and "
            f"{_MOST_VALUES:,} values. Give fewer, or choose among the metrics with --metrics."
        )
        notes = () if is_kept else (note,)
        return Findings(
            sample, plan, self.count, has_intervals, ended > 0, tuple(warnings), notes=notes
        )


def as_many_as_serve(subject: Subject, plan: Plan, workers: Workers, widths: Widths) -> Findings:
    """Replicate from the start. The first few show if chance has a part, and what one costs."""
    options, lengths = subject.options, plan.lengths
    runs = Replications([(subject, plan)], dataclasses.replace(workers, count=1, scheduler=None))
    (found,) = runs.extend(min(options.replications or FIRST_REPLICATIONS, FIRST_REPLICATIONS))
    each = max(found.sample.whole.events / runs.count, 1)
    trial = subject, dataclasses.replace(plan, expected=each)
    if not (found.has_intervals or options.replications):
        return Replications([trial], runs.workers).extend(1)[0]
    runs.trials, runs.workers = [trial], workers
    usual = max(min(int(lengths.patience / each), _FROM_THE_START), FIRST_REPLICATIONS)
    if not options.precision:
        return runs.extend(options.replications or usual)[0]
    most = options.replications or max(min(int(lengths.budget / each), MOST_KEPT), usual)
    (found,), warnings = _tightened(runs, Stage(min(usual, 100)), most, True, widths)
    return dataclasses.replace(found, warnings=(*found.warnings, *warnings))


def replicate(
    trials: Sequence[Trial], count: int, workers: Workers, widths: Widths
) -> tuple[list[Findings], list[str]]:
    """Run `count` replications of each trial, or as many or as long as the precision takes.

    Return what each trial found, and a warning if the precision was missed.
    """
    options, plan = trials[0][0].options, trials[0][1]
    precision = options.precision
    if precision is None or count == 1 or any(plan.unstable for _, plan in trials):
        return _trusted(trials, count, workers), []
    runs = Replications(trials, workers)
    if options.has_stop or plan.recorded:
        return _tightened(runs, Stage(FIRST_REPLICATIONS), count, True, widths)
    runs.count = count
    most = max(int(plan.lengths.budget / count / max(plan.expected, 1)), 1)
    return _tightened(runs, Stage(1), most, False, widths)


def _trusted(trials: Sequence[Trial], count: int, workers: Workers) -> list[Findings]:
    """Where their length was left to us, make longer runs until the intervals can be trusted."""
    factor = 1
    while True:
        longer = [(s, _lengthened(plan, factor)) for s, plan in trials] if factor > 1 else trials
        findings = Replications(longer, workers).extend(count)
        room = min(f.plan.patience / max(f.sample.whole.events, 1) for f in findings)
        shortfalls = [
            shortfall
            for (subject, plan), found in zip(trials, findings, strict=True)
            if room >= 2 and plan.is_steady and found.has_intervals and not found.ended
            if not different_fates(subject, plan, found.sample, 0, count)
            if not tail_warnings(subject, plan, found.sample)
            for shortfall in diagnosis.shortfalls(found.sample, is_serial=False)
        ]
        if (growth := growth_for(shortfalls, room)) == 1 or any(p.unstable for _, p in trials):
            break
        factor *= growth
    return [
        dataclasses.replace(f, notes=f.notes + lengthening(f.plan, f.sample.whole.events))
        if factor > 1
        else f
        for f in findings
    ]


def _tightened(
    runs: Replications, stage: Stage | None, most: int, by_count: bool, widths: Widths
) -> tuple[list[Findings], list[str]]:
    """Raise the number of the runs up to `most`, or else their length up to `most` times."""
    trials, count = runs.trials, runs.count
    precision, lengths = trials[0][0].options.precision, trials[0][1].lengths
    assert precision is not None
    budget = f"{most:,} replications" if by_count else f"{lengths.budget:,} events"
    while stage:
        goal = min(stage.goal, most)
        if not by_count:
            runs = Replications([(s, _lengthened(p, goal)) for s, p in trials], runs.workers)
        findings = runs.extend(goal if by_count else count)
        found = widths(findings)
        shortfall = max(found.values(), default=0.0) / precision
        hopeless = not by_count and goal < most and is_hopeless(shortfall, goal, most)
        stage = None if goal == most or hopeless else stage.following(shortfall)
    return findings, missed(precision, found, budget, hopeless)


def _lengthened(plan: Plan, factor: int) -> Plan:
    events, customers = (n and n * factor for n in (plan.stop.events, plan.stop.customers))
    stop = Stop(events=events, customers=customers)
    return dataclasses.replace(plan, stop=stop, expected=plan.expected * factor)
