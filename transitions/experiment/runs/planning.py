"""How long to run, and how much of it is warm-up."""

import dataclasses
import math
from dataclasses import dataclass
from typing import NamedTuple

from transitions.engine.stop import Stop
from transitions.errors import ModelError
from transitions.experiment.runs.clock import reader_of_the_time
from transitions.experiment.runs.pilot import Pilot, run_pilot
from transitions.experiment.runs.randomness import is_random
from transitions.experiment.runs.subject import Subject, has_ended
from transitions.table import inside
from transitions.table.averages import TimeAverage
from transitions.table.metric_names import check_indices
from transitions.table.typed import timetables_of
from transitions.table.window import readings
from transitions.table.world import AnyWorld


class Lengths(NamedTuple):
    """Default lengths in events. They are counts, so that no result depends on a clock."""

    run: int
    replication: int
    """The least for each, when they share the length of a run."""
    budget: int
    """The most that a precision may take."""
    patience: int
    """The most that a run of no given length takes, for intervals that can be trusted."""


COMPILED = Lengths(run=4_000_000, replication=200_000, budget=2_000_000_000, patience=128_000_000)
REFERENCE = Lengths(run=20_000, replication=1_000, budget=300_000, patience=80_000)
LOGGED = 200_000  # events, for a run whose every customer is written out
WORTH_COMPILING = 5_000
FIRST_REPLICATIONS = 10
_PROBE = 500
_LONGEST_PILOT = 1_400_000
_LONGEST_PILOT_OF_UNKNOWN_LOAD = 200_000


@dataclass(frozen=True)
class Plan:
    stop: Stop
    """For each replication. With a precision, it is the budget."""
    warmup: float
    expected: float
    """About how many events a replication takes to reach the stop."""
    lengths: Lengths
    recorded: int = 0
    """The length of the longest finite stream. A run with one has no steady state."""
    random: bool = True
    unstable: bool = False
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    patience: int = 0
    """The events, in all, up to which it may be lengthened."""
    unsettled: tuple[str, ...] = ()
    """A warning that the warm-up may be too short."""
    is_transient: bool = False
    """Whether it is about the time from the start, and no steady state."""

    @property
    def is_steady(self) -> bool:
        """Tell whether the batches of one run can give an interval."""
        return self.random and not (self.recorded or self.unstable or self.is_transient)


def make_plan(subject: Subject, logged: bool = False) -> Plan:
    options, model = subject.options, subject.model
    world = subject.start()
    if has_ended(world) and not (model.start or inside.race(model)):
        raise ModelError(
            f"Nothing is scheduled at the start of {model.name}, so no event can ever happen. Give "
            "it an action that schedules the first one, as in Model(..., start=next_arrival)."
        )
    check_indices(model, list(readings(model, world)), options.metrics)
    recorded = max((stream.length or 0 for stream in inside.streams(world)), default=0)
    if subject.transient:
        return _from_the_start(subject, recorded)
    known = min(
        n for n in (options.events, options.customers, recorded or math.inf) if n is not None
    )
    if options.until is None and known * (options.replications or 1) >= WORTH_COMPILING:
        subject.compiles()
    probe = subject.advance(world, options.stop.within(_PROBE))
    expected = _expected(subject, probe, options.stop, recorded)
    is_long = expected * (options.replications or 1) >= WORTH_COMPILING
    lengths = COMPILED if is_long and subject.compiles() else REFERENCE
    random = is_random(subject, probe)
    plan = Plan(options.stop, options.warmup or 0.0, expected, lengths, recorded, random)
    if recorded:  # something may be pending for ever, such as the next change of shift
        limit = Stop(events=lengths.run + 1000 * recorded)
        return plan if options.has_stop else dataclasses.replace(plan, stop=limit)
    if not plan.random and probe.steps == _PROBE:  # chance may come into it later
        later = subject.advance(probe, options.stop.within(4 * _PROBE))
        plan = dataclasses.replace(plan, random=is_random(subject, later))
    plan = _with_length(subject, _with_stability(subject, plan), probe, logged)
    can_settle = plan.is_steady and probe.steps == _PROBE and not follows_a_timetable(subject)
    if options.warmup is not None or not can_settle:
        return plan
    if subject.edition > 1 and (reader := reader_of_the_time(subject)):
        note = (
            f"{reader} reads the time of day, so there is no steady state to warm up to, and "
            "nothing was dropped. To drop the first days, give --warmup."
        )
        return dataclasses.replace(plan, notes=(*plan.notes, note))
    most = _LONGEST_PILOT if model.load else _LONGEST_PILOT_OF_UNKNOWN_LOAD
    return _with_pilot(subject, plan, run_pilot(subject, plan.stop, plan.expected, most))


def _from_the_start(subject: Subject, recorded: int) -> Plan:
    """Plan the runs that answer `at` and `reach`. Their first few show how long they take."""
    options, transient = subject.options, subject.transient
    assert transient is not None
    lengths = COMPILED if subject.compiles() else REFERENCE
    stop = options.stop
    if not options.has_stop:  # a goal may be out of reach
        limit = lengths.patience // FIRST_REPLICATIONS + 1000 * recorded
        stop = Stop(events=limit) if transient.goal else Stop(until=transient.times[-1])
    return Plan(stop, options.warmup or 0.0, _PROBE, lengths, recorded, is_transient=True)


