"""G/G/c/K: any number of servers take jobs from one queue, in order of arrival."""

import math

from transitions import (
    NEVER,
    Agenda,
    Distribution,
    Exponential,
    Load,
    Log,
    Model,
    Queue,
    Record,
    Rule,
    World,
    param,
    theory,
)

from .queueing import (
    DEPARTED,
    STANDARD_METRICS,
    Job,
    QueueMonitor,
    QueueState,
    Visit,
    new_job,
    next_arrival,
    note_admission,
    note_departure,
    offered_load,
    reject,
)


class Params(Record):
    arrival: Distribution = param(Exponential(rate=0.8), doc="gaps between arrivals")
    service: Distribution = param(Exponential(rate=1), doc="service times")
    servers: int = param(1, low=1, doc="number of servers")
    capacity: float = param(math.inf, low=1, whole=True, doc="places, those in service too")

    def __post_init__(self) -> None:
        if self.capacity < self.servers:
            raise ValueError(
                f"capacity counts those in service too, so it must be at least servers "
                f"({self.servers}), not {self.capacity:g}."
            )


class State(QueueState):
    queue: Queue[Job] = Queue()


class Events(Record):
    departure: Agenda[Job] = Agenda()  # the jobs in service
    arrival: float = NEVER


W = World[Params, State, Events, QueueMonitor]


def server_free(w: W) -> bool:
    return len(w.events.departure) < w.params.servers


def system_full(w: W) -> bool:
    return len(w.events.departure) + len(w.state.queue) >= w.params.capacity


def must_wait(w: W) -> bool:
    return not server_free(w) and not system_full(w)


def someone_waits(w: W) -> bool:
    return len(w.state.queue) > 0


def nobody_waits(w: W) -> bool:
    return len(w.state.queue) == 0


def serve(w: W, job: Job) -> W:
    return w.schedule(departure=job.size, payload=job.replace(started=w.now))


def serve_newcomer(w: W) -> W:
    job, w = new_job(w)
    return serve(note_admission(w, job), job)


def join_queue(w: W) -> W:
    job, w = new_job(w)
    return note_admission(w, job).with_state(queue=w.state.queue.push(job))


def serve_next(w: W) -> W:
    return serve(w, w.state.queue.first).with_state(queue=w.state.queue.pop())


def leave(w: W) -> W:
    return note_departure(w, w.events.departure.fired.payload)


# fmt: off
RULES = (
    Rule("arrival",   server_free,   serve_newcomer, next_arrival),
    Rule("arrival",   must_wait,     join_queue,     next_arrival),
    Rule("arrival",   system_full,   reject,         next_arrival),
    Rule("departure", nobody_waits,  leave),
    Rule("departure", someone_waits, leave,          serve_next),
)
# fmt: on


def present(w: W) -> list[Visit]:
    in_service = [entry.payload for entry in w.events.departure]
    return [job.visit() for job in (*in_service, *w.state.queue)]


model = Model(
    Params,
    State,
    Events,
    QueueMonitor,
    RULES,
    start=next_arrival,
    metrics=STANDARD_METRICS,
    name="fifo",
    summary="G/G/c/K, first come, first served",
    customers=DEPARTED,
    load=Load(offered_load, unbounded=lambda p: p.capacity == math.inf),
    log=Log("visits", present),
    theory=lambda p: theory.fifo(p.arrival, p.service, p.servers, p.capacity),
)
