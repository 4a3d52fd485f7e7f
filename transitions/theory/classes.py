"""Several classes of Poisson arrivals at one station."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from transitions.errors import InputError
from transitions.sampling.arguments import numbers, whole
from transitions.sampling.base import Distribution
from transitions.theory.assumptions import (
    Exact,
    Unknown,
    indexed,
    is_exponential,
    lossless,
    only_exact,
    pick,
    residual,
    times,
)
from transitions.theory.exponential import mmck
from transitions.theory.one_server import pollaczek_khinchine
from transitions.theory.queues import ORDER_FREE, shared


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
