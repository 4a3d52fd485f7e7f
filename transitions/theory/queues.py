"""One station under each discipline, for one stream of customers or several classes."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from transitions.errors import InputError
from transitions.sampling.arguments import non_negative, numbers, whole
from transitions.sampling.base import Distribution
from transitions.sampling.common import Exponential
from transitions.theory.assumptions import (
    NO_WAIT,
    Exact,
    Unknown,
    count,
    indexed,
    is_exponential,
    lossless,
    only_exact,
    pick,
    residual,
    times,
)
from transitions.theory.birth_death import mmck
from transitions.theory.one_server import gim1, mg1, mg1k, pollaczek_khinchine
from transitions.theory.quadrature import panels

# With exponential service, the order of service changes none of these.
ORDER_FREE = "in_system", "seen_on_arrival", "busy_period", "occupancy"


@only_exact
def fifo(
    arrival: Distribution, service: Distribution, servers: float = 1, capacity: float = math.inf
) -> Exact:
    """First come, first served. `capacity` counts those in service too."""
    servers, capacity = count("servers", servers), count("capacity", capacity)
    if capacity < servers:
        raise InputError(
            f"capacity counts those in service too, so it must be at least servers={servers}."
        )
    arrival, service = times(arrival), times(service)
    rate, poisson = 1 / arrival.mean, is_exponential(arrival)
    if poisson and is_exponential(service):
        return mmck(arrival.mean, service.mean, servers, capacity)
    if poisson and servers == capacity:  # Erlang's loss system depends on the mean alone
        values = mmck(arrival.mean, service.mean, servers, capacity)
        values["workload"] = values["in_system"] * residual(service)
        return {name: value for name, value in values.items() if not name.startswith("sojourn_")}
    if math.isfinite(capacity):
        known = mg1k(rate, service, int(capacity)) if poisson and servers == 1 else {}
        return known | {"gap": arrival.mean, "service": service.mean}
    values = lossless(rate, service.mean, servers)
    if servers == 1 and poisson:
        return values | mg1(rate, service)
    if servers == 1 and is_exponential(service):
        return values | gim1(arrival, service.mean)
    return values


def shared(rate: float, service: float, remaining: float, servers: float) -> Exact:
    """Poisson arrivals who all start at once: the number present is that of M/M/c."""
    values = pick(mmck(1 / rate, service, servers, math.inf), *ORDER_FREE, "sojourn")
    values["workload"] = values["in_system"] * remaining
    return lossless(rate, service, servers) | values | NO_WAIT


@only_exact
def ps(arrival: Distribution, service: Distribution, servers: float = 1) -> Exact:
    """Processor sharing: each of n jobs runs at speed min(1, servers / n)."""
    servers, arrival, service = count("servers", servers), times(arrival), times(service)
    if is_exponential(arrival):
        return shared(1 / arrival.mean, service.mean, residual(service), servers)
    values = lossless(1 / arrival.mean, service.mean, servers) | NO_WAIT
    return values | pick(fifo(arrival, service, servers), *ORDER_FREE, "sojourn", "workload")


@only_exact
def lcfs(arrival: Distribution, service: Distribution) -> Exact:
    """Last come, first served, preemptive resume. Its means are those of processor sharing."""
    values = ps(arrival, service)
    if "in_system" in values:
        values["in_queue"] = values["in_system"] - values["utilization"]
    return values


@only_exact
def retransmission(arrival: Distribution, service: Distribution, p: float) -> Exact:
    """Each pass takes a fresh service time, and fails with probability `p` to rejoin the tail."""
    if non_negative("p", p) > 1:
        raise InputError(f"p is a probability, so it must be at most 1, not {p:g}.")
    arrival, service = times(arrival), times(service)
    rate, total = 1 / arrival.mean, service.mean / (1 - p)
    values = lossless(rate, total) | {"passes": 1 / (1 - p)}
    # The number present is the same as if every message made its passes back to back.
    if is_exponential(service):
        whole = fifo(arrival, Exponential(mean=total))
        wait = whole.get("seen_on_arrival", math.inf) * service.mean
    elif is_exponential(arrival):
        whole = pollaczek_khinchine(rate, total, residual(service) + p * total)
        wait = whole["in_queue"] * service.mean + rate * total * residual(service)
    else:
        return values
    values |= pick(whole, *ORDER_FREE, "in_queue", "sojourn")
    return values | {"wait": wait, "sojourn_per_pass": values.get("sojourn", math.inf) * (1 - p)}


@only_exact
def srpt(arrival: Distribution, service: Distribution) -> Exact:
    """Shortest remaining work first, preemptive, by the formula of Schrage and Miller."""
    arrival, service = times(arrival), times(service)
    rate = 1 / arrival.mean
    values = lossless(rate, service.mean)
    values |= pick(ps(arrival, service), "workload", "busy_period")
    return values | _srpt_means(rate, service) if is_exponential(arrival) else values


@only_exact
def _srpt_means(rate: float, service: Distribution) -> Exact:
    load = rate * service.mean
    if (atoms := service.atoms) is not None:
        sizes, odds = atoms
        spare = 1 - rate * np.cumsum(sizes * odds)
        spare_before, reaching = np.append(1, spare[:-1]), np.cumsum(odds[::-1])[::-1]
        ahead = rate / 2 * np.cumsum(np.diff(sizes**2, prepend=0) * reaching)
        wait = np.sum(odds * ahead / (spare * spare_before))
        residence = np.sum(np.diff(sizes, prepend=0) * reaching / spare_before)
    else:  # the same sums, integrated by parts so that they need no density
        grid = panels(service)
        x, survival = grid
        spare = 1 - rate * (grid.running(survival) - x * survival)
        slope = survival - grid.running(x * survival) / x / x
        wait = np.sum(grid.weights * (1 / (1 - load) - 1 / spare) * slope)
        residence = np.sum(grid.weights * survival / spare)
    in_system = rate * (wait + residence)
    values = {"wait": wait, "sojourn": wait + residence, "in_queue": max(in_system - load, 0)}
    return values | {"in_system": in_system, "seen_on_arrival": in_system}


class _Class(NamedTuple):
    number: int
    rate: float
    service: Distribution

    @property
    def load(self) -> float:
        return self.rate * self.service.mean

    def flow(self, servers: int) -> Exact:
        return pick(lossless(self.rate, self.service.mean, servers), "utilization", "throughput")

    def delays(self, wait: float, sojourn: float) -> Exact:
        return {"wait": wait, "sojourn": sojourn, "in_system": self.rate * sojourn}


def _classes(rates: Iterable[float], services: Sequence[Distribution]) -> list[_Class]:
    """The classes that do arrive."""
    checked = numbers("rates", rates).tolist()
    if len(checked) != len(services):
        raise InputError(f"There are {len(checked)} rates for {len(services)} services.")
    if not any(checked):
        raise Unknown
    return [_Class(n, rate, times(services[n])) for n, rate in enumerate(checked) if rate]


def _merged(classes: list[_Class]) -> tuple[float, float, float]:
    """The rate, mean service and mean residual service of the classes taken together."""
    rate, load = sum(c.rate for c in classes), sum(c.load for c in classes)
    return rate, load / rate, sum(c.load * residual(c.service) for c in classes) / load


@only_exact
def ps_multiclass(
    rates: Iterable[float], services: Sequence[Distribution], servers: int = 1
) -> Exact:
    """Processor sharing, which stretches every class's service by the same factor."""
    servers, classes = whole("servers", servers), _classes(rates, services)
    values = shared(*_merged(classes), servers)
    stretch = values["sojourn"] / values["service"]
    return values | indexed(
        (c.number, c.flow(servers) | c.delays(0.0, stretch * c.service.mean)) for c in classes
    )


