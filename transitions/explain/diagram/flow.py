"""The flow of customers from place to place, as a run shows it."""

import re
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from operator import itemgetter
from typing import NamedTuple

from toolz import groupby

from transitions.engine.reference import Transition
from transitions.explain.diagram.graph import Edge, Graph, Node, Shape, label, reached
from transitions.explain.diagram.holdings import Holding, Item, Lump, Reader
from transitions.explain.diagram.places import Place, Step, places_in
from transitions.explain.effects import is_bookkeeping
from transitions.explain.rule_names import in_words, row_of, short_name
from transitions.table import inside
from transitions.table.joining import part_of
from transitions.table.rules import Rule, always
from transitions.table.table import AnyModel
from transitions.table.world import AnyWorld
from transitions.text.prose import counted, some_of

_MOST_SLOTS: dict[Shape, int] = {"queue": 5, "servers": 5, "pool": 6, "door": 1}
_IN, _OUT, _LOST = "(in) ", "(out) ", "(lost) "


class Move(NamedTuple):
    way: tuple[str, ...]
    """The nodes that a customer passes, from first to last."""
    who: Hashable = None


Found = list[tuple[Place, Item]]
_Taken = dict[tuple[str, str], dict[Rule, None]]
"""The rules by which customers went from one node to another."""


@dataclass(frozen=True)
class _Change:
    """What a transition did: the customers that it moved, and what went and came besides."""

    rule: Rule
    moves: list[Move]
    went: Found
    came: Found
    paired: list[tuple[Place, Place]]

    @property
    def is_in_doubt(self) -> bool:
        """Whether a server that was done seems to feed another, while someone else moved too."""
        is_direct = any(a.shape == b.shape == "servers" and a is not b for a, b in self.paired)
        return is_direct and len(self.paired) + len(self.went) > 1


