"""The pilot run, which finds the end of the warm-up by MSER-5."""

from dataclasses import dataclass, replace

from transitions.engine.stop import Stop
from transitions.estimate.diagnosis import growing, leading
from transitions.estimate.snapshots import Snapshot
from transitions.estimate.warmup import mser
from transitions.experiment.runs.samples import from_batches, take_snapshot
from transitions.experiment.runs.subject import Subject, has_ended

BATCHES = 32
_FIRST_BATCH = 5 * 128  # events, at most: five observations of 128 each


@dataclass(frozen=True)
class Pilot:
    warmup: float = 0.0
    events: int = 0
    unsettled: str | None = None
    """The metric that was still drifting when the pilot ended."""
    grows: bool = False


def run_pilot(subject: Subject, stop: Stop, expected: float, most: int) -> Pilot:
    """Look at a run's start, and at twice as much for as long as that is all warm-up.

    The run is `expected` to last so many events, and the pilot looks at no more than `most`.
    """
    model, world = subject.model, subject.start()
    size = 5
    while size < _FIRST_BATCH and 2 * size * BATCHES <= expected / 4:
        size *= 2
    marks: list[Snapshot] = []
    found = Pilot()
    while True:
        while len(marks) < BATCHES:
            goal = (len(marks) + 1) * size
            world = subject.advance(world, stop.within(goal))
            if world.steps < goal:
                return Pilot() if has_ended(world) else found
            # Without its spread, a quantile reads as its tally's mean, which settles with it.
            marks.append(replace(take_snapshot(model, world), spreads={}))
        sample = from_batches(subject, marks)
        name = leading(sample)
        dropped = mser(sample.series[name].parts) if name else 0
        # A bias too small for one pilot to show does not shrink over many replications.
        cut = BATCHES // 2 if (subject.options.replications or 1) > 1 else dropped
        warmup = marks[cut - 1].duration if cut else 0.0
        rising = growing(sample)
        if dropped < BATCHES // 2 - 1 and not rising:
            return Pilot(warmup, world.steps)
        found = Pilot(warmup, world.steps, rising or name, bool(rising))
        if 2 * world.steps > min(expected, most):
            return found
        marks, size = marks[1::2], 2 * size
