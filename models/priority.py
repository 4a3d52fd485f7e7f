"""Priority classes at any number of servers: class 0 first, and each class in order of arrival."""

import transitions as tt

from . import fifo
from .audits import audit
from .audits.classes import invariants
from .shared import classes
from .shared import queueing as q
from .shared.classes import ClassMonitor, next_arrival
from .shared.queueing import nobody_waits, someone_waits


class Params(classes.Classes):
    preemptive: bool = tt.param(False, doc="whether a newcomer displaces a less urgent job")


class Task(classes.ClassJob):
    remaining: float = 0.0

    def sort_key(self) -> tuple[int, int]:
        return self.job_class, self.id


class State(classes.ClassState):
    queue: tt.SortedList[Task] = tt.SortedList()


class Events(tt.Record):
    departure: tt.Agenda[Task] = tt.Agenda()  # the jobs in service
    arrival: float = tt.NEVER


W = tt.World[Params, State, Events, ClassMonitor]


def least_urgent_class(w: W) -> int:
    return max(entry.payload.job_class for entry in w.events.departure)


def server_free(w: W) -> bool:
    return len(w.events.departure) < w.params.servers


def may_preempt(w: W) -> bool:
    return w.params.preemptive and not server_free(w) and w.state.next_class < least_urgent_class(w)


def must_wait(w: W) -> bool:
    return not server_free(w) and not may_preempt(w)


def join_queue(w: W) -> W:
    job, w = classes.new_job(w, Task)
    queue = w.state.queue.push(job.replace(remaining=job.size))
    return q.note_admission(w, job).with_state(queue=queue)


def serve_first(w: W) -> W:
    job, w = w.state.queue.first, w.with_state(queue=w.state.queue.pop())
    return w.schedule(departure=job.remaining, payload=job.replace(started=min(job.started, w.now)))


def preempt(w: W) -> W:
    """Send the latest job of the least urgent class in service back to the queue."""
    lowest, in_service = least_urgent_class(w), w.events.departure
    entry = in_service.get(max(e.id for e in in_service if e.payload.job_class == lowest))
    queue = w.state.queue.push(entry.payload.replace(remaining=entry.time - w.now))
    return w.cancel("departure", entry.id).with_state(queue=queue)


def leave(w: W) -> W:
    job = w.events.departure.fired.payload
    return q.note_departure(classes.note_class(w, job), job)


# fmt: off
RULES = (
    tt.Rule("arrival",   server_free,            join_queue, serve_first, next_arrival),
    tt.Rule("arrival",   may_preempt,   preempt, join_queue, serve_first, next_arrival),
    tt.Rule("arrival",   must_wait,              join_queue,              next_arrival),
    tt.Rule("departure", nobody_waits,  leave),
    tt.Rule("departure", someone_waits, leave,               serve_first),
)
# fmt: on


def the_most_urgent_starts(step: tt.Transition) -> bool:
    first = min((job.job_class, job.id) for job in step.after.state.queue)
    return all((job.job_class, job.id) < first for job in JOBS.starters(step))


def preemption_follows_the_classes(step: tt.Transition) -> bool:
    """A job is displaced only by a more urgent class, and is then the least urgent in service."""
    w, were_served = step.after, {job.id for job in JOBS.serving(step.before)}
    displaced = [job.job_class for job in w.state.queue if job.id in were_served]
    if not w.params.preemptive:
        return not displaced
    urgencies = [job.job_class for job in JOBS.serving(w)]
    is_in_order = all(max(urgencies) <= job.job_class for job in w.state.queue)
    return is_in_order and all(step.before.state.next_class < each for each in displaced)


JOBS = audit.Audit()
INVARIANTS = (
    *invariants(JOBS, q.STANDARD_METRICS),
    *JOBS.one_queue(),
    tt.EveryStep(the_most_urgent_starts, when=lambda step: len(step.after.state.queue) > 0),
    tt.EveryStep(preemption_follows_the_classes),
    tt.Sometimes(
        "a job is preempted",
        lambda w: any(job.started < tt.NEVER for job in w.state.queue),
        params={"preemptive": True, "servers": 2, "rates": [1, 1]},
    ),
)

model = tt.Model(
    Params,
    State,
    Events,
    ClassMonitor,
    RULES,
    start=(classes.open_books, next_arrival),
    metrics=q.STANDARD_METRICS | classes.METRICS | {"wait_p95[]": tt.Quantile("class_wait", 0.95)},
    invariants=INVARIANTS,
    name="priority",
    summary="priority classes, with or without preemption",
    customers=q.DEPARTED,
    load=classes.LOAD,
    log=tt.Log("visits", fifo.present),
    theory=lambda p: tt.theory.priority(p.rates, list(p.services), p.servers, p.preemptive),
    replay=classes.replay,
)
