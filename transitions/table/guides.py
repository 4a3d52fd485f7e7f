"""What a run is told about the rates and levels that read the clock between events.

The engine derives these from traced expressions, in `engine/clock/`. Rates and levels that do not
read the clock need none, and nor does a level that is linear in it.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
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


NO_GUIDES = Guides()
