"""The states of a model's Markov chain, or failing that those which a run goes through."""

from collections import Counter
from contextlib import suppress
from itertools import pairwise
from textwrap import wrap
from typing import Any

from toolz import groupby

from transitions.engine.start import Settings
from transitions.errors import InputError
from transitions.explain.diagram.flow import Flow
from transitions.explain.diagram.graph import LONGEST, Edge, Graph, Node, label, reached
from transitions.explain.diagram.holdings import sample_run
from transitions.explain.diagram.lumps import Fields, Key, flattened, telling_fields
from transitions.explain.effects import is_bookkeeping
from transitions.explain.rule_names import row_of
from transitions.explain.values import leaves
from transitions.markov.chain import Chain, Jump
from transitions.markov.long_run import outlook_of
from transitions.markov.solution import QUICK
from transitions.table import inside
from transitions.table.joining import part_of
from transitions.table.rules import Rule
from transitions.table.table import AnyModel
from transitions.table.values.collections import Collection
from transitions.table.values.showing import show
from transitions.table.world import AnyWorld
from transitions.text.prose import counted

_STUDIED = 100
"""So many states are named, which is slow. Of a larger chain, the first quarter may be drawn."""
_MOST_IN_A_TUPLE, _MOST_LINES = 3, 6
_BLANK = 0, "never", "[]", None
_UNSOLVED = (
    "Arrows bear rates. There are no shares of time, since the chain is unstable or too large to "
    "solve quickly: try solve."
)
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
        except InputError:
            return [], _UNSOLVED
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
            Node(repr(key), "oval", (*_label(name), *self._share(key)))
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
        return _named(fields, keys)

    def _edge(self, source: Key, target: Key, jumps: list[Jump]) -> Edge:
        rates: Any = Counter()
        for jump in jumps:
            rates[jump.event if jump.rule else "next phase"] += jump.rate
        lines = label(*(f"{event} {rate:.4g}" for event, rate in rates.items()))
        rows = tuple(row_of(self._model, jump.rule) for jump in jumps if jump.rule)
        return Edge(repr(source), repr(target), lines, not rows, rows)


def _named(fields: list[str], keys: list[Key]) -> tuple[dict[Key, list[str]], str]:
    """Name states by a few numbers, or else by their fields."""
    if not fields:
        return {key: ["the only state"] for key in keys}, "No field steers this model."
    texts = [value for key in keys for value in key if isinstance(value, str)]
    if len(fields) == 1 or (len(fields) <= _MOST_IN_A_TUPLE and not texts):
        names = {key: _lines(", ".join(map(show, key))) for key in keys}
        return names, f"A state gives {', '.join(fields)}."
    is_sparse = len(fields) > 2
    names = {}
    for key in keys:
        pairs = zip(fields, key, strict=True)
        said = [f"{name}: {show(v)}" for name, v in pairs if not (is_sparse and v in _BLANK)]
        names[key] = [line for text in said for line in _lines(text)] or ["empty"]
    notes = ["A state leaves out what is 0 or empty, or follows from the rest."] * is_sparse
    if any(text.startswith("[") and text != "[]" for text in texts):
        notes.append("A list gives what matters of each item, such as its class or phase.")
    return names, " ".join(notes)


def _label(name: list[str]) -> tuple[str, ...]:
    """Unlike `label`, it keeps a line that repeats another."""
    lines = name if len(name) <= _MOST_LINES else [*name[: _MOST_LINES - 1], "and more"]
    return tuple(text for line in lines for text in label(line))


def _lines(text: str) -> list[str]:
    """A long field's value stands under its name."""
    name, colon, value = text.partition(": ")
    return [text] if len(text) <= LONGEST else [*wrap(name + colon, LONGEST), *wrap(value, LONGEST)]


def _visited(model: AnyModel, first: AnyWorld, reason: str) -> Graph:
    """Return the numbers present between which a run moves, leaving out those of no duration."""
    sample = sample_run(model, first)
    flow = Flow(model, sample)
    drawn = {node.id for node in flow.graph().nodes if node.shape != "door"}
    places = [place for place in flow.places if place.path in drawn]
    groups = groupby(lambda p: part_of(p.name) if inside.parts(model) else p.name, places)

    def sizes(world: AnyWorld) -> Key:
        held = flow.held(world)
        return tuple(sum(held[place.path].size for place in group) for group in groups.values())

    moves: dict[tuple[Key, Key], dict[Rule, None]] = {}
    began = None
    for this, following in pairwise(sample):
        began = began or this
        if following.time != this.time:
            moves.setdefault((sizes(began.before), sizes(this.after)), {})[began.rule] = None
            began = None
    keys = reached([sizes(first), *(key for move in moves for key in move)], list(moves))
    if len(groups) > 1 and sorted(map(sum, keys)) == list(range(len(keys))):
        keys.sort(key=sum)
        names, meaning = {key: [str(sum(key))] for key in keys}, "A state is the number present."
    else:
        names, meaning = _named(list(groups), keys if len(groups) > 1 else sorted(keys))
    nodes = (Node(repr(key), "oval", _label(name)) for key, name in names.items())
    edges = (
        Edge(repr(a), repr(b), label(*(rule.event for rule in rules)))
        for (a, b), rules in moves.items()
        if a != b
    )
    notes = (
        f"These are the numbers that {counted(len(sample), 'transition')} went through.",
        *[meaning] * bool(groups),
        f"There are no exact rates or shares. {reason}",
    )
    return Graph(tuple(nodes), tuple(edges), notes, "states")
