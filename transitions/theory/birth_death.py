"""Birth-death chains at any size: their steady state, M/M/c/K, and Erlang's two formulas."""

import math
from bisect import bisect_left
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from transitions.errors import InputError
from transitions.sampling.arguments import non_negative, whole
from transitions.sampling.base import Floats
from transitions.theory.assumptions import (
    MOST_OCCUPANCIES,
    NO_WAIT,
    Exact,
    Unknown,
    busy_period,
    exponential_quantiles,
    occupancy,
    quantiles,
    stable,
)

_WIDEST = 2**20  # states on either side of the mode
_HIGHEST = 2**53  # beyond it, floats skip whole numbers

_MOST_PHASES = 20_000


class Law(NamedTuple):
    """Consecutive states and their probabilities. Every other state's underflows to 0."""

    states: Floats
    shares: Floats

    def mean(self, values: Any) -> float:
        return float(np.sum(self.shares * values))

    def at(self, state: float) -> float:
        return self.mean(self.states == state)

    def from_zero(self) -> Floats:
        """The probabilities of 0, 1, 2, ..., as many as a result may list."""
        skipped = np.zeros(int(min(self.states[0], MOST_OCCUPANCIES)))
        return np.concatenate([skipped, self.shares])[:MOST_OCCUPANCIES]


def steady_state(ratio: Callable[[Any], Any], last: float) -> Law:
    """Solve p(n) = p(n - 1) * ratio(n) for n from 1 to `last`, where `ratio` never rises.

    Products run outwards from the most likely state, so none overflows.
    """
    possible = range(1, int(min(last, _HIGHEST)) + 1)
    mode = bisect_left(possible, True, key=lambda n: not ratio(float(n)) > 1)
    width = 256
    while width <= _WIDEST and mode + width < _HIGHEST:
        states = np.arange(max(mode - width, 0), min(mode + width, last) + 1, dtype=np.float64)
        ratios, split = ratio(states[1:]), mode - int(states[0])
        falling, rising = np.cumprod(ratios[split:]), np.cumprod(1 / ratios[:split][::-1])[::-1]
        weights = np.concatenate([rising, [1.0], falling])
        if (states[0] == 0 or weights[0] < 1e-300) and (states[-1] == last or weights[-1] < 1e-300):
            kept = weights >= 1e-300
            return Law(states[kept], weights[kept] / weights.sum())
        width *= 4
    raise Unknown


def log_geometric_sum(log_ratio: float, terms: float) -> float:
    """The logarithm of 1 + r + ... + r^(terms - 1)."""
    if log_ratio == 0:
        return math.log(terms)
    decay = -abs(log_ratio)
    largest = max((terms - 1) * log_ratio, 0.0)
    return largest + math.log(math.expm1(terms * decay) / math.expm1(decay))


def geometric_mean(log_ratio: float, terms: float) -> float:
    """The mean of j = 0, ..., terms - 1 under the weights r^j."""
    if log_ratio > 0:
        return terms - 1 - geometric_mean(-log_ratio, terms)
    spread = -terms * log_ratio
    if spread < 1e-3:  # the closed form cancels near r = 1; its series does not
        return (terms - 1) / 2 + (terms * -spread - log_ratio) / 12
    cut_off = terms / math.expm1(spread) if spread < 700 else 0.0
    return math.exp(log_ratio) / -math.expm1(log_ratio) - cut_off


def erlang_b(*, servers: int, load: float) -> float:
    """The share of calls lost with no room to wait. `load` is arrival rate times mean service."""
    servers, load = whole("servers", servers), non_negative("load", load)
    try:
        return steady_state(lambda n: load / n, servers).at(servers)
    except Unknown:
        raise InputError(f"load={load:g} is too large; up to 1e8 always works.") from None


def erlang_c(*, servers: int, load: float) -> float:
    """The share of calls that wait in M/M/c. `load` is arrival rate times mean service."""
    blocked = erlang_b(servers=servers, load=load)
    return 1.0 if load >= servers else servers * blocked / (servers - load + load * blocked)


