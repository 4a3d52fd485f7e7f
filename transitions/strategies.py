"""Hypothesis strategies for your own tests: the parameters, draws and runs that `check` uses."""

from collections.abc import Mapping
from typing import Any

from hypothesis import strategies as st

from transitions.engine.reference import Transition, transitions_from
from transitions.engine.start import started
from transitions.engine.stop import Stop, checked_count
from transitions.experiment.loading import load_model
from transitions.sampling.base import Distribution
from transitions.sampling.from_scipy import as_distribution
from transitions.table.values.record import Record
from transitions.table.world import AnyWorld
from transitions.verify.search import draws as palettes
from transitions.verify.search.cases import Case, blank_of
from transitions.verify.search.generation import made_up
from transitions.verify.search.parameters import Space

__all__ = ["draws", "parameters", "runs", "worlds"]

Given = Mapping[str, Any] | Record | None
_CHOICES = st.randoms(use_true_random=False)
"""Generators whose choices Hypothesis makes, and can shrink."""


def draws(distribution: Distribution) -> st.SearchStrategy[float]:
    """Values that a distribution can give, rich in ties, zeros and very different magnitudes."""
    source = as_distribution(distribution)
    multiples = (*palettes.WHOLE, *palettes.PLAIN, *palettes.TENTHS, *palettes.EXTREME)
    values = palettes.candidates(source, multiples, palettes.unit_of(source))
    return st.sampled_from(list(dict.fromkeys(values)))


def parameters(model: Any, params: Given = None) -> st.SearchStrategy[Any]:
    """Records of parameters that the model accepts. Those in `params` stay as they are."""
    space = Space(load_model(model), params)
    return _CHOICES.map(lambda rng: space.model.params(space.edited(rng)))


def runs(
    model: Any, params: Given = None, *, events: int = 30
) -> st.SearchStrategy[list[Transition]]:
    """The first transitions of a run, at most `events` of them."""
    return _runs(model, params, events).map(lambda run: run[1])


def worlds(model: Any, params: Given = None, *, events: int = 30) -> st.SearchStrategy[AnyWorld]:
    """Worlds that the model can reach within `events` transitions."""
    return _runs(model, params, events).flatmap(
        lambda run: st.sampled_from([run[0], *(transition.after for transition in run[1])])
    )


def _runs(
    model: Any, params: Given, events: int
) -> st.SearchStrategy[tuple[AnyWorld, list[Transition]]]:
    space = Space(load_model(model), params)
    events = checked_count("events", events)

    def run(case: Case) -> tuple[AnyWorld, list[Transition]]:
        world = started(space.model, blank_of(space.model, case))
        return world, list(transitions_from(space.model, world, Stop(events=case.events)))

    lengths = sorted({min(events, length) for length in (1, 2, 3, 6, events // 2, events)})
    return _CHOICES.map(lambda rng: run(made_up(space, rng, (*lengths, events, events))))
