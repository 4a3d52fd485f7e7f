"""Erlang A: exponential servers whose callers may balk or abandon."""

import math

import numpy as np

from transitions.errors import InputError
from transitions.sampling.arguments import non_negative, whole
from transitions.sampling.base import Distribution
from transitions.theory.assumptions import (
    Exact,
    Unknown,
    busy_period,
    is_exponential,
    never,
    occupancy,
    only_exact,
    quantiles,
    stable,
    times,
)
from transitions.theory.birth_death import steady_state
from transitions.theory.queues import fifo

_LONGEST_QUEUE = 2_000_000
_MOST_FOR_QUANTILES = 5000  # queue lengths; each costs a special function at every bisection


@only_exact
def impatient(
    arrival: Distribution,
    service: Distribution,
    servers: int,
    patience: Distribution | None,
    balk: float = 0.0,
    target: float | None = None,
) -> Exact:
    """Patience runs only while waiting; `balk` is the chance to leave on finding all busy.

    `wait` and `sojourn` are over served callers. `abandonment`, `loss` (balking) and
    `answered_in_time` (served after a wait of at most `target`) are shares of all arrivals.
    """
    if non_negative("balk", balk) > 1:
        raise InputError(f"balk is a probability, so it must be at most 1, not {balk:g}.")
    if target is not None and target != math.inf:
        non_negative("target", target)
    servers, arrival, service = whole("servers", servers), times(arrival), times(service)
    values = {"gap": arrival.mean, "service": service.mean}
    if never(patience) and not balk:
        values = fifo(arrival, service, servers)
        if not values:
            return {}
        values["abandonment"] = 0.0
    memoryless = never(patience) or is_exponential(times(patience))
    if memoryless and is_exponential(arrival) and is_exponential(service):
        quit_rate = 0.0 if never(patience) else 1 / times(patience).mean
        return _erlang_a(1 / arrival.mean, service.mean, servers, quit_rate, balk, target) | values
    return values


@only_exact
def _erlang_a(
    rate: float, service: float, servers: int, quit_rate: float, balk: float, target: float | None
) -> Exact:
    from scipy.special import betainc, gammainc

    full_speed = servers / service
    if not quit_rate:
        stable(rate * (1 - balk) / full_speed)
    law = steady_state(
        lambda n: (
            rate
            * (1 - balk * (n > servers))
            / (np.minimum(n, servers) / service + np.maximum(n - servers, 0) * quit_rate)
        ),
        math.inf,
    )
    full = law.states >= servers
    places = law.states[full] - servers + 1  # that an arrival would take in the queue
    if (longest := int(places.max(initial=0))) > _LONGEST_QUEUE:
        raise Unknown
    # Shares of all arrivals: served at once, and served after taking each place.
    at_once = law.mean(~full)
    later = law.shares[full] * (1 - balk) * full_speed / (full_speed + places * quit_rate)
    served = at_once + later.sum()
    waits = np.cumsum(1 / (full_speed + np.arange(1, longest + 1) * quit_rate))
    wait = later @ waits[places.astype(int) - 1] / served
    in_system, in_queue = law.mean(law.states), law.shares[full] @ (places - 1)
    places, later = places[later > 1e-20], later[later > 1e-20]

    def answered_within(time: float) -> float:
        if quit_rate:
            started = betainc(places, full_speed / quit_rate + 1, -math.expm1(-quit_rate * time))
            return float(at_once + later @ started)
        return float(at_once + later @ gammainc(places, full_speed * time))

    values = {
        "in_system": in_system,
        "in_queue": in_queue,
        "seen_on_arrival": in_system,
        "wait": wait,
        "sojourn": wait + service,
        "throughput": rate * served,
        "utilization": rate * served / full_speed,
        "all_busy": law.mean(full),
        "loss": balk * law.mean(full),
        "abandonment": quit_rate * in_queue / rate,
    }
    if target is not None:
        values["answered_in_time"] = answered_within(target)
    if len(places) <= _MOST_FOR_QUANTILES:
        values |= quantiles("wait", lambda time: 1 - answered_within(time) / served, service)
    values |= busy_period(law.at(0), law.mean(law.states > 0), rate)
    return values | occupancy(law.from_zero())
