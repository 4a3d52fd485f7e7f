"""Tracing a model's functions: each becomes a decision tree of expressions."""

from collections.abc import Callable, Iterator, Sequence
from types import FunctionType
from typing import Any, Self, TypeVar

from transitions.engine import reference
from transitions.engine.faults import is_framework, users_line
from transitions.engine.symbolic import loops, purity
from transitions.engine.symbolic.collections import TracedAgenda, TracedCollection, tabulated
from transitions.engine.symbolic.expr import Effects, Expr, Tree, field, path_of
from transitions.engine.symbolic.numbers import Number, truth
from transitions.engine.symbolic.paths import (
    Session,
    Unshadowed,
    Untraceable,
    explore,
    refuse_discarding,
)
from transitions.engine.symbolic.stand_ins import shadowing
from transitions.engine.symbolic.values import TracedStream, lower, wrap
from transitions.errors import ModelError
from transitions.sampling.base import Distribution
from transitions.table.params import BUILT_IN_STREAMS
from transitions.table.rules import Action, Guard, Level, name_of
from transitions.table.table import AnyModel
from transitions.table.values.agenda import Agenda
from transitions.table.values.kinds import BOOL, FLOAT, INT, Kind
from transitions.table.window import unneeded
from transitions.table.world import AnyWorld, World, not_a_stream

T = TypeVar("T")

WRITABLE = ("state", "events", "monitor", "_areas")


class CannotCompile(ModelError):
    """The model can run on the reference engine only."""


class TracedWorld(World[Any, Any, Any, Any]):
    """A world of symbols. Its `_positions` list the stream of each draw so far."""

    _brief = False
    _skipped: tuple[str, ...] = ()

    def _next(self, distribution: Any) -> tuple[Any, Self]:
        if not isinstance(distribution, TracedStream):
            raise not_a_stream(distribution)
        stream = distribution.expr
        earlier: Any = self._positions
        ahead = sum(_is_same_stream(stream, other) for other in earlier)
        value = Number(Expr("variate", FLOAT, stream, lower(ahead, INT)))
        return value, self._with(_positions=(*earlier, stream))

    def _fold(self, items: Any, combine: Callable[[Any, Any], Any], initial: Any) -> Any:
        if isinstance(items, TracedCollection):
            return loops.fold(items._size, lambda held, i: combine(held, items._at(i)), initial)
        for item in items:
            initial = loops.fold(1, lambda held, _, item=item: combine(held, item), initial)  # type: ignore[misc]
        return initial

    def _value_of(self, function: Callable[[Self], Any]) -> Any:
        return loops.value_of(lambda: function(self))

    def _keep_books(self, function: Callable[..., Self], *given: Any, **named: Any) -> Self:
        if self._brief:
            return self._with(_skipped=(*self._skipped, name_of(function)))
        return function(self, *given, **named)


def _kept(method: Any) -> Any:
    def checked(*given: Any, **named: Any) -> Any:
        refuse_discarding(method.__name__)
        return method(*given, **named)

    return checked


for _name in (
    "with_state",
    "with_monitor",
    "observe",
    "observe_at",
    "schedule",
    "schedule_at",
    "cancel",
):
    setattr(TracedWorld, _name, _kept(getattr(World, _name)))


def _is_same_stream(one: Expr, other: Expr) -> Any:
    if one is other or path_of(one) or path_of(other):
        return one is other
    return Number(Expr("eq", BOOL, one, other))


def variables(model: AnyModel) -> dict[str, Expr]:
    """Return the parts of a world that traced functions may read."""
    records = (model.Params, model.State, model.Events, model.Monitor, model._Areas)
    kinds = {
        **dict.fromkeys(("now", "_since", "_opened"), FLOAT),
        "steps": INT,
        **dict(zip(("params", *WRITABLE), map(Kind, records), strict=True)),
    }
    return {name: Expr("var", kind, name) for name, kind in kinds.items()}


