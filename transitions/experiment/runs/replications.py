"""Many replications, in memory that does not grow with their number."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from transitions.engine.stop import Stop
from transitions.estimate.precision import Stage, is_hopeless, missed
from transitions.estimate.snapshots import Snapshot, added
from transitions.experiment.runs.findings import Findings
from transitions.experiment.runs.one_run import remarks_on, run_through
from transitions.experiment.runs.planning import COMPILED, Plan
from transitions.experiment.runs.randomness import random_draws
from transitions.experiment.runs.samples import from_replications, take_snapshot
from transitions.experiment.runs.subject import Subject, has_ended
from transitions.experiment.workers.pool import Workers, seconds_for
from transitions.table.metric_names import is_bin

GROUPS = 64
"""Replication i is pooled into group i mod 64. More degrees of freedom would gain little."""
_FIRST_STAGE = 10

Trial = tuple[Subject, Plan]
Widths = Callable[[Sequence[Findings]], Mapping[str, float]]


@dataclass(frozen=True)
class Group:
    snapshot: Snapshot | None = None
    remarks: tuple[str, ...] = ()
    random: bool = False
    ended: bool = False

    def joined(self, subject: Subject, other: "Group") -> "Group":
        assert other.snapshot is not None
        return Group(
            added(partial(is_bin, subject.model), self.snapshot, other.snapshot),
            tuple(dict.fromkeys(self.remarks + other.remarks)),
            self.random or other.random,
            self.ended or other.ended,
        )


def _run_group(trials: Sequence[Trial], task: tuple[int, range]) -> Group:
    subject, plan = trials[task[0]]
    group = Group()
    for replication in task[1]:
        world = run_through(subject, plan, replication)
        snapshot, remarks = take_snapshot(subject.model, world), remarks_on(subject, plan, world)
        group = group.joined(
            subject, Group(snapshot, tuple(remarks), bool(random_draws(world)), has_ended(world))
        )
    return group


class Replications:
    """The replications so far of one or more trials, which share their random numbers."""

    def __init__(self, trials: Sequence[Trial], workers: Workers) -> None:
        self.trials, self.workers = trials, workers
        self.count = 0
        self._groups: list[dict[int, Group]] = [{} for _ in trials]

    def extend(self, count: int) -> list[Findings]:
        firsts = range(self.count, min(self.count + GROUPS, count))
        tasks = [
            (t, range(first, count, GROUPS)) for t in range(len(self.trials)) for first in firsts
        ]
        costs = [
            len(numbers)
            * seconds_for(self.trials[t][1].expected, self.trials[t][1].lengths is COMPILED)
            for t, numbers in tasks
        ]
        for index, group in self.workers.map(_run_group, self.trials, tasks, costs):
            trial, numbers = tasks[index]
            groups, place = self._groups[trial], numbers[0] % GROUPS
            groups[place] = groups.get(place, Group()).joined(self.trials[trial][0], group)
        self.count = count
        return [self._findings(trial) for trial in range(len(self.trials))]

    def _findings(self, trial: int) -> Findings:
        subject, plan = self.trials[trial]
        groups = [group for _, group in sorted(self._groups[trial].items())]
        snapshots = [group.snapshot for group in groups if group.snapshot]
        return Findings(
            from_replications(subject, snapshots),
            plan,
            replications=self.count,
            has_intervals=self.count > 1 and any(group.random for group in groups),
            ended=any(group.ended for group in groups),
            warnings=tuple(dict.fromkeys(remark for group in groups for remark in group.remarks)),
        )


def replicate(
    trials: Sequence[Trial], count: int, workers: Workers, widths: Widths
) -> tuple[list[Findings], list[str]]:
    """Run `count` replications of each trial, or as many or as long as the precision takes.

    Return what each trial found, and a warning if the precision was missed.
    """
    options, plan = trials[0][0].options, trials[0][1]
    precision = options.precision
    if precision is None or count == 1 or any(plan.unstable for _, plan in trials):
        return Replications(trials, workers).extend(count), []
    by_count = options.has_stop or bool(plan.recorded)
    first = _FIRST_STAGE if by_count else 1
    most = count if by_count else max(int(plan.lengths.budget / count / max(plan.expected, 1)), 1)
    budget = f"{count:,} replications" if by_count else f"{plan.lengths.budget:,} events"
    stage: Stage | None = Stage(first)
    runs = Replications(trials, workers)
    while stage:
        goal = min(stage.goal, most)
        if not by_count:
            runs = Replications([(s, _lengthened(p, goal)) for s, p in trials], workers)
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
