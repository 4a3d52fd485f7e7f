"""Signs that a run's times are too large or too small for the floats that hold them."""

import math
from collections.abc import Collection, Sequence

from transitions.experiment.diagnosis import listed
from transitions.experiment.intervals import Sample
from transitions.experiment.snapshots import AMOUNT, BASE
from transitions.experiment.subject import Subject
from transitions.table.tally import BUCKETS, SIDE, bucket_edges

_LEAST, _GREATEST = bucket_edges(SIDE + 1)[0], bucket_edges(BUCKETS - 1)[0]
_MARGIN = 1000
_COARSE = 0.01  # a step of the clock, as a share of a mean delay


def unresolved_quantiles(sample: Sample, end: float) -> set[str]:
    """Return the quantiles that lie outside the range of a tally's buckets."""
    unresolved = set()
    for name, spread in sample.whole.spreads.items():
        size, greatest = abs(sample.series[name].value), max(spread.high, -spread.low)
        # A quantile among the zeros is right if the others are far larger, or mere rounding.
        is_tiny = size < _LEAST and _MARGIN * math.ulp(end) < greatest < _MARGIN * _LEAST
        if spread.low < spread.high and (is_tiny or size >= _GREATEST):
            unresolved.add(name)
    return unresolved


def left_out(quantiles: Sequence[str]) -> list[str]:
    warning = (
        f"Quantiles are resolved only from 1e-12 to 1e12, so there is no {', '.join(quantiles)}. "
        "Choose a unit that brings the values nearer to 1."
    )
    return [warning] if quantiles else []


def overflows(sample: Sample, reported: Collection[str]) -> list[str]:
    """Warn of the metrics whose sums have outgrown a float."""
    names = [
        name
        for name, sums in zip(sample.whole.names, sample.whole.sums, strict=True)
        if name in reported and sums[BASE] and not math.isfinite(sums[AMOUNT])
    ]
    warning = (
        f"The sum behind {listed(names)} is undefined or beyond 1e308, so it has no value. Choose "
        "a larger unit, or bound what grows."
    )
    return [warning] if names else []


def coarse_clock(subject: Subject, end: float) -> list[str]:
    """Warn if the clock has grown so large that adding a delay to it rounds the delay."""
    step = math.ulp(end)
    streams = subject.blank()._streams[2:]
    rounded = [stream.path for stream in streams if 0 < stream.mean < step / _COARSE]
    warning = (
        f"By time {end:.3g} the clock moves in steps of {step:.2g}, which distorts the short times "
        f"of {', '.join(rounded)}. Make the run shorter, and give --replications for precision."
    )
    return [warning] if rounded else []
