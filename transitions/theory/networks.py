"""Networks of stations without blocking: open ones by Jackson's theorem, closed ones by MVA."""

import math
from collections.abc import Sequence
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from transitions.errors import InputError
from transitions.sampling.arguments import numbers, whole
from transitions.sampling.base import Distribution, Floats
from transitions.theory.assumptions import (
    Exact,
    Unknown,
    count,
    indexed,
    is_exponential,
    lossless,
    never,
    only_exact,
    pick,
    root,
    times,
)
from transitions.theory.birth_death import mmck

_PER_STATION = "in_system", "in_queue", "sojourn", "wait", "utilization", "throughput"
_ROUNDING = 1e-9  # a row of routing this close to 1 lets nobody leave
_MOST_JOBS = 100_000
_MOST_PRODUCTS = 2e9


@only_exact
def network(
    arrivals: Sequence[Distribution | None],
    services: Sequence[Distribution],
    servers: Sequence[float],
    capacities: Sequence[float],
    routing: Sequence[Sequence[float]],
    population: int = 0,
) -> Exact:
    """An open network, or a closed one with no arrivals and `population` jobs.

    `routing[i][j]` is the chance to go from i to j; the rest of a row leaves. A station's
    `sojourn` and `wait` are for one visit; plain `sojourn` is from entering to leaving or, in
    a closed network, from one arrival at station 0 to the next.
    """
    rows, size = [numbers("routing", row) for row in routing], len(services)
    lengths = {len(arrivals), len(servers), len(capacities), len(rows), *map(len, rows)}
    if not size or lengths != {size}:
        raise InputError(
            "arrivals, services, servers, capacities, routing and each row of routing need "
            "one entry for each station."
        )
    moves = np.array(rows)
    if (moves.sum(axis=1) > 1 + _ROUNDING).any():
        raise InputError("Each row of routing holds probabilities, so it must add up to at most 1.")
    staff = np.array([count("servers", each) for each in servers], np.float64)
    room = np.array([count("capacities", each) for each in capacities], np.float64)
    sources = {n: times(each) for n, each in enumerate(arrivals) if not never(each)}
    population = whole("population", population, least=0)
    if sources:
        return _open(sources, services, staff, room, moves)
    if not population or room.min() < population:
        raise Unknown
    return _closed(population, services, staff, moves)


def _reach(moves: Floats) -> NDArray[np.bool_]:
    """Whether a job at i can ever be at j."""
    reach = (moves > 0) | np.eye(len(moves), dtype=bool)
    for via in range(len(moves)):
        reach[reach[:, via]] |= reach[via]
    return reach


def _open(
    sources: dict[int, Distribution],
    services: Sequence[Distribution],
    servers: Floats,
    capacities: Floats,
    moves: Floats,
) -> Exact:
    reach = _reach(moves)
    used = np.flatnonzero(reach[list(sources)].any(axis=0)).tolist()
    can_leave = reach @ (moves.sum(axis=1) < 1 - _ROUNDING)
    if not can_leave[used].all() or np.isfinite(capacities[used]).any():
        raise Unknown
    entering = np.array([1 / sources[n].mean if n in sources else 0.0 for n in used])
    flows = np.linalg.solve(np.eye(len(used)) - moves[np.ix_(used, used)].T, entering)
    visited = {n: times(services[n]) for n in used}
    jackson = all(map(is_exponential, [*sources.values(), *visited.values()]))
    stations = {}
    for (n, service), flow in zip(visited.items(), flows.tolist(), strict=True):
        known = lossless(flow, service.mean, float(servers[n]))
        if jackson:
            known = mmck(1 / flow, service.mean, float(servers[n]), math.inf)
        stations[n] = pick(known, *_PER_STATION)
    rate = entering.sum()
    values = _totals(stations, servers) | {"throughput": rate, "gap": 1 / rate, "loss": 0.0}
    if jackson:
        values |= {"sojourn": values["in_system"] / rate, "seen_on_arrival": values["in_system"]}
    return values


