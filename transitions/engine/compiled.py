"""The compiled engine. It answers to the reference: for every error, and in windows of its run."""

from collections.abc import Hashable
from contextlib import suppress
from typing import Any

from transitions.engine import reference
from transitions.engine.native.kernel import TOO_LARGE, Faulted, Fired, Kernel
from transitions.engine.stop import Stop
from transitions.engine.symbolic.lean import program_for
from transitions.engine.symbolic.tracing import CannotCompile
from transitions.errors import InputError, Miscompiled, ModelError
from transitions.table import inside
from transitions.table.differences import differences
from transitions.table.rules import Guard, Rule
from transitions.table.table import AnyModel
from transitions.table.ties import has_ties
from transitions.table.values.collections import Collection
from transitions.table.values.record import Record
from transitions.table.world import AnyWorld

SAFETY_NET = True
"""Whether windows of a run are compared with the reference. Tests of the compiler turn it off."""
_PREFIX, _WINDOW = 60, 6  # steps
_FIRINGS = 2
"""So many of each rule's first firings are compared."""
_FIRST_GAP, _GROWTH = 250, 8
_FEW_ITEMS, _EVENTS_AN_ITEM = 50, 3_000
"""A window unpacks the world's items, each at the cost of 30 events. Many must be worth that."""
_MOST_HANDED_BACK, _EVENTS_A_HANDOVER = 10, 2_000


class TooLean(ModelError):
    """A step is left to the reference engine, which may read the fields that this world lacks."""


class CompiledEngine:
    def __init__(self, model: AnyModel) -> None:
        self.model = model
        self.reached: AnyWorld | None = None
        """Where the last `advance` had got to, if it then raised `CannotCompile`."""
        self._kernels: dict[Hashable, tuple[Kernel, Guard | None]] = {}
        self._rules = [
            r for event in inside.kinds(model.Events) for r in inside.rules_of(model, event)
        ]
        self._events, self._next_window, self._handed_back = 0, _FIRST_GAP, 0

    def kernel(self, world: AnyWorld, when: Guard | None = None, anew: bool = False) -> Kernel:
        key = inside.muted(world), inside.is_lean(world), has_ties(world), id(when)
        if anew or key not in self._kernels:
            try:
                kernel = Kernel(program_for(self.model, world, when, anew))
            except (OSError, ImportError) as error:
                raise CannotCompile(
                    f"this system cannot make or run machine code ({error})."
                ) from None
            except RecursionError:
                raise CannotCompile(
                    "a rule's expressions are nested too deeply to compile."
                ) from None
            if SAFETY_NET and not (anew or kernel.compared):
                self._compare(
                    kernel, world, Stop(events=world.steps + _PREFIX, when=when), is_due=False
                )
            self._kernels[key] = kernel, when
        return self._kernels[key][0]

    def advance(self, world: AnyWorld, stop: Stop) -> AnyWorld:
        """Return the world after the last event that `stop` allows."""
        self.reached = None
        kernel = self.kernel(world, stop.when)
        while True:
            start, gap = world, self._next_window - self._events
            watched = [
                n for n, rule in enumerate(self._rules) if kernel.compared[id(rule)] < _FIRINGS
            ]
            goal = stop.within(start.steps + gap) if SAFETY_NET else stop
            try:
                world = kernel.advance(start, goal, watched if SAFETY_NET else ())
                self._events += world.steps - start.steps
                if world.steps != goal.events or world.steps == stop.events:
                    self._next_window = max(self._next_window, self._events + 1)
                    return world
                self._next_window = self._events * _GROWTH
                items = _items_in((world.state, world.events, world.monitor))
                if items < _FEW_ITEMS + self._events / _EVENTS_AN_ITEM:
                    self._compare(kernel, world, stop.within(world.steps + _WINDOW))
            except Fired as fired:
                world = kernel.advance(start, stop.within(fired.steps))
                self._events += world.steps - start.steps
                world = self._compare(kernel, world, stop.within(world.steps + _WINDOW))
            except Faulted as fault:
                if inside.is_lean(start):
                    raise TooLean from None
                world = self.reached = kernel.advance(start, stop.within(fault.steps))
                self._events += world.steps - start.steps
                # The reference engine now raises the error, in the same words as it would alone.
                last = next(reference.transitions_from(self.model, world, stop), None)
                if last is None:
                    return world
                self._note_handover(last.rule)
                # There was none. Perhaps the code was made for another length of some loop.
                world, kernel = last.after, self.kernel(world, stop.when, anew=True)
            self._next_window = max(self._next_window, self._events + 1)

    def _note_handover(self, rule: Rule) -> None:
        self._handed_back += 1
        if self._handed_back > max(_MOST_HANDED_BACK, self._events / _EVENTS_A_HANDOVER):
            raise CannotCompile(
                f"{rule} cannot be compiled: it keeps meeting what only Python can handle. Either "
                "it logs, or catches an overflow or an error of the framework, or makes an array "
                f"whose length changes, or {TOO_LARGE}."
            )

    def _compare(
        self, kernel: Kernel, start: AnyWorld, stop: Stop, is_due: bool = True
    ) -> AnyWorld:
        """Return the world after some reference steps, provided that the kernel's are the same."""
        steps: list[reference.Transition] = []
        try:
            for step in reference.transitions_from(self.model, start, stop):
                steps.append(step)
        except (ModelError, InputError):
            if is_due and not steps:  # else the run will meet the error in its turn
                raise
        if steps and _disagreement(kernel, start, steps[-1].after):
            for step in steps:
                if problem := _disagreement(kernel, start, step.after):
                    kind = Miscompiled if self._events else CannotCompile
                    raise kind(
                        f"{step.rule} cannot be compiled: at event {step.number:,}, {problem}."
                    )
        kernel.compared.update(id(step.rule) for step in steps)
        return steps[-1].after if steps else start


def _disagreement(kernel: Kernel, start: AnyWorld, expected: AnyWorld) -> str | None:
    with suppress(Faulted):  # which leaves the step to the reference engine in any case
        if inside.is_lean(start):
            expected = kernel.advance(expected, Stop(events=0))  # which lets go of the same fields
        for path, got, wanted in differences(
            kernel.advance(start, Stop(events=expected.steps)), expected
        ):
            return f"{path} became {got!r}, not {wanted!r} as on the reference engine"
    return None


def _items_in(value: Any) -> int:
    if isinstance(value, Record):
        return _items_in(tuple(vars(value).values()))
    if isinstance(value, tuple):
        return sum(map(_items_in, value))
    return len(value) if isinstance(value, Collection) else 0
