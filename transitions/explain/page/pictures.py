"""The page's diagrams, and where the customers are in them at each step."""

from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from enum import Enum
from itertools import groupby
from typing import Any

from transitions.engine.reference import Transition
from transitions.errors import InputError, ModelError
from transitions.explain.diagram.events import event_graph
from transitions.explain.diagram.flow import Flow
from transitions.explain.diagram.graph import DOTS, Layout
from transitions.explain.diagram.holdings import SAMPLED, Item, sample_run, who_is
from transitions.explain.diagram.layout import laid_out
from transitions.explain.diagram.states import States
from transitions.explain.diagram.svg import as_svg
from transitions.explain.values import leaves
from transitions.table import inside
from transitions.table.table import AnyModel
from transitions.table.values.record import Record
from transitions.table.world import AnyWorld
from transitions.text.escape import escape_html

_ROOM = 1_300, 270
_MOST_TOKENS = _COLOURS = 6
_STUDIED = 200

Token = tuple[str, int]
"""A customer's label and colour."""


class Pictures:
    def __init__(self, model: AnyModel, start: AnyWorld, shown: Sequence[Transition]) -> None:
        # A short trace goes on unseen, so that the picture has the places that it never reaches.
        is_unbroken = bool(shown) and shown[-1].number - start.steps == len(shown)
        last, count = (shown[-1].after, SAMPLED - len(shown)) if is_unbroken else (start, SAMPLED)
        sample = [*shown, *sample_run(model, last, max(count, 0))]
        self._flow = Flow(model, sample)
        self._moves = {t.number: moves for t, moves in zip(shown, self._flow.moves, strict=False)}
        self._colours: dict[Hashable, int] = {None: 0}
        held = (self._flow.held(transition.after) for transition in sample[:_STUDIED])
        self._class = _class_among(item for each in held for h in each.values() for item in h.items)
        graphs = {"flow": self._flow.graph(), "events": event_graph(model, start, sample)}
        self._states = None
        if inside.race(model):  # in any other model a world does not show the phases of its delays
            with suppress(InputError, ModelError):
                self._states = States(model, start.params)
                graphs = {"states": self._states.graph(), **graphs}
        layouts = {kind: laid_out(graph, _ROOM) for kind, graph in graphs.items() if graph.nodes}
        self._boxes = layouts["flow"].graph.boxes if "flow" in layouts else {}
        if "states" in layouts and _is_a_corner(layouts["states"]):
            layouts["states"] = layouts.pop("states")  # the run would soon leave it
        self.html = "".join(
            f'<figure data-kind="{kind}">{as_svg(layout, f"The {kind}", is_captioned=False)}'
            f"<figcaption>{escape_html(' '.join(layout.graph.notes))}</figcaption></figure>"
            for kind, layout in layouts.items()
        )

    def at(self, before: AnyWorld, world: AnyWorld) -> dict[str, Any]:
        """Return who is where in a world, and who moved in the transition that led to it."""
        held: dict[str, tuple[int, list[Token]]] = {}
        for path, holding in reversed(self._flow.held(world).items()):  # the servers' first
            size, tokens = held.get(id := self._boxes.get(path, path), (0, []))
            tokens += [self._token(item.who, item.value) for item in holding.items[:_MOST_TOKENS]]
            held[id] = size + holding.size, tokens[:_MOST_TOKENS]
        moves = [
            ([id for id, _ in groupby(self._boxes.get(id, id) for id in way)], self._token(who))
            for way, who in self._moves.get(world.steps, [])[:_MOST_TOKENS]
        ]
        states = [self._states.id_of(w) for w in (before, world) if self._states]
        return {"held": held, "moves": moves, "states": states}

    def colour_of(self, value: Any) -> int:
        """Return that of a customer's class, or else one of its own."""
        return self._token(who_is(value), value)[1]

    def _token(self, who: Hashable, value: Any = None) -> Token:
        if who not in self._colours:
            own = who if isinstance(who, int) else len(self._colours) - 1
            self._colours[who] = dict(_numbers_in(value)).get(self._class, own) % _COLOURS
        return str(who % 1000) if isinstance(who, int) else "", self._colours[who]


def _is_a_corner(layout: Layout) -> bool:
    """Tell whether a chain is cut, and is no row."""
    return DOTS in layout.centres and len({y for _, y in layout.centres.values()}) > 1


def _numbers_in(value: Any) -> Iterable[tuple[str, int]]:
    for path, leaf in leaves("", value) if isinstance(value, Record) else ():
        if isinstance(leaf, Enum | int):
            number = list(type(leaf)).index(leaf) if isinstance(leaf, Enum) else leaf
            yield path.rpartition(".")[2], number


def _class_among(items: Iterable[Item]) -> str:
    """Return the first field that sorts customers into a few kinds, and never changes."""
    seen: dict[str, set[tuple[Hashable, int]]] = {}
    for item in {id(item.value): item for item in items}.values():
        for name, number in _numbers_in(item.value):
            seen.setdefault(name, set()).add((item.who, number))
    for name, pairs in seen.items():
        kinds = len({number for _, number in pairs})
        if 1 < kinds <= _COLOURS and len(dict(pairs)) == len(pairs) > kinds:
            return name
    return ""
