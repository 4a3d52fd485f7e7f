"""One replication that answers `at` and `reach`, and what many of them must warn of."""

import dataclasses
import math
from collections.abc import Mapping

import numpy as np

from transitions.engine.reference import is_stopped, next_event
from transitions.engine.stop import Stop
from transitions.errors import InputError
from transitions.estimate.intervals import Sample, Series
from transitions.experiment.options import Options
from transitions.experiment.runs.clock import clock_use
from transitions.experiment.runs.one_run import run_through
from transitions.experiment.runs.planning import Plan
from transitions.experiment.runs.subject import Subject
from transitions.experiment.transient import Transient
from transitions.table import inside
from transitions.table.metric_names import REACHED, TIME_TO_REACH, curves_in, is_total, name_at
from transitions.table.metrics import Reading
from transitions.table.rules import Guard
from transitions.table.table import AnyModel
from transitions.table.values.agenda import Agenda
from transitions.table.values.kinds import NEVER
from transitions.table.window import unneeded
from transitions.table.world import AnyWorld
from transitions.text.prose import some_of

_FEW_DIFFERENT = 10


def options_for(model: AnyModel, options: Options, transient: Transient) -> Options:
    """Return the options, with those of the usual metrics that the window makes sense of."""
    if options.roulette:
        raise InputError("Roulette has no clock, which --at and --reach need. Leave it out.")
    if options.warmup and (transient.goal or not options.has_stop):
        raise InputError("--at and --reach count from the start. Leave out --warmup.")
    if transient.times and transient.times[-1] > options.stop.horizon:
        raise InputError(
            f"--at asks for time {transient.times[-1]:g}, but the run stops at {options.until:g}. "
            "Leave out --until, or give a later one."
        )
    metrics = transient.metrics
    if metrics is None and transient.goal:
        metrics = tuple(key.removesuffix("[]") for key in model.metrics if is_total(model, key))
    elif metrics is None and not options.has_stop:
        metrics = ()
    return dataclasses.replace(options, metrics=metrics)


def with_goal(subject: Subject, plan: Plan) -> Plan:
    """Return the plan, with a stop at the event that reaches the goal or is the last before it."""
    if not (goal := subject.transient and subject.transient.goal):
        return plan
    world = subject.start()
    is_stopped(subject.model, world, Stop(when=goal.holds))  # a faulty one fails under its name
    moves, returns = clock_use(subject.model, world, goal.holds)
    warning = (
        f"{goal.text} reads the clock, and may come and go between two events. Such a time is "
        "missed, so time_to_reach may be too long."
    )
    when = _by_the_next_event(subject.model, goal.holds) if moves else goal.holds
    warnings = (warning,) if returns or (moves and goal.is_equation) else ()
    return dataclasses.replace(
        plan, stop=dataclasses.replace(plan.stop, when=when), warnings=warnings
    )


def _by_the_next_event(model: AnyModel, holds: Guard) -> Guard:
    events = tuple((name, kind.type is Agenda) for name, kind in inside.kinds(model.Events).items())

    def reach(world: AnyWorld) -> bool:
        soonest = NEVER
        for name, is_agenda in events:
            due = getattr(world.events, name)
            soonest = min(soonest, (due.first.time if due else NEVER) if is_agenda else due)
        return holds(world) or (soonest < NEVER and holds(dataclasses.replace(world, now=soonest)))

    return reach


def followed(subject: Subject, plan: Plan, replication: int) -> tuple[AnyWorld, dict[str, Reading]]:
    """Return the world in which a replication stops, and its answers."""
    world, answers = _followed(subject, plan, replication)
    # The whole monitor was kept for the sake of the levels, but need not be read.
    return inside.altered(world, _muted=unneeded(subject.model, subject.options.metrics)), answers


def takes_one_pass(transient: Transient, plan: Plan) -> bool:
    """Tell whether a replication gives all its answers as it goes, and at its events."""
    if transient.goal:
        return not transient.times and plan.stop.when is transient.goal.holds
    return not plan.warmup and plan.stop == Stop(until=plan.stop.until)


