"""A table's functions, traced for an exploration."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial, reduce
from inspect import unwrap
from pathlib import Path
from typing import Any

from transitions.engine.reference import act
from transitions.engine.start import blank_world, started
from transitions.engine.symbolic.expr import Expr, const, field, path_of, substituted, walk
from transitions.engine.symbolic.numbers import cast
from transitions.engine.symbolic.tracing import CannotCompile, Tracer, variables
from transitions.engine.symbolic.trees import (
    Block,
    Effects,
    Leaf,
    Tree,
    Writes,
    expressions,
    grafted,
    leaves,
    merged,
    nodes,
)
from transitions.engine.symbolic.values import keys_of, lower, wrap
from transitions.markov.analysis.rewriting import Rewriter, Swaps, is_spin, is_wheel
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
    """A traced function. One that gives a value writes it to `result`.

    Where guards look ahead, the result of an action is how often it has spun the wheel.
    """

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
    looks_ahead: bool
    """Whether its guards look at the next spin of the wheel, as by `w.chance(p)[0]`."""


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
        self.start = tuple(self._action(action, None, False) for action in (*drawing, *closing))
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
        rules = inside.rules_of(self.model, name)
        guards = [self._tracer.guard(rule.guard, name) for rule in rules]
        draws = [draw for tree in guards for draw in _draws_in(tree)]
        looks = bool(draws) and all(is_spin(draw) and draw.args[1] is const(0) for draw in draws)
        self._rewriter.makes_coins = not looks
        rows = tuple(
            Row(
                rule,
                self._value(rule.guard, guard, BOOL, _as(fired), may_draw=looks),
                tuple(self._action(action, fired, looks) for action in (*rule.actions, *closing)),
            )
            for rule, guard in zip(rules, guards, strict=True)
        )
        return Event(name, rows, self._level(rate) if rate else None, clock, fired, looks)

    def _action(self, action: Action, fired: Expr | None, counts_spins: bool) -> Step:
        if (key := (id(action), fired, counts_spins)) not in self._steps:
            tree = self._tracer.actions([action], fired.args[1] if fired else None)
            is_counted = counts_spins and any(map(_spins, leaves(tree)))
            result = self._rewriter.local(INT) if is_counted else None

            def written(effects: Effects) -> Leaf[Writes]:
                kept = [w for w in effects.writes if (path_of(w[0]) or "?")[0] != "_areas"]
                counted = [(result, _spins(effects) or const(0))] if result else []
                return Leaf((*kept, *counted))

            writes = self._rewriter.tree(grafted(tree, written), _as(fired))
            self._steps[key] = Step(action, writes, result)
        return self._steps[key]

    def _value(
        self, function: Any, tree: Tree[Expr], kind: Kind, swaps: Swaps, may_draw: bool = False
    ) -> Step:
        if not may_draw and _draws_in(tree):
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


def _as(fired: Expr | None) -> Swaps:
    return {Expr("var", fired.kind, "fired"): fired} if fired else {}


def _draws_in(tree: Tree[Expr]) -> list[Expr]:
    return [expr for expr in walk(expressions(tree)) if expr.op == "variate"]


def _spins(effects: Effects) -> Expr | None:
    counts = [draws.count for draws in effects.draws if is_wheel(draws.stream)]
    return reduce(partial(Expr, "add", INT), counts) if counts else None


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
