"""The compiled engine. It answers to the reference: for its first steps, and for every error."""

from contextlib import suppress

from transitions.engine import reference
from transitions.engine.native.kernel import TOO_LARGE, Faulted, Kernel
from transitions.engine.stop import Stop
from transitions.engine.symbolic.program import trace_program
from transitions.engine.symbolic.tracing import CannotCompile
from transitions.errors import InputError, ModelError
from transitions.table import inside
from transitions.table.differences import differences
from transitions.table.rules import Guard
from transitions.table.table import AnyModel
from transitions.table.world import AnyWorld

PREFIX = 100
"""How many steps of a newly compiled model are compared with the reference."""


class CompiledEngine:
    def __init__(self, model: AnyModel) -> None:
        self.model = model
        self.reached: AnyWorld | None = None
        """Where the last `advance` had got to, if it then raised `CannotCompile`."""
        self._kernels: dict[tuple[frozenset[str], Guard | None], Kernel] = {}

    def kernel(self, world: AnyWorld, when: Guard | None = None, anew: bool = False) -> Kernel:
        if anew or (inside.muted(world), when) not in self._kernels:
            kernel = Kernel(trace_program(self.model, world, when))
            self._compare(kernel, world, when)
            self._kernels[inside.muted(world), when] = kernel
        return self._kernels[inside.muted(world), when]

    def advance(self, world: AnyWorld, stop: Stop) -> AnyWorld:
        """Return the world after the last event that `stop` allows."""
        self.reached = None
        kernel = self.kernel(world, stop.when)
        while True:
            try:
                return kernel.advance(world, stop)
            except Faulted as fault:
                world = self.reached = kernel.advance(world, stop.within(fault.steps))
            # The reference engine now raises the error, in the same words as it would alone.
            if reference.fold(self.model, world, stop.within(world.steps + 1)).steps == world.steps:
                return world
            # There was none. Perhaps the code was made for another length of some loop.
            kernel = self.kernel(world, stop.when, anew=True)

    def _compare(self, kernel: Kernel, start: AnyWorld, when: Guard | None) -> None:
        """Raise `CannotCompile` unless the first steps are those of the reference engine."""
        steps: list[reference.Transition] = []
        with suppress(ModelError, InputError):  # the run will meet that error in its turn
            prefix = Stop(events=start.steps + PREFIX, when=when)
            steps.extend(reference.transitions_from(self.model, start, prefix))
        if steps and _disagreement(kernel, start, steps[-1].after):
            for step in steps:
                if problem := _disagreement(kernel, start, step.after):
                    raise CannotCompile(
                        f"{step.rule} cannot be compiled: at event {step.number:,}, {problem}."
                    )


def _disagreement(kernel: Kernel, start: AnyWorld, expected: AnyWorld) -> str | None:
    try:
        found = differences(kernel.advance(start, Stop(events=expected.steps)), expected)
    except Faulted:
        return f"either it uses a library that tracing cannot follow, or {TOO_LARGE}"
    if not found:
        return None
    path, got, wanted = found[0]
    return (
        f"{path} became {got!r}, not {wanted!r} as on the reference engine. Tracing is fooled by "
        "`is`, by `type(...)` and by anything that changes outside the world"
    )
