"""A table's functions, traced for an exploration."""

from collections.abc import Sequence
from dataclasses import dataclass
from inspect import unwrap
from pathlib import Path
from typing import Any

from transitions.engine.reference import act
from transitions.engine.start import blank_world, started
from transitions.engine.symbolic.expr import Expr, field, path_of, substituted, walk
from transitions.engine.symbolic.numbers import cast
from transitions.engine.symbolic.tracing import CannotCompile, Tracer, variables
from transitions.engine.symbolic.trees import (
    Block,
    Leaf,
    Tree,
    Writes,
    expressions,
    grafted,
    merged,
    nodes,
)
from transitions.engine.symbolic.values import keys_of, lower, wrap
from transitions.markov.analysis.rewriting import Rewriter
from transitions.markov.channels import Gauge, NotMarkovian
from transitions.table import inside
from transitions.table.rules import Action, Guard, Level, Rule, name_of
from transitions.table.table import AnyModel
from transitions.table.values.agenda import Agenda, Entry
from transitions.table.values.collections import key_parts
from transitions.table.values.kinds import BOOL, FLOAT, INT, Kind
from transitions.table.values.record import Record
from transitions.table.world import AnyWorld

BIN = Expr("var", INT, "bin")
"""The number of the item that a gauge is reading."""


@dataclass(frozen=True, eq=False)
class Step:
    """A traced function. One that gives a value writes it to `result`."""

    function: Any
    tree: Tree[Writes]
    result: Expr | None = None


@dataclass(frozen=True, eq=False)
class Row:
    rule: Rule
    guard: Step
    actions: tuple[Step, ...]


@dataclass(frozen=True, eq=False)
class Event:
    name: str
    rows: tuple[Row, ...]
    rate: Step | None
    clock: Expr | None
    """Its field in the events: a time or an agenda. A rate table has none."""
    fired: Expr | None


class Rules:
    """Raises `CannotCompile` if a rule cannot be traced."""

    def __init__(self, model: AnyModel, params: Record, goal: Guard | None) -> None:
        self.model, self.variables = model, variables(model)
        blank = blank_world(model, params)
        self.sample = started(model, blank, closed=False)
        self._tracer, self._rewriter = Tracer(model, self.sample), Rewriter(self._keys_of)
        self._steps: dict[Any, Step] = {}
        self.first, drawing = _before_any_draw(model.start, blank)
        race = inside.race(model)
        closing = [action for action in inside.closing(model) if action is not race]
        self.start = tuple(self._action(action, None) for action in (*drawing, *closing))
        self.events = [
            self._event(name, race.rates[name] if race else None, closing)
            for name in (race.rates if race else inside.kinds(model.Events))
        ]
        self.rows = [row for event in self.events for row in event.rows]
        self.goal = goal and self._value(goal, self._tracer.guard(goal), BOOL, {})

    def steps_of(self, gauge: Gauge) -> tuple[Step | None, ...]:
        functions = gauge.level, gauge.index, gauge.size
        return tuple(f and self._level(f, bool(gauge.size)) for f in functions)

    def _level(self, level: Level, counts_bins: bool = False) -> Step:
        if (key := ("level", id(level))) not in self._steps:
            swaps = {self.variables["steps"]: BIN} if counts_bins else {}
            self._steps[key] = self._value(level, self._tracer.level(level), FLOAT, swaps)
        return self._steps[key]

    def _event(self, name: str, rate: Level | None, closing: Sequence[Action]) -> Event:
        clock = None if rate else field(self.variables["events"], name)
        is_agenda = clock is not None and clock.kind.type is Agenda
        fired = _fired(clock) if clock and is_agenda else None
        rows = tuple(
            Row(
                rule,
                self._value(rule.guard, self._tracer.guard(rule.guard, name), BOOL, _as(fired)),
                tuple(self._action(action, fired) for action in (*rule.actions, *closing)),
            )
            for rule in inside.rules_of(self.model, name)
        )
        return Event(name, rows, self._level(rate) if rate else None, clock, fired)

    def _action(self, action: Action, fired: Expr | None) -> Step:
        if (key := (id(action), fired)) not in self._steps:
            tree = self._tracer.actions([action], fired.args[1] if fired else None)
            writes = grafted(tree, lambda effects: Leaf(_kept(effects.writes)))
            self._steps[key] = Step(action, self._rewriter.tree(writes, _as(fired)))
        return self._steps[key]

    def _value(self, function: Any, tree: Tree[Expr], kind: Kind, swaps: dict[Expr, Expr]) -> Step:
        if any(expr.op == "variate" for expr in walk(expressions(tree))):
            raise NotMarkovian(
                f"{place_of(function)} looks at a draw that only an action can make."
            )
        result = self._rewriter.local(kind)
        writes = grafted(tree, lambda value: Leaf(((result, cast(value, kind)),)))
        return Step(function, self._rewriter.tree(writes, swaps), result)

    def _keys_of(self, item: Expr) -> list[Expr]:
        kind, sample = item.kind, Expr("var", item.kind, "item")
        key = getattr(kind.type, "sort_key", key_parts)
        tree = self._tracer.explored(lambda: [lower(k, FLOAT) for k in keys_of(wrap(sample))], key)
        counts = {len(node.value) for node in nodes(tree) if isinstance(node, Leaf)}
        if len(counts) != 1 or any(isinstance(node, Block) for node in nodes(tree)):
            raise CannotCompile(f"The sort_key of {kind} must be a plain tuple of numbers.")
        keys = (merged(tree, lambda found: found[n]) for n in range(counts.pop()))  # noqa: B023
        return [substituted(each, {sample: item}) for each in keys if each]


def _fired(agenda: Expr) -> Expr:
    return Expr("local", Kind(Entry, agenda.kind.item), "fired", agenda.args[1])


def _as(fired: Expr | None) -> dict[Expr, Expr]:
    return {Expr("var", fired.kind, "fired"): fired} if fired else {}


def _kept(writes: Writes) -> Writes:
    return tuple(write for write in writes if (path_of(write[0]) or "?")[0] != "_areas")


def _before_any_draw(start: Sequence[Action], world: AnyWorld) -> tuple[AnyWorld, Sequence[Action]]:
    """Apply the actions that draw nothing, which so need not compile. Return the others too."""
    for number, action in enumerate(start):
        after = act(action, world)
        if any(inside.positions(after)):
            return world, start[number:]
        world = after
    return world, ()


def place_of(function: Any) -> str:
    """Name a function of the user's, with the line at which it begins."""
    code = getattr(unwrap(getattr(function, "func", function)), "__code__", None)
    name = "the lambda" if getattr(function, "__name__", "") == "<lambda>" else name_of(function)
    return f"{name} ({Path(code.co_filename).name}, line {code.co_firstlineno})" if code else name
