"""Tracing a model's functions: each becomes a tree of expressions."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

from transitions.engine import reference
from transitions.engine.symbolic.expr import Expr, field, path_of, spread
from transitions.engine.symbolic.memory import memory_of
from transitions.engine.symbolic.numbers import as_expr, truth
from transitions.engine.symbolic.paths import (
    CURRENT,
    Overgrown,
    Session,
    Style,
    Untraceable,
    explore,
)
from transitions.engine.symbolic.python import arithmetic, operators
from transitions.engine.symbolic.python.discards import Discarded
from transitions.engine.symbolic.python.interpreter import Interpreter
from transitions.engine.symbolic.python.known import class_of, described
from transitions.engine.symbolic.trees import (
    Effects,
    Fault,
    Tree,
    leaves,
    nodes,
    without_dead_locals,
)
from transitions.engine.symbolic.values import TracedStream, lower, wrap
from transitions.engine.symbolic.world import TracedWorld
from transitions.errors import ModelError
from transitions.sampling.base import Distribution
from transitions.table import inside
from transitions.table.params import BUILT_IN_STREAMS
from transitions.table.rules import Action, Guard, Level, name_of
from transitions.table.table import AnyModel
from transitions.table.values.kinds import FLOAT, INT, Kind
from transitions.table.window import follow_items, unneeded
from transitions.table.world import AnyWorld, World

T = TypeVar("T")
WRITABLE = ("state", "events", "monitor", "_areas")

APART = Style(joins=False, longest_unrolled=32, most_decisions=20, most_paths=48, most_steps=20_000)
JOINED = Style(
    joins=True, longest_unrolled=3, most_decisions=300, most_paths=2_000, most_steps=600_000
)
UNROLLED = Style(
    joins=False, longest_unrolled=math.inf, most_decisions=300, most_paths=5_000, most_steps=600_000
)


class CannotCompile(ModelError):
    """The model can run on the reference engine only."""


def variables(model: AnyModel) -> dict[str, Expr]:
    """Return the parts of a world that traced functions may read."""
    records = (model.Params, model.State, model.Events, model.Monitor, inside.areas_type(model))
    kinds = {
        **dict.fromkeys(("now", "_since", "_opened"), FLOAT),
        "steps": INT,
        **dict(zip(("params", *WRITABLE), map(Kind, records), strict=True)),
    }
    return {name: Expr("var", kind, name) for name, kind in kinds.items()}


def interpret(function: Any, *arguments: Any) -> Any:
    """Call a function of the user's on symbols, from a `run` that is being explored."""
    return Interpreter().call(function, *arguments)


def act(action: Action, world: AnyWorld) -> AnyWorld:
    after = interpret(action, world)
    if isinstance(after, World):
        return after
    if issubclass(class_of(after), World):
        raise Untraceable("it returns a world made by hand. Use w.with_state and w.schedule")
    return reference.as_world(action, None if after is None else described(after))


