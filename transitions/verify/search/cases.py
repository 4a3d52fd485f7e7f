"""A case: the parameters and the draws that fix one run, and the text that replays it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from transitions.engine.start import blank_world
from transitions.errors import InputError, suggest
from transitions.sampling.arguments import spell
from transitions.sampling.base import Distribution, Floats
from transitions.sampling.parse import parse_value
from transitions.sampling.streams import Stream, Wrapper
from transitions.table import inside
from transitions.table.params import bind, settings_of
from transitions.table.table import AnyModel
from transitions.table.values.collections import Vector
from transitions.table.values.record import Record
from transitions.table.world import AnyWorld

Script = Mapping[str, tuple[float, ...]]
"""The first values of some streams, by path. Later values are drawn as usual."""

_VERSION = "v1"
_MOST_EVENTS = 1_000_000
_SEED, _GUSTS = "(seed)", "(gusts)"
_LATEST: WeakKeyDictionary[AnyModel, tuple[dict[str, Any], Record]] = WeakKeyDictionary()
_GUST_LENGTHS = (16, 128, 512)


@dataclass(frozen=True)
class Case:
    events: int
    settings: Mapping[str, Any] = field(default_factory=dict)
    """The parameters that differ from the model's defaults."""
    script: Script = field(default_factory=dict)
    seed: int = 1
    has_gusts: bool = False


class Scripted(Wrapper):
    """A distribution whose first values are dictated."""

    def __init__(self, source: Distribution, values: tuple[float, ...]) -> None:
        self.source, self.values = source, values

    def block(self, rng: np.random.Generator, start: int, size: int) -> Floats:
        block = np.array(self.source.block(rng, start, size), dtype=np.float64)
        dictated = self.values[start : start + size]
        block[: len(dictated)] = dictated
        return block


