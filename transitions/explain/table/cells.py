"""Deriving the printed table from a model's rules."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from typing import Any

from transitions.engine.symbolic.expr import TRUE, Expr, field, path_of, substituted, walk
from transitions.engine.symbolic.purity import users_functions
from transitions.engine.symbolic.tracing import CannotCompile, variables
from transitions.engine.symbolic.trees import Tree, merged
from transitions.explain.effects import sample_world, visible_actions
from transitions.explain.rule_names import in_words
from transitions.explain.table.definitions import define, shared_records
from transitions.explain.table.formulas import Printer, field_names, part_of
from transitions.explain.table.loops import OLD, has_blocks
from transitions.explain.table.sheet import Cell, Line, Row, Sheet
from transitions.explain.table.simplify import Simplifier, conjuncts
from transitions.explain.table.statements import Step, steps_of, with_cleared
from transitions.explain.table.tracer import ReadingTracer
from transitions.explain.table.words import Words
from transitions.sampling.common import Constant
from transitions.table import inside
from transitions.table.joining import part_of as part_of_model
from transitions.table.rules import Rule, name_of
from transitions.table.table import AnyModel
from transitions.table.values.collections import Vector
from transitions.table.values.kinds import FLOAT


@dataclass(frozen=True)
class _Reading:
    """What tracing finds in one rule; None where it finds nothing."""

    rule: Rule
    test: Expr | None
    rate: Expr | None
    steps: list[Step]

    @property
    def statements(self) -> list[Expr]:
        return [statement for step in self.steps for statement in step.statements.values()]

    @property
    def expressions(self) -> list[Expr]:
        return [*filter(None, (self.test, self.rate)), *self.statements]


def sheet_of(model: AnyModel, full: bool = False) -> Sheet:
    return _Author(model, full, has_cells=True).sheet()


def names_of(model: AnyModel, full: bool, *notes: str) -> Sheet:
    """Return the table with its guards and actions by name alone, which is much quicker."""
    return _Author(model, full, has_cells=False).sheet().in_names(*notes)


class _Author:
    def __init__(self, model: AnyModel, full: bool, has_cells: bool) -> None:
        self._model, self._full, self._has_cells = model, full, has_cells
        self._taken = {name for names in field_names(model).values() for name in names}
        self._tracer = ReadingTracer(model, sample_world(model), brief=not full)
        self._simplify = Simplifier(self._taken, self._tracer.words)
        uses = Counter(action for rule in model.rules for action in set(rule.actions))
        self._shared = {action for action, count in uses.items() if count > 1 and not full}
        self._readings = [self._read(rule) for rule in model.rules]
        roots = [expr for reading in self._readings for expr in reading.expressions]
        words: Words = {}
        for expr, word in self._tracer.words.items():
            words.setdefault(self._simplify(expr), word)
        self._copies = shared_records(roots, words)
        self._words = {substituted(expr, self._copies): word for expr, word in words.items()}
        self._roots = [substituted(root, self._copies) for root in roots]
        self._gaps = self._find_gaps()
        self._printer = Printer(model, self._gaps)

    def sheet(self) -> Sheet:
        model = self._model
        taken = {*self._taken, *self._gaps.values(), "now", "payload", "never", OLD}
        names = self._words, self._helpers() if self._has_cells else {}
        definitions = define(self._printer, self._roots, *names, taken, self._printed)
        titles = ("rate", "next state") if inside.race(model) else ("next state", "next events")
        rows = self._rows()
        notes = tuple(self._notes())
        return Sheet(
            model.name, model.summary, (*titles, "monitor"), rows, tuple(definitions), notes
        )

    def _rows(self) -> tuple[Row, ...]:
        return tuple(self._row(number, r) for number, r in enumerate(self._readings, 1))

    def _printed(self) -> list[str]:
        bands = (band for row in self._rows() for band in row.bands(True))
        return ["\n".join(line.text for cell in band for line in cell) for band in bands]

    def _value(self, trace: Callable[..., Tree[Expr]], *given: Any) -> Expr | None:
        """Return what a function computes, unless it is untraceable or has a loop of its own."""
        with suppress(CannotCompile):
            tree = trace(*given)
            expr = None if has_blocks(tree) else merged(tree, lambda value: value)
            return expr and self._simplify(expr)
        return None

    def _read(self, rule: Rule) -> _Reading:
        tracer, level = self._tracer, rule.rate
        if not (self._has_cells or _is_nameless(rule)):
            return _Reading(rule, None, None, [Step((), {})])
        test = self._value(tracer.guard, rule.guard, rule.event)
        rate = self._value(tracer.level, level) if level else None
        known = conjuncts(test) if test else {}
        steps = steps_of(tracer, self._simplify, rule.actions, rule.event, known, self._shared)
        clock = field(variables(self._model)["events"], rule.event)
        if clock.kind == FLOAT and not level and steps[-1].paths:
            steps = with_cleared(steps, clock)
        return _Reading(rule, None if test is TRUE else test, rate, steps)

    def _find_gaps(self) -> dict[Expr, str]:
        """A distribution that is named after an event, and that every rule of it draws to repeat
        it, gives that event's gaps. So we write `now + gap`, and not `arrival = now + arrival`."""
        streams = {
            stream: event
            for part in walk(self._roots)
            if part.op == "variate" and (path := path_of(stream := part.args[0]))
            if (event := path[-1]) in inside.kinds(self._model.Events)
            if all(stream in walk(r.statements) for r in self._readings if r.rule.event == event)
        }
        names = {s: "gap" if len(streams) == 1 else f"{event}_gap" for s, event in streams.items()}
        return {stream: name for stream, name in names.items() if name not in self._taken}

    def _helpers(self) -> dict[Expr, str]:
        """Return the names of the model's own functions from a world to a number."""
        listed: list[Any] = [
            f for r in self._model.rules for f in (r.guard, r.rate, *r.actions) if f
        ]
        found = {}
        for function in users_functions(*listed):
            is_named = function.__name__.isidentifier()
            is_helper = function.__code__.co_argcount == 1 and is_named and function not in listed
            if is_helper and (expr := self._value(self._tracer.level, function)):
                found[expr] = function.__name__
        return found

    def _row(self, number: int, reading: _Reading) -> Row:
        rule = reading.rule
        found = (self._cells_once(number, step) for step in reading.steps)
        steps = [cells for cells in found if cells]
        parts = ("state", "events", "monitor")
        if rule.rate:
            rate = self._text(reading.rate) or f"{name_of(rule.rate)}(w)"
            steps[0]["rate"], parts = (Line(rate),), ("rate", "state", "monitor")
        test, words = self._text(reading.test), in_words(rule.guard)
        condition = test if test and _is_nameless(rule) else words
        cells = tuple(tuple(step.get(part, ()) for part in parts) for step in steps)
        test = test if test != condition else ""
        shown = rule.actions if self._full else visible_actions(self._model, rule)
        actions = ", ".join(map(name_of, shown))
        return Row(number, rule.event, condition, test, actions, cells, self._heading(number))

    def _heading(self, number: int) -> str:
        *earlier, part = (part_of_model(rule.event) for rule in self._model.rules[:number])
        found = inside.parts(self._model).get(part)
        if found is None or part in earlier[-1:]:
            return ""
        return f"{part}: {found.summary}" if found.summary else part

    def _text(self, expr: Expr | None) -> str:
        return self._printer.text(substituted(expr, self._copies)) if expr else ""

    def _cells_once(self, number: int, step: Step) -> dict[str, Cell]:
        """Spell out a long action in the first rule that has it, and refer to that from others."""
        cells = self._cells(step)
        if not (step.stands_alone and step.actions):
            return cells
        first, *later = (n for n, r in enumerate(self._readings, 1) if step in r.steps)
        name = name_of(step.actions[0])
        if number > first:
            return {} if step.goes_on else {"state": (Line(f"{name}, as in rule {first}"),)}
        label = (Line(f"# {name}{', continued' * step.goes_on}", is_aside=True),) if later else ()
        return cells | {"state": label + cells.get("state", ())}

    def _cells(self, step: Step) -> dict[str, Cell]:
        parts: dict[str, list[Expr]] = {}
        for (place, _), statement in step.statements.items():
            parts.setdefault(part_of(place), []).append(substituted(statement, self._copies))
        cells = {part: tuple(self._printer.lines(found)) for part, found in parts.items()}
        books = tuple(Line(f"({name.lstrip('_')})", is_aside=True) for name in step.books)
        return cells | {"monitor": cells.get("monitor", ()) + books}

    def _notes(self) -> Iterator[str]:
        parts = list(walk(self._roots))
        steps = [reading.steps for reading in self._readings]
        yield from self._draws({_whole(p.args[0]) for p in parts if p.op == "variate"})
        if any(path_of(part) == ("fired", "payload") for part in parts):
            yield "payload is what the event that fired was scheduled with."
        if any(len(found) > 1 for found in steps):
            yield "The cells after 'then' read what those before it have left."
        if any(path_of(part) == (OLD,) for part in parts):
            yield f"{OLD} is the state as it was before the previous step."
        if any(step.books for found in steps for step in found):
            yield "Names in brackets are bookkeeping, which --full spells out."
        if any(part.op == "untraced" for part in parts):
            yield "An action that cannot be traced shows as a call."

    def _draws(self, streams: set[Expr]) -> Iterator[str]:
        sample = sample_world(self._model)
        found: dict[str, set[str]] = {"Random draws": set(), "Constant by default": set()}
        for stream in streams:
            if (name := self._printer.text(stream))[0] != "(":
                source = f" (from {stream.args[1]})" if stream in self._gaps else ""
                path = path_of(stream)
                is_fixed = sample and path and _is_constant(reduce(getattr, path, sample))
                found["Constant by default" if is_fixed else "Random draws"].add(name + source)
        yield from (f"{title}: {', '.join(sorted(n))}." for title, n in found.items() if n)


def _is_nameless(rule: Rule) -> bool:
    return name_of(rule.guard).startswith("lambda at line")


def _is_constant(stream: Any) -> bool:
    if isinstance(stream, Vector):
        return bool(stream) and all(map(_is_constant, stream))
    return isinstance(stream.source, Constant)


def _whole(stream: Expr) -> Expr:
    return _whole(stream.args[0]) if stream.op == "item" else stream
