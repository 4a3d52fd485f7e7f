"""The first states of a chain as matrices, and how many of them it takes."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np
from scipy import sparse

from transitions.errors import InputError
from transitions.markov.chain import Chain
from transitions.markov.channels import Channel, Gauge, channels_in
from transitions.markov.numerics.elimination import Rates
from transitions.markov.plain import MOST_STATES
from transitions.sampling.base import Floats
from transitions.table.averages import MAX_BINS

T = TypeVar("T")
_NEGLIGIBLE, _SLIGHT, _TOLERABLE = 1e-14, 1e-12, 1e-9
"""A chain grows until its boundary weighs less than the first. The second will do once it follows
many stored times, and the third at a limit."""
_MANY_LINKS = 1_000_000
BEYOND = 100
"""What lies beyond the boundary is taken to matter up to so many times as much as the boundary."""


class TooLarge(InputError):
    """A chain has met a limit before its values were known."""


class Space:
    """Its unknowns are the probability of each of `size` states, and then their moments."""

    def __init__(self, chain: Chain, size: int) -> None:
        self.size, self._found, self._channels = size, chain.found(), channels_in(chain.wanted)
        self.is_whole = chain.is_complete and size == chain.explored
        self.rates = rates = jumps_of(chain, size)
        self.cut = np.zeros(size)
        """The rate from each state to those that are left out."""
        if not self.is_whole:
            self.rates, self.cut = rates[:, :size], rates[:, size:].sum(axis=1)
        starts = self._found.jumps[: self._found.first_jumps[0]]
        chances = np.bincount(starts["target"], starts["rate"], size).astype(float)
        self.first, self.first_cut = chances[:size], float(chances[size:].sum())
        self.moments = int(self._found.first_moments[size])

    def owners(self) -> Any:
        """Return the state of each moment."""
        return np.repeat(np.arange(self.size), np.diff(self._found.first_moments[: self.size + 1]))

    def _unknowns(self, sources: Any) -> Any:
        """Number sources as unknowns. The start comes after them, and then all that is left out."""
        count = self.size + self.moments
        moments = np.where(-2 - sources < self.moments, self.size - 2 - sources, count + 1)
        states = np.where(sources < self.size, sources, count + 1)
        return np.where(sources >= 0, states, np.where(sources == -1, count, moments))

    def _matrix(self, rows: Any, sources: Any, amounts: Any, height: int) -> tuple[Rates, Floats]:
        count, columns = self.size + self.moments, self._unknowns(sources)
        is_first = (columns == count) & (rows < height)
        is_kept = (columns < count) & (rows < height)
        places = rows[is_kept].astype(np.int32), columns[is_kept].astype(np.int32)
        first = np.bincount(rows[is_first], amounts[is_first], height).astype(float)
        return sparse.csr_array((amounts[is_kept], places), (height, count)), first

    def links(self) -> tuple[Rates, Floats]:
        """Return the flows into each moment from each unknown, and the moments at the start."""
        links = self._found.links
        return self._matrix(links["target"], links["source"], links["rate"], self.moments)

    def credits(self) -> "Credits":
        entries = self._found.credits
        numbers, is_timed = entries["channel"] >> 1, entries["channel"] & 1
        rows, amounts = np.zeros(len(entries), np.int64), entries["amount"].copy()
        places, height = {}, 0
        for number, channel in enumerate(self._channels):
            own = np.flatnonzero(numbers == number)
            bins, count = _bins(channel, entries["bin"][own])
            amounts[own[bins < 0]] = math.nan
            rows[own] = height + np.clip(bins, 0, None)
            amounts[own[bins == count]], rows[own[bins == count]] = 0, height
            places[channel], height = slice(height, height + count), height + count
        matrix, first = self._matrix(
            rows + is_timed * height, entries["source"], amounts, 2 * height
        )
        return Credits(matrix[:height], matrix[height:], first[:height], places)


def _bins(channel: Channel, given: Floats) -> tuple[Any, int]:
    """Return the bins, with -1 for one that is wrong and their count for one outside the edges."""
    if isinstance(channel, Gauge) and channel.edges:
        count = len(channel.edges) - 1
        bins = np.searchsorted(channel.edges, given, "right") - 1
        return np.where(np.isnan(given), -1, np.where(bins < 0, count, bins)), count
    is_right = (given >= 0) & (given == np.floor(given))
    bins = np.where(is_right, np.minimum(given, MAX_BINS - 1), -1).astype(np.int64)
    return bins, int(bins.max(initial=0)) + 1


class Credits(NamedTuple):
    """Each row is a bin of a channel. Its level or rate is `(plain + time * timed) @ unknowns`."""

    plain: Rates
    timed: Rates
    first: Floats
    """What the start itself counts."""
    places: dict[Channel, slice]


def jumps_of(chain: Chain, size: int) -> Rates:
    """Return the rates from the first states to all that they reach."""
    found = chain.found()
    starts = found.first_jumps[: size + 1]
    jumps = found.jumps[starts[0] : starts[-1]]
    targets, rates = (jumps[name].copy() for name in ("target", "rate"))
    width = max(size, int(targets.max(initial=0)) + 1)
    table = sparse.csr_array((rates, targets, (starts - starts[0]).astype(np.int32)), (size, width))
    table.sum_duplicates()  # which scipy's search for components cannot bear
    return table


def truncated(
    chain: Chain,
    attempt: Callable[[Space], tuple[T, float]],
    is_worth_trying: Callable[[int], bool] = lambda size: True,
) -> tuple[T, float]:
    """Take more states until an attempt gives a negligible boundary. Return that attempt."""
    while not (found := _within_limits(chain, attempt, is_worth_trying)):
        refusal = _too_large(chain)
        if not chain.forget_means():
            raise TooLarge(refusal)
    return found


def _within_limits(
    chain: Chain,
    attempt: Callable[[Space], tuple[T, float]],
    is_worth_trying: Callable[[int], bool],
) -> tuple[T, float] | None:
    size, before, then = 64, 0, 1.0
    while True:
        chain.grow(size)
        if chain.is_complete and chain.explored <= 4 * size:
            return attempt(Space(chain, chain.explored))
        if size > 4 * chain.explored:
            return None
        is_last = chain.is_spent and size >= chain.explored
        size = min(size, chain.explored)
        if is_worth_trying(size):
            found, boundary = attempt(Space(chain, size))
            aim = _TOLERABLE if is_last else _SLIGHT if chain.links > _MANY_LINKS else _NEGLIGIBLE
            if boundary <= (aim := aim * chain.rarest):
                return found, boundary
            size, before, then = _next_size(before, then, size, boundary, aim), size, boundary
        else:
            size *= 4
        if is_last:
            return None


def _next_size(before: int, then: float, size: int, boundary: float, aim: float) -> int:
    """Suppose that the boundary goes on falling by the same factor for each state."""
    if not boundary < 0.9 * then:
        return size * (2 if size < 4_000 else 8 if size < 100_000 else 1_000)  # at last, only whole
    more = (size - before) * math.log(boundary / aim) / math.log(then / boundary)
    return int(size + min(max(1.2 * more, 0.2 * size), 7 * size))


def _too_large(chain: Chain) -> str:
    most = chain.limits.states if chain.is_compiled else min(chain.limits.states, MOST_STATES)
    limit = (
        "they hold too many stored times to go on"
        if chain.links > chain.limits.links
        else f"the limit is {most:,}, or fewer with many jumps or long lines"
    )
    return (
        f"The chain is too large to solve: {chain.explored:,} states do not hold nearly all of its "
        f"probability ({limit}). It is unstable, or a count that steers grows for ever, or it "
        f"needs more states. The last is {chain.name_of(chain.explored - 1)}. Lower the load, or "
        "bound the state."
    )