class Gusty(Wrapper):
    """A distribution that gives, for stretches, the least or the greatest of three values.

    So the load swings far to either side, and yet each value is one that `source` can give.
    """

    def __init__(self, source: Distribution) -> None:
        self.source = source

    def block(self, rng: np.random.Generator, start: int, size: int) -> Floats:
        length = int(rng.choice(_GUST_LENGTHS))
        # Each value serves several times, since to draw them would take longer than the run.
        values = self.source.block(rng, start, 3 * length * (size // length // 16 + 1))
        three = np.reshape(values, (3, -1, length))
        stretches = np.concatenate([three[0], three.min(axis=0), three.max(axis=0)])
        chosen: Floats = stretches[rng.integers(len(stretches), size=size // length + 1)]
        return chosen.ravel()[:size]


def blank_of(model: AnyModel, case: Case) -> AnyWorld:
    """Return the world that the model's start is applied to, with every monitor at work."""

    def make_stream(source: Distribution, path: str, *rest: Any) -> Stream:
        if values := case.script.get(path):
            source = Scripted(source, values)
        elif case.has_gusts and source.length is None:
            source = Gusty(source)
        return Stream(source, path, *rest)

    params = _params_of(model, case.settings)
    world = blank_world(model, params, case.seed, muted=frozenset(), make_stream=make_stream)
    # To follow a level by the hour across a dictated gap of years would take as long as a real run.
    world = inside.altered(world, _muted=frozenset(vars(world)["_guides"].pieces))
    # A burst of dictated zeros is no fault of the model's.
    return inside.altered(
        world, _stall_limit=inside.stall_limit(world) + 10 * sum(map(len, case.script.values()))
    )


def _params_of(model: AnyModel, settings: Mapping[str, Any]) -> Record:
    """Runs that share one record of parameters share the study of their clock, which is slow."""
    known = _LATEST.get(model)
    if known is None or not _are_same(known[0], settings):
        known = _LATEST[model] = dict(settings), model.params(settings)
    return known[1]


def _are_same(one: Mapping[str, Any], other: Mapping[str, Any]) -> bool:
    return one.keys() == other.keys() and all(one[name] is other[name] for name in one)


def streams_of(model: AnyModel, settings: Mapping[str, Any]) -> tuple[Record, tuple[Stream, ...]]:
    """Return the parameters as a run has them, and its streams, without the cost of a world."""
    return bind(model.params(settings), seed=1, replication=0)


def source_of(stream: Stream) -> Distribution:
    return stream.source.source if isinstance(stream.source, Scripted | Gusty) else stream.source


def drawn_by(world: AnyWorld, spare: int = 0) -> Script:
    """Return the values that a run has drawn, and the `spare` ones that come next."""
    script = {}
    for stream, used in zip(inside.streams(world), inside.positions(world), strict=True):
        values: list[float] = []
        while stream.length is None and (left := used + spare - len(values)):
            values += stream.values_from(len(values), 1)[:left].tolist()
        if values:
            script[stream.path] = tuple(x if x == x else stream.floor for x in values)
    return script


def spelt(value: Any) -> str:
    """Write a parameter's value as the command line takes it."""
    if isinstance(value, Vector | list | tuple | np.ndarray):
        return f"[{','.join(map(spelt, value))}]"
    if value is None or isinstance(value, bool):
        return str(value).lower()
    return value.name if isinstance(value, Enum) else spell(value)


def flattened(settings: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Name each field of a nested record by its path."""
    flat: dict[str, Any] = {}
    for name, value in settings.items():
        if isinstance(value, Record | Mapping):
            inner = settings_of(value) if isinstance(value, Record) else value
            flat |= flattened(inner, f"{prefix}{name}.")
        else:
            flat[prefix + name] = value
    return flat


def can_be_spelt(value: Any) -> bool:
    try:
        parse_value(text := spelt(value))
    except InputError:
        return False
    return " " not in text


def to_text(case: Case) -> str:
    """Write a case in one line, but for the parameters that only Python can give.

    >>> to_text(Case(3, {"servers": 2}, {"arrival": (1.0, 0.5)}))
    'v1 3 servers=2 arrival:1,0.5'
    """
    settings = [f"{name}={spelt(v)}" for name, v in case.settings.items() if can_be_spelt(v)]
    script = [f"{path}:{','.join(map(spell, v))}" for path, v in case.script.items() if v]
    is_seeded = case.has_gusts or case.seed != 1
    seed = [f"{_GUSTS if case.has_gusts else _SEED}:{case.seed}"] * is_seeded
    return " ".join([_VERSION, str(case.events), *settings, *script, *seed])


def from_text(model: AnyModel, text: str, given: Mapping[str, Any]) -> Case:
    """Read a case. The `given` parameters take the place of its own."""
    words = str(text).split()
    fix = "Paste the whole text that a failed check printed, in its quotes."
    if len(words) < 2 or words[0] != _VERSION or not words[1].isdecimal():
        raise InputError(f"A replay starts with {_VERSION} and a number of events. {fix}")
    if len(words[1]) > 9 or int(words[1]) > _MOST_EVENTS:
        raise InputError(f"A replay has at most {_MOST_EVENTS:,} events. {fix}")
    settings, script, seed, has_gusts = {}, {}, 1, False
    for word in words[2:]:
        name, equals, value = word.partition("=")
        if equals:
            settings[name] = parse_value(value)
            continue
        path, _, values = word.partition(":")
        try:
            if path in (_SEED, _GUSTS):
                seed, has_gusts = int(values), path == _GUSTS
            else:
                script[path] = tuple(map(float, values.split(",")))
        except ValueError:
            raise InputError(f"Cannot read {word[:60]!r} in the replay. {fix}") from None
    case = Case(int(words[1]), {**settings, **given}, script, seed, has_gusts)
    streams = {stream.path: stream for stream in inside.streams(blank_of(model, case))}
    for path, drawn in script.items():
        if path not in streams:
            raise InputError(
                f"The replay draws from {path!r}, which {model.name} does not have. "
                f"{suggest(path, streams)}"
            )
        if not all(math.isfinite(value) and value >= streams[path].floor for value in drawn):
            raise InputError(f"The replay has a draw that {path} cannot give. {fix}")
    return case
