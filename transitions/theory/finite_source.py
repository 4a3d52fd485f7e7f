"""Systems with a fixed number of customers: Engset's concentrator and the central server."""

import numpy as np

from transitions.sampling.arguments import non_negative, whole
from transitions.sampling.base import Distribution
from transitions.theory.assumptions import (
    Exact,
    busy_period,
    is_exponential,
    occupancy,
    only_exact,
    times,
)
from transitions.theory.birth_death import Law, steady_state
from transitions.theory.quadrature import Expectation

# With general service, each client costs one integral, or one term for each listed value.
_MOST_CLIENTS = 5000
_MOST_TERMS = 100_000_000


def _arriving(law: Law, sources: int) -> Law:
    """What arrivals find. They come in proportion to the idle sources."""
    weights = law.shares * (sources - law.states)
    return Law(law.states, weights / weights.sum())


@only_exact
def engset(sources: int, lines: int, call_rate: float, end_rate: float) -> Exact:
    """`loss` is the share of calls that find every line busy; `all_busy` the share of time."""
    sources, lines = whole("sources", sources), whole("lines", lines)
    load = non_negative("call_rate", call_rate) / non_negative("end_rate", end_rate)
    law = steady_state(lambda n: (sources - n + 1) * load / n, min(sources, lines))
    calls = law.mean(law.states)
    values = {
        "in_system": calls,
        "all_busy": law.at(lines),
        "utilization": calls / lines,
        "throughput": calls * end_rate,
    }
    if call_rate:
        found = _arriving(law, sources)
        values |= {"loss": found.at(lines), "seen_on_arrival": found.mean(found.states)}
        values |= {"sojourn": 1 / end_rate, "service": 1 / end_rate}
        values["gap"] = 1 / (call_rate * law.mean(sources - law.states))
        values |= busy_period(law.at(0), law.mean(law.states > 0), sources * call_rate)
    return values | occupancy(law.from_zero())


@only_exact
def central_server(clients: int, think: Distribution, service: Distribution) -> Exact:
    """Clients think, send a request and await the answer. `sojourn` excludes the thinking."""
    clients, think, service = whole("clients", clients), times(think), times(service)
    load = service.mean / think.mean
    values = {"service": service.mean}
    if is_exponential(service) or clients == 1:  # then only the mean of thinking matters
        law = steady_state(lambda n: (clients - n + 1) * load, clients)
        found = _arriving(law, clients)
        idle, busy = law.at(0), law.mean(law.states > 0)
        in_queue = law.mean(np.maximum(law.states - 1, 0))
        values |= {"seen_on_arrival": found.mean(found.states)} | occupancy(law.from_zero())
    elif is_exponential(think) and (odds := _takacs(clients, think.mean, service)):
        idle, busy = odds["idle"], odds["busy"]
        in_queue = max(clients - busy / load - busy, 0.0)
    else:
        return values
    throughput = busy / service.mean
    values |= {"utilization": busy, "throughput": throughput, "gap": 1 / throughput, "loss": 0.0}
    values |= {"in_queue": in_queue, "in_system": in_queue + busy}
    values |= {"wait": in_queue / throughput, "sojourn": in_queue / throughput + service.mean}
    return values | (busy_period(idle, busy, clients / think.mean) if idle > 1e-18 else {})


@only_exact
def _takacs(clients: int, think: float, service: Distribution) -> Exact:
    """The idle and busy shares of time, by Takács's formula for exponential thinking."""
    expect = Expectation(service)
    if clients > min(_MOST_CLIENTS, _MOST_TERMS / len(expect.points)):
        return {}
    others = np.arange(1, clients)
    interrupted = np.array([min(expect.interrupted(n / think), 1.0) for n in others.tolist()])
    log_terms = np.cumsum(np.log((clients - others) / others * interrupted / (1 - interrupted)))
    log_odds = np.log(clients * service.mean / think) + np.logaddexp.reduce(log_terms, initial=0)
    return {"idle": 1 / (1 + np.exp(log_odds)), "busy": 1 / (1 + np.exp(-log_odds))}
