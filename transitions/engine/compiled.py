"""The compiled engine. It answers to the reference: for its first steps, and for every error."""

from transitions.engine import reference
from transitions.engine.native.kernel import TOO_LARGE, Faulted, Kernel
from transitions.engine.stop import Progress, Stop
from transitions.engine.symbolic.program import trace_program
from transitions.engine.symbolic.tracing import CannotCompile
from transitions.errors import InputError, ModelError
from transitions.table.compare import differences
from transitions.table.model import AnyModel
from transitions.table.rules import Guard
from transitions.table.world import AnyWorld

PREFIX = 150
"""How many steps of a newly compiled model are compared with the reference."""


class CompiledEngine:
    def __init__(self, model: AnyModel) -> None:
        self.model = model
        self._kernels: dict[tuple[frozenset[str], Guard | None], Kernel] = {}

    def advance(self, world: AnyWorld, stop: Stop, progress: Progress | None = None) -> AnyWorld:
        """Return the world after the last event that `stop` allows."""
        key = world._muted, stop.when
        if key not in self._kernels:
            self._kernels[key] = self._compile(world, stop)
        while True:
            kernel = self._kernels[key]
            try:
                return kernel.advance(world, stop, progress)
            except Faulted as fault:
                world = kernel.advance(world, stop.within(fault.steps))
            # The reference engine now raises the error, in the same words as it would alone.
            after = reference.fold(self.model, world, stop.within(world.steps + 1))
            if after.steps == world.steps:
                return world
            # There was none. Perhaps the code was made for another length of some loop.
            self._kernels[key] = self._compile(world, stop)

    def _compile(self, world: AnyWorld, stop: Stop) -> Kernel:
        kernel = Kernel(trace_program(self.model, world, stop.when))
        worlds = [world]
        try:
            prefix = stop.within(world.steps + PREFIX)
            worlds.extend(t.after for t in reference.transitions_from(self.model, world, prefix))
        except (ModelError, InputError):
            if self._agrees(kernel, world, worlds[-1]):
                raise
        if not self._agrees(kernel, world, worlds[-1]):
            first = next(after for after in worlds if not self._agrees(kernel, world, after))
            raise CannotCompile(
                self._disagreement(kernel, worlds[max(first.steps - world.steps - 1, 0)], first)
            )
        return kernel

    def _agrees(self, kernel: Kernel, start: AnyWorld, expected: AnyWorld) -> bool:
        try:
            return not differences(kernel.advance(start, Stop(events=expected.steps)), expected)
        except Faulted:
            return False

    def _disagreement(self, kernel: Kernel, before: AnyWorld, expected: AnyWorld) -> str:
        transition = reference.step(self.model, before)
        culprit = f"{transition.rule} at event {expected.steps:,}" if transition else "the start"
        try:
            found = differences(kernel.advance(before, Stop(events=expected.steps)), expected)
        except Faulted:
            return (
                f"{culprit} cannot be compiled: either {TOO_LARGE}; or the rule does something "
                "that tracing cannot follow, such as passing a value to a library."
            )
        detail = "{} became {!r}, not {!r}".format(*found[0]) if found else "a result differed"
        return (
            f"{culprit} cannot be compiled: {detail} as on the reference engine. Tracing is "
            "fooled by `is`, by `type(...)` and by anything that changes outside the world."
        )
