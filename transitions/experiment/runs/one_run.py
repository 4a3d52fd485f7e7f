"""One replication, from its start through its warm-up to its stop."""

import dataclasses

from transitions.engine.stop import Stop
from transitions.errors import InputError
from transitions.experiment.runs.planning import Plan
from transitions.experiment.runs.subject import Subject, Watcher, has_ended
from transitions.table import inside
from transitions.table.window import open_window
from transitions.table.world import AnyWorld

_AFTERMATH = 1_000  # events


def warmed_up(
    subject: Subject, plan: Plan, world: AnyWorld, watch: Watcher | None = None
) -> AnyWorld:
    """Return the world in which the warm-up ends, before its monitors are reset."""
    world = subject.advance(world, Stop(until=plan.warmup, events=plan.stop.events), watch)
    if world.now < plan.warmup:
        raise InputError(
            f"The run's {world.steps:,} events were over at time {world.now:g}, before the "
            f"warm-up ended at {plan.warmup:g}. Events count from the start: give more, or a "
            "shorter warm-up."
        )
    return world


def run_through(subject: Subject, plan: Plan, replication: int) -> AnyWorld:
    world, gone = subject.start(replication), 0
    if plan.warmup:
        world = warmed_up(subject, plan, world)
        gone = inside.count_customers(subject.model, world)
        world = open_window(subject.model, world)
    return to_the_end(subject, plan, world, gone)


def to_the_end(
    subject: Subject, plan: Plan, world: AnyWorld, gone: int, watch: Watcher | None = None
) -> AnyWorld:
    """Advance to the stop. Recorded customers, of whom `gone` left in the warm-up, need none."""
    model, stop = subject.model, plan.stop
    if not (plan.recorded and model.customers) or subject.options.has_stop:
        return subject.advance(world, stop, watch)
    arrivals = (
        next((s.length for s in inside.streams(world) if s.path == "arrival"), 0) or plan.recorded
    )
    world = subject.advance(
        world, dataclasses.replace(stop, customers=max(arrivals - gone, 0)), watch
    )
    later = subject.advance(world, Stop(events=world.steps + _AFTERMATH))
    if inside.count_customers(model, later) > inside.count_customers(model, world):
        return subject.advance(world, stop, watch)
    # What is still pending concerns no customer, unless they are counted before they leave.
    is_empty = model.log is not None and not list(model.log.present(world))
    return later if has_ended(later) and not is_empty else world


def remarks_on(subject: Subject, plan: Plan, world: AnyWorld) -> list[str]:
    """Warn of what the way that a run ended shows."""
    remarks = []
    if plan.recorded and not subject.options.has_stop and world.steps == plan.stop.events:
        remarks.append(
            f"Events were still pending after {world.steps:,}, so the run was stopped there. Give "
            "--until, --events or --customers."
        )
    drawn = {
        stream.path: n
        for stream, n in zip(inside.streams(world), inside.positions(world), strict=True)
    }
    if "service" in subject.recorded and has_ended(world) and drawn["service"] < plan.recorded:
        remarks.append(
            f"{subject.model.name} draws a service time only for those it serves, so after a loss "
            "the recorded times fall to other customers. A model that draws it on arrival keeps "
            "each with its owner."
        )
    return remarks
