"""What models with classes share: one Poisson stream at the total rate, and a class drawn for
each arrival."""

from typing import Any, TypeVar

import transitions as tt

from . import queueing as q


class Classes(tt.Record):
    rates: tt.Vector[float] = tt.param(tt.Vector([0.4, 0.15]), low=0, doc="arrivals, by class")
    services: tt.Vector[tt.Distribution] = tt.param(
        tt.Vector([tt.Exponential(rate=1), tt.Exponential(rate=0.5)]),
        doc="service times of each class",
    )
    servers: int = tt.param(1, low=1, doc="number of servers")

    def __post_init__(self) -> None:
        if len(self.rates) != len(self.services):
            raise ValueError(
                f"rates has {len(self.rates)} entries and services has {len(self.services)}. "
                "Give each class one of both."
            )
        if not 0 < sum(self.rates) < tt.NEVER:
            raise ValueError("The rates must add up to a finite number above 0.")

    @tt.derived
    def arrival(self) -> tt.Distribution:
        return tt.Exponential(rate=sum(self.rates))

    @tt.derived
    def job_class(self) -> tt.Distribution:
        return tt.Choice(weights=list(self.rates))


class ClassVisit(q.Visit):
    customer_class: int


class ClassJob(q.Job):
    job_class: int = 0

    def visit(self, outcome: q.Outcome = q.Outcome.present, left: float = tt.NEVER) -> ClassVisit:
        row = self.id, self.arrived, self.started, left, self.size, outcome
        return ClassVisit(*row, self.job_class)


class ClassState(q.QueueState):
    next_class: int = 0  # of the arrival that is due
    headcount: tt.Vector[int] = tt.Vector()


class ClassMonitor(q.Counters):
    class_sojourn: tt.Vector[tt.Tally] = tt.Vector()
    class_wait: tt.Vector[tt.Tally] = tt.Vector()
    visits: tt.Queue[ClassVisit] = tt.Queue()


W = TypeVar("W", bound=tt.World[Classes, ClassState, Any, ClassMonitor])
J = TypeVar("J", bound=ClassJob)


def open_books(w: W) -> W:
    count = len(w.params.rates)
    tallies = tt.Vector.filled(count, tt.Tally())
    w = w.with_monitor(class_sojourn=tallies, class_wait=tallies)
    return w.with_state(headcount=tt.Vector.filled(count, 0))


def next_arrival(w: W) -> W:
    """The class is drawn ahead, so that guards can read it."""
    w = q.next_arrival(w)
    if w.events.arrival == tt.NEVER:  # recorded customers have run out
        return w
    job_class, w = w.draw(w.params.job_class)
    return w.with_state(next_class=int(job_class))


@tt.bookkeeping
def _count_heads(w: W, job_class: int, change: int) -> W:
    headcount = w.state.headcount
    return w.with_state(headcount=headcount.set(job_class, headcount[job_class] + change))


def new_job(w: W, kind: type[J]) -> tuple[J, W]:
    job_class = w.state.next_class
    job, w = q.new_job(w, kind, w.params.services[job_class])
    return job.replace(job_class=job_class), _count_heads(w, job_class, 1)


@tt.bookkeeping
def note_class(w: W, job: ClassJob) -> W:
    """Credit a job that is leaving to its class."""
    return _count_heads(w, job.job_class, -1).observe_at(
        job.job_class, class_sojourn=w.now - job.arrived, class_wait=job.started - job.arrived
    )


METRICS: dict[str, tt.Metric] = {
    "sojourn[]": tt.Mean("class_sojourn"),
    "wait[]": tt.Mean("class_wait"),
    "in_system[]": tt.TimeAverage(lambda heads: heads, over="headcount"),
    "throughput[]": tt.Rate("class_sojourn"),
    "sojourn_p95[]": tt.Quantile("class_sojourn", 0.95),
}


def offered_load(params: Classes) -> float:
    pairs = zip(params.rates, params.services, strict=True)
    return sum(rate * service.mean for rate, service in pairs if rate) / params.servers


LOAD = tt.Load(offered_load, scales="rates")


def replay(params: Classes, customers: Any) -> dict[str, tt.Distribution]:
    """Deal recorded service times to the streams of their classes."""
    count = len(params.rates)
    if customers.classes is None:  # then everybody is of class 0
        classes = 0 * customers.service
    elif (needed := int(customers.classes.max(initial=0)) + 1) > count:
        raise tt.InputError(
            f"The data has {needed} classes, but the model has {count}. Give rates= and "
            f"services= {needed} entries each; the data replaces their values."
        )
    else:
        classes = customers.classes
    services = {f"services[{k}]": customers.service[classes == k] for k in range(count)}
    return {
        path: tt.Sequence(values) for path, values in {"job_class": classes, **services}.items()
    }
