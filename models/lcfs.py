"""Last come, first served: a newcomer takes the server, and the job it displaces resumes later."""

import transitions as tt

from .audits import audit
from .shared import queueing as q
from .shared.queueing import next_arrival, nobody_waits, someone_waits


class Task(q.Job):
    remaining: float = 0.0


class State(q.QueueState):
    serving: Task = Task()  # meaningful while a departure is due
    queue: tt.Stack[Task] = tt.Stack()


class Events(tt.Record):
    departure: float = tt.NEVER
    arrival: float = tt.NEVER


W = tt.World[q.OneServer, State, Events, q.QueueMonitor]


def server_idle(w: W) -> bool:
    return w.events.departure == tt.NEVER


def server_busy(w: W) -> bool:
    return w.events.departure != tt.NEVER


def serve(w: W, job: Task) -> W:
    job = job.replace(started=min(job.started, w.now))
    return w.with_state(serving=job).schedule(departure=job.remaining)


def serve_newcomer(w: W) -> W:
    job, w = q.new_job(w, Task, w.params.service)
    return serve(q.note_admission(w, job), job.replace(remaining=job.size))


def preempt(w: W) -> W:
    job = w.state.serving
    remaining = min(w.events.departure - w.now, job.remaining)  # rounding must not add work
    return w.with_state(queue=w.state.queue.push(job.replace(remaining=remaining)))


def serve_first(w: W) -> W:
    return serve(w, w.state.queue.first).with_state(queue=w.state.queue.pop())


def leave(w: W) -> W:
    return q.note_departure(w, w.state.serving)


# fmt: off
RULES = (
    tt.Rule("arrival",   server_idle,            serve_newcomer, next_arrival),
    tt.Rule("arrival",   server_busy,   preempt, serve_newcomer, next_arrival),
    tt.Rule("departure", nobody_waits,  leave),
    tt.Rule("departure", someone_waits, leave,   serve_first),
)
# fmt: on


def present(w: W) -> list[q.Visit]:
    return [job.visit() for job in JOBS.present(w)]


def in_service(w: W) -> list[Task]:
    return [w.state.serving] if w.events.departure < tt.NEVER else []


JOBS = audit.Audit(in_service)
ONE_SERVER = (*JOBS.laws(q.STANDARD_METRICS), *JOBS.one_queue(), audit.renews())
INVARIANTS = (
    *ONE_SERVER,
    tt.Always(
        "last come, first served",
        lambda w: all(job.id < w.state.serving.id for job in w.state.queue),
        when=lambda w: len(w.state.queue) > 0,
    ),
)

model = tt.Model(
    q.OneServer,
    State,
    Events,
    q.QueueMonitor,
    RULES,
    start=next_arrival,
    metrics=q.STANDARD_METRICS,
    invariants=INVARIANTS,
    name="lcfs",
    summary="last come, first served, preemptive resume",
    customers=q.DEPARTED,
    load=tt.Load(q.offered_load),
    log=tt.Log("visits", present),
    theory=lambda p: tt.theory.lcfs(p.arrival, p.service),
)
