"""The states of a model's Markov chain, or failing that those which a run goes through."""

import textwrap
from collections import Counter
from contextlib import suppress
from itertools import pairwise
from typing import Any

from transitions.engine.start import Settings
from transitions.errors import InputError
from transitions.explain.diagram.flow import Flow
from transitions.explain.diagram.graph import Edge, Graph, Node, label
from transitions.explain.diagram.holdings import sample_run
from transitions.explain.diagram.lumps import Fields, Key, flattened, telling_fields
from transitions.explain.effects import is_bookkeeping
from transitions.explain.rule_names import row_of
from transitions.explain.values import leaves, show
from transitions.markov.chain import Chain, Jump
from transitions.markov.long_run import outlook_of
from transitions.markov.solution import QUICK
from transitions.table.rules import Rule
from transitions.table.table import AnyModel
from transitions.table.values.collections import Collection
from transitions.table.world import AnyWorld
from transitions.text.prose import counted, some_of

_STUDIED = 100
"""So many states are named, which is slow. Of a larger chain, the first quarter may be drawn."""
_AS_NUMBERS: Any = {"never": 0, "due": 1, "set": 1}


def state_graph(model: AnyModel, params: Settings, first: AnyWorld) -> Graph:
    try:
        return States(model, params).graph()
    except InputError as refusal:
        return _visited(model, first, " ".join(str(refusal).split()))


class States:
    """The chain of a model. If it has none, this raises an InputError that says why."""

    def __init__(self, model: AnyModel, params: Settings) -> None:
        self._model, self._chain = model, Chain(model, params, limits=QUICK)
        chain = self._chain
        chain.grow(_STUDIED)
        self._jumps = list(chain.jumps(_STUDIED))
        self._studied = min(chain.explored, _STUDIED)
        shares, self._legend = self._solved()
        count = max([self._studied, *(jump.target + 1 for jump in self._jumps)])
        states = flattened([chain.label(number) for number in range(count)])
        self._is_all_known = chain.is_complete and chain.explored <= _STUDIED
        order = sorted(states[0], key=lambda name: self._dispensability(name, states))
        fields = telling_fields(states, self._jumps, order, self._is_all_known)
        self._fields = [name for name in states[0] if name in fields]
        self._keys = [tuple(state[name] for name in self._fields) for state in states]
        self._shares: dict[Key, float] = {}
        for key, share in zip(self._keys, shares, strict=False):
            self._shares[key] = self._shares.get(key, 0.0) + share

    def _solved(self) -> tuple[list[float], str]:
        try:
            outlook, _ = outlook_of(self._chain)
        except InputError as refusal:
            return [], f"Arrows bear rates. There are no shares of time. {refusal}"
        if outlook.ends:
            return [], "Arrows bear rates. The chain comes to an end, so it has no shares of time."
        return outlook.shares.tolist(), "Arrows bear rates, and p is the exact share of time."

    def _dispensability(self, name: str, states: list[Fields]) -> tuple[bool, bool]:
        is_a_mark = any(state[name] == "set" for state in states)
        return is_bookkeeping(self._model, f"state.{name}"), is_a_mark

    def id_of(self, world: AnyWorld) -> str:
        """Return the node of a rate table's world."""
        values = dict(leaves("", world.state))
        found = (values.get(name) for name in self._fields)
        plain = (len(v) if isinstance(v, Collection) else getattr(v, "name", v) for v in found)
        return repr(tuple(plain))

    def graph(self) -> Graph:
        firsts = {key: n for n, key in reversed(list(enumerate(self._keys[: self._studied])))}
        last = _STUDIED if self._is_all_known else _STUDIED // 4
        keys = sorted((key for key in firsts if firsts[key] < last), key=firsts.__getitem__)
        names, meaning = self._names(keys)
        nodes = (
            Node(repr(key), "oval", label(*name, *self._share(key), most=4))
            for key, name in names.items()
        )
        ways: dict[tuple[Key, Key], list[Jump]] = {}
        for jump in self._jumps:
            source, target = self._keys[jump.source], self._keys[jump.target]
            if source != target and jump.source == firsts[source]:
                ways.setdefault((source, target), []).append(jump)
        edges = (self._edge(*way, jumps) for way, jumps in ways.items() if names.keys() & set(way))
        total = len(keys) if self._is_all_known else self._chain.explored
        is_open = not self._chain.is_complete
        notes = tuple(filter(None, (meaning, self._legend)))
        return Graph(tuple(nodes), tuple(edges), notes, "states", total, is_open)

    def _share(self, key: Key) -> list[str]:
        return [f"p = {self._shares[key]:.3g}"] if key in self._shares else []

    def _names(self, keys: list[Key]) -> tuple[dict[Key, list[str]], str]:
        """Return the lines that name each state, and a sentence on what they mean."""
        fields = self._fields
        with suppress(TypeError):
            totals = {key: sum(_AS_NUMBERS.get(value, value) for value in key) for key in keys}
            if len(fields) > 1 and list(totals.values()) == list(range(len(keys))):
                return {k: [str(n)] for k, n in totals.items()}, f"A state is {' + '.join(fields)}."
        if len(fields) == 2 and any(isinstance(value, str) for key in keys for value in key):
            pairs = {key: zip(fields, key, strict=True) for key in keys}
            return {k: [f"{name}: {show(v)}" for name, v in p] for k, p in pairs.items()}, ""
        comma = "," if len(fields) > 4 else ", "
        names = {key: textwrap.wrap(comma.join(map(show, key)), 30) for key in keys}
        return names, f"A state gives {', '.join(fields)}." * bool(fields)

    def _edge(self, source: Key, target: Key, jumps: list[Jump]) -> Edge:
        rates: Any = Counter()
        for jump in jumps:
            rates[jump.event if jump.rule else "next phase"] += jump.rate
        lines = label(*(f"{event} {rate:.4g}" for event, rate in rates.items()))
        rows = tuple(row_of(self._model, jump.rule) for jump in jumps if jump.rule)
        return Edge(repr(source), repr(target), lines, not rows, rows)


