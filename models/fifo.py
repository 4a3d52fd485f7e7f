"""G/G/c/K: any number of servers take jobs from one queue, in order of arrival."""

import math

import transitions as tt

from . import laws
from .audits import audit
from .shared import queueing as q
from .shared.queueing import Job, next_arrival, nobody_waits, reject, someone_waits


class Params(q.Traffic):
    servers: int = tt.param(1, low=1, doc="number of servers")
    capacity: float = tt.param(math.inf, low=1, whole=True, doc="places, those in service too")

    def __post_init__(self) -> None:
        if self.capacity < self.servers:
            raise ValueError(
                f"capacity counts those in service too, so it must be at least servers "
                f"({self.servers}), not {self.capacity:g}."
            )


class State(q.QueueState):
    queue: tt.Queue[Job] = tt.Queue()


class Events(tt.Record):
    departure: tt.Agenda[Job] = tt.Agenda()  # the jobs in service
    arrival: float = tt.NEVER


W = tt.World[Params, State, Events, q.QueueMonitor]


def server_free(w: W) -> bool:
    return len(w.events.departure) < w.params.servers


def system_full(w: W) -> bool:
    return len(w.events.departure) + len(w.state.queue) >= w.params.capacity


def must_wait(w: W) -> bool:
    return not server_free(w) and not system_full(w)


def serve(w: W, job: Job) -> W:
    return w.schedule(departure=job.size, payload=job.replace(started=w.now))


def serve_newcomer(w: W) -> W:
    job, w = q.new_job(w, Job, w.params.service)
    return serve(q.note_admission(w, job), job)


def join_queue(w: W) -> W:
    job, w = q.new_job(w, Job, w.params.service)
    return q.note_admission(w, job).with_state(queue=w.state.queue.push(job))


def serve_next(w: W) -> W:
    return serve(w, w.state.queue.first).with_state(queue=w.state.queue.pop())


def leave(w: W) -> W:
    return q.note_departure(w, w.events.departure.fired.payload)


# fmt: off
RULES = (
    tt.Rule("arrival",   server_free,   serve_newcomer, next_arrival),
    tt.Rule("arrival",   must_wait,     join_queue,     next_arrival),
    tt.Rule("arrival",   system_full,   reject,         next_arrival),
    tt.Rule("departure", nobody_waits,  leave),
    tt.Rule("departure", someone_waits, leave,          serve_next),
)
# fmt: on


def present(w: W) -> list[q.Visit]:
    in_service = [entry.payload for entry in w.events.departure]
    return [job.visit() for job in (*in_service, *w.state.queue)]


JOBS = audit.Audit()
INVARIANTS = (
    *JOBS.laws(q.STANDARD_METRICS),
    *JOBS.one_queue(),
    JOBS.fifo_order(),
    laws.capacity_is_respected(JOBS.count, lambda w: w.params.capacity),
    audit.rejects_when(lambda w: JOBS.count(w) == w.params.capacity),
    audit.renews(),
)

model = tt.Model(
    Params,
    State,
    Events,
    q.QueueMonitor,
    RULES,
    start=next_arrival,
    metrics=q.STANDARD_METRICS,
    invariants=INVARIANTS,
    name="fifo",
    summary="G/G/c/K, first come, first served",
    customers=q.DEPARTED,
    load=tt.Load(q.offered_load, unbounded=lambda p: p.capacity == math.inf),
    log=tt.Log("visits", present),
    theory=lambda p: tt.theory.fifo(p.arrival, p.service, p.servers, p.capacity),
)
