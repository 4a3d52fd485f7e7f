"""The first world of a run."""

from collections.abc import Mapping
from typing import Any

from transitions.engine.clock.timing import timed
from transitions.engine.faults import RuleError, describe
from transitions.engine.reference import act
from transitions.engine.stop import checked_count
from transitions.errors import InputError
from transitions.sampling.streams import Stream
from transitions.table import inside
from transitions.table.params import StreamMaker, bind
from transitions.table.rules import name_of
from transitions.table.table import AnyModel, Table
from transitions.table.values.record import Record
from transitions.table.window import begin_integrals, unneeded
from transitions.table.world import AnyWorld, World

Settings = Mapping[str, Any] | Record | None


def blank_world(
    model: AnyModel,
    params: Record,
    seed: int = 1,
    replication: int = 0,
    muted: frozenset[str] | None = None,
    make_stream: StreamMaker = Stream,
) -> AnyWorld:
    """Return the world of defaults that the model's `start` is applied to."""
    seed, replication = checked_count("seed", seed), checked_count("replication", replication)
    bound, streams = bind(params, seed, replication, make_stream)
    world: AnyWorld = World(
        now=0.0,
        params=bound,
        state=model.State(),
        events=model.Events(),
        monitor=model.Monitor(),
        steps=0,
        _streams=streams,
        _positions=(0,) * len(streams),
        _opened=0.0,
        _since=0.0,
        _areas=inside.areas_type(model)(),
        _stalled=0,
        _stall_limit=model.max_simultaneous or _stall_limit(params, streams),
        _muted=unneeded(model) if muted is None else muted,
    )
    return timed(model, params, world)


def _stall_limit(params: Record, streams: tuple[Stream, ...]) -> int:
    """Allow for a burst as large as the recorded data, or as any count in the parameters."""
    recorded = sum(stream.length or 0 for stream in streams)
    return 20_000 + 10 * recorded + 4 * min(_counts_in(params), 1_000_000)


def _counts_in(value: Any) -> int:
    if isinstance(value, Record):
        return sum(_counts_in(getattr(value, name)) for name in inside.kinds(value))
    return abs(value) if type(value) is int else 0


def started(model: AnyModel, world: AnyWorld, closed: bool = True) -> AnyWorld:
    """Apply the model's start. Unless it is `closed`, a rate table draws no first event."""
    for action in (*model.start, *(inside.closing(model) if closed else ())):
        try:
            world = act(action, world)
        except InputError:
            raise
        except Exception as error:
            problem = f"{name_of(action)}, at the start, failed. {describe(error)}"
            raise RuleError(problem, world) from error
    return begin_integrals(model, world)


def initial_world(
    model: AnyModel, params: Settings = None, *, seed: int = 1, replication: int = 0
) -> AnyWorld:
    """Return the world at time 0, for these parameters and this seed."""
    if not isinstance(model, Table):
        raise InputError(f"This needs a Model, not {model!r}. Pass load_model({model!r}).")
    return started(model, blank_world(model, model.params(params), seed, replication))
