"""Whether chance has a part in a run."""

import math

from transitions.engine.runner import Runner
from transitions.engine.start import started
from transitions.engine.stop import Stop
from transitions.errors import ModelError
from transitions.experiment.runs.subject import Subject
from transitions.sampling.base import Distribution
from transitions.sampling.common import Constant
from transitions.table import inside
from transitions.table.differences import differences
from transitions.table.params import BUILT_IN_STREAMS, CHOICE
from transitions.table.world import AnyWorld

_TINY = 1e-150  # the square of less than this may round to 0


def random_draws(world: AnyWorld) -> set[int]:
    """Return the indices of the random streams that have been drawn from."""
    drawn = zip(inside.streams(world), inside.positions(world), strict=True)
    return {index for index, (stream, count) in enumerate(drawn) if count and varies(stream)}


def varies(stream: Distribution) -> bool:
    if stream.length is not None:
        return False
    low, high = stream.support
    return stream.variance != 0 or (0 < abs(stream.mean) < _TINY and low < high)


def is_random(subject: Subject, world: AnyWorld) -> bool:
    """Tell whether the short run that led to `world` could have gone otherwise."""
    drawn = random_draws(world)
    return _choices_matter(subject, world.steps) if drawn == {CHOICE} else bool(drawn)


def _choices_matter(subject: Subject, steps: int) -> bool:
    """`chance(0)` draws too. So try the least and the greatest draw, which any other odds part."""
    model, path = subject.model, BUILT_IN_STREAMS[CHOICE]
    extremes = [{path: Constant(draw)} for draw in (0.0, math.nextafter(1.0, 0.0))]
    runner = Runner(model, "reference")
    try:
        worlds = [started(model, subject.blank(sources=each)) for each in ({}, *extremes)]
        for shift in reversed(range(steps.bit_length() + 1)):  # most part within a few events
            if goal := steps >> shift:
                worlds = [runner.advance(world, Stop(events=goal)) for world in worlds]
            if any(differences(worlds[0], other) for other in worlds[1:]):
                return True
    except ModelError:  # which the real draws did not lead to
        return True
    return False
