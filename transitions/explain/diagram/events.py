"""The event graph: which event schedules or cancels which."""

from collections.abc import Iterator, Sequence

from transitions.engine.reference import Transition
from transitions.engine.symbolic.expr import Expr, const, edits_of, path_of
from transitions.engine.symbolic.trees import Effects, Tree, leaves, nodes, writes_of
from transitions.explain.diagram.graph import Edge, Graph, Node, label
from transitions.explain.effects import trees_of
from transitions.explain.rule_names import in_words, row_of, short_name
from transitions.explain.trace.races import rates_in
from transitions.table import inside
from transitions.table.joining import part_of
from transitions.table.rules import Rule
from transitions.table.table import AnyModel
from transitions.table.values.agenda import Agenda
from transitions.table.values.kinds import NEVER
from transitions.table.world import AnyWorld

_START = "(start)"
Effect = tuple[str, bool]
"""An event, and whether it is cancelled, or in a rate table slowed."""


def event_graph(model: AnyModel, first: AnyWorld, sample: Sequence[Transition]) -> Graph:
    """The sample tells what the code cannot: how rates change, and what untraceable actions do."""
    is_race = inside.race(model) is not None
    trees = {} if is_race else trees_of(model)
    effects: dict[Rule, dict[Effect, None]] = {rule: {} for rule in model.rules}
    watched = {r for r in model.rules if not all(trees.get((r.event, a)) for a in r.actions)}
    for rule in model.rules:
        found = (trees.get((rule.event, action)) for action in rule.actions)
        effects[rule] |= dict.fromkeys(e for tree in found if tree for e in _written(tree, rule))
    for transition in (transition for transition in sample if transition.rule in watched):
        seen = _rate_changes(model, transition) if is_race else _changes(transition)
        effects[transition.rule] |= dict.fromkeys(seen)
    links: dict[tuple[str, Effect], list[Rule]] = {}
    for rule in model.rules:
        for effect in effects[rule]:
            links.setdefault((rule.event, effect), []).append(rule)
    events = dict.fromkeys(rule.event for rule in model.rules)
    rates = rates_in(model, first) if is_race else {}
    begun = [e for e in events if (rates[e] > 0 if is_race else _pending(first, e))]
    edges = [Edge(_START, event) for event in begun]
    for (source, (target, is_dashed)), rules in links.items():
        is_always = len(rules) == len(inside.rules_of(model, source))
        rows = tuple(row_of(model, rule) for rule in rules)
        words = [in_words(rule.guard) for rule in rules if not is_always]
        lines = label(f"rules {', '.join(map(str, rows))}") if words[2:] else label(*words)
        edges.append(Edge(source, target, lines, is_dashed, rows))
    ovals = (Node(e, "oval", label(short_name(e)), part=part_of(e)) for e in events)
    legend = (
        "An arrow raises the rate of an event, and a dashed one lowers it."
        if is_race
        else "An arrow schedules an event, and a dashed one cancels it."
        if any(edge.is_dashed for edge in edges)
        else "An arrow schedules an event."
    )
    basis = [f"As seen in {len(sample):,} transitions."] * bool(watched)
    return Graph((Node(_START, "word", ("start",)), *ovals), tuple(edges), (legend, *basis))


def _written(tree: Tree[Effects], rule: Rule) -> Iterator[Effect]:
    given: dict[Expr, list[Expr]] = {}
    for local, value in (write for node in nodes(tree) for write in writes_of(node)):
        given.setdefault(local, []).append(value)
    for place, value in (write for effects in leaves(tree) for write in effects.writes):
        if (path := path_of(place) or ("",))[0] != "events":
            continue
        event, pending = path[1], [value]
        for expr in pending:  # all that it may be, through the variables of loops
            base, edits = edits_of(expr)
            yield from ((event, edit.op == "cancel") for edit in edits)
            if base.op in ("local", "if", "select"):
                sides = given.get(base, []) if base.op == "local" else base.args[1:]
                pending += [side for side in sides if side not in pending]
            elif base is not place and not (base is const(NEVER) and event == rule.event):
                yield event, base is const(NEVER)


def _pending(world: AnyWorld, event: str) -> set[float]:
    due = getattr(world.events, event)
    return {entry.id for entry in due} if isinstance(due, Agenda) else {due} - {NEVER}


def _changes(transition: Transition) -> Iterator[Effect]:
    for event in inside.kinds(transition.after.events):
        before, after = _pending(transition.seen, event), _pending(transition.after, event)
        if before != after:
            yield event, after < before


def _rate_changes(model: AnyModel, transition: Transition) -> Iterator[Effect]:
    before, after = rates_in(model, transition.seen), rates_in(model, transition.after)
    return ((e, after[e] < before[e]) for e in before if after[e] != before[e])
