"""What queueing models share: the job, the books kept on it, and the standard metrics."""

from enum import Enum
from typing import Any, TypeVar

from transitions import (
    NEVER,
    Final,
    Mean,
    Metric,
    Quantile,
    Queue,
    Rate,
    Ratio,
    Record,
    Tally,
    TimeAverage,
    TimeHistogram,
    Total,
    World,
    bookkeeping,
)


class Outcome(Enum):
    served = "served"
    rejected = "rejected"
    abandoned = "abandoned"
    present = "present"


class Visit(Record):
    """A row of the log of customers."""

    id: int
    arrived: float
    started: float
    left: float
    service: float
    outcome: Outcome


class Job(Record):
    id: int
    arrived: float
    size: float
    started: float = NEVER

    def visit(self, outcome: Outcome = Outcome.present, left: float = NEVER) -> Visit:
        return Visit(self.id, self.arrived, self.started, left, self.size, outcome)


class Books(Record):
    """What the standard metrics must remember across a warm-up."""

    arrivals: int = 0
    last_arrival: float = 0.0
    present: int = 0
    busy_since: float = 0.0
    work: float = 0.0  # unfinished at the time `updated`
    updated: float = 0.0


class QueueState(Record):
    books: Books = Books()


class QueueMonitor(Record):
    sojourn: Tally = Tally()
    wait: Tally = Tally()
    arrived: int = 0
    rejected: int = 0
    seen: int = 0
    gap_time: float = 0.0
    service_time: float = 0.0
    busy_periods: int = 0
    busy_period_time: float = 0.0
    visits: Queue[Visit] = Queue()


# The parameters have `arrival`, `service` and `servers`, and the events have `arrival`.
QueueWorld = World[Any, QueueState, Record, QueueMonitor]
W = TypeVar("W", bound=QueueWorld)


def in_system(w: QueueWorld) -> int:
    return w.state.books.present


def busy_servers(w: QueueWorld) -> int:
    servers: int = w.params.servers
    return min(in_system(w), servers)


def in_queue(w: QueueWorld) -> int:
    return in_system(w) - busy_servers(w)


def utilization(w: QueueWorld) -> float:
    servers: int = w.params.servers
    return busy_servers(w) / servers


def workload(w: QueueWorld) -> float:
    """Unfinished work, which each busy server lowers by one in a unit of time."""
    return w.state.books.work - busy_servers(w) * (w.now - w.state.books.updated)


def offered_load(params: Any) -> float:
    load: float = params.service.mean / (params.arrival.mean * params.servers)
    return load


def next_arrival(w: W) -> W:
    return w.schedule(arrival=w.params.arrival)


def new_job(w: W) -> tuple[Job, W]:
    """Draw the job that has just arrived. Even a rejected one has a size, so that models
    compared on one seed see the same customers."""
    size, w = w.draw(w.params.service)
    return Job(w.state.books.arrivals, w.now, size), w


def _with_books(w: W, **changes: float) -> W:
    return w.with_state(books=w.state.books.replace(**changes))


def _count_arrival(w: W) -> W:
    books = w.state.books
    w = w.observe(arrived=1, seen=books.present, gap_time=w.now - books.last_arrival)
    return _with_books(w, arrivals=books.arrivals + 1, last_arrival=w.now)


@bookkeeping
def note_admission(w: W, job: Job) -> W:
    books = w.state.books
    if books.present == 0:
        w = _with_books(w, busy_since=w.now)
    work = workload(w) + job.size
    return _with_books(_count_arrival(w), present=books.present + 1, work=work, updated=w.now)


@bookkeeping
def note_rejection(w: W, job: Job) -> W:
    return _count_arrival(w).observe(visits=job.visit(Outcome.rejected, w.now))


def note_exit(w: W, work_undone: float = 0.0) -> W:
    """Take one job off the books, whether it was served or not."""
    books = w.state.books
    if books.present > 1:
        work = workload(w) - work_undone
        return _with_books(w, present=books.present - 1, work=work, updated=w.now)
    w = w.observe(busy_periods=1, busy_period_time=w.now - books.busy_since)
    return _with_books(w, present=0, work=0.0, updated=w.now)


@bookkeeping
def note_departure(w: W, job: Job) -> W:
    return note_exit(w).observe(
        sojourn=w.now - job.arrived,
        wait=job.started - job.arrived,
        service_time=job.size,
        visits=job.visit(Outcome.served, w.now),
    )


def turn_away(w: W, job: Job) -> W:
    return note_rejection(w, job).observe(rejected=1)


def reject(w: W) -> W:
    job, w = new_job(w)
    return turn_away(w, job)


DEPARTED = ("sojourn", "rejected")

STANDARD_METRICS: dict[str, Metric] = {
    "sojourn": Mean("sojourn"),
    "wait": Mean("wait"),
    "in_system": TimeAverage(in_system),
    "in_queue": TimeAverage(in_queue),
    "workload": TimeAverage(workload),
    "seen_on_arrival": Ratio("seen", "arrived"),
    "utilization": TimeAverage(utilization),
    "throughput": Rate("sojourn"),
    "loss": Ratio("rejected", "arrived"),
    "busy_period": Ratio("busy_period_time", "busy_periods"),
    "gap": Ratio("gap_time", "arrived"),
    "service": Ratio("service_time", "sojourn"),
    **{
        f"{tally}_p{percent}": Quantile(tally, percent / 100)
        for tally in ("sojourn", "wait")
        for percent in (50, 95, 99)
    },
    "arrived": Total("arrived"),
    "served": Total("sojourn"),
    "rejected": Total("rejected"),
    "present": Final(in_system),
    "occupancy": TimeHistogram(in_system),
}
