"""What queueing models share: the job, the books kept on it, and the standard metrics."""

from enum import Enum
from typing import Any, ClassVar, TypeVar

import transitions as tt
from transitions import NEVER

END_OF_TIME = 1e300  # the deadline of endless patience, since an agenda drops what is NEVER due


class Traffic(tt.Record):
    arrival: tt.Distribution = tt.param(tt.Exponential(rate=0.8), doc="gaps between arrivals")
    service: tt.Distribution = tt.param(tt.Exponential(rate=1), doc="service times")


class OneServer(Traffic):
    servers: ClassVar[int] = 1


class Outcome(Enum):
    served = "served"
    rejected = "rejected"
    abandoned = "abandoned"
    present = "present"


class Visit(tt.Record):
    """A row of the log of customers."""

    id: int
    arrived: float
    started: float
    left: float
    service: float
    outcome: Outcome


class Job(tt.Record):
    id: int = 0
    arrived: float = 0.0
    size: float = 0.0
    started: float = NEVER

    def visit(self, outcome: Outcome = Outcome.present, left: float = NEVER) -> Visit:
        return Visit(self.id, self.arrived, self.started, left, self.size, outcome)


class Books(tt.Record):
    """What the standard metrics must remember across a warm-up."""

    arrivals: int = 0
    last_arrival: float = 0.0
    present: int = 0
    busy_since: float = 0.0


class Backlog(tt.Record):
    work: float = 0.0  # unfinished at the time `updated`
    updated: float = 0.0


class CountState(tt.Record):
    """The state of a model that counts its jobs, with the `count_` functions."""

    books: Books = Books()

    def busy_servers(self, params: Any) -> int:
        servers: int = params.servers
        return min(self.books.present, servers)


class QueueState(CountState):
    """The state of a model that knows their work too, with the `note_` functions."""

    backlog: Backlog = Backlog()


class Counters(tt.Record):
    sojourn: tt.Tally = tt.Tally()
    wait: tt.Tally = tt.Tally()
    arrived: int = 0
    rejected: int = 0
    seen: int = 0
    gap_time: float = 0.0
    service_time: float = 0.0
    busy_periods: int = 0
    busy_period_time: float = 0.0


class QueueMonitor(Counters):
    visits: tt.Queue[Visit] = tt.Queue()


AnyWorld = tt.World[Any, Any, Any, Any]
CountWorld = tt.World[Any, CountState, Any, Counters]
QueueWorld = tt.World[Any, QueueState, Any, Counters]
C = TypeVar("C", bound=CountWorld)
W = TypeVar("W", bound=QueueWorld)
J = TypeVar("J", bound=Job)


def in_system(w: CountWorld) -> int:
    return w.state.books.present


def busy_servers(w: CountWorld) -> int:
    return w.state.busy_servers(w.params)


# The next two compute in floats, which the compiled loop need not check for overflow.
def in_queue(w: CountWorld) -> float:
    return float(in_system(w)) - busy_servers(w)


def utilization(w: CountWorld) -> float:
    servers: int = w.params.servers
    return float(busy_servers(w)) / servers


def workload(w: QueueWorld) -> float:
    """Unfinished work, which each busy server lowers by one in a unit of time."""
    return w.state.backlog.work - busy_servers(w) * (w.now - w.state.backlog.updated)


def offered_load(params: Any) -> float:
    load: float = params.service.mean / (params.arrival.mean * params.servers)
    return load


def in_time(w: AnyWorld, wait: float) -> int:
    """Count a wait that is within the target, or that equals it but for rounding."""
    return int(wait <= w.params.target + 1e-13 * w.now)


def someone_waits(w: AnyWorld) -> bool:
    return len(w.state.queue) > 0


def nobody_waits(w: AnyWorld) -> bool:
    return len(w.state.queue) == 0


def next_arrival(w: C) -> C:
    return w.schedule(arrival=w.params.arrival)


def new_job(w: C, kind: type[J], service: tt.Distribution) -> tuple[J, C]:
    """Draw the job that has just arrived. Even a rejected one has a size, so that models
    compared on one seed see the same customers."""
    size, w = w.draw(service)
    return kind(w.state.books.arrivals, w.now, size), w


