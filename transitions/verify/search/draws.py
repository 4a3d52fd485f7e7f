"""Draws for a search: the ties, zeros, bursts and magnitudes that a seed almost never gives."""

import math
from collections.abc import Iterator, Sequence
from itertools import cycle, islice
from random import Random
from types import CodeType
from typing import Any

from transitions.engine.symbolic.purity import outside_values, users_functions
from transitions.sampling.base import Distribution
from transitions.sampling.streams import Stream
from transitions.table import inside
from transitions.table.params import CHOICE, HOLDING, settings_of
from transitions.table.table import AnyModel
from transitions.table.values.collections import Vector
from transitions.table.values.record import Record
from transitions.verify.search.cases import Script, source_of

# Multiples of a unit that all streams share. Small whole numbers give exact ties, and tenths give
# times that differ by rounding alone.
WHOLE = (1, 2, 0, 3, 1, 4, 0.5, 6)
PLAIN = (1, 2, 3, 0.5, 1.5, 0.25, 5, 0.75, 2.5)
TENTHS = (0.1, 0.2, 0.3, 0.7, 1.1, 0.6, 0, 1 / 3)
EXTREME = (1, 0, 1e-9, 1e3, 1e-3, 1e6, 2, 1e9, 1e-15)
_PALETTES = (WHOLE, WHOLE, PLAIN, PLAIN, TENTHS, EXTREME)
# One stream runs faster than another for a while: a burst, or a long idle gap.
_PACES = (1, 1, 1, 0.25, 4, 16)
_PATTERN_LENGTHS = (1, 1, 2, 2, 3, 4, 5, 7, 12)
_SHARES = (0.5, 0, 0.25, 0.75, 0.999, 0.1, 0.9, 0.001)


def producible(source: Distribution, value: float, low: float = -math.inf) -> float:
    """Return the value nearest to `value` that `source` can give."""
    value = source.nearest(max(value, low))
    least, greatest = source.support
    if value == greatest > least > -math.inf and source.atoms is None:
        return least + 0.999 * (greatest - least)  # as a uniform never gives its upper end
    return float(value)


def rounded(value: float, digits: int = 1) -> float:
    return float(f"{value:.{digits}g}")


def unit_of(source: Distribution) -> float:
    """Return a round number of the size of the distribution's values."""
    mean = abs(source.mean)
    return 10.0 ** round(math.log10(mean)) if 0 < mean < math.inf else 1.0


def candidates(
    source: Distribution, multiples: Sequence[float], unit: float, low: float = -math.inf
) -> list[float]:
    """List values that `source` can give: multiples of the unit, and across a bounded range."""
    values = [multiple * unit for multiple in multiples]
    least, greatest = max(source.support[0], low), source.support[1]
    if least < 0:
        values += [-value for value in values if value]
    if math.isfinite(greatest - least):
        inside = [value for value in values if least <= value <= greatest]
        values = inside + [least + share * (greatest - least) for share in _SHARES] + [greatest]
    elif least > 0:
        values = [value if value >= least else least + value for value in values]
    return [producible(source, value, low) for value in values]


def free_streams(model: AnyModel, streams: Sequence[Stream]) -> list[Stream]:
    """Return the streams whose values a search may choose. A fixed sequence has no others."""
    return [
        stream
        for stream in streams
        if stream.length is None and (inside.race(model) or stream.index != HOLDING)
    ]


def numbers_in(value: Any) -> Iterator[float]:
    """Yield the positive numbers in a record of parameters, or among some constants."""
    if isinstance(value, float | int) and 1e-9 <= value <= 1e9:
        yield float(value)
    elif isinstance(value, Record):
        yield from numbers_in(tuple(settings_of(value).values()))
    elif isinstance(value, CodeType):
        yield from numbers_in(value.co_consts)
    elif isinstance(value, Vector | tuple):
        for item in islice(value, 100):
            yield from numbers_in(item)


def constants_of(model: AnyModel) -> list[float]:
    """List the numbers that the guards spell out: a threshold may be what two of them share."""
    functions = users_functions(*(rule.guard for rule in model.rules))
    named = tuple(value for each in functions for value in outside_values(each).values())
    return list(numbers_in((*named, *(each.__code__ for each in functions))))


def script(rng: Random, streams: list[Stream], length: int, thresholds: list[float]) -> Script:
    """Dictate `length` values for each stream: a short pattern, and then perhaps another.

    Some scripts are built around one of the `thresholds`, so that draws and their sums tie with it.
    """
    palette = rng.choice(_PALETTES)
    units = sorted({unit_of(source_of(s)) for s in streams if s.index != CHOICE} or {1.0})
    unit = rng.choice(units)
    deadlines = []
    if thresholds and rng.randrange(2):
        deadlines.append(rng.choice(thresholds))
        unit = deadlines[0] if rng.randrange(2) else unit
    dictated = {}
    for stream in streams:
        source, values = source_of(stream), list[float]()
        for part in (length // 3, length) if rng.randrange(2) else (length,):
            pace = rng.choice(_PACES)
            multiples = () if stream.index == CHOICE else palette
            choices = candidates(source, multiples, unit * pace, stream.floor)
            choices += [producible(source, time, stream.floor) for time in deadlines * 3]
            pattern = [rng.choice(choices) for _ in range(rng.choice(_PATTERN_LENGTHS))]
            values += islice(cycle(pattern), part - len(values))
        dictated[stream.path] = tuple(values)
    return dictated


def steady_scripts(streams: list[Stream], length: int) -> Iterator[Script]:
    """Yield scripts in which each stream in turn is quick and the others slow, then the reverse."""
    for own, others in ((0.001, 1000), (1000, 0.001)):
        for chosen in sorted(streams, key=lambda stream: stream.index == CHOICE):
            yield {
                stream.path: (_steady(stream, own if stream is chosen else others),) * length
                for stream in streams
                if stream is chosen or stream.index != CHOICE
            }


def _steady(stream: Stream, multiple: float) -> float:
    source = source_of(stream)
    return producible(source, multiple * unit_of(source), stream.floor)