def _followed(
    subject: Subject, plan: Plan, replication: int
) -> tuple[AnyWorld, dict[str, Reading]]:
    transient = subject.transient
    assert transient is not None
    world, levels = subject.start(replication), []
    for time in transient.times:
        world = subject.advance(world, Stop(until=time))
        levels.append(transient.levels_in(world))
    found = {
        name_at(name, time): Reading(values[name], None)
        for name in (levels[0] if levels else ())
        for time, values in zip(transient.times, levels, strict=True)
    }
    if transient.goal:
        start = subject.start(replication) if levels else world
        world, is_reached = _to_the_goal(subject, start, plan.stop, transient.goal.holds)
        answers = Reading(world.now * is_reached, 1.0 * is_reached), Reading(1.0 * is_reached, None)
        return world, dict(zip((TIME_TO_REACH, REACHED), answers, strict=True)) | found
    if not takes_one_pass(transient, plan):
        return run_through(subject, plan, replication), found
    return subject.advance(world, plan.stop), found


def _to_the_goal(
    subject: Subject, world: AnyWorld, stop: Stop, holds: Guard
) -> tuple[AnyWorld, bool]:
    def is_met(time: float) -> bool:
        return is_stopped(subject.model, inside.altered(world, now=time), Stop(when=holds))

    world = subject.advance(world, stop)
    if stop.when is holds:
        return world, is_met(world.now)
    early, late = inside.since(world), min(next_event(world)[0], stop.horizon)
    if is_stopped(subject.model, world, dataclasses.replace(stop, when=None)) or is_met(early):
        late = early
    elif late == NEVER:  # nothing is pending, but the clock goes on
        later = (early + 2.0**power for power in range(-40, 200, 4))
        late = next(filter(is_met, later), early)
    is_reached = is_met(late)
    while is_reached and early < (middle := early + (late - early) / 2) < late:
        early, late = (early, middle) if is_met(middle) else (middle, late)
    return inside.altered(world, now=late), is_reached


def remarks_on_goal(subject: Subject, plan: Plan, is_given_up: bool) -> list[str]:
    if not is_given_up or subject.options.has_stop:
        return []
    return [
        f"Some replications were given up after {plan.stop.events:,} events, so time_to_reach and "
        "reached are too low. Give a larger --events, or --until for the chance by that time."
    ]


def doubts_about(sample: Sample, transient: Transient, count: int) -> list[str]:
    """Warn of a mean over only some replications, and of values that few of them differ in."""
    warnings, rare = [], []
    if transient.goal and (share := sample.series[REACHED].value) < 1:
        reached = round(share * count)
        warnings.append(
            f"Only {reached:,} of {count:,} replications reached {transient.goal.text}, so "
            "time_to_reach is the mean of those alone."
            if reached
            else f"No replication reached {transient.goal.text}, so there is no time_to_reach."
        )
        rare += [TIME_TO_REACH] if 0 < reached < _FEW_DIFFERENT else []
    for names in curves_in(sample.names, transient.times).values():
        if count > 1 and any(sample.series[name].varies for name in names):
            points = zip(names, transient.times, strict=True)
            rare += [name for name, time in points if time and _is_seldom(sample.series[name])]
    if rare:
        warnings.append(
            "Too few replications differ from the rest for the interval to mean much: "
            f"{some_of(rare)}. Give more --replications."
        )
    return warnings


def _is_seldom(series: Series) -> bool:
    if not len(series.each):
        return False
    different = len(series.each) - int(np.unique(series.each, return_counts=True)[1].max())
    return different < min(_FEW_DIFFERENT, len(series.each) / 4)


def timed_widths(sample: Sample, transient: Transient, is_bounded: bool) -> Mapping[str, float]:
    """Return the half-widths that a precision applies to. A curve's are shares of its peak."""
    curves = list(curves_in(sample.names, transient.times).values())
    if transient.goal:
        curves.insert(0, [REACHED if is_bounded else TIME_TO_REACH])
    found = {}
    for names in curves if transient.metrics else curves[:1]:
        peak = max(abs(sample.series[name].value) for name in names)
        for name in names:
            share = sample.series[name].half_width / peak if peak > 0 else math.inf
            found[name] = share if share >= 0 else math.inf
    return found