@only_exact
def priority(
    rates: Iterable[float],
    services: Sequence[Distribution],
    servers: int = 1,
    preemptive: bool = False,
) -> Exact:
    """Class 0 first. With several servers, delays are known for equal exponential services."""
    servers, classes = whole("servers", servers), _classes(rates, services)
    rate, service, remaining = _merged(classes)
    values = lossless(rate, service, servers) | indexed(
        (c.number, c.flow(servers)) for c in classes
    )
    if all(
        is_exponential(c.service) and math.isclose(c.service.mean, service, rel_tol=1e-13)
        for c in classes
    ):
        values |= pick(mmck(1 / rate, service, servers, math.inf), *ORDER_FREE, "workload")
    elif servers == 1:
        values |= pick(pollaczek_khinchine(rate, service, remaining), "workload", "busy_period")
    else:
        return values
    delays = _priority_delays(classes, servers, preemptive)
    values |= indexed((c.number, part) for c, part in zip(classes, delays, strict=True))
    for name in "wait", "sojourn":
        values[name] = sum(c.rate * values[f"{name}[{c.number}]"] for c in classes) / rate
    present = rate * values["sojourn"]
    in_queue = present - rate * service if preemptive else rate * values["wait"]
    return values | {"in_system": present, "seen_on_arrival": present, "in_queue": in_queue}


def _priority_delays(classes: list[_Class], servers: int, preemptive: bool) -> list[Exact]:
    """Cobham's formula. Under preemption, a class does not notice those below it."""
    delays, spare_above, queue_above = [], 1.0, 0.0
    for rank, own in enumerate(classes):
        spare = spare_above - own.load / servers
        rate, service, remaining = _merged(classes[: rank + 1] if preemptive else classes)
        if servers == 1:
            wait = rate * service * remaining / (spare * spare_above)
            after_start = own.service.mean / (spare_above if preemptive else 1)
            sojourn = wait + after_start
        else:
            pooled = mmck(1 / rate, service, servers, math.inf)
            wait = pooled["all_busy"] * service / servers / (spare * spare_above)
            stopped = (pooled["in_queue"] - queue_above) / own.rate if preemptive else wait
            sojourn, queue_above = stopped + service, pooled["in_queue"]
        delays.append(own.delays(wait, sojourn))
        spare_above = spare
    return delays
