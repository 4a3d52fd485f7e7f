"""What passes from part to part."""

from typing import Any

import transitions as tt

from .fields import Fields, items

NONE = -1
BROKEN = "broken"
"""The class of a server that has gone to another station for its repair."""


class Customer(tt.Record):
    """A part of your own takes these, and passes them on. It may read the first six fields."""

    id: int = NONE  # counts arrivals from 0
    arrived: float = 0.0
    started: float = tt.NEVER
    wait: float = 0.0  # so far, at all stations
    service: float = 0.0
    customer_class: int = 0  # in the order in which the classes are first named
    entered: float = 0.0  # the part where it is
    step: int = NONE  # the next of its itinerary
    home: int = NONE  # the part to which it returns when its way ends
    family: int = NONE  # shared by the copies that a fork has made
    held_at: int = NONE  # the part that keeps its place until the next lets it in


def customer_with(**used: object) -> Any:
    """Return a record like `Customer`, less the fields that no part of a network sets."""
    fields = Fields()
    for name, default in items(Customer()):
        fields.add(name, type(default), default, used.get(name, True))
    return fields.record("Customer")