class Tracer:
    """Traces the functions of one model. Each method raises `CannotCompile` with the reason.

    `sample` is a world of the run, which says what is muted. A `brief` tracer leaves out the
    functions that are marked as bookkeeping.
    """

    _world_type = TracedWorld
    styles: tuple[Style, ...] = (APART, JOINED, UNROLLED)
    """Each is tried in turn. The last serves for loops that need to know which round it is."""
    lints = is_lenient = False
    stand_ins: Mapping[int, Any] = {}

    def __init__(
        self, model: AnyModel, sample: AnyWorld | None = None, brief: bool = False
    ) -> None:
        self.model, self.sample = model, sample
        self.memory = memory_of(model)
        self._variables = variables(model)
        built_in = [Expr("var", Kind(Distribution), name) for name in BUILT_IN_STREAMS]
        own = (part for part in spread(self._variables["params"]) if part.kind.type is Distribution)
        self._streams = (*built_in, *own)
        self.world: AnyWorld = inside.altered(
            object.__new__(self._world_type),
            **{name: wrap(expr) for name, expr in self._variables.items()},
            _streams=tuple(map(TracedStream, built_in)),
            _positions=(),
            _stalled=0,
            _stall_limit=0,
            _muted=inside.muted(sample) if sample else unneeded(model),
            _brief=brief,
        )

    def guard(self, guard: Guard, event: str | None = None) -> Tree[Expr]:
        """Trace a predicate, as the rules of `event` would call it."""

        def run() -> Expr:
            machine = Interpreter()
            verdict = reference.as_verdict(guard, machine.call(guard, self.world))
            return truth(operators.truth(machine, verdict))

        return self._remembered("guard", run, guard, event=event)

    def level(self, level: Level) -> Tree[Expr]:
        """Trace a function that gives a number, such as a rate."""

        def run() -> Expr:
            expr = as_expr(arithmetic.plain(interpret(level, self.world)))
            assert expr is not None
            return expr

        return self._remembered("level", run, level)

    def actions(self, actions: Sequence[Action], event: str | None = None) -> Tree[Effects]:
        """Trace actions as one. Their paths multiply, so the compiler takes them one at a time."""

        def run() -> Effects:
            world = self.world
            for action in actions:
                world = act(action, world)
            return self.effects(world)

        return self._remembered("actions", run, *actions, event=event)

    def applied(self, action: Action, event: str | None = None) -> Tree[Effects]:
        """Trace an action with what the runner does after it."""
        metrics = inside.integrated(self.model).values()
        followed = {over for metric in metrics if (over := getattr(metric, "over", None))}

        def run() -> Effects:
            after = act(action, self.world)
            state = lower(after.state, self._variables["state"].kind)
            follows = any(
                field(state, name) is not field(self._variables["state"], name) for name in followed
            )
            return self.effects(
                interpret(follow_items, self.model, self.world, after) if follows else after
            )

        alone = self.actions([action], event)
        written = (path_of(place) or () for found in leaves(alone) for place, _ in found.writes)
        if not any(path[:2] in [("state",), ("state", n)] for path in written for n in followed):
            return alone
        return self._remembered("applied", run, action, event=event)

    def _remembered(
        self, role: str, run: Callable[[], T], *functions: Any, event: str | None = None
    ) -> Tree[T]:
        """Like `explored`, but once for all of a model's plain tracers, and for all its events."""
        if not self._is_plain:
            return self.explored(run, *functions, event=event)
        world, found = self.world, self.memory.found
        muted = inside.muted(world)
        if role != "applied":  # for which alone it matters what is integrated
            muted = muted.difference(inside.integrated(self.model))
        key = role, *map(id, functions), muted, vars(world)["_brief"]
        if known := found.get(key) or found.get((*key, event)):
            tree: Tree[T] = known[0]
            return tree
        tree, session = self._explored(run, functions, event)
        found[Session, role, *map(id, functions)] = session.style, session.files, functions
        errors = (node.error for node in nodes(tree) if isinstance(node, Fault))
        if session.style is not UNROLLED and not any(isinstance(e, Discarded) for e in errors):
            found[(*key, event) if session.has_read_fired else key] = tree, functions
        return tree

    def course_of(self, action: Action) -> tuple[Style, set[str]] | None:
        """Return the style in which an action has been traced, and the files of its code."""
        known = self.memory.found.get((Session, "actions", id(action)))
        return known and known[:2]

    @property
    def _is_plain(self) -> bool:
        """Whether its trees are those that the compiler would get."""
        return type(self) is Tracer and self.styles[:2] == (APART, JOINED) and not self.is_lenient

    def explored(self, run: Callable[[], T], *functions: Any, event: str | None = None) -> Tree[T]:
        """Return the tree of `run`, which interprets `functions`."""
        return self._explored(run, functions, event)[0]

    def _explored(
        self, run: Callable[[], T], functions: Sequence[Any], event: str | None
    ) -> tuple[Tree[T], Session]:
        problems: list[Untraceable] = []
        has_rolled = False
        for style in self.styles:
            is_overgrown = bool(problems) and isinstance(problems[-1], Overgrown)
            if problems and not (is_overgrown if style.joins else has_rolled):
                continue
            session = Session(
                style,
                interpret,
                event,
                self._streams,
                self.sample,
                self.lints,
                self.is_lenient,
                self.stand_ins,
                self.memory,
            )
            try:
                return without_dead_locals(explore(run, "v", session)), session
            except Untraceable as problem:
                problems.append(problem)
            except RecursionError:
                problems.append(Overgrown("its calls and branches are nested too deeply"))
            has_rolled |= session.has_rolled
        reason = min(problems, key=lambda problem: isinstance(problem, Overgrown))
        text = f"{' + '.join(map(name_of, functions))} cannot be compiled: {reason}."
        raise CannotCompile(
            f"{text}\n  {reason.place}" if reason.place else text
        ) from reason.__cause__

    def effects(self, world: Any) -> Effects:
        for name in self._variables.keys() - WRITABLE:
            place = self._variables[name]
            if lower(getattr(world, name), place.kind) is not place:
                raise Untraceable(f"it changes the world's {name}, which only the runner may do")
        places = (self._variables[name] for name in WRITABLE)
        writes = (w for p in places for w in _writes(p, lower(getattr(world, p.args[0]), p.kind)))
        draws: Any = inside.positions(world)
        return Effects(tuple(writes), draws, CURRENT.get().skipped)


def _writes(place: Expr, value: Expr) -> Iterator[tuple[Expr, Expr]]:
    if value.op == "record" and value.kind.fields:
        for name in value.kind.fields:
            yield from _writes(field(place, name), field(value, name))
    elif value is not place and spread(place):
        yield place, value
