"""A whole model, traced: all that the code generator needs."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

from transitions.engine.reference import openers
from transitions.engine.symbolic.expr import Expr, fields_of, spread, walk
from transitions.engine.symbolic.guided import PHASE, GuidedTracer
from transitions.engine.symbolic.memory import memory_of
from transitions.engine.symbolic.tracing import CannotCompile, Tracer, variables
from transitions.engine.symbolic.trees import Draws, Effects, Tree, expressions, leaves
from transitions.engine.symbolic.values import keys_of, wrap
from transitions.table import inside
from transitions.table.rules import Guard
from transitions.table.table import AnyModel
from transitions.table.ties import has_ties
from transitions.table.values.collections import SortedList, key_parts
from transitions.table.values.kinds import Kind
from transitions.table.world import AnyWorld


@dataclass(frozen=True, eq=False)
class TracedRule:
    guard: Tree[Expr]
    actions: tuple[Tree[Effects], ...]

    @property
    def written(self) -> set[Expr]:
        effects = (found for action in self.actions for found in leaves(action))
        return {part for found in effects for place, _ in found.writes for part in spread(place)}


@dataclass(frozen=True, eq=False)
class TracedHalt:
    """What machine code does between two legs of a replication."""

    actions: tuple[Tree[Effects], ...]
    reads: tuple[Tree[Expr], ...]
    opens: bool


@dataclass(frozen=True, eq=False)
class Program:
    variables: Mapping[str, Expr]
    rules: Mapping[str, tuple[TracedRule, ...]]
    """The rules of each event, in the order that breaks ties."""
    closing: tuple[Tree[Effects], ...]
    """The actions that follow every rule."""
    integrators: tuple[Tree[Effects], ...]
    """The actions that follow each move of the clock."""
    customers: Tree[Expr]
    when: Tree[Expr] | None
    key_counts: dict[Kind, int] = field(default_factory=dict)
    """How many numbers make up the key of each kind of sorted list."""
    has_ties: bool = False
    """Whether it serves runs in which times that are nearly equal are a tie."""
    halts: tuple[TracedHalt, ...] = ()
    """If it makes whole replications."""

    def trees(self) -> Iterator[Tree[Any]]:
        for rules in self.rules.values():
            for rule in rules:
                yield from (rule.guard, *rule.actions)
        yield from (
            *self.closing,
            *self.integrators,
            self.customers,
            *([self.when] if self.when else []),
        )
        for halt in self.halts:
            yield from (*halt.actions, *halt.reads)

    def mapped(self, change: Callable[[Tree[Any]], Tree[Any]]) -> "Program":
        """Return the program with a change made to each of its trees."""

        def each(trees: Iterable[Tree[Any]]) -> tuple[Tree[Any], ...]:
            return tuple(map(change, trees))

        return replace(
            self,
            rules={
                event: tuple(TracedRule(change(rule.guard), each(rule.actions)) for rule in rules)
                for event, rules in self.rules.items()
            },
            closing=each(self.closing),
            integrators=each(self.integrators),
            customers=change(self.customers),
            when=self.when and change(self.when),
            halts=tuple(TracedHalt(each(h.actions), each(h.reads), h.opens) for h in self.halts),
        )

    @cached_property
    def places(self) -> dict[TracedRule, int]:
        return {rule: n for n, rule in enumerate(r for rules in self.rules.values() for r in rules)}

    @cached_property
    def expressions(self) -> list[Expr]:
        return list(walk(expr for tree in self.trees() for expr in expressions(tree)))

    @cached_property
    def draws(self) -> list[Draws]:
        results = (value for tree in self.trees() for value in leaves(tree))
        return [draws for value in results if isinstance(value, Effects) for draws in value.draws]

    @cached_property
    def most_draws(self) -> int:
        """A bound on the values that one event reads from one stream, outside loops."""
        drawn = sum(each.count.args[0] if each.count.op == "const" else 1 for each in self.draws)
        return drawn + sum(expr.op == "variate" for expr in self.expressions) + 1


def trace_program(
    model: AnyModel, world: AnyWorld, when: Guard | None = None, anew: bool = False
) -> Program:
    """Return the program for runs like this world's. Its loops may have another world's lengths,
    unless it is traced `anew`."""
    memory, key = memory_of(model), (Program, inside.muted(world), has_ties(world), id(when))
    if anew:
        memory.found.pop(key, None)
    return memory.kept(key, lambda: (_traced(model, world, when), when))[0]


def _traced(model: AnyModel, world: AnyWorld, when: Guard | None) -> Program:
    """Trace each guard and each action alone, so that their paths add and do not multiply."""
    tracer = Tracer(model, world)
    guided = GuidedTracer(tracer, world)
    rules = {
        event: tuple(
            TracedRule(
                tracer.guard(rule.guard, event),
                tuple(tracer.applied(action, event) for action in rule.actions),
            )
            for rule in inside.rules_of(model, event)
        )
        for event in inside.kinds(model.Events)
    }
    parts = variables(model) | {"_phase": PHASE}
    program = Program(
        parts,
        rules,
        tuple(guided.tracer_of(action).applied(action) for action in inside.closing(model)),
        tuple(guided.tracer_of(action).actions([action]) for action in openers(model, world)),
        tracer.level(partial(inside.count_customers, model)),
        tracer.guard(when) if when else None,
        has_ties=has_ties(world),
    )
    kinds = dict.fromkeys(expr.kind for expr in (*parts.values(), *program.expressions))
    sorted_lists = dict.fromkeys(inner for kind in kinds for inner in _sorted_lists(kind))
    program.key_counts.update({kind: _key_count(tracer, kind) for kind in sorted_lists})
    return program


def _sorted_lists(kind: Kind) -> Iterator[Kind]:
    if kind.type is SortedList:
        yield kind
    for inner in [kind.item] if kind.item else fields_of(kind).values():
        yield from _sorted_lists(inner)


def _key_count(tracer: Tracer, kind: Kind) -> int:
    assert kind.item is not None
    item = Expr("var", kind.item, "item")
    key = getattr(kind.item.type, "sort_key", key_parts)
    counts = set(leaves(tracer.explored(lambda: len(keys_of(wrap(item))), key)))
    if len(counts) != 1:
        raise CannotCompile(f"The sort_key of {kind.item} must always give as many numbers.")
    return counts.pop()


def monitor_reads(model: AnyModel, world: AnyWorld) -> set[str]:
    """Return the monitor fields that are read, other than by observing into muted ones."""
    program = trace_program(model, world)
    whole = program.variables["monitor"]
    return {e.args[1] for e in program.expressions if e.op == "field" and e.args[0] is whole}
