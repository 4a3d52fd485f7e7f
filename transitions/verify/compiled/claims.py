"""Properties as trees. Beside the world they read their own variables: memories, and the past."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property, partial
from itertools import islice
from typing import Any, TypeVar

from toolz import groupby

from transitions.engine.reference import transitions_from
from transitions.engine.stop import Stop
from transitions.engine.symbolic.expr import (
    Expr,
    const,
    field,
    fields_of,
    gathered,
    path_of,
    spread,
    walk,
)
from transitions.engine.symbolic.paths import CURRENT, Session, Untraceable
from transitions.engine.symbolic.purity import users_functions
from transitions.engine.symbolic.python.machine import primitive
from transitions.engine.symbolic.tracing import CannotCompile, Tracer, interpret, variables
from transitions.engine.symbolic.trees import (
    Block,
    Effects,
    Fault,
    Tree,
    expressions,
    goes_round,
    nodes,
)
from transitions.engine.symbolic.values import lower, wrap
from transitions.sampling.base import Distribution
from transitions.table import inside
from transitions.table.differences import VISIBLE
from transitions.table.params import BUILT_IN_STREAMS
from transitions.table.properties import Always, EveryStep, Property
from transitions.table.rules import Rule
from transitions.table.table import AnyModel
from transitions.table.values.kinds import BOOL, FLOAT, INT, Kind, Misfit, OrNone, kind_of
from transitions.table.world import AnyWorld
from transitions.verify.purity import names_in

T = TypeVar("T")
_SAMPLED_STEPS = 30
_STEPS_APART = 600
"""A property's paths multiply with each thing that it compares, so they are joined early."""
RULE = Expr("var", INT, "the rule that fired")


class Outcome(IntEnum):
    SKIPPED = 0
    HOLDS = 1
    BROKEN = 2


@dataclass(frozen=True, eq=False)
class TracedClaim:
    claim: Property
    outcome: Tree[Expr]
    memory: tuple[Expr, ...] = ()
    """The variables that hold the parts of its memory."""
    sample: Any = None
    """A memory, for its shape."""
    remember: Tree[Effects] | None = None

    def trees(self) -> list[Tree[Any]]:
        return [self.outcome, *([self.remember] if self.remember else [])]

    @cached_property
    def loops(self) -> int:
        return sum(len(loops_in(tree)) for tree in self.trees())


def loops_in(tree: Tree[Any]) -> list[Block[Any]]:
    return [node for node in nodes(tree) if isinstance(node, Block) and goes_round(node.body)]


def parts_of(memory: Any) -> list[Any]:
    is_tuple = issubclass(type(memory), tuple)
    return [part for item in memory for part in parts_of(item)] if is_tuple else [memory]


def rebuilt(sample: Any, parts: Iterator[Any]) -> Any:
    """Return the memory that `parts_of` took apart."""
    if not isinstance(sample, tuple):
        return next(parts)
    return tuple.__new__(type(sample), [rebuilt(item, parts) for item in sample])


