"""The choice of an engine, and the fold on either one."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial, wraps
from typing import TYPE_CHECKING, Literal, ParamSpec, TypeVar, get_args

from transitions.engine import reference
from transitions.engine.stop import Stop
from transitions.engine.symbolic.tracing import CannotCompile
from transitions.errors import InputError, Miscompiled
from transitions.table import inside
from transitions.table.table import AnyModel
from transitions.table.window import unneeded
from transitions.table.world import AnyWorld

if TYPE_CHECKING:
    from transitions.engine.compiled import CompiledEngine

A = ParamSpec("A")
T = TypeVar("T")
EngineName = Literal["auto", "reference", "compiled"]

SHORT_RUN = 1_500
"""The reference engine does about this many events in the time that compiling takes."""
_STRIDE = 250


class _Reserve(str):
    """The reference engine's name, with the reason why it has been chosen."""

    note: str


def _note_on(error: Miscompiled) -> str:
    return (
        f"Ran again on the slower reference engine, since {error} That is a fault of the "
        "compiler: please report it."
    )


def with_reference_in_reserve(verb: Callable[A, T]) -> Callable[A, T]:
    """Start all the work again on the reference engine, should compiled code prove wrong."""

    @wraps(verb)
    def guarded(*given: A.args, **named: A.kwargs) -> T:
        try:
            return verb(*given, **named)
        except Miscompiled as error:
            if named.get("engine") == "compiled":
                raise
            engine = named["engine"] = _Reserve("reference")
            engine.note = _note_on(error)
        return verb(*given, **named)

    return guarded


class Runner:
    """Advances the worlds of one model. Keep it for a whole experiment: it compiles once."""

    def __init__(self, model: AnyModel, engine: EngineName = "auto") -> None:
        if engine not in get_args(EngineName):
            raise InputError(f"engine must be auto, reference or compiled, not {engine!r}.")
        self.model, self._choice = model, engine
        self.used: Literal["reference", "compiled"] = "reference"
        """The engine that has done the work so far."""
        self.notes = [engine.note] if isinstance(engine, _Reserve) else []
        """Why a model runs on the reference engine, if it cannot be compiled."""
        self._compiled: CompiledEngine | None = None
        self._events_left = SHORT_RUN if engine == "auto" else 0

    def advance(self, world: AnyWorld, stop: Stop) -> AnyWorld:
        """Return the world in which the run stops. Stopping and going on changes nothing."""
        while self._choice == "auto" and self._events_left > 0:
            before, world = world, self._stride(world, stop)
            self._events_left -= world.steps - before.steps
            if reference.is_over(self.model, world, stop):
                return reference.finish(self.model, world, stop)
            if self._events_to_come(before, world, stop) > self._events_left:
                self._events_left = 0
        if self._choice != "reference":
            with self._compiling() as engine:
                return reference.finish(self.model, engine.advance(world, stop), stop)
            world = engine.reached or world
        while not reference.is_over(self.model, world, stop):
            world = self._stride(world, stop)
        return reference.finish(self.model, world, stop)

    def compiles(self, world: AnyWorld) -> bool:
        """Compile now, for a run that is known to be long, and tell whether that worked."""
        if self._choice != "reference":
            with self._compiling() as engine:
                engine.kernel(world)
        return self.used == "compiled"

    def distrust(self, error: Miscompiled) -> None:
        """Keep to the reference engine from now on. The caller must drop the worlds so far."""
        if self._choice == "compiled":
            raise error
        self._choice = self.used = "reference"
        self.notes.append(_note_on(error))

    def mutable(self, world: AnyWorld, muted: frozenset[str]) -> frozenset[str]:
        """Return those of `muted` that no rule reads, and that can so be left unobserved."""
        from transitions.engine.symbolic.program import monitor_reads

        if muted <= unneeded(self.model):  # the log alone, which need not be traced for
            return muted
        kept = set(inside.kinds(self.model.Monitor))
        with suppress(CannotCompile):
            kept = monitor_reads(self.model, inside.altered(world, _muted=muted))
        return muted - (kept - {self.model.log.field} if self.model.log else kept)

    @contextmanager
    def _compiling(self) -> Iterator["CompiledEngine"]:
        """Use the compiled engine; if the block cannot, fall back from now on, with a note."""
        from transitions.engine.compiled import CompiledEngine

        self._compiled = self._compiled or CompiledEngine(self.model)
        self.used, self._events_left = "compiled", 0
        try:
            yield self._compiled
        except CannotCompile as error:
            if self._choice == "compiled":
                raise CannotCompile(f"{error}\nThe reference engine can run it.") from None
            self._choice = self.used = "reference"
            self.notes.append(f"Running on the slower reference engine, since {error}")

    def _stride(self, world: AnyWorld, stop: Stop) -> AnyWorld:
        return reference.fold(self.model, world, stop.within(world.steps + _STRIDE))

    def _events_to_come(self, before: AnyWorld, after: AnyWorld, stop: Stop) -> float:
        """Guess how many events a run has left, from its pace between two worlds."""
        count = partial(inside.count_customers, self.model)
        measures = (
            (stop.until, before.now, after.now),
            (stop.events, before.steps, after.steps),
            (stop.customers, count(before), count(after)),
        )
        guesses = [
            (goal - end) / (end - start) * (after.steps - before.steps)
            for goal, start, end in measures
            if goal is not None and end > start
        ]
        return min(guesses, default=0)