def _with_books(w: C, **changes: float) -> C:
    return w.with_state(books=w.state.books.replace(**changes))


def _count_arrival(w: C) -> C:
    books = w.state.books
    w = w.observe(arrived=1, seen=books.present, gap_time=w.now - books.last_arrival)
    return _with_books(w, arrivals=books.arrivals + 1, last_arrival=w.now)


@tt.bookkeeping
def count_admission(w: C) -> C:
    if in_system(w) == 0:
        w = _with_books(w, busy_since=w.now)
    return _with_books(_count_arrival(w), present=in_system(w) + 1)


def _count_exit(w: C) -> C:
    if in_system(w) == 1:
        w = w.observe(busy_periods=1, busy_period_time=w.now - w.state.books.busy_since)
    return _with_books(w, present=in_system(w) - 1)


@tt.bookkeeping
def count_departure(w: C, job: Job) -> C:
    return _count_exit(w).observe(
        sojourn=w.now - job.arrived,
        wait=job.started - job.arrived,
        service_time=job.size,
        visits=job.visit(Outcome.served, w.now),
    )


@tt.bookkeeping
def count_rejection(w: C, job: Job) -> C:
    return _count_arrival(w).observe(visits=job.visit(Outcome.rejected, w.now))


@tt.bookkeeping
def count_abandonment(w: C, job: Job) -> C:
    return _count_exit(w).observe(visits=job.visit(Outcome.abandoned, w.now))


@tt.bookkeeping
def note_work(w: W, added: float = 0.0) -> W:
    """Bring the workload up to date. This must precede any change in the busy servers."""
    return w.with_state(backlog=Backlog(workload(w) + added, w.now))


@tt.bookkeeping
def note_admission(w: W, job: Job) -> W:
    return count_admission(note_work(w, job.size))


@tt.bookkeeping
def note_departure(w: W, job: Job) -> W:
    # An empty system starts again from zero, so that rounding does not build up.
    work = workload(w) if in_system(w) > 1 else 0.0
    return count_departure(w.with_state(backlog=Backlog(work, w.now)), job)


@tt.bookkeeping
def note_abandonment(w: W, job: Job) -> W:
    return count_abandonment(note_work(w, -job.size), job)


def turn_away(w: C, job: Job) -> C:
    return count_rejection(w, job).observe(rejected=1)


def reject(w: C) -> C:
    job, w = new_job(w, Job, w.params.service)
    return turn_away(w, job)


DEPARTED = ("sojourn", "rejected")

STANDARD_METRICS: dict[str, tt.Metric] = {
    "sojourn": tt.Mean("sojourn"),
    "wait": tt.Mean("wait"),
    "in_system": tt.TimeAverage(in_system),
    "in_queue": tt.TimeAverage(in_queue),
    "workload": tt.TimeAverage(workload),
    "seen_on_arrival": tt.Ratio("seen", "arrived"),
    "utilization": tt.TimeAverage(utilization),
    "throughput": tt.Rate("sojourn"),
    "loss": tt.Ratio("rejected", "arrived"),
    "busy_period": tt.Ratio("busy_period_time", "busy_periods"),
    "gap": tt.Ratio("gap_time", "arrived"),
    "service": tt.Ratio("service_time", "sojourn"),
    **{
        f"{tally}_p{percent}": tt.Quantile(tally, percent / 100)
        for tally in ("sojourn", "wait")
        for percent in (50, 95, 99)
    },
    "arrived": tt.Total("arrived"),
    "served": tt.Total("sojourn"),
    "rejected": tt.Total("rejected"),
    "present": tt.Final(in_system),
    "occupancy": tt.TimeHistogram(in_system),
}


def metrics_without(*names: str) -> dict[str, tt.Metric]:
    return {name: metric for name, metric in STANDARD_METRICS.items() if name not in names}


# Under processor sharing every job starts at once, so there is no queue to describe.
SHARING_METRICS = metrics_without("in_queue", "wait_p50", "wait_p95", "wait_p99")
