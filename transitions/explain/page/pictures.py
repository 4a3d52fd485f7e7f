"""The page's diagrams, and where the customers are in them at each step."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from typing import Any

from transitions.engine.reference import Transition
from transitions.errors import InputError, ModelError
from transitions.explain.diagram.events import event_graph
from transitions.explain.diagram.flow import Flow
from transitions.explain.diagram.holdings import SAMPLED, sample_run
from transitions.explain.diagram.layout import laid_out
from transitions.explain.diagram.states import States
from transitions.explain.diagram.svg import as_svg
from transitions.table import inside
from transitions.table.table import AnyModel
from transitions.table.world import AnyWorld
from transitions.text.escape import escape_html

_ROOM = 1_400, 290
_MOST_TOKENS = 6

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
        graphs = {"flow": self._flow.graph(), "events": event_graph(model, start, sample)}
        self._states = None
        if inside.race(model):  # in any other model a world does not show the phases of its delays
            with suppress(InputError, ModelError):
                self._states = States(model, start.params)
                graphs = {"states": self._states.graph(), **graphs}
        layouts = {kind: laid_out(graph, _ROOM) for kind, graph in graphs.items() if graph.nodes}
        self.html = "".join(
            f'<figure data-kind="{kind}">{as_svg(layout, f"The {kind}", is_captioned=False)}'
            f"<figcaption>{escape_html(' '.join(layout.graph.notes[:3]))}</figcaption></figure>"
            for kind, layout in layouts.items()
        )

    def at(self, before: AnyWorld, world: AnyWorld) -> dict[str, Any]:
        """Return who is where in a world, and who moved in the transition that led to it."""
        held = {
            path: (holding.size, [self._token(item.who) for item in holding.items[:_MOST_TOKENS]])
            for path, holding in self._flow.held(world).items()
        }
        moves = self._moves.get(world.steps, [])[:_MOST_TOKENS]
        return {
            "held": held,
            "moves": [(move.way, self._token(move.who)) for move in moves],
            "states": [self._states.id_of(w) for w in (before, world) if self._states],
        }

    def _token(self, who: Hashable) -> Token:
        if isinstance(who, int):
            return str(who % 1000), who % 6
        return "", self._colours.setdefault(who, (len(self._colours) - 1) % 6)