class Flow:
    def __init__(self, model: AnyModel, transitions: Sequence[Transition]) -> None:
        self._model, self._read = model, Reader(model)
        steps: list[Step] = []
        for last, this in pairwise([None, *transitions]):
            assert this is not None
            before = (
                steps[-1].after if last and last.after is this.before else self._read(this.before)
            )
            steps.append(Step(this.event, this.time, before, self._read(this.after)))
        self.places = places_in(self._read.sorts, steps, not inside.race(model))
        self._first = self.held(transitions[0].before) if transitions else {}
        self._most: Counter[str] = Counter()
        changes = self._changes([transition.rule for transition in transitions], steps)
        self._sources = {c.rule.event for c in changes if c.came and not (c.went or c.paired)}
        self._drains = {c.rule.event for c in changes if c.went and not (c.came or c.paired)}
        self._batches = _batches(changes)
        direct = [list(self._completed(change)) for change in changes]
        self._links = {move.way for moves in direct for move in moves}
        self.shapes = {place.path: place.shape for place in self.places}
        for place in self.places:  # such as an agenda of deadlines, from which servers take people
            if any(self._is_taken_from(place, change) for change in changes):
                self.shapes[place.path] = "queue"
        busy = {change.rule for change, moves in zip(changes, direct, strict=True) if moves}
        self.moves = [
            list(map(self._routed, moves)) or self._passing(transition, busy)
            for transition, moves in zip(transitions, direct, strict=True)
        ]
        """Those of each transition."""
        self._rules = [change.rule for change in changes]

    def held(self, world: AnyWorld) -> dict[str, Holding]:
        holdings = self._read(world)
        return {place.path: place.read(holdings) for place in self.places}

    def _changes(self, rules: list[Rule], steps: list[Step]) -> list[_Change]:
        """A server's queue shows when it goes on at once. That settles the steps in doubt."""
        changes = [self._change(rule, step, set()) for rule, step in zip(rules, steps, strict=True)]
        pairs = ((change.rule.event, *pair) for change in changes for pair in change.paired)
        feeds = {(a, b) for event, a, b in pairs if a.shape == "queue" and b.event == event}
        return [
            self._change(change.rule, step, feeds) if change.is_in_doubt else change
            for change, step in zip(changes, steps, strict=True)
        ]

    def _change(self, rule: Rule, step: Step, feeds: set[tuple[Place, Place]]) -> _Change:
        def is_fed(source: Place, old: Item, target: Place, new: Item, went: Found) -> bool:
            return (source, target) in feeds and _may_be(source, old, target, new, went)

        went: Found = []
        came: Found = []
        for place in self.places:
            before, after = place.read(step.before), place.read(step.after)
            self._most[place.path] = max(self._most[place.path], before.size, after.size)
            gone, new = before.change_to(after)
            if not place.event and min(len(gone), len(new)) > (place.shape != "pool"):
                kept = min(len(gone), len(new))  # they were changed, and not exchanged
                gone, new = gone[kept:], new[kept:]
            went += [(place, item) for item in gone]
            came += [(place, item) for item in new]
        change = _Change(rule, [], went, came, [])
        for is_same in _is_known, _takes_over, is_fed, _may_be:
            for target, item in list(came):
                fits = (pair for pair in went if is_same(*pair, target, item, went))
                if found := min(fits, key=lambda pair: pair[0].shape != "servers", default=None):
                    went.remove(found)
                    came.remove((target, item))
                    change.paired.append((found[0], target))
                    if found[0] is not target or target.event == rule.event:
                        change.moves.append(Move((found[0].path, target.path), item.who))
        for source, item in list(went):
            if home := self._home_of_copy(source, item, step):
                went.remove((source, item))
                change.moves.append(Move((source.path, home.path), item.who))
        return change

    def _home_of_copy(self, source: Place, item: Item, step: Step) -> Place | None:
        """A copy that goes, after a fork or a blocking, has joined the customer who is still in."""
        if type(item.who) is not int or source.shape not in ("door", "queue"):
            return None
        for place in self.places:
            is_near = source.shape != "door" or part_of(place.name) == part_of(source.name)
            if is_near and item.who in (other.who for other in place.read(step.after).items):
                return place if place is not source else None
        return None

    def _completed(self, change: _Change) -> Iterator[Move]:
        """Add those who come from outside or leave, and those who fork from others or join them."""
        yield from change.moves
        event = change.rule.event
        lumps = [(a.path, b.path) for a, b in change.paired if a.shape == b.shape == "pool"]
        for place, item in change.came:
            ways = [move.way for move in change.moves if move.who == item.who is not None]
            ways += lumps * (event not in self._sources)
            yield Move((ways[0][0] if ways else _IN + event, place.path), item.who)
        for place, item in change.went:
            ways = [move.way for move in change.moves if move.who == item.who is not None]
            ways += [(a.path, b.path) for a, b in change.paired if a is place in self._batches]
            ways += lumps * (event not in self._drains)
            outside = (
                _LOST if place.shape == "door" and part_of(place.name) else _OUT
            ) + place.path
            yield Move((place.path, ways[0][1] if ways else outside), item.who)

    def _is_taken_from(self, place: Place, change: _Change) -> bool:
        takers = [t for source, t in change.paired if source is place and t.shape == "servers"]
        if place.shape == "pool":
            return any(taker.event == change.rule.event for taker in takers)
        is_cancelled = place.shape == "servers" and place.event != change.rule.event
        return is_cancelled and any(taker.event != place.event for taker in takers)

    def _routed(self, move: Move) -> Move:
        """Whoever finds a server free is drawn as passing through its queue."""
        source, target = move.way
        for queue in (path for path, shape in self.shapes.items() if shape == "queue"):
            if (
                self.shapes.get(target) == "servers"
                and {(source, queue), (queue, target)} <= self._links
            ):
                return move._replace(way=(source, queue, target))
        return move

    def _passing(self, transition: Transition, busy: set[Rule]) -> list[Move]:
        """Whoever comes and enters no place is lost, if the state keeps no trace of it."""
        rule = transition.rule
        if rule.event not in self._sources or rule in busy or rule.guard is always:
            return []
        paths = (path for path, _, _ in transition.changes if path.startswith("state."))
        is_lost = all(is_bookkeeping(self._model, path) for path in paths)
        return [Move((_IN + rule.event, (_LOST if is_lost else _OUT) + rule.event))]

    def graph(self) -> Graph:
        taken: _Taken = {}
        for rule, moves in zip(self._rules, self.moves, strict=True):
            for link in (link for move in moves for link in pairwise(move.way)):
                taken.setdefault(link, {})[rule] = None
        starts = sorted({source for source, _ in taken}, key=self._precedence)
        order = reached(starts, list(taken))
        real = [p.path for p in self.places if p.path in order and not p.is_doubtful]
        linked = reached(real, [*taken, *((b, a) for a, b in taken)]) or order
        nodes = tuple(self._node(id) for id in order if id in linked)
        edges = tuple(self._edge(link, taken) for link in taken if link[0] in linked)
        fired = set(self._rules)
        unseen = [str(n) for n, rule in enumerate(self._model.rules, 1) if rule not in fired]
        note = f"Inferred from {counted(len(self._rules), 'transition')}"
        if unseen:
            note += f", in which {'rules' if unseen[1:] else 'rule'} {some_of(unseen)} did not fire"
        return _with_links(self._model, Graph(nodes, edges, (f"{note}.",), "places"))

    def _precedence(self, id: str) -> tuple[bool, int, str]:
        """A picture begins with the sources, or else where most customers are at the start."""
        return _IN not in id, -self._first.get(id, Holding()).size, id

    def _node(self, id: str) -> Node:
        name = re.sub(r"^(\(\w+\) )?((state|events)\.)?", "", id)
        if id not in self.shapes:
            word = short_name(name) if _IN in id else "lost" if _LOST in id else "out"
            return Node(id, "word", label(word), part=part_of(name))
        shape, most = self.shapes[id], self._most[id]
        is_many = shape == "servers" and most > _MOST_SLOTS[shape]
        word = "waiting" if shape == "queue" and id.startswith("events.") else short_name(name)
        lines = () if shape == "door" else label(word, f"up to {most:,}" * is_many)
        return Node(id, shape, lines, max(min(most, _MOST_SLOTS[shape]), 1), part_of(name))

    def _edge(self, link: tuple[str, str], taken: _Taken) -> Edge:
        """Say when it is taken, unless the picture tells."""
        (source, target), rules = link, taken[link]
        shape = self.shapes.get(source)
        own = next((p.event for p in self.places if p.path == source), source.removeprefix(_IN))
        others = {rule for way in taken if way[0] == source and way != link for rule in taken[way]}
        if shape == "queue" and self.shapes.get(target) == "servers":
            words = []
        elif shape == "queue" or any(rule.event != own for rule in rules):
            words = [short_name(rule.event) for rule in rules]
        else:
            passes = _LOST in target or (_IN in source and _OUT in target)
            tells = passes or (shape == "servers" and others and others.isdisjoint(rules))
            is_always = len(rules) == len(inside.rules_of(self._model, own))
            words = [in_words(rule.guard) for rule in rules if tells and not is_always]
        rows = tuple(row_of(self._model, rule) for rule in rules)
        return Edge(source, target, label(*words), _LOST in target, rows)