def seeks_a_steady_state(subject: Subject, plan: Plan) -> bool:
    """Replications of a given length with no warm-up are about that stretch of time alone."""
    is_single = (subject.options.replications or 1) == 1
    return plan.is_steady and (is_single or plan.warmup > 0 or not subject.options.has_stop)


def lengthening(plan: Plan, events: int) -> tuple[str, ...]:
    note = (
        f"The default length was too short for sound intervals, so the run went on to {events:,} "
        f"events. It takes at most {plan.patience:,}, unless you give a stop or --precision."
    )
    return (note,)


def forewarning(subject: Subject, plan: Plan) -> tuple[str, ...]:
    """Return the warning of an unstable run, if it is long enough to keep its user waiting."""
    is_long = plan.expected * (subject.options.replications or 1) > plan.lengths.run
    return plan.warnings if plan.unstable and is_long else ()


def follows_a_timetable(subject: Subject) -> bool:
    """Such a model cares about its first hours, so none may be dropped."""
    model = subject.model
    if inside.parts(model) and any(len(s) > 1 for s in timetables_of(subject.params).values()):
        return True
    return any(isinstance(metric, TimeAverage) and metric.by for metric in model.metrics.values())


def _expected(subject: Subject, probe: AnyWorld, stop: Stop, recorded: int) -> float:
    """Extrapolate the number of events in a run from its first few."""
    if probe.steps < _PROBE or has_ended(probe):
        return probe.steps
    guesses = [3.0 * recorded or math.inf, stop.events or math.inf]
    if stop.until is not None:
        guesses.append(_events_until(probe, stop.until))
    if stop.customers is not None:
        left = inside.count_customers(subject.model, probe)
        guesses.append(stop.customers * min(probe.steps / max(left, 1), 4))
    return max(min(guesses), _PROBE)


def _events_until(probe: AnyWorld, time: float) -> float:
    return min(probe.steps * time / probe.now, 2.0**62) if probe.now else probe.steps


def overload(subject: Subject, random: bool) -> tuple[str, ...]:
    """Warn of a load at which the queue grows without end."""
    model, params = subject.model, subject.params
    load = model.offered_load(params)
    limit = 1 - 1e-12 if random else 1 + 1e-12  # clockwork copes with a load of exactly 1
    if not (model.load and load is not None and load >= limit and model.load.unbounded(params)):
        return ()
    warning = (
        f"The system is unstable: its load is {load:.4g}, and must be below 1. The queue grows "
        "without end, so these numbers describe this run only. Lower the load, or add servers."
    )
    return (warning,)


def _with_stability(subject: Subject, plan: Plan) -> Plan:
    warnings = overload(subject, plan.random)
    return dataclasses.replace(plan, unstable=bool(warnings), warnings=warnings)


def _with_length(subject: Subject, plan: Plan, probe: AnyWorld, logged: bool) -> Plan:
    options, lengths = subject.options, plan.lengths
    count = options.replications or 1
    patience = lengths.patience if subject.edition > 1 and not logged else 0
    if options.has_stop:  # which, beside a precision, only bounds the length
        is_open = options.precision is not None and count == 1
        return dataclasses.replace(plan, patience=patience if is_open else 0)
    events = max(lengths.run // count, lengths.replication)
    notes = []
    if plan.unstable:
        events = min(events, REFERENCE.run)
    elif options.precision and count == 1 and plan.random:
        events = lengths.budget
    elif logged and events > LOGGED:
        events = LOGGED
        notes.append(
            f"For a small file, the run stops after {events:,} events. For more, give a stop."
        )
    elif lengths is REFERENCE and plan.expected >= WORTH_COMPILING:
        notes.append(
            f"The reference engine is slow, so its default run starts at only {events:,} events. "
            "For more, give --events, --customers, --until or --precision."
        )
    events += int(_events_until(probe, plan.warmup)) if plan.warmup else 0
    return dataclasses.replace(
        plan,
        stop=Stop(events=events),
        expected=min(plan.expected, events),
        notes=tuple(notes),
        patience=patience,
    )


def _with_pilot(subject: Subject, plan: Plan, pilot: Pilot) -> Plan:
    if pilot.grows and subject.model.load is None:
        warning = (
            f"The system looks unstable: {pilot.unsettled} kept growing for {pilot.events:,} "
            "events, so these numbers describe this run only. If it is only slow to settle, give "
            "--warmup and a longer run."
        )
        if not subject.options.has_stop:
            plan = dataclasses.replace(plan, stop=Stop(events=pilot.events), expected=pilot.events)
        return dataclasses.replace(plan, unstable=True, warnings=(warning,))
    warning = (
        f"The warm-up may be too short: {pilot.unsettled} had not settled after {pilot.events:,} "
        "events. Run longer, or give --warmup."
    )
    warmup = pilot.warmup if pilot.warmup < plan.stop.horizon else 0.0
    return dataclasses.replace(plan, warmup=warmup, unsettled=(warning,) if pilot.unsettled else ())
