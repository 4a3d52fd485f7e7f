"""Queueing systems from ready parts, which `network` joins into an ordinary model."""

from .customer import Customer
from .declarations import Custom, Fork, Join, Pool, Source, Station
from .joining import network
from .observer import with_standard_metrics
from .routes import Chosen, InTurn, Shortest

__all__ = [
    "Chosen",
    "Custom",
    "Customer",
    "Fork",
    "InTurn",
    "Join",
    "Pool",
    "Shortest",
    "Source",
    "Station",
    "network",
    "with_standard_metrics",
]
