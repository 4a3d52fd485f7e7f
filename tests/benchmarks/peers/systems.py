"""The systems that every peer simulates, and what a run reports. All service rates are 1."""

from typing import NamedTuple

LOAD = 0.8
MANY_SERVERS = 100

# The network: a job moves on by one station or by three, or else leaves.
STATIONS = 10
EXTERNAL_RATE = 0.16
ON_BY_ONE = 0.5
ON_BY_THREE = 0.3


class Outcome(NamedTuple):
    customers: int  # those who left
    sojourn: float  # their mean time from entry to exit
    seconds: float  # spent simulating, without imports and compilation
