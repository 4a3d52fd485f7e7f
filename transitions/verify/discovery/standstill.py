"""Runs in which part of a model has stopped for good."""

from collections import Counter
from collections.abc import Iterator

from transitions.engine.reference import next_event
from transitions.table import inside
from transitions.table.values.collections import Line
from transitions.table.values.kinds import FLOAT, NEVER
from transitions.text.prose import counted
from transitions.verify.discovery.fields import Uses
from transitions.verify.discovery.law import Suspect
from transitions.verify.proof.prover import Prover
from transitions.verify.search.deep import Depth, LongRun


def standstills(
    depth: Depth, runs: list[LongRun], uses: Uses, prover: Prover | None, is_finite: bool
) -> Iterator[Suspect]:
    """Yield each line whose items nothing can move, and each random event that has ended.

    That an event has long been silent is only a hint. The prover must show that it stays so.
    """
    model, told = depth.model, set[str]()
    lines = [
        name for name, kind in inside.kinds(model.State).items() if issubclass(kind.type, Line)
    ]
    # A population may die out, but a single random clock is a source.
    clocks = (
        []
        if is_finite or inside.race(model)
        else [
            e
            for e in uses.program.rules
            if inside.kinds(model.Events)[e] == FLOAT and uses.is_drawn(e)
        ]
    )
    for run in sorted(runs, key=lambda run: run.points[-1].world.steps):
        world, first = run.points[-1].world, run.first.start
        silent = _silent(depth, run)
        stranded = {
            name: takers
            for name in lines
            if getattr(world.state, name) and not getattr(first.state, name) and name not in told
            if (takers := uses.takers(("state", name))) and takers <= silent
        }
        stopped = [
            e for e in clocks if e in silent and e not in told and _count(depth, run.fired[-1], {e})
        ]
        if not (stranded or stopped):
            continue
        if next_event(world)[0] != NEVER:
            places = [n for n, rule in enumerate(model.rules) if rule.event in silent]
            dead = prover.never_again(world, places) if prover else []
            silent -= {model.rules[n].event for n in places if n not in dead}
        for name, takers in stranded.items():
            if takers <= silent:
                told |= {name, *takers}
                items = counted(len(getattr(world.state, name)), "item")
                waits = (
                    f"After {counted(world.steps, 'event')}, state.{name} holds {items}, and no "
                    "event is left that could move one."
                )
                yield _with_last(depth, run, takers, waits)
        if stopped := [event for event in stopped if event in silent - told]:
            told.update(silent)
            problem = "The event {} stops for good, though the model shows no plan to end."
            found = (_with_last(depth, run, {event}, problem.format(event)) for event in stopped)
            # The others may have stopped only for want of the first.
            yield min(found, key=lambda suspect: suspect.trial.length if suspect.trial else 0)


def _count(depth: Depth, fired: Counter[int], events: set[str]) -> int:
    return sum(fired[n] for n, rule in enumerate(depth.model.rules) if rule.event in events)


def _silent(depth: Depth, run: LongRun) -> set[str]:
    """Return the events that are not pending, and did not come in the last stretch of the run."""
    world, events = run.points[-1].world, inside.kinds(depth.model.Events)
    if next_event(world)[0] == NEVER:
        return set(events)
    lately = run.fired[-1] - run.fired[max(len(run.fired) - 2, 0)]
    idle = (
        name
        for name in events
        if getattr(world.events, name) == NEVER
        or (events[name] != FLOAT and not getattr(world.events, name))
    )
    return {name for name in idle if not _count(depth, lately, {name})}


def _with_last(depth: Depth, run: LongRun, events: set[str], problem: str) -> Suspect:
    total = _count(depth, run.fired[-1], events)
    trial = depth.turning(run, lambda _, fired: _count(depth, fired, events) == total)
    if not trial or not trial.transitions:
        return Suspect(problem)
    last = trial.transitions[-1]
    return Suspect(f"{problem} The last {last.event} is taken by the rule {last.rule.name}.", trial)
