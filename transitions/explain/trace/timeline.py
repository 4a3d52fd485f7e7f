"""Any transition of one run, forwards or backwards, in bounded memory."""

import math
from dataclasses import replace

from transitions.engine.reference import Transition, next_event, step
from transitions.engine.runner import Runner
from transitions.engine.stop import Stop
from transitions.errors import InputError, Miscompiled
from transitions.explain.trace.dictation import Draws, with_draws, with_event
from transitions.table import inside
from transitions.table.ties import is_after, just_before
from transitions.table.world import AnyWorld

_NEAR = 32
"""So few transitions are simply stepped through."""
_MOST_KEPT = 400


class Timeline:
    """Keeps worlds densely around the last one asked for, and ever more thinly away from it.

    So a step back starts from a kept world nearby, wherever in the run it is taken.
    """

    def __init__(self, runner: Runner, first: AnyWorld, until: float | None = None) -> None:
        self.runner, self.model, self.until = runner, runner.model, until
        self.first = first
        self.parent: Timeline | None = None
        """The run from which this one branched off, and which has its past."""
        self._kept = {first.steps: first}

    def branch(self, steps: int, draws: Draws, event: str | None) -> "Timeline":
        """Return the run in which, after so many transitions, these are dictated."""
        world = self.world_after(steps)
        if world.steps < steps:
            raise InputError(f"The run ends after {world.steps:,} transitions, not {steps:,}.")
        world = with_draws(world, draws)
        world = world if event is None else with_event(self.model, world, event)
        branch = Timeline(self.runner, world, self.until)
        branch.parent = self
        return branch

    def transition(self, number: int) -> Transition | None:
        """Return the transition with this number, or None if the run ends before it."""
        if self.parent and number <= self.first.steps:
            shared = self.parent.transition(number)
            return (
                replace(shared, after=self.first)
                if shared and number == self.first.steps
                else shared
            )
        world = self.world_after(number - 1)
        return self._step(world) if world.steps == number - 1 else None

    def world_after(self, steps: int) -> AnyWorld:
        """Return the world after so many transitions, or the last if the run ends sooner."""
        if self.parent and steps < self.first.steps:
            return self.parent.world_after(steps)
        world = self._kept.get(steps) or self._kept[max(n for n in self._kept if n <= steps)]
        while steps - world.steps > _NEAR:
            # Stopping short, again and again, leaves worlds behind for going back.
            waypoint = steps - (steps - world.steps) // 4
            world = self._advance(world, Stop(self.until, waypoint))
            if world.steps < waypoint:
                return world
        while world.steps < steps and (transition := self._step(world)):
            world = transition.after
        return world

    def count_before(self, time: float) -> int:
        """Return how many transitions come before `time`."""
        if time <= self.first.now:
            return self.parent.count_before(time) if self.parent else self.first.steps
        until = min(just_before(time), Stop(self.until).horizon)
        nearest = max(n for n, world in self._kept.items() if world.now <= until)
        return self._advance(self._kept[nearest], Stop(until)).steps

    def _step(self, world: AnyWorld) -> Transition | None:
        if self.until is not None and is_after(world, next_event(world)[0], self.until):
            return None
        if transition := step(self.model, world):
            self._keep(transition.after)
        return transition

    def _advance(self, world: AnyWorld, stop: Stop) -> AnyWorld:
        try:
            world = self.runner.advance(world, stop)
        except Miscompiled as error:
            self.runner.distrust(error)
            self._kept = {self.first.steps: self.first}
            world = self.runner.advance(self.first, stop)
        # A stop time moves the clock, but a transition starts where the last one ended.
        return self._keep(inside.altered(world, now=inside.since(world)))

    def _keep(self, world: AnyWorld) -> AnyWorld:
        self._kept[world.steps] = world
        if len(self._kept) > _MOST_KEPT:
            # The earliest world of each band stays, and bands widen with their distance.
            bands = {
                (steps < world.steps, int(4 * math.log2(1 + abs(steps - world.steps)))): steps
                for steps in sorted(self._kept, reverse=True)
            }
            self._kept = {steps: self._kept[steps] for steps in bands.values()}
        return world
