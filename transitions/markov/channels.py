"""What an exploration measures: levels in each state, and what each jump adds to the monitor."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from transitions.errors import InputError
from transitions.table.rules import Level

TIME_TO_END, ENDED = "time_to_end", "ended"


class NotMarkovian(InputError):
    """The course of a table depends on more than a chain's state can hold."""


@dataclass(frozen=True)
class Gauge:
    """A level, or 1 if there is none, in the bin that `index` gives.

    With `size`, the level is read that many times, with `w.steps` counting the bins.
    """

    level: Level | None = None
    index: Level | None = None
    size: Level | None = None
    edges: tuple[float, ...] | None = None
    """Those of the bins, if the index is a float."""


@dataclass(frozen=True)
class Counter:
    """A field of the monitor, with a bin for each item if it is a vector."""

    field: str
    part: str = ""
    """Of a tally, its `count` or its `total`."""


STOPPED = Gauge(edges=())
"""The channel that is 1 in the states where the goal holds. Every exploration has it first."""

Channel = Gauge | Counter
Wanted = Mapping[str, Sequence[Channel]]
"""The channels that each metric needs."""


def channels_in(wanted: Wanted) -> list[Channel]:
    return list(dict.fromkeys([STOPPED, *(each for some in wanted.values() for each in some)]))


JUMP = np.dtype([("target", "i4"), ("rule", "i4"), ("rate", "f8")])
"""A rule below 0 stands for a step to the next phase of the event numbered `-1 - rule`."""
LINK = np.dtype([("source", "i4"), ("target", "i4"), ("rate", "f8")])
"""A flow into a moment. A source is a state, -1 for the start, or -2 less a moment's number."""
CREDIT = np.dtype([("source", "i4"), ("channel", "i4"), ("bin", "f8"), ("amount", "f8")])
"""Channels count double here: each is followed by its part that is multiplied by the time."""


class Found(NamedTuple):
    """What an exploration has found. A moment is the mean of a stored value, within one state."""

    first_jumps: NDArray[np.int64]
    """Where the jumps of each explored state begin, and the last end. The start's come before."""
    jumps: NDArray[Any]
    first_moments: NDArray[np.int64]
    links: NDArray[Any]
    credits: NDArray[Any]