class Claims:
    """Those of a model's properties that can be traced, in `traced`.

    Once it has interpreted `most` instructions, it leaves out all but the shortest. A step's draws
    from a vector of distributions are traced only if all runs have the sample's parameters.
    """

    def __init__(
        self,
        model: AnyModel,
        sample: AnyWorld,
        most: float = math.inf,
        has_fixed_params: bool = False,
    ) -> None:
        self.model, self.sample, self.tracer = model, sample, Tracer(model, sample)
        self._tracer = Tracer(model, sample)
        self._most = most
        self._sessions: dict[int, Session] = {}
        self.variables = variables(model)
        self.past: dict[str, dict[Expr, Expr]] = {"before": {}, "seen": {}}
        """For each earlier world of a transition, its variables and the places that they copy."""
        built_in = [Expr("var", Kind(Distribution), name) for name in BUILT_IN_STREAMS]
        streams = dict(zip(BUILT_IN_STREAMS, built_in, strict=True))
        streams |= _streams_in(self.variables["params"], sample.params)
        has_vectors = not all(map(path_of, streams.values()))
        self._step = _Step(
            self._earlier("before"),
            self._earlier("seen"),
            # The loop counts a step only once it is over.
            inside.altered(self.tracer.world, steps=self.tracer.world.steps + 1),
            model.rules,
            None if has_vectors and not has_fixed_params else self._draws(streams),
        )
        log = {model.log.field} if model.log else set()
        self.testable = [
            claim
            for claim in model.invariants
            if not log & names_in(users_functions(*vars(claim).values()))
        ]
        """Those that do without the log of customers, which a long run cannot keep."""
        self.traced: list[TracedClaim] = []
        self.obstacles = {claim.name: "it reads the log." for claim in model.invariants}
        for claim in sorted(self.testable, key=_is_about_the_past):
            try:
                self.traced.append(self._traced(claim, sample))
                del self.obstacles[claim.name]
            except CannotCompile as error:
                self.obstacles[claim.name] = str(error).partition("cannot be compiled: ")[2]

    def _draws(self, streams: dict[str, Expr]) -> "_Draws":
        counts = []
        for name, stream in streams.items():
            first = Expr("var", INT, f"before {stream}'s place")
            self.past["before"][first] = reached = Expr("place", INT, stream)
            count = wrap(Expr("sub", INT, reached, first))
            counts.append((name, primitive(partial(_variate, stream)), count))
        return _Draws(tuple(counts))

    def _earlier(self, moment: str) -> AnyWorld:
        parts = {}
        for name in VISIBLE:
            whole = self.variables[name]
            copies = {Expr("var", p.kind, f"{moment} {p}"): p for p in spread(whole)}
            self.past[moment] |= copies
            parts[name] = wrap(gathered(whole.kind, iter(copies)))
        if moment == "before":
            self.past[moment][now := Expr("var", FLOAT, "before now")] = self.variables["_since"]
            parts["now"] = wrap(now)
        return inside.altered(self.tracer.world, **parts)

    def _traced(self, claim: Property, sample: AnyWorld) -> TracedClaim:
        step, after, first, remember = self._step, self._step.after, None, None
        subject: Any = step
        memory: tuple[Expr, ...] = ()
        arguments: tuple[Any, ...] = (step,)
        if not isinstance(claim, EveryStep):
            subject, arguments = after, (after,)
        elif not inside.takes_transition(claim):
            arguments = step.before, after
        if isinstance(claim, Always) and claim.remember:
            first, memory = _memory_of(self.model, claim, sample)
            arguments += (rebuilt(first, map(wrap, memory)),)
            remember = self.stored(memory, claim.remember, arguments[-1], step)
        outcome = self._explored(
            lambda: lower(interpret(outcome_of, claim.when, subject, claim.holds, arguments), INT),
            claim.holds,
        )
        traced = TracedClaim(claim, outcome, memory, first, remember)
        for tree in traced.trees():
            self._check(tree)
        return traced

    def stored(self, memory: Sequence[Expr], function: Any, *arguments: Any) -> Tree[Effects]:
        """Trace a function whose result is a new memory."""

        def run() -> Effects:
            parts = parts_of(interpret(function, *arguments))
            if len(parts) != len(memory):
                raise Untraceable("its memory changes shape")
            pairs = zip(memory, parts, strict=True)
            return Effects(tuple((place, lower(part, place.kind)) for place, part in pairs), ())

        return self._explored(run, function)

    def _explored(self, run: Callable[[], T], function: Any) -> Tree[T]:
        def counted() -> T:
            session = CURRENT.get().session
            self._sessions[id(session)] = session
            return run()

        left = self._most - sum(session.instructions for session in self._sessions.values())
        apart, *others = Tracer.styles
        self._tracer.styles = (
            replace(apart, most_steps=_STEPS_APART),
            *(replace(style, most_steps=int(min(left, style.most_steps))) for style in others),
        )
        try:
            return self._tracer.explored(counted, function)
        except CannotCompile:
            if sum(session.instructions for session in self._sessions.values()) > self._most:
                raise _declined("a check has too little time to trace them all") from None
            raise

    def _check(self, tree: Tree[Any]) -> None:
        for node in nodes(tree):
            if isinstance(node, Fault) and isinstance(node.error, AttributeError | TypeError):
                raise _declined("it asks for something that only a real transition has")
        for expr in walk(expressions(tree)):
            if expr.op in ("has", "entry") and (path_of(expr.args[0]) or "?")[0] != "events":
                raise _declined("it looks up an id in an earlier world")


