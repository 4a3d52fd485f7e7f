"""Processor sharing in O(log n), by virtual time: the service that each job present has had.

A job leaves when virtual time has grown by its size, so no event need touch the other jobs.
"""

import transitions as tt

from . import ps_list
from .ps_list import Events, last_job, others_remain, present, system_busy, system_empty
from .shared import queueing as q
from .shared.queueing import next_arrival


class Params(q.Traffic):
    servers: int = tt.param(1, low=1, doc="each of n jobs runs at speed min(1, servers / n)")


class Task(q.Job):
    finish: float = 0.0  # in virtual time

    def sort_key(self) -> float:
        return self.finish


class State(q.QueueState):
    virtual: float = 0.0
    updated: float = 0.0
    jobs: tt.SortedList[Task] = tt.SortedList()

    @property
    def remaining(self) -> dict[int, float]:
        """The work that each job has left, which a trace shows."""
        return {job.id: job.finish - self.virtual for job in self.jobs}


W = tt.World[Params, State, Events, q.QueueMonitor]


def slowdown(w: W) -> float:
    return max(len(w.state.jobs) / w.params.servers, 1.0)


def restart_clock(w: W) -> W:
    """Begin each busy period at zero, where floats are finest."""
    return w.with_state(virtual=0.0, updated=w.now)


def advance_clock(w: W) -> W:
    virtual = w.state.virtual + (w.now - w.state.updated) / slowdown(w)
    return w.with_state(virtual=virtual, updated=w.now)


def share_with(w: W, job: Task) -> W:
    job = job.replace(started=w.now, finish=w.state.virtual + job.size)
    return q.note_admission(w, job).with_state(jobs=w.state.jobs.push(job))


def admit(w: W) -> W:
    job, w = q.new_job(w, Task, w.params.service)
    return share_with(w, job)


def leave(w: W) -> W:
    """Virtual time is the job's finish by definition, even if the real clock could not move."""
    job, w = w.state.jobs.first, w.with_state(jobs=w.state.jobs.pop())
    return q.note_departure(w, job).with_state(virtual=job.finish, updated=w.now)


def next_departure(w: W) -> W:
    remaining = max(w.state.jobs.first.finish - w.state.virtual, 0.0)
    return w.schedule(departure=remaining * slowdown(w))


# fmt: off
RULES = (
    tt.Rule("arrival",   system_empty,  restart_clock, admit, next_departure, next_arrival),
    tt.Rule("arrival",   system_busy,   advance_clock, admit, next_departure, next_arrival),
    tt.Rule("departure", last_job,      leave),
    tt.Rule("departure", others_remain, leave,                next_departure),
)
# fmt: on


model = tt.Model(
    Params,
    State,
    Events,
    q.QueueMonitor,
    RULES,
    start=next_arrival,
    metrics=q.SHARING_METRICS,
    invariants=ps_list.INVARIANTS,
    name="ps",
    summary="processor sharing, by virtual time",
    customers=q.DEPARTED,
    load=tt.Load(q.offered_load),
    log=tt.Log("visits", present),
    theory=lambda p: tt.theory.ps(p.arrival, p.service, p.servers),
)
