"""One run, from a model to its last world."""

import dataclasses
import warnings
from typing import Any

from transitions.engine.runner import EngineName, Runner, with_reference_in_reserve
from transitions.engine.start import Settings, initial_world
from transitions.engine.stop import Stop, checked_time
from transitions.errors import InputError
from transitions.table import inside
from transitions.table.rules import Guard
from transitions.table.table import AnyModel, E, M, P, S, Table
from transitions.table.window import open_window
from transitions.table.world import AnyWorld, World


@with_reference_in_reserve
def simulate(
    model: Table[P, S, E, M],
    params: Settings = None,
    *,
    until: float | None = None,
    events: int | None = None,
    customers: int | None = None,
    when: Guard | None = None,
    warmup: float = 0.0,
    seed: int = 1,
    replication: int = 0,
    engine: EngineName = "auto",
    resume: World[P, S, E, M] | None = None,
) -> World[P, S, E, M]:
    """Run a model once, and return the world in which it stops.

    It stops at the time `until`, after so many `events` in all, when so many `customers` have left
    since the warm-up, `when` a function of the world holds, or when nothing is pending. With
    `resume`, it goes on from that world, exactly as if it had not stopped there.
    """
    stop = Stop(until, events, customers, when)
    warmup = checked_time("warmup", warmup)
    if resume is None:
        world = initial_world(model, params, seed=seed, replication=replication)
    elif params is not None:
        raise InputError("A resumed world has its parameters already. Give params or resume.")
    elif not isinstance(resume.state, model.State):
        raise InputError(f"The world to resume is not one of {model.name}.")
    else:
        world = resume
    if warmup and warmup >= stop.horizon:
        raise InputError(f"The warm-up, {warmup:g}, must end before the run does, at {until:g}.")
    if stop == Stop() and looks_endless(model, world):
        raise InputError("This run would never end. Give until=, events=, customers= or when=.")
    runner = Runner(model, engine)
    world = runner.advance(_warmed_up(runner, world, warmup, stop), stop)
    for note in runner.notes:
        warnings.warn(note, stacklevel=2)
    return world


def looks_endless(model: AnyModel, world: AnyWorld) -> bool:
    lengths: list[Any] = [stream.length for stream in inside.streams(world)[2:]]
    return bool(inside.race(model)) or (None in lengths and not any(lengths))


def _warmed_up(runner: Runner, world: AnyWorld, warmup: float, stop: Stop) -> AnyWorld:
    if inside.opened(world) >= warmup:
        return world
    if world.now > warmup:
        raise InputError(f"The world to resume is at time {world.now:g}, past the warm-up.")
    world = runner.advance(world, dataclasses.replace(stop, until=warmup, customers=None))
    return open_window(runner.model, world) if world.now == warmup else world
