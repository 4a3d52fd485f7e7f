"""The systems that every peer simulates, and what a run reports. All service rates are 1."""

from typing import NamedTuple

import numpy as np

import transitions as tt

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


def ring(stations):
    """Return the parameters of our `network` for that system."""
    routing = np.zeros((stations, stations))
    for n in range(stations):
        routing[n, (n + 1) % stations] = ON_BY_ONE
        routing[n, (n + 3) % stations] = ON_BY_THREE
    return {
        "arrivals": [tt.Exponential(rate=EXTERNAL_RATE)] * stations,
        "services": [tt.Exponential(rate=1)] * stations,
        "routing": routing.tolist(),
    }
