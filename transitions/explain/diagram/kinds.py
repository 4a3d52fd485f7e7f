"""A model's diagram, of each kind."""

from contextlib import suppress
from dataclasses import replace
from typing import Literal, get_args

from transitions.engine.reference import step
from transitions.engine.start import Settings, initial_world
from transitions.errors import InputError, ModelError, suggest
from transitions.explain.diagram.events import event_graph
from transitions.explain.diagram.flow import Flow
from transitions.explain.diagram.graph import Layout
from transitions.explain.diagram.holdings import SAMPLED, sample_run
from transitions.explain.diagram.layout import laid_out
from transitions.explain.diagram.states import state_graph
from transitions.explain.diagram.svg import as_svg
from transitions.table.table import AnyModel

Kind = Literal["flow", "events", "states"]


def layout_of(model: AnyModel, params: Settings, kind: Kind) -> Layout:
    if kind not in get_args(Kind):
        raise InputError(f"There is no kind {kind!r}. {suggest(str(kind), get_args(Kind))}")
    first = initial_world(model, params)
    if kind == "states":
        return laid_out(state_graph(model, params, first))
    sample = sample_run(model, first)
    if len(sample) < SAMPLED:  # a picture of a run that broke off would mislead
        step(model, sample[-1].after if sample else first)
    if kind == "flow" and (flow := Flow(model, sample).graph()).nodes:
        return laid_out(flow)
    events = event_graph(model, first, sample)
    instead = [f"No customer moved in {len(sample):,} transitions, so these are the events."]
    return laid_out(replace(events, notes=(*instead * (kind == "flow"), *events.notes)))


def picture_of(model: AnyModel, params: Settings = None) -> str:
    """Return the flow as SVG, to stand beside a table; nothing if the model cannot be started."""
    with suppress(InputError, ModelError):
        return as_svg(layout_of(model, params, "flow"), f"The flow of {model.name}")
    return ""
