"""Distributions that lack the moments on which an interval rests."""

import math
import warnings
from collections.abc import Collection, Iterable
from contextlib import suppress

from transitions.estimate.intervals import Role, Sample
from transitions.sampling.base import Distribution
from transitions.sampling.common import GammaLike
from transitions.sampling.streams import Stream
from transitions.text.prose import some_of

_HUGE = 1e150  # the square of more than this may overflow
_RAREST = 1e-8  # a long run draws about one value with this chance
_NEEDED = 4.01


def tail_power(distribution: Distribution) -> float:
    """Return the power by which the tail falls, as far out as a run sees it.

    Moments from that power on are infinite, or rest on values that no run draws.
    """
    if isinstance(distribution, GammaLike) or distribution.support[1] < math.inf:
        return math.inf
    with suppress(NotImplementedError, ArithmeticError, ValueError), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # scipy's, about the far tail
        x = abs(distribution.mean) + math.sqrt(distribution.variance)
        near = float(distribution.survival(x))
        for doublings in range(1, 30):
            if (far := float(distribution.survival(x * 2**doublings))) < _RAREST:
                return math.log2(near / far)
            near = far
    return math.inf


def heavy_tails(sample: Sample, streams: Iterable[Stream], delays: Collection[str]) -> list[str]:
    """Warn of the streams that spoil intervals. Those in `delays` may hold up a queue."""
    means = [n for n, s in sample.reported.items() if s.role is Role.LEVEL and s.varies]
    named = f" ({some_of(means)})" if means else ""
    found = []
    for stream in streams:
        if stream.length is not None or _HUGE < abs(stream.mean) < math.inf:
            continue
        if stream.variance == math.inf:
            found.append(
                f"{stream.path} has an infinite variance, so means{named} settle very slowly or "
                "never, and their intervals are too narrow. Quantiles are safer."
            )
        elif means and stream.path in delays and (power := tail_power(stream.source)) < _NEEDED:
            found.append(
                f"{stream.path} has a heavy tail, which falls like x^-{power:.2g}, so its fourth "
                f"moment is infinite or beyond any run. If anyone waits behind it, means{named} "
                "need that moment, and their intervals are too narrow. Quantiles are safer."
            )
    return found