def _totals(stations: dict[int, Exact], servers: Floats) -> Exact:
    unused = dict.fromkeys(("in_system", "in_queue", "utilization", "throughput"), 0.0)
    parts = [stations.get(n, unused) for n in range(len(servers))]
    shares = [part["utilization"] for part in parts]
    values = {"utilization": float(np.average(shares, weights=servers))}
    for name in "in_system", "in_queue":
        values[name] = sum(part.get(name, math.nan) for part in parts)
    return values | indexed(enumerate(parts))


def _closed(jobs: int, services: Sequence[Distribution], servers: Floats, moves: Floats) -> Exact:
    used = np.flatnonzero(_reach(moves).all(axis=0)).tolist()  # where every job ends up
    if not used or (moves.sum(axis=1) < 1 - _ROUNDING).any() or jobs > _MOST_JOBS:
        raise Unknown
    visited = [times(services[n]) for n in used]
    staff = servers[used]
    if not all(is_exponential(each) or c >= jobs for each, c in zip(visited, staff, strict=True)):
        return {"in_system": jobs}
    balance = np.eye(len(used)) - moves[np.ix_(used, used)].T
    visits = np.linalg.solve(balance + 1, np.ones(len(used)))  # the balance, and a sum of 1
    means = np.array([each.mean for each in visited])
    solve = _mean_values if ((staff == 1) | (staff >= jobs)).all() else _convolution
    busy, queued = solve(jobs, visits * means, staff)
    stations = {
        n: {
            "in_system": busy[i] + queued[i],
            "in_queue": queued[i],
            "sojourn": means[i] * (1 + queued[i] / busy[i]),
            "wait": means[i] * queued[i] / busy[i],
            "utilization": busy[i] / staff[i],
            "throughput": busy[i] / means[i],
        }
        for i, n in enumerate(used)
    }
    values = _totals(stations, servers) | {"in_system": jobs}
    if cycles := values["throughput[0]"]:
        values |= {"throughput": cycles, "gap": 1 / cycles, "sojourn": jobs / cycles, "loss": 0.0}
    return values


def _mean_values(jobs: int, demands: Floats, servers: Floats) -> tuple[Floats, Floats]:
    """Mean numbers in service and waiting. An arrival sees the network with one job fewer."""
    busy = queued = np.zeros(len(demands))
    for population in range(1, jobs + 1):
        waits = demands * (busy + queued) * (servers == 1)
        throughput = population / np.sum(demands + waits)
        busy, queued = throughput * demands, throughput * waits
    return busy, queued


def _convolution(jobs: int, demands: Floats, servers: Floats) -> tuple[Floats, Floats]:
    """The same from the product form, since MVA loses all its digits with several servers."""
    if len(demands) * jobs**2 > _MOST_PRODUCTS:
        raise Unknown
    present = np.arange(jobs + 1.0)
    in_service = np.minimum(present, servers[:, None])
    log_speeds = np.cumsum(np.log(np.maximum(in_service, 1)), axis=1)

    def laws(throughput: float) -> Floats:
        logs = present * np.log(np.maximum(throughput * demands, 1e-300))[:, None] - log_speeds
        weights = np.exp(logs - logs.max(axis=1, keepdims=True))
        weights[weights < 1e-150] = 0  # subnormal products are slow
        return np.asarray(weights / weights.sum(axis=1, keepdims=True))

    def join(first: Floats, second: Floats) -> Floats:
        return np.asarray(np.convolve(first, second)[: jobs + 1], np.float64)

    # Any throughput gives the same answer; the one that fills the network avoids underflow.
    alone = laws(root(lambda x: -float(np.sum(laws(x) @ present)), -jobs, 1 / demands.max()))
    nobody = (present == 0) * 1.0
    before = list(accumulate(alone[:-1], join, initial=nobody))
    after = list(accumulate(alone[:0:-1], join, initial=nobody))[::-1]
    shares = alone * np.array(list(map(join, before, after)))[:, ::-1]
    shares /= shares.sum(axis=1, keepdims=True)
    return np.sum(shares * in_service, axis=1), np.sum(shares * (present - in_service), axis=1)
