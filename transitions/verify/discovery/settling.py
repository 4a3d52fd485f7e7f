"""Actions that settle the world, such as `dispatch`, and the one rule that leaves it unsettled.

Such an action does nothing unless there is work for it. If the rules call it whenever they make
some, then it would do nothing in any world between two events. That is a law like any other.
"""

import sys
from collections.abc import Iterator
from itertools import compress, islice
from types import FrameType, FunctionType
from typing import Any

import numpy as np
from toolz import unique

from transitions.engine.reference import act, next_event, step
from transitions.engine.symbolic.purity import users_functions
from transitions.table.differences import differences
from transitions.table.world import AnyWorld
from transitions.verify.discovery.evidence import Evidence, Sample, Sort, earliest
from transitions.verify.discovery.law import Suspect
from transitions.verify.linear import Row
from transitions.verify.search.deep import Depth

_FIRST_LOOKS, _LONG_RUNS = 100, 24


def unsettled(evidence: Evidence, depth: Depth) -> Iterator[Suspect]:
    called = [users_functions(*rule.actions) for rule in evidence.model.rules]
    forking = {way.flow.code for way in depth.branches.marks}
    for function in unique(each for functions in called for each in functions):
        if function.__code__.co_argcount == 1 and function.__code__ in forking:
            try:
                yield from _Settler(function, evidence, [set(c) for c in called]).suspects(depth)
            except _Unfit:
                continue


class _Unfit(Exception):
    """The function is no action, or not one for every world."""


class _Settler:
    def __init__(
        self, action: FunctionType, evidence: Evidence, called: list[set[FunctionType]]
    ) -> None:
        self.action, self.evidence, self.called = action, evidence, called
        self.rules = evidence.model.rules
        self._judged: dict[int, bool] = {}

    def work(self, world: AnyWorld) -> list[Sort]:
        """Return the sorts of the quantities that the action would change, but for counters."""
        try:
            after = act(self.action, world)
        except Exception as error:
            raise _Unfit from error
        return [] if after is world else self._moved(*map(self.evidence.row, (world, after)))

    def _moved(self, before: Row, after: Row) -> list[Sort]:
        columns = zip(self.evidence.quantities, before, after, strict=False)
        return [q.sort for q, old, new in columns if old != new and q.sort is not Sort.COUNTER]

    def is_left(self, world: AnyWorld) -> bool:
        """Tell whether work is left, and no event that is due at once could be meant to do it."""
        return bool(self.work(world)) and next_event(world)[0] > world.now

    def _is_busy(self, world: AnyWorld) -> bool:
        """The evidence keeps its worlds alive, and so their ids apart."""
        if id(world) not in self._judged:
            self._judged[id(world)] = bool(self.work(world))
        return self._judged[id(world)]

    def _breaches(self) -> list[Sample]:
        """Return the steps that leave a settled world unsettled, if they are all one rule's."""
        samples, found = self.evidence.samples, list[Sample]()
        for sample in samples:
            before, after = sample.transition.before, sample.transition.after
            if self._is_busy(after) and not self._is_busy(before) and self.is_left(after):
                found.append(sample)
                if sample.rule != found[0].rule:
                    raise _Unfit
        return found

    def suspects(self, depth: Depth) -> Iterator[Suspect]:
        some = self.evidence.samples[:: len(self.evidence.samples) // _FIRST_LOOKS + 1]
        if all(self._is_busy(sample.transition.after) for sample in some):
            return
        if not (breaches := self._breaches()):
            trials = (
                depth.turning(run, lambda w, _: self.is_left(w)) for run in depth.runs[:_LONG_RUNS]
            )
            for trial in islice(filter(None, trials), 3):
                self.evidence.add(trial)
            if not (breaches := self._breaches()):
                return
        results = [act(self.action, sample.transition.after) for sample in breaches[:_FIRST_LOOKS]]
        if not (fitting := list(compress(breaches, self._are_familiar(results)))):
            return  # the action counts on its callers to see that it applies
        first, name = earliest(fitting), self.action.__name__
        culprit = self.rules[first.rule].name
        if all(self._calls(sample) for sample in unique(breaches, lambda s: s.change)):
            if Sort.LINE in self.work(first.transition.after) and self._rests(first):
                yield Suspect(
                    f"After the rule {culprit}, items wait that {name} could move, though that "
                    "rule has called it. Should it loop, or come later?",
                    first.run,
                )
        elif self._is_meant(first.rule):
            yield Suspect(
                f"Every rule leaves {name} with nothing to do, except {culprit}. Should that call "
                "it too?",
                first.run,
            )

    def _rests(self, sample: Sample) -> bool:
        """Tell whether the action, with no work, draws and schedules nothing: a handler does."""
        world = sample.transition.before
        return not differences(world, act(self.action, world), ("events", "_positions"))

    def _are_familiar(self, worlds: list[AnyWorld]) -> list[bool]:
        """Tell of each world whether any two plain facts about it have held together in a run."""
        evidence = self.evidence
        table = evidence.table([*map(evidence.row, worlds), *(s.after for s in evidence.samples)])
        own = [n for n, q in enumerate(evidence.quantities) if q.sort is not Sort.COUNTER]
        limits = [np.zeros(len(table)), *table.T[len(evidence.quantities) :]]
        above = np.hstack([table[:, own] > limit[:, None] for limit in limits])
        facts = np.hstack([above, ~above])
        seen = np.unique(facts[len(worlds) :], axis=0).astype(float)
        together = seen.T @ seen > 0
        return [bool(together[np.ix_(true, true)].all()) for true in facts[: len(worlds)]]

    def _is_meant(self, culprit: int) -> bool:
        """Tell whether other rules call the action to clear up after themselves.

        If only one does, it must be like the culprit: of another event, but with some same action.
        """
        callers = {n for n, each in enumerate(self.called) if self.action in each} - {culprit}
        samples = [sample for sample in self.evidence.samples if sample.rule in callers]
        if any(
            self._is_busy(s.transition.after) and self.is_left(s.transition.after) for s in samples
        ):
            return False
        settled = (sample for sample in samples if not self._is_busy(sample.transition.before))
        keepers = {
            s.rule for s in unique(settled, lambda s: (s.rule, s.change)) if any(self._calls(s))
        }
        return len({self.rules[n].event for n in keepers} - {self.rules[culprit].event}) > 1 or any(
            self.rules[n].event != self.rules[culprit].event
            and {*self.rules[n].actions} & {*self.rules[culprit].actions}
            for n in keepers
        )

    def _calls(self, sample: Sample) -> list[bool]:
        """Take a step again, and tell for each call of the action whether it had work."""
        worlds, code = [], self.action.__code__

        def note(frame: FrameType, event: str, _: Any) -> None:
            if event == "call" and frame.f_code is code:
                worlds.append(frame.f_locals[code.co_varnames[0]])

        previous = sys.getprofile()
        sys.setprofile(note)
        try:
            step(self.evidence.model, sample.transition.before)
        finally:
            sys.setprofile(previous if callable(previous) else None)
        return [bool(self.work(world)) for world in worlds]
