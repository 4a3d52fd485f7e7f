"""One stream of customers at one station, under each discipline."""

import math

import numpy as np

from transitions.errors import InputError
from transitions.sampling.arguments import non_negative
from transitions.sampling.base import Distribution
from transitions.sampling.common import Exponential
from transitions.theory.assumptions import (
    NO_WAIT,
    Exact,
    count,
    is_exponential,
    lossless,
    only_exact,
    pick,
    residual,
    times,
)
from transitions.theory.exponential import mmck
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
