"""What a run must know of its model's use of the clock."""

import random
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any
from weakref import WeakKeyDictionary

from transitions.engine.clock.bounds import bounds_of
from transitions.engine.clock.pieces import pieces_of
from transitions.engine.clock.stand_ins import STAND_INS
from transitions.engine.clock.uses import is_linear, moving_in
from transitions.engine.clock.writing import Unwritable
from transitions.engine.clock.written import Scheduling, resolution_of, scheduling_of, values_of
from transitions.engine.symbolic.guided import levels_of, rates_of
from transitions.engine.symbolic.memory import memory_of
from transitions.engine.symbolic.tracing import CannotCompile, Tracer
from transitions.sampling.streams import Stream
from transitions.table import inside
from transitions.table.guides import Bounds, Guides, Piece, curved
from transitions.table.params import BUILT_IN_STREAMS
from transitions.table.rules import name_of
from transitions.table.table import AnyModel
from transitions.table.values.record import Record
from transitions.table.world import AnyWorld


class _Tracer(Tracer):
    stand_ins = STAND_INS


@dataclass
class _Known:
    """What was last derived for a model. The replications of a run share their parameters."""

    params: Record | None = None
    guides: Guides = field(default_factory=Guides)
    sources: Sequence[Any] | None = None
    ties: dict[str, float] = field(default_factory=dict)
    scheduling: dict[frozenset[str], Scheduling] = field(default_factory=dict)


_KNOWN: WeakKeyDictionary[AnyModel, _Known] = WeakKeyDictionary()


def timed(model: AnyModel, params: Record, world: AnyWorld) -> AnyWorld:
    """Return a blank world, told how its run treats ties and what reads the clock."""
    known, (first, *_) = _KNOWN.setdefault(model, _Known()), inside.streams(world)
    streams = inside.streams(world)[len(BUILT_IN_STREAMS) :]
    if known.params is not params:  # a new run, before which a global may have been changed
        memory, known.params, known.sources = memory_of(model), params, None
        known.guides = memory.kept(Guides, lambda: _guides(model))
        known.scheduling = memory.kept(Scheduling, dict)
    if known.sources != (sources := [stream.source for stream in streams]):
        known.ties, known.sources = _ties(model, params, streams, known.scheduling), sources
    phase = phase_of(first.seed, first.replication) if known.guides.are_sampled else 0.0
    return inside.altered(world, _guides=known.guides, _phase=phase, **known.ties)


def phase_of(seed: int, replication: int) -> float:
    return random.Random(f"{seed}/{replication}").random()


def _ties(
    model: AnyModel,
    params: Record,
    streams: Sequence[Stream],
    known: dict[frozenset[str], Scheduling],
) -> dict[str, float]:
    if inside.race(model):
        return {}
    drawn = {stream.path: values for stream in streams if (values := values_of(stream))}
    if (listed := frozenset(drawn)) not in known:
        known[listed] = scheduling_of(model, listed)
    if not (found := known[listed]).has_ties:
        return {}
    every = [value for values in drawn.values() for value in values]
    slack, grid = resolution_of(every, params, found.literals)
    return {"_slack": slack, "_grid": 0.0 if found.awaits else grid}


def _guides(model: AnyModel) -> Guides:
    tracer = _Tracer(model)
    bounds: dict[str, Bounds] = {}
    pieces: dict[str, Piece] = {}
    unknown: dict[str, str] = {}
    for event, (rate,) in rates_of(model).items():
        try:
            if moving_in(tree := tracer.level(rate)):
                bounds[event] = bounds_of(tree)
        except (CannotCompile, Unwritable) as problem:
            unknown[event] = str(problem).removeprefix(f"{name_of(rate)} cannot be compiled: ")
    for name, levels in levels_of(model).items():
        try:
            if not all(map(is_linear, trees := list(map(tracer.level, levels)))):
                pieces[name] = pieces_of(trees)
        except Unwritable:
            pieces[name] = curved
        except CannotCompile as problem:
            unknown[name] = str(problem)
    return Guides(bounds, pieces, unknown)