def _visited(model: AnyModel, first: AnyWorld, reason: str) -> Graph:
    """Return the numbers present between which a run moves, leaving out those of no duration."""
    sample = sample_run(model, first)
    flow = Flow(model, sample)
    drawn = {node.id for node in flow.graph().nodes if node.shape != "door"}
    places = [place for place in flow.places if place.path in drawn]

    def sizes(world: AnyWorld) -> tuple[int, ...]:
        held = flow.held(world)
        return tuple(held[place.path].size for place in places)

    moves: dict[tuple[tuple[int, ...], ...], dict[Rule, None]] = {}
    began = None
    for this, following in pairwise(sample):
        began = began or this
        if following.time != this.time:
            moves.setdefault((sizes(began.before), sizes(this.after)), {})[began.rule] = None
            began = None
    states = sorted({sizes(first), *(s for move in moves for s in move)}, key=lambda s: (sum(s), s))
    is_one_number = len({sum(state) for state in states}) == len(states)
    names = {s: str(sum(s)) if is_one_number else ", ".join(map(str, s)) for s in states}
    edges = (
        Edge(
            names[a],
            names[b],
            label(*(r.event for r in rules)),
            rows=tuple(row_of(model, r) for r in rules),
        )
        for (a, b), rules in moves.items()
        if a != b
    )
    where = "present" if is_one_number else f"in {some_of([place.name for place in places])}"
    notes = (
        f"These are the numbers {where}, as seen in {counted(len(sample), 'transition')}.",
        f"There are no exact rates or shares. {reason}",
    )
    nodes = tuple(Node(name, "oval", label(name)) for name in names.values())
    return Graph(nodes, tuple(edges), notes, "states")
