"""A whole model, traced: all that the code generator needs."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

from transitions.engine.symbolic.expr import Effects, Expr, Tree, expressions, leaves, walk
from transitions.engine.symbolic.tracing import CannotCompile, Tracer, variables
from transitions.engine.symbolic.values import wrap
from transitions.table import inside
from transitions.table.rules import Guard
from transitions.table.table import AnyModel
from transitions.table.values.collections import SortedList, sort_key
from transitions.table.values.kinds import Kind
from transitions.table.window import actions_of, integrators
from transitions.table.world import AnyWorld


@dataclass(frozen=True)
class TracedRule:
    guard: Tree[Expr]
    actions: tuple[Tree[Effects], ...]

    @property
    def written(self) -> set[Expr]:
        effects = (found for action in self.actions for found in leaves(action))
        return {place for found in effects for place, _ in found.writes}


@dataclass(frozen=True)
class Program:
    variables: Mapping[str, Expr]
    rules: Mapping[str, tuple[TracedRule, ...]]
    """The rules of each event, in the order that breaks ties."""
    integrators: tuple[Tree[Effects], ...]
    customers: Tree[Expr]
    when: Tree[Expr] | None
    key_counts: Mapping[Kind, int]
    """How many numbers make up the key of each kind of sorted list."""

    def trees(self) -> Iterator[Tree[Any]]:
        for rules in self.rules.values():
            for rule in rules:
                yield from (rule.guard, *rule.actions)
        yield from (*self.integrators, self.customers, *([self.when] if self.when else []))

    @cached_property
    def expressions(self) -> list[Expr]:
        return list(walk(expr for tree in self.trees() for expr in expressions(tree)))

    @property
    def most_draws(self) -> int:
        """A bound on the values that one event reads from one stream."""
        results = (value for tree in self.trees() for value in leaves(tree))
        drawn = sum(len(value.draws) for value in results if isinstance(value, Effects))
        return drawn + sum(expr.op == "variate" for expr in self.expressions) + 1


def trace_program(model: AnyModel, world: AnyWorld, when: Guard | None = None) -> Program:
    """Trace each guard and each action alone, so that their paths add and do not multiply."""
    tracer = Tracer(model, world)
    traced: dict[tuple[str, int], Tree[Effects]] = {}
    for rule in model.rules:
        for action in actions_of(model, rule):
            if (rule.event, id(action)) not in traced:
                traced[rule.event, id(action)] = tracer.applied(action, rule.event)
    rules = {
        event: tuple(
            TracedRule(
                tracer.guard(rule.guard, event),
                tuple(traced[event, id(action)] for action in actions_of(model, rule)),
            )
            for rule in inside.rules_of(model, event)
        )
        for event in inside.kinds(model.Events)
    }
    parts = variables(model)
    sorted_lists = {kind for part in parts.values() for kind in _sorted_lists(part.kind)}
    return Program(
        parts,
        rules,
        tuple(tracer.actions([integrate]) for integrate in integrators(model, world)),
        tracer.level(partial(inside.count_customers, model)),
        tracer.guard(when) if when else None,
        {kind: _key_count(tracer, kind) for kind in sorted_lists},
    )


def _sorted_lists(kind: Kind) -> Iterator[Kind]:
    if kind.type is SortedList:
        yield kind
    for inner in [kind.item] if kind.item else kind.fields.values():
        yield from _sorted_lists(inner)


def _key_count(tracer: Tracer, kind: Kind) -> int:
    assert kind.item is not None
    item = Expr("var", kind.item, "item")
    key = getattr(kind.item.type, "sort_key", sort_key)
    counts = set(leaves(tracer.explored(lambda: len(sort_key(wrap(item))), key)))
    if len(counts) != 1:
        raise CannotCompile(f"The sort_key of {kind.item} must always give as many numbers.")
    return counts.pop()


def monitor_reads(model: AnyModel, world: AnyWorld) -> set[str]:
    """Return the monitor fields that are read, other than by observing into muted ones."""
    program = trace_program(model, world)
    whole = program.variables["monitor"]
    return {e.args[1] for e in program.expressions if e.op == "field" and e.args[0] is whole}
