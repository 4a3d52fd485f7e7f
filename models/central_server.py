"""The central server: each client thinks, sends one request, and waits for the answer.

Requests are served as in `fifo`, whose state and actions this table uses.
"""

from typing import ClassVar

import transitions as tt

from .audits import audit
from .fifo import State, join_queue, leave, present, serve_newcomer, serve_next
from .shared import queueing as q
from .shared.queueing import nobody_waits, someone_waits


class Params(tt.Record):
    clients: int = tt.param(8, low=1, high=1_000_000, doc="number of clients")
    think: tt.Distribution = tt.param(tt.Exponential(rate=0.1), doc="from answer to next request")
    service: tt.Distribution = tt.param(tt.Exponential(rate=1), doc="service times")
    servers: ClassVar[int] = 1


class Events(tt.Record):
    departure: tt.Agenda[q.Job] = tt.Agenda()  # the request in service
    request: tt.Agenda[None] = tt.Agenda()  # the clients who are thinking


W = tt.World[Params, State, Events, q.QueueMonitor]


def server_idle(w: W) -> bool:
    return len(w.events.departure) == 0


def server_busy(w: W) -> bool:
    return len(w.events.departure) > 0


def think(w: W) -> W:
    return w.schedule(request=w.params.think)


def all_think(w: W) -> W:
    for _ in range(w.params.clients):
        w = think(w)
    return w


# fmt: off
RULES = (
    tt.Rule("request",   server_idle,   serve_newcomer),
    tt.Rule("request",   server_busy,   join_queue),
    tt.Rule("departure", nobody_waits,  leave, think),
    tt.Rule("departure", someone_waits, leave, think, serve_next),
)
# fmt: on


def offered_load(params: Params) -> float:
    """The work that arrives in a unit of time while every client is thinking."""
    return params.clients * params.service.mean / params.think.mean


def clients_think_once(step: tt.Transition) -> bool:
    """A client who is answered sends its next request one thinking time later."""
    times = [step.time + time for time in audit.drawn(step, "think")]
    due = sorted([*(entry.time for entry in step.seen.events.request), *times])
    is_drawn_once = len(times) == (step.event == "departure")
    return is_drawn_once and due == [entry.time for entry in step.after.events.request]


JOBS = audit.Audit()
INVARIANTS = (
    *JOBS.laws(q.STANDARD_METRICS, arrival="request"),
    *JOBS.one_queue(),
    JOBS.fifo_order(),
    tt.Always(
        "each client thinks or waits",
        lambda w: len(w.events.request) + JOBS.count(w) == w.params.clients,
    ),
    tt.EveryStep(clients_think_once),
)

model = tt.Model(
    Params,
    State,
    Events,
    q.QueueMonitor,
    RULES,
    start=all_think,
    metrics=q.STANDARD_METRICS,
    invariants=INVARIANTS,
    name="central-server",
    summary="clients who think, then wait for one server",
    customers=q.DEPARTED,
    load=tt.Load(offered_load, scales="think", unbounded=lambda p: False),
    log=tt.Log("visits", present),
    theory=lambda p: tt.theory.central_server(p.clients, p.think, p.service),
)
