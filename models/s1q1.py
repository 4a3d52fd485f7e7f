"""One server and a buffer of one: the first model of a queueing course."""

from typing import ClassVar

from transitions import (
    NEVER,
    Distribution,
    Erlang,
    Exponential,
    Load,
    Log,
    Model,
    Queue,
    Ratio,
    Record,
    Rule,
    TimeTotal,
    Total,
    World,
    bookkeeping,
    param,
    theory,
)

from . import queueing
from .queueing import Job, QueueMonitor, QueueState, Visit, next_arrival


class Params(Record):
    arrival: Distribution = param(Exponential(mean=3), doc="gaps between arrivals")
    service: Distribution = param(Erlang(k=2, mean=3), doc="service times")
    servers: ClassVar[int] = 1


class State(QueueState):
    entered_server: float = NEVER
    entered_buffer: float = NEVER
    jobs: Queue[Job] = Queue()  # for the metrics and the log: no guard reads it


class Events(Record):
    arrival: float = NEVER
    departure: float = NEVER


class Monitor(QueueMonitor):
    accepted: int = 0
    busy_time: float = 0.0
    wait_time: float = 0.0


W = World[Params, State, Events, Monitor]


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


@bookkeeping
def note_arrival(w: W) -> W:
    job = Job(w.state.books.arrivals, w.now, size=0.0)  # the size is drawn when service starts
    return queueing.note_admission(w, job).with_state(jobs=w.state.jobs.push(job))


@bookkeeping
def note_departure(w: W) -> W:
    started = w.state.entered_server
    job = w.state.jobs.first.replace(started=started, size=w.now - started)
    return queueing.note_departure(w, job).with_state(jobs=w.state.jobs.pop())


def accept(w: W) -> W:
    return note_arrival(w).observe(accepted=1)


def reject(w: W) -> W:
    return queueing.turn_away(w, Job(w.state.books.arrivals, w.now, size=NEVER))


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
    Rule("arrival",   server_idle,   accept, start_service, next_arrival),
    Rule("arrival",   buffer_free,   accept, enter_buffer,  next_arrival),
    Rule("arrival",   both_full,     reject,                next_arrival),
    Rule("departure", nobody_waits,  finish_service),
    Rule("departure", someone_waits, finish_service, leave_buffer, start_service),
)
# fmt: on

METRICS = {
    **{name: metric for name, metric in queueing.STANDARD_METRICS.items() if name != "workload"},
    "acceptance": Ratio("accepted", "arrived"),
    "accepted": Total("accepted"),
    # The monitor's busy_time misses the service under way at either end of the window.
    "busy_time": TimeTotal(queueing.busy_servers),
}


def present(w: W) -> list[Visit]:
    starts = (w.state.entered_server, NEVER)
    pairs = zip(w.state.jobs, starts, strict=False)
    return [job.replace(started=started, size=NEVER).visit() for job, started in pairs]


model = Model(
    Params,
    State,
    Events,
    Monitor,
    RULES,
    start=next_arrival,
    metrics=METRICS,
    name="s1q1",
    summary="one server and a buffer of one",
    customers=queueing.DEPARTED,
    load=Load(queueing.offered_load, unbounded=lambda p: False),
    log=Log("visits", present),
    theory=lambda p: theory.fifo(p.arrival, p.service, 1, 2),
)
