"""The states of a model's Markov chain, or failing that those which a run goes through."""

from itertools import pairwise

from transitions.engine.start import Settings
from transitions.explain.diagram.flow import Flow
from transitions.explain.diagram.graph import Edge, Graph, Node, label
from transitions.explain.diagram.holdings import sample_run
from transitions.explain.rule_names import row_of
from transitions.table.rules import Rule
from transitions.table.table import AnyModel
from transitions.table.world import AnyWorld
from transitions.text.prose import counted, some_of


def state_graph(model: AnyModel, params: Settings, first: AnyWorld) -> Graph:
    return _visited(model, first, "")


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
