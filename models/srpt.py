"""Shortest remaining work first: `lcfs` with its stack replaced by a sorted list."""

import transitions as tt

from . import laws, lcfs
from .lcfs import Events, leave, preempt, serve_first, server_busy, server_idle
from .shared import queueing as q
from .shared.queueing import next_arrival, nobody_waits, someone_waits


class Task(lcfs.Task):
    def sort_key(self) -> tuple[float, int]:
        return self.remaining, self.id  # so that an equal newcomer does not preempt


class State(q.QueueState):
    serving: Task = Task()  # meaningful while a departure is due
    queue: tt.SortedList[Task] = tt.SortedList()


W = tt.World[q.OneServer, State, Events, q.QueueMonitor]


def join_queue(w: W) -> W:
    job, w = q.new_job(w, Task, w.params.service)
    queue = w.state.queue.push(job.replace(remaining=job.size))
    return q.note_admission(w, job).with_state(queue=queue)


# At an arrival the job in service competes afresh, and goes straight on if it is still shortest.
# fmt: off
RULES = (
    tt.Rule("arrival",   server_idle,            join_queue, serve_first, next_arrival),
    tt.Rule("arrival",   server_busy,   preempt, join_queue, serve_first, next_arrival),
    tt.Rule("departure", nobody_waits,  leave),
    tt.Rule("departure", someone_waits, leave,               serve_first),
)
# fmt: on


def shortest_is_served(w: W) -> bool:
    remaining, least = w.events.departure - w.now, min(job.remaining for job in w.state.queue)
    return remaining <= least or laws.close(remaining, least, w.now)


INVARIANTS = (
    *lcfs.ONE_SERVER,
    tt.Always(shortest_is_served, when=lambda w: len(w.state.queue) > 0),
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
    name="srpt",
    summary="shortest remaining work first, preemptive",
    customers=q.DEPARTED,
    load=tt.Load(q.offered_load),
    log=tt.Log("visits", lcfs.present),
    theory=lambda p: tt.theory.srpt(p.arrival, p.service),
)
