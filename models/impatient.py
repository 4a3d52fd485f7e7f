"""A call centre: a caller who finds every server busy may balk, or wait until patience ends."""

import transitions as tt

from .audits.impatient import invariants
from .fifo import leave, server_free
from .shared import queueing as q
from .shared.queueing import END_OF_TIME, Job, reject


class Params(tt.Record):
    arrival: tt.Distribution = tt.param(tt.Exponential(rate=5), doc="gaps between calls")
    service: tt.Distribution = tt.param(tt.Exponential(rate=1), doc="service times")
    servers: int = tt.param(4, low=1, doc="number of servers")
    patience: tt.Distribution = tt.param(tt.Exponential(rate=0.5), doc="longest wait, or none")
    balk: float = tt.param(0.0, low=0, high=1, doc="probability of leaving on finding all busy")
    target: float = tt.param(0.5, low=0, infinite=True, doc="longest wait that counts as in time")


class State(q.QueueState):
    would_balk: bool = False  # the caller who is due
    answered_up_to: int = 0  # an id in `abandonment`


class Events(tt.Record):
    departure: tt.Agenda[Job] = tt.Agenda()  # the calls in service
    abandonment: tt.Agenda[Job] = tt.Agenda()  # the queue: its ids rise in order of arrival
    arrival: float = tt.NEVER


class Monitor(q.QueueMonitor):
    answered: int = 0
    in_time: int = 0
    abandoned: int = 0


W = tt.World[Params, State, Events, Monitor]


def all_busy(w: W) -> bool:
    return len(w.events.departure) >= w.params.servers


def balks(w: W) -> bool:
    return all_busy(w) and w.state.would_balk


def will_wait(w: W) -> bool:
    return all_busy(w) and not w.state.would_balk


def nobody_waits(w: W) -> bool:
    return len(w.events.abandonment) == 0


def someone_waits(w: W) -> bool:
    return len(w.events.abandonment) > 0


def next_arrival(w: W) -> W:
    would_balk, w = w.chance(w.params.balk)
    return q.next_arrival(w).with_state(would_balk=would_balk)


def join_queue(w: W) -> W:
    job, w = q.new_job(w, Job, w.params.service)
    w = q.note_admission(w, job).schedule(abandonment=w.params.patience, payload=job)
    if w.events.abandonment.has(w.events.abandonment.last_id):
        return w
    return w.schedule_at(abandonment=END_OF_TIME, payload=job)


def answer_first(w: W) -> W:
    """Pass over the ids of those who have gone. Each is passed once, so this is O(1) a caller."""
    queue = w.events.abandonment
    first = next(id for id in range(w.state.answered_up_to + 1, queue.last_id + 1) if queue.has(id))
    job = queue.get(first).payload
    w = w.cancel("abandonment", first).with_state(answered_up_to=first)
    w = w.observe(answered=1, in_time=q.in_time(w, w.now - job.arrived))
    return w.schedule(departure=job.size, payload=job.replace(started=w.now))


@tt.bookkeeping
def skip_patience(w: W) -> W:
    """Draw a patience that goes unused, so that the n-th caller always has the n-th."""
    w = w.schedule(abandonment=w.params.patience, payload=Job())
    return w.cancel("abandonment", w.events.abandonment.last_id)


def abandon(w: W) -> W:
    return q.note_abandonment(w, w.events.abandonment.fired.payload).observe(abandoned=1)


# fmt: off
RULES = (
    tt.Rule("arrival",     server_free,   join_queue, answer_first,  next_arrival),
    tt.Rule("arrival",     will_wait,     join_queue,                next_arrival),
    tt.Rule("arrival",     balks,         reject,     skip_patience, next_arrival),
    tt.Rule("departure",   nobody_waits,  leave),
    tt.Rule("departure",   someone_waits, leave,      answer_first),
    tt.Rule("abandonment", tt.always,     abandon),
)
# fmt: on

METRICS = {
    "abandonment": tt.Ratio("abandoned", "arrived"),
    "answered_in_time": tt.Ratio("in_time", ("answered", "abandoned", "rejected")),
    **q.STANDARD_METRICS,
    "all_busy": tt.TimeAverage(all_busy),
    "abandoned": tt.Total("abandoned"),
}


def present(w: W) -> list[q.Visit]:
    return [entry.payload.visit() for entry in (*w.events.departure, *w.events.abandonment)]


model = tt.Model(
    Params,
    State,
    Events,
    Monitor,
    RULES,
    start=next_arrival,
    metrics=METRICS,
    invariants=invariants(METRICS),
    name="impatient",
    summary="a call centre whose callers balk or abandon",
    customers=(*q.DEPARTED, "abandoned"),
    load=tt.Load(q.offered_load, unbounded=lambda p: p.patience.length == 0 and p.balk == 0),
    log=tt.Log("visits", present),
    theory=lambda p: tt.theory.impatient(
        p.arrival, p.service, p.servers, p.patience, p.balk, p.target
    ),
)