def mmck(gap: float, service: float, servers: float, capacity: float) -> Exact:
    """M/M/c/K, as Erlang's loss system up to c and a geometric series in the waiting places."""
    load, places = service / gap, 0 if capacity == servers else capacity - servers
    if math.isinf(places):
        stable(load / servers)
    head = steady_state(lambda n: load / n, servers)
    blocked = head.at(servers)
    in_head, queued, in_queue, loss, tail = 1.0, 0.0, 0.0, blocked, np.empty(0)
    if places and blocked:
        log_ratio = math.log(load / servers)
        log_sum = log_geometric_sum(log_ratio, places)
        log_odds = math.log(blocked) + log_ratio + log_sum
        in_head, queued = np.exp(-np.logaddexp(0, [log_odds, -log_odds])).tolist()
        in_queue = queued * (1 + geometric_mean(log_ratio, places))
        loss = queued * math.exp(-log_geometric_sum(-log_ratio, places))
        if servers < MOST_OCCUPANCIES:
            listed = min(places, MOST_OCCUPANCIES, 2 - 30 / log_ratio if log_ratio < 0 else places)
            tail = queued * np.exp(np.arange(int(listed)) * log_ratio - log_sum)
    busy = in_head * head.mean(head.states) + queued * (servers if queued else 0)
    throughput = busy / service
    values = {
        "in_system": busy + in_queue,
        "in_queue": in_queue,
        "seen_on_arrival": busy + in_queue,
        "workload": (busy + in_queue) * service,
        "sojourn": in_queue / throughput + service,
        "wait": in_queue / throughput,
        "utilization": busy / servers,
        "throughput": throughput,
        "loss": loss,
        "all_busy": in_head * blocked + queued,
        "gap": gap,
        "service": service,
    }
    occupied = in_head * head.mean(head.states > 0) + queued
    values |= busy_period(in_head * head.at(0), occupied, 1 / gap)
    values |= _time_quantiles(values, servers, places, load / servers)
    return values | occupancy(np.concatenate([in_head * head.from_zero(), tail]))


def _time_quantiles(values: Exact, servers: float, places: float, ratio: float) -> Exact:
    service, wait = values["service"], values["wait"]
    if not wait:
        return NO_WAIT | exponential_quantiles("sojourn", service)
    if ratio < 1 and ratio**places < 1e-18:
        delayed = values["all_busy"]
        return _unbounded_quantiles(service, wait / delayed, delayed)
    if places + 12 * servers > _MOST_PHASES:
        return {}
    # Count in ticks of rate c / service. Whoever finds j waiting needs j + 1 ticks to start,
    # and then each tick ends its service with probability 1 / c.
    tick = service / servers
    logs = np.arange(int(places)) * math.log(ratio)
    ticks = np.exp(logs - logs.max())
    ticks *= wait / tick / np.sum(ticks * np.arange(1, len(ticks) + 1))
    still_waiting = np.cumsum(ticks[::-1])[::-1]
    starts = [max(1 - still_waiting[0], 0.0), *ticks.tolist(), *[0.0] * int(12 * servers + 100)]
    in_service, present = 0.0, np.zeros(len(starts) + 30 * math.isqrt(len(starts)))
    for n in range(len(present)):
        in_service = in_service * (1 - 1 / servers) + (starts[n] if n < len(starts) else 0)
        present[n] = in_service
    present[: len(still_waiting)] += still_waiting
    return quantiles("wait", _after_ticks(still_waiting, tick), wait) | quantiles(
        "sojourn", _after_ticks(present, tick), wait + service
    )


def _after_ticks(unfinished: Floats, tick: float) -> Callable[[float], float]:
    """The survival function of a time that outlasts n Poisson ticks with `unfinished[n]`."""
    counts = np.arange(len(unfinished))
    log_factorials = np.array([math.lgamma(n + 1) for n in range(len(unfinished))])

    def survival(time: float) -> float:
        mean = max(time / tick, 1e-300)
        return float(np.exp(counts * math.log(mean) - mean - log_factorials) @ unfinished)

    return survival


def _unbounded_quantiles(service: float, delay: float, delayed: float) -> Exact:
    """A share `delayed` waits an exponential time of mean `delay` before its service."""
    slow, fast = sorted([1 / service, 1 / delay])

    def survival(time: float) -> float:
        apart = (fast - slow) * time
        overlap = -math.expm1(-apart) / apart if apart else 1.0
        both = math.exp(-slow * time) * (1 + slow * time * overlap)
        return (1 - delayed) * math.exp(-time / service) + delayed * both

    waits = exponential_quantiles("wait", delay, delayed)
    return waits | quantiles("sojourn", survival, service)