class Tracer:
    """Traces the functions of one model. Each method raises `CannotCompile` with the reason.

    `sample` is a world of the run, which says what is muted, and how long the loops are that must
    be unrolled. A `brief` tracer leaves out the functions that are marked as bookkeeping.
    """

    _world_type = TracedWorld

    def __init__(
        self, model: AnyModel, sample: AnyWorld | None = None, brief: bool = False
    ) -> None:
        self.model, self.sample = model, sample
        self._variables = variables(model)
        streams = [TracedStream(Expr("var", Kind(Distribution), name)) for name in BUILT_IN_STREAMS]
        self._world = object.__new__(self._world_type)._with(
            **{name: wrap(expr) for name, expr in self._variables.items()},
            _streams=tuple(streams),
            _positions=(),
            _stalled=0,
            _stall_limit=0,
            _muted=sample._muted if sample else unneeded(model),
            _brief=brief,
        )
        self._methods = purity.users_functions(*(v.kind for v in self._variables.values()))

    def guard(self, guard: Guard, event: str | None = None) -> Tree[Expr]:
        """Trace a predicate, as the rules of `event` would call it."""
        world = self._seen_by(event)
        return self.explored(lambda: truth(reference.checked_verdict(guard, world)), guard)

    def level(self, level: Level) -> Tree[Expr]:
        """Trace a function that gives a number, such as a rate."""
        return self.explored(lambda: loops.expr_of_number(level(self._world)), level)

    def actions(self, actions: Sequence[Action], event: str | None = None) -> Tree[Effects]:
        """Trace actions as one. Their paths multiply, so the compiler takes them one at a time."""

        def run() -> Effects:
            world = self._seen_by(event)
            for action in actions:
                world = reference.act(action, world)
            return self._effects(world)

        return self.explored(run, *actions)

    def applied(self, action: Action, event: str | None = None) -> Tree[Effects]:
        """Trace an action with what the runner does after it."""
        world = self._seen_by(event)
        levels = [metric.level for metric in self.model._integrated.values()]
        return self.explored(
            lambda: self._effects(reference.apply(self.model, action, world)), action, near=levels
        )

    def explored(self, run: Callable[[], T], *functions: Any, near: Sequence[Any] = ()) -> Tree[T]:
        """Return the tree of `run`, which calls `functions`, and perhaps those `near`."""
        culprit = " + ".join(map(name_of, functions))
        reached = purity.users_functions(*functions)
        for function in reached:
            if reason := purity.hidden_from_tracing(function):
                raise CannotCompile(f"{culprit} cannot be compiled: {reason}")
        others: list[FunctionType] = purity.users_functions(*near) + self._methods
        namespaces = {id(f.__globals__): f.__globals__ for f in reached + others}

        def is_new(namespace: dict[str, Any]) -> bool:
            return id(namespace) not in namespaces and not is_framework(
                namespace.get("__file__") or ""
            )

        while True:
            try:
                with shadowing(namespaces.values()):
                    return explore(run, Session(self.sample, is_new, tabulated))
            except Unshadowed as found:
                namespaces[id(found.namespace)] = found.namespace
            except Untraceable as error:
                line = users_line(error)
                problem = f"{culprit} cannot be compiled: {error}."
                raise CannotCompile(f"{problem}\n  {line}" if line else problem) from None

    def _seen_by(self, event: str | None) -> AnyWorld:
        if event is None or self.model.Events._kinds[event].type is not Agenda:
            return self._world
        agenda = TracedAgenda(field(self._variables["events"], event))
        agenda.has_fired = True
        return self._world._with(events=self._world.events.replace(**{event: agenda}))

    def _effects(self, world: Any) -> Effects:
        for name in self._variables.keys() - WRITABLE:
            if getattr(world, name) is not getattr(self._world, name):
                raise Untraceable(f"it changes the world's {name}, which only the runner may do")
        writes = [
            write
            for name in WRITABLE
            for write in _writes(
                self._variables[name], lower(getattr(world, name), self._variables[name].kind)
            )
        ]
        return Effects(tuple(writes), world._positions, world._skipped)


def _writes(place: Expr, value: Expr) -> Iterator[tuple[Expr, Expr]]:
    if value.op == "record":
        for name in value.kind.fields:
            yield from _writes(field(place, name), field(value, name))
    elif value is not place:
        yield place, value