def _streams_in(place: Expr, value: Any) -> dict[str, Expr]:
    """Return where each stream lies in some parameters, by its name."""
    if place.kind.type is Distribution:
        return {value.path: place}
    if not place.kind.holds(Distribution) or value is None:
        return {}
    if place.kind.type is OrNone:
        return _streams_in(field(place, "value"), value)
    if item := place.kind.item:
        parts = [(Expr("item", item, place, const(n)), each) for n, each in enumerate(value)]
    else:
        values = value if place.kind.parts else (getattr(value, n) for n in place.kind.fields)
        parts = list(zip((field(place, n) for n in fields_of(place.kind)), values, strict=True))
    return {name: inner for part in parts for name, inner in _streams_in(*part).items()}


def _is_about_the_past(claim: Property) -> tuple[bool, bool]:
    is_step = isinstance(claim, EveryStep)
    return is_step, isinstance(claim, Always) and claim.remember is not None


def _declined(reason: str) -> CannotCompile:
    return CannotCompile(f"The property cannot be compiled: {reason}.")


def outcome_of(when: Any, subject: Any, holds: Any, arguments: tuple[Any, ...]) -> int:
    """Return the number of an `Outcome`."""
    if when is not None and not when(subject):
        return 0
    verdict = holds(*arguments)
    return 1 if not isinstance(verdict, str) and verdict else 2


def _memory_of(model: AnyModel, claim: Any, world: AnyWorld) -> tuple[Any, tuple[Expr, ...]]:
    """Return a first memory, and variables of the kinds that a short run gives its parts."""
    memories = []
    with suppress(Exception):  # the search meets that error too, and words it
        memories.append(claim.start(world))
        for step in islice(transitions_from(model, world, Stop()), _SAMPLED_STEPS):
            memories.append(claim.remember(memories[-1], step))
    try:
        columns = zip(*map(parts_of, memories), strict=True)
        kinds = [_widest({kind_of(type(part)) for part in column}) for column in columns]
        return memories[0], tuple(Expr("var", k, f"{claim!r} {n}") for n, k in enumerate(kinds))
    except (Misfit, ValueError, IndexError):
        raise _declined("its memory is no number or record, and no tuple of those") from None


def _widest(kinds: set[Kind]) -> Kind:
    if kinds <= {FLOAT, INT, BOOL}:
        return next(kind for kind in (FLOAT, INT, BOOL) if kind in kinds)
    (only,) = kinds
    return only


class _Step:
    """Stands for the `Transition` that has just been made."""

    def __init__(
        self,
        before: AnyWorld,
        seen: AnyWorld,
        after: AnyWorld,
        rules: Sequence[Rule],
        draws: "_Draws | None",
    ) -> None:
        self.before, self.seen, self.after = before, seen, after
        self.time, self.number = after.now, after.steps
        self._rules, self._place = tuple(rules), wrap(RULE)
        events = groupby(lambda place: rules[place].event, range(len(rules)))
        self._events: tuple[tuple[str, list[int]], ...] = tuple(events.items())
        if draws is not None:
            self.draws = draws

    @property
    def rule(self) -> Rule:
        return self._rules[self._place]  # type: ignore[no-any-return]

    @property
    def event(self) -> str:
        """One path for each event, where `rule` takes one for each rule."""
        *others, (last, _) = self._events
        for event, places in others:
            if sum([self._place == place for place in places]):
                return event
        return last


class _Draws:
    """A transition's draws, which lie just behind the place that each stream has reached."""

    def __init__(self, streams: tuple[tuple[str, Any, Any], ...]) -> None:
        self._streams = streams
        """The name of each, a function that reads its values, and how many it has given."""

    def __iter__(self) -> Iterator[tuple[str, float]]:
        for name, read, count in self._streams:
            for place in range(count):
                yield name, read(place - count)

    def __len__(self) -> int:
        return sum(count for _, _, count in self._streams)


def _variate(stream: Expr, machine: object, offset: Any) -> Any:
    return wrap(Expr("variate", FLOAT, stream, lower(offset, INT)))
