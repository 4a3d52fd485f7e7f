"""Processor sharing as it is taught: each event first serves all n jobs by elapsed / n."""

import transitions as tt

from .audits import audit
from .shared import queueing as q
from .shared.queueing import next_arrival


class Task(q.Job):
    remaining: float = 0.0

    def sort_key(self) -> float:
        return self.remaining


class State(q.QueueState):
    jobs: tt.SortedList[Task] = tt.SortedList()
    updated: float = 0.0


class Events(tt.Record):
    departure: float = tt.NEVER
    arrival: float = tt.NEVER


W = tt.World[q.OneServer, State, Events, q.QueueMonitor]


def system_empty(w: W) -> bool:
    return len(w.state.jobs) == 0


def system_busy(w: W) -> bool:
    return len(w.state.jobs) > 0


def last_job(w: W) -> bool:
    return len(w.state.jobs) == 1


def others_remain(w: W) -> bool:
    return len(w.state.jobs) > 1


def serve_all(w: W) -> W:
    share = (w.now - w.state.updated) / len(w.state.jobs)
    if share == 0:
        return w
    jobs = w.state.jobs.map(lambda job: job.replace(remaining=job.remaining - share))
    return w.with_state(jobs=jobs, updated=w.now)


def admit(w: W) -> W:
    job, w = q.new_job(w, Task, w.params.service)
    jobs = w.state.jobs.push(job.replace(started=w.now, remaining=job.size))
    return q.note_admission(w, job).with_state(jobs=jobs, updated=w.now)


def leave(w: W) -> W:
    """The first job leaves because its event is due, whatever rounding has left of its work."""
    return q.note_departure(w, w.state.jobs.first).with_state(jobs=w.state.jobs.pop())


def next_departure(w: W) -> W:
    return w.schedule(departure=max(w.state.jobs.first.remaining, 0.0) * len(w.state.jobs))


# fmt: off
RULES = (
    tt.Rule("arrival",   system_empty,             admit, next_departure, next_arrival),
    tt.Rule("arrival",   system_busy,   serve_all, admit, next_departure, next_arrival),
    tt.Rule("departure", last_job,                 leave),
    tt.Rule("departure", others_remain, serve_all, leave, next_departure),
)
# fmt: on


def present(w: W) -> list[q.Visit]:
    return [job.visit() for job in w.state.jobs]


JOBS = audit.Audit(lambda w: w.state.jobs, audit.nobody, shared=True)
INVARIANTS = (*JOBS.laws(q.SHARING_METRICS), audit.renews())

model = tt.Model(
    q.OneServer,
    State,
    Events,
    q.QueueMonitor,
    RULES,
    start=next_arrival,
    metrics=q.SHARING_METRICS,
    invariants=INVARIANTS,
    name="ps-list",
    summary="processor sharing, by a list of remaining work",
    customers=q.DEPARTED,
    load=tt.Load(q.offered_load),
    log=tt.Log("visits", present),
    theory=lambda p: tt.theory.ps(p.arrival, p.service),
)
