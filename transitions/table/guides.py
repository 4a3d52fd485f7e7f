"""What a run is told about the rates and levels that read the clock between events.

The engine derives these from traced expressions, in `engine/clock/`. Rates and levels that do not
read the clock need none, and nor does a level that is linear in it.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any

Bounds = Callable[[Any, float, float], tuple[float, float]]
"""The least and the most that a rate can be between two times. If it might fail somewhere between
them, the least is below 0."""
Piece = Callable[[Any, float], tuple[float, bool]]
"""For how long from a time a level has no step or corner, and whether it is straight till then."""


@dataclass(frozen=True, eq=False)
class Guides:
    bounds: Mapping[str, Bounds] = field(default_factory=dict)
    """By the rate's event."""
    pieces: Mapping[str, Piece] = field(default_factory=dict)
    """By the metric's field in `World._areas`."""
    unknown: Mapping[str, str] = field(default_factory=dict)
    """For such events and fields, why nothing is known. These may or may not read the clock."""

    @cached_property
    def names(self) -> set[str]:
        """The events and fields of `pieces` and `unknown`."""
        return {*self.pieces, *self.unknown}

    @property
    def are_sampled(self) -> bool:
        """Whether some level may be taken at random points."""
        return bool(self.pieces or self.unknown)


NO_GUIDES = Guides()


def guides_of(world: Any) -> Guides:
    guides: Guides = world._guides
    return guides


def curved(world: Any, time: float) -> tuple[float, bool]:
    """The `Piece` of a level whose steps and corners cannot be found."""
    return math.inf, False


class ClockWasRead(BaseException):
    """No `except Exception` may hide this."""


@cache
def _blind_type(world_type: type) -> type:
    def now(world: Any) -> float:
        raise ClockWasRead

    return type(world_type.__name__, (world_type,), {"now": property(now)})


def blind(world: Any) -> Any:
    """Return the world with a clock that raises `ClockWasRead`, for a function that is unknown."""
    copy: Any = object.__new__(_blind_type(world.__class__))
    vars(copy).update(vars(world))
    return copy
