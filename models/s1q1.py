"""One server and a buffer of one: the first model of a queueing course."""

import transitions as tt
from transitions import NEVER

from .audits.s1q1 import invariants
from .shared import queueing as q
from .shared.queueing import Job, next_arrival


class Params(q.OneServer):
    arrival: tt.Distribution = tt.param(tt.Exponential(mean=3), doc="gaps between arrivals")
    service: tt.Distribution = tt.param(tt.Erlang(k=2, mean=3), doc="service times")


class State(q.CountState):
    entered_server: float = NEVER
    entered_buffer: float = NEVER
    jobs: tt.Queue[Job] = tt.Queue()  # for the metrics and the log: no guard reads it


class Events(tt.Record):
    arrival: float = NEVER
    departure: float = NEVER


class Monitor(q.QueueMonitor):
    accepted: int = 0
    busy_time: float = 0.0
    wait_time: float = 0.0


W = tt.World[Params, State, Events, Monitor]


def server_idle(w: W) -> bool:
    return w.state.entered_server == NEVER


def nobody_waits(w: W) -> bool:
    return w.state.entered_buffer == NEVER


def someone_waits(w: W) -> bool:
    return w.state.entered_buffer != NEVER


def buffer_free(w: W) -> bool:
    return not server_idle(w) and nobody_waits(w)


def both_full(w: W) -> bool:
    return not server_idle(w) and someone_waits(w)


@tt.bookkeeping
def note_arrival(w: W) -> W:
    job = Job(w.state.books.arrivals, w.now, size=NEVER)  # drawn when service starts
    return q.count_admission(w).with_state(jobs=w.state.jobs.push(job))


@tt.bookkeeping
def note_departure(w: W) -> W:
    started = w.state.entered_server
    job = w.state.jobs.first.replace(started=started, size=w.now - started)
    return q.count_departure(w, job).with_state(jobs=w.state.jobs.pop())


def accept(w: W) -> W:
    return note_arrival(w).observe(accepted=1)


def reject(w: W) -> W:
    return q.turn_away(w, Job(w.state.books.arrivals, w.now, size=NEVER))


def start_service(w: W) -> W:
    return w.with_state(entered_server=w.now).schedule(departure=w.params.service)


def enter_buffer(w: W) -> W:
    return w.with_state(entered_buffer=w.now)


def leave_buffer(w: W) -> W:
    return w.observe(wait_time=w.now - w.state.entered_buffer).with_state(entered_buffer=NEVER)


def finish_service(w: W) -> W:
    w = note_departure(w).observe(busy_time=w.now - w.state.entered_server)
    return w.with_state(entered_server=NEVER)


# fmt: off
RULES = (
    tt.Rule("arrival",   server_idle,   accept, start_service, next_arrival),
    tt.Rule("arrival",   buffer_free,   accept, enter_buffer,  next_arrival),
    tt.Rule("arrival",   both_full,     reject,                next_arrival),
    tt.Rule("departure", nobody_waits,  finish_service),
    tt.Rule("departure", someone_waits, finish_service, leave_buffer, start_service),
)
# fmt: on

METRICS = {
    **q.metrics_without("workload"),
    "acceptance": tt.Ratio("accepted", "arrived"),
    "accepted": tt.Total("accepted"),
    # The monitor's busy_time misses the service under way at either end of the window.
    "busy_time": tt.TimeTotal(q.busy_servers),
}


def present(w: W) -> list[q.Visit]:
    starts = (w.state.entered_server, NEVER)
    pairs = zip(w.state.jobs, starts, strict=False)
    return [job.replace(started=started).visit() for job, started in pairs]


model = tt.Model(
    Params,
    State,
    Events,
    Monitor,
    RULES,
    start=next_arrival,
    metrics=METRICS,
    invariants=invariants(METRICS),
    name="s1q1",
    summary="one server and a buffer of one",
    customers=q.DEPARTED,
    load=tt.Load(q.offered_load, unbounded=lambda p: False),
    log=tt.Log("visits", present),
    theory=lambda p: tt.theory.fifo(p.arrival, p.service, 1, 2),
)