def _with_links(model: AnyModel, graph: Graph) -> Graph:
    """Label the ways between parts as they were declared, and add those that nobody has taken."""
    nodes, edges = list(graph.nodes), list(graph.edges)

    def gate(name: str, *wanted: Shape) -> str:
        own = [node for node in nodes if node.part == name]
        if not own:
            nodes.append(
                Node(f"(part) {name}", "word", label(parts[name].summary or name), part=name)
            )
        return next((n.id for s in wanted for n in own if n.shape == s), (own or nodes[-1:])[0].id)

    parts, homes = inside.parts(model), {node.id: node.part for node in nodes}
    shapes = {node.id: node.shape for node in nodes}
    for (source, target), links in groupby(itemgetter(0, 1), inside.links(model)).items():
        words = label(*(link.label for link in links))
        seen = [
            number
            for number, edge in enumerate(graph.edges)
            if homes[edge.source] == source
            and (edge.target.endswith(f"{target}.arrival") if target else _OUT in edge.target)
            and edge.target.removeprefix("events.") != edge.source.removeprefix(_IN)
        ]
        for number in seen:
            edge = edges[number]  # it keeps a label that says more, such as abandonment
            keeps = shapes[edge.source] != "pool" or not words
            edges[number] = replace(edge, lines=edge.lines or words if keeps else words)
        is_drawn = any((homes[e.source], homes[e.target]) == (source, target) for e in graph.edges)
        if source in parts and target in parts and not (seen or is_drawn):
            edges.append(Edge(gate(source, "servers", "pool"), gate(target, "door"), words, True))
    return replace(graph, nodes=tuple(nodes), edges=tuple(edges))


def _is_known(source: Place, old: Item, target: Place, new: Item, went: Found) -> bool:
    """It bears the same mark."""
    return new.who is not None and old.who == new.who and type(old.who) is type(new.who)


def _takes_over(source: Place, old: Item, target: Place, new: Item, went: Found) -> bool:
    """A server that was done goes on with someone who waited."""
    is_done = target.shape == "servers" and any(place is target for place, _ in went)
    return is_done and source.shape != "servers" and _may_be(source, old, target, new, went)


def _may_be(source: Place, old: Item, target: Place, new: Item, went: Found) -> bool:
    weights = {item.stay if isinstance(item.stay, Lump) else 1 for item in (old, new)}
    return source is not target and len(weights) == 1


def _batches(changes: list[_Change]) -> set[Place]:
    """Return the places that customers mostly leave several at a time."""
    votes: Counter[Place] = Counter()
    for change in changes:
        for source in {source for source, _ in change.paired}:
            votes[source] += 1 if any(place is source for place, _ in change.went) else -1
    return {place for place, vote in votes.items() if vote > 0}
