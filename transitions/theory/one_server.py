"""One server where only one side is memoryless: M/G/1, M/G/1/K and GI/M/1."""

import math

import numpy as np

from transitions.sampling.base import Distribution, Floats
from transitions.theory.assumptions import (
    MOST_OCCUPANCIES,
    NEGLIGIBLE_TAIL,
    Exact,
    Unknown,
    busy_period,
    exponential_quantiles,
    occupancy,
    only_exact,
    residual,
    root,
    stable,
)
from transitions.theory.quadrature import Expectation

_MOST_STATES = 2000
_MOST_TERMS = 4_000_000  # states times listed service times


def pollaczek_khinchine(rate: float, service: float, remaining: float) -> Exact:
    """M/G/1 in order of arrival, from the mean service time and its mean residual."""
    load = stable(rate * service)
    wait = load * remaining / (1 - load)
    return {
        "wait": wait,
        "workload": wait,
        "sojourn": wait + service,
        "in_queue": rate * wait,
        "in_system": rate * wait + load,
        "seen_on_arrival": rate * wait + load,
        "busy_period": service / (1 - load),
    }


def mg1(rate: float, service: Distribution) -> Exact:
    return pollaczek_khinchine(rate, service.mean, residual(service)) | _occupancy(rate, service)


@only_exact
def _occupancy(rate: float, service: Distribution) -> Exact:
    for states in 200, _MOST_STATES:
        left_behind, _ = _departures(rate, service, min(states, _most_states(service)))
        # A buffer cuts this distribution off, but leaves its proportions as they are.
        shares = left_behind * (1 - rate * service.mean) / left_behind[0]
        if shares.sum() > 1 - NEGLIGIBLE_TAIL:
            break
    return occupancy(shares)


def _most_states(service: Distribution) -> int:
    atoms = service.atoms
    return _MOST_STATES if atoms is None else max(min(_MOST_TERMS // len(atoms[0]), 10_000), 2)


def _departures(rate: float, service: Distribution, capacity: int) -> tuple[Floats, float]:
    """The distribution of how many a departure leaves, and the mean number lost in a service."""
    from scipy.special import gammainc, gammaln

    # The Poisson probabilities are bumps whose width grows as the square root of their place.
    expect = Expectation(service, cuts=np.arange(0.5, math.sqrt(capacity) + 8, 0.5) ** 2 / rate)
    n, room = np.arange(capacity - 1.0)[:, None], capacity - 1
    more_than = expect.of(
        lambda x: np.asarray(gammainc(n + 1, rate * x), np.float64),
        lambda x: rate * np.exp(n * np.log(rate * x) - rate * x - gammaln(n + 1)),
    )
    beyond_room = expect.of(
        lambda x: rate * x * gammainc(room, rate * x) - room * gammainc(room + 1, rate * x),
        lambda x: np.asarray(rate * gammainc(room, rate * x), np.float64),
    )
    no_arrival = max(1 - more_than[0], 1e-100)
    # Each level is crossed as often upwards as downwards. No term is negative, so none cancels.
    weights = np.zeros(capacity)
    weights[0] = 1
    for level in range(1, capacity):
        upwards = (
            weights[0] * more_than[level - 1] + weights[1:level] @ more_than[level - 1 : 0 : -1]
        )
        weights[level] = upwards / no_arrival
        if weights[level] > 1e100:
            weights /= weights[level]
    weights /= weights.sum()
    lost_if_started_with = max(float(beyond_room), 0) + np.append(0, np.cumsum(more_than[::-1]))
    return weights, weights[0] * lost_if_started_with[0] + weights[1:] @ lost_if_started_with[:-1]


@only_exact
def mg1k(rate: float, service: Distribution, capacity: int) -> Exact:
    """M/G/1/K for K from 2 up, by the chain embedded at departures."""
    solved = min(capacity, _most_states(service))
    left_behind, lost = _departures(rate, service, solved)
    shares = np.append(left_behind, lost) / (1 + lost)
    throughput, extra = rate / (1 + lost), capacity - solved
    values = {"loss": shares[-1], "throughput": throughput, "utilization": shares[1:].sum()}
    in_queue = shares[1:] @ np.arange(solved)
    if extra and shares[0] < 1e-18:  # never empty, so more places only lengthen the queue
        in_queue += extra
        shares = np.append(np.zeros(min(extra, MOST_OCCUPANCIES)), shares)
    elif extra and shares[-1] < 1e-18:  # never full, so more places stay unused
        del values["loss"]
    elif extra:
        raise Unknown
    in_system, wait = in_queue + values["utilization"], in_queue / throughput
    values |= {"in_queue": in_queue, "in_system": in_system, "seen_on_arrival": in_system}
    values |= {"wait": wait, "sojourn": wait + service.mean}
    if shares[0] > 1e-18:
        values |= busy_period(shares[0], values["utilization"], rate)
    return values | occupancy(shares)


@only_exact
def gim1(arrival: Distribution, service: float) -> Exact:
    """GI/M/1 in order of arrival. What arrivals find is geometric, and not the time average."""
    load, expect = stable(service / arrival.mean), Expectation(arrival)
    idle = root(lambda y: expect.interrupted(y / service) / y if y else 1 / load, 1.0, 1.0)
    delayed = max(1 - idle, 0.0)
    sojourn, in_system = service / idle, load / idle
    values = {
        "sojourn": sojourn,
        "wait": delayed * sojourn,
        "in_system": in_system,
        "in_queue": delayed * in_system,
        "workload": in_system * service,
        "seen_on_arrival": delayed / idle,
        "busy_period": sojourn,
    }
    values |= exponential_quantiles("sojourn", sojourn)
    values |= exponential_quantiles("wait", sojourn, delayed)
    ahead = np.arange(int(min(30 / idle, MOST_OCCUPANCIES)))
    return values | occupancy(np.append(1 - load, load * idle * delayed**ahead))
