"""The catalogue's invariants: the books of `queueing`, held against the jobs that are really there.

A model says where its jobs are, in an `Audit`. The laws follow from that alone, and never from the
functions that the rules use.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import transitions as tt
from transitions import NEVER

from .. import laws
from ..laws import Level, close
from ..shared import queueing as q

Jobs = Callable[[Any], Any]
Step = tt.Transition


def in_agenda(w: Any) -> list[Any]:
    return [entry.payload for entry in w.events.departure]


def nobody(w: Any) -> list[Any]:
    return []


def drawn(step: Step, path: str) -> list[float]:
    return [value for name, value in step.draws if name == path]


def lost(w: Any) -> int:
    can_abandon = "abandoned" in w.monitor.__dataclass_fields__
    count: int = w.monitor.rejected + (w.monitor.abandoned if can_abandon else 0)
    return count


def mismatch(w: Any, claims: Mapping[str, tuple[float, float]]) -> bool | str:
    """Return True if each value is what it should be, or else say which is not."""
    for name, (value, expected) in claims.items():
        if value != expected and (isinstance(value, int) or not close(value, expected, w.now)):
            return f"{name} is {value:.12g}, but should be {expected:.12g}"
    return True


def grows(step: Step, **amounts: Any) -> bool | str:
    """Check how monitor fields change: a counter by a number, and a tally by a list of values.

    A dict says so for some items of a vector, and the others must stay as they are.
    """
    claims: dict[str, tuple[float, float]] = {}

    def claim(name: str, old: Any, new: Any, amount: Any) -> None:
        if isinstance(amount, dict):
            for n, pair in enumerate(zip(old, new, strict=True)):
                if n in amount or pair[0] is not pair[1]:
                    claim(f"{name}[{n}]", *pair, amount.get(n, 0))
        elif hasattr(old, "total"):
            claims[f"{name}.count"] = new.count, old.count + len(amount or ())
            claims[f"{name}.total"] = new.total, old.total + sum(amount or ())
        else:
            claims[name] = new, old + amount

    for name, amount in amounts.items():
        old, new = getattr(step.before.monitor, name), getattr(step.after.monitor, name)
        if amount or old is not new:
            claim(f"monitor.{name}", old, new, amount)
    return mismatch(step.after, claims)


def renews(event: str = "arrival") -> tt.EveryStep:
    """An event is due again after one fresh gap of the same name, and nothing else moves it."""

    def holds(step: Step) -> bool | str:
        gaps, due = drawn(step, event), getattr(step.before.events, event)
        claims: dict[str, tuple[float, float]] = {
            "the number of gaps drawn": (len(gaps), step.event == event),
            f"events.{event}": (
                getattr(step.after.events, event),
                step.time + gaps[0] if gaps else due,
            ),
        }
        return mismatch(step.after, claims)

    return tt.EveryStep(f"each {event} is followed by the next", holds)


def rejects_when(is_refused: Callable[[Any], bool]) -> tt.EveryStep:
    """An arrival is turned away if, and only if, `is_refused` holds of the world that it finds."""
    return tt.EveryStep(
        "arrivals are turned away exactly when they must be",
        lambda step: grows(step, rejected=int(step.event == "arrival" and is_refused(step.seen))),
    )


@dataclass(frozen=True)
class _Served:
    """What the laws remember: each job's service so far, and how long the system has had jobs."""

    service: dict[int, float]
    finished: tuple[tuple[Any, float], ...] = ()
    occupied: float = 0.0
    largest: float = 0.0


class Audit:
    """Where a model's jobs are: in service, waiting, or `held` on a server that is blocked.

    Where servers are `shared`, the jobs in service divide them equally.
    """

    def __init__(
        self,
        serving: Jobs = in_agenda,
        waiting: Jobs = lambda w: w.state.queue,
        held: Jobs = nobody,
        *,
        servers: Level = lambda w: w.params.servers,
        shared: bool = False,
    ) -> None:
        self._sources, self.servers, self.shared = (serving, waiting, held), servers, shared
        self._recent: list[tuple[Any, Any]] = []

    def _places(self, w: Any) -> Any:
        """Every law asks about the same two worlds, so their jobs are listed once."""
        for world, places in self._recent:
            if world is w:
                return places
        lists = [list(source(w)) for source in self._sources]
        places = (*lists, [job for jobs in lists for job in jobs])
        self._recent = [*self._recent[-1:], (w, places)]
        return places

    def serving(self, w: Any) -> list[Any]:
        return list(self._places(w)[0])

    def waiting(self, w: Any) -> list[Any]:
        return list(self._places(w)[1])

    def present(self, w: Any) -> list[Any]:
        return list(self._places(w)[3])

    def count(self, w: Any) -> int:
        """Laws of counts go round the cache of `_places`, so that they compile and are proved."""
        return sum(len(source(w)) for source in self._sources)

    def busy(self, w: Any) -> float:
        count = len(self._sources[0](w))
        return min(count, self.servers(w)) if self.shared else count

    def _only_in(self, one: Any, other: Any) -> list[Any]:
        ids = {job.id for job in self.present(other)}
        return [job for job in self.present(one) if job.id not in ids]

    def newcomers(self, step: Step) -> list[Any]:
        return self._only_in(step.after, step.before)

    def leavers(self, step: Step) -> list[Any]:
        return self._only_in(step.before, step.after)

    def served(self, step: Step) -> list[Any]:
        return [] if step.event == "abandonment" else self.leavers(step)

    def starters(self, step: Step) -> list[Any]:
        ids = {job.id for job in self.serving(step.before)}
        return [job for job in self.serving(step.after) if job.id not in ids]

    def laws(
        self,
        metrics: Mapping[str, Any],
        *,
        work_left: Level = q.workload,
        service: str = "service",
        arrival: str = "arrival",
    ) -> list[Any]:
        """Return the laws of every system with the standard books and `metrics`."""
        levels = {n: m.level for n, m in metrics.items() if isinstance(m, tt.TimeAverage)}
        shares = [levels["utilization"]] if "utilization" in levels else []
        return [
            laws.customers_are_conserved(
                lambda w: w.monitor.arrived,
                lambda w: w.monitor.sojourn.count + lost(w),
                self.count,
            ),
            laws.work_is_conserved(work_left, self.busy, service=service, lost=lost),
            laws.littles_law(
                lambda w: [job.arrived for job in self.present(w)],
                lambda w: w.monitor.sojourn.total,
                lost=lost,
            ),
            *map(laws.utilization_is_a_share, shares),
            tt.Always(
                "each job is served for exactly its size",
                lambda w, past: self._service_is_exact(w, past, "workload" in levels),
                start=self._service_so_far,
                remember=self._served_further,
            ),
            tt.Always("the levels agree with the jobs", lambda w: self._levels_agree(w, levels)),
            tt.EveryStep("the monitors agree with the path", lambda t: self._booked(t, arrival)),
            tt.EveryStep("each job knows when it came and started", self._times_are_true),
            tt.Sometimes("a job is served", lambda w: w.monitor.sojourn.count > 0),
        ]

    def one_queue(self) -> list[Any]:
        """Return the laws of servers that all take jobs from one queue."""
        return [
            laws.no_idling(lambda w: len(self._sources[1](w)), self.busy, self.servers),
            laws.capacity_is_respected(self.busy, self.servers, "a server has one job at a time"),
        ]

    def fifo_order(self) -> tt.EveryStep:
        return laws.fifo_order(
            lambda w: [job.id for job in self.waiting(w)],
            lambda w: [job.id for job in self.serving(w)],
        )

    def _service_so_far(self, w: Any) -> _Served:
        """The past of jobs that are present when watching begins in mid-run is unknown."""
        unknown = {job.id: -NEVER for job in self.present(w)} if w.steps else {}
        return _Served(unknown, occupied=-NEVER if w.steps else 0.0)

    def _served_further(self, past: _Served, step: Step) -> _Served:
        before, elapsed = step.before, step.time - step.before.now
        service = dict(past.service)
        if serving := self.serving(before):
            share = elapsed * self.busy(before) / len(serving)
            service |= {job.id: service.get(job.id, 0.0) + share for job in serving}
        finished = tuple((job, service.get(job.id, 0.0)) for job in self.served(step))
        for job in self.leavers(step):
            service.pop(job.id, None)
        sizes = [job.size for job in self.newcomers(step) if job.size < NEVER]
        occupied = past.occupied + elapsed * bool(self.present(before))
        return _Served(service, finished, occupied, max([past.largest, *sizes]))

    def _service_is_exact(self, w: Any, past: _Served, has_workload: bool) -> bool | str:
        so_far = [(job, past.service.get(job.id, 0.0)) for job in self.present(w)]
        overdue = [(job, service) for job, service in so_far if service > job.size]
        for job, service in (*past.finished, *overdue):
            if service > -NEVER and not close(service, job.size, w.now):
                return (
                    f"job {job.id} has had {service:.12g} of service; its size is {job.size:.12g}"
                )
        work = sum(job.size - service for job, service in so_far)
        if has_workload and work < NEVER and not close(q.workload(w), work, w.now, past.largest):
            return f"the workload is {q.workload(w):.12g}, but the jobs need {work:.12g}"
        if so_far or past.occupied < 0:
            return True
        return mismatch(w, {"the busy periods' time": (w.monitor.busy_period_time, past.occupied)})

    def _levels_agree(self, w: Any, levels: Mapping[str, Level]) -> bool | str:
        real = {
            "in_system": len(self.present(w)),
            "in_queue": len(self.waiting(w)),
            "busy_servers": self.busy(w),
        }
        if "utilization" in levels:
            real["utilization"] = self.busy(w) / self.servers(w)
        return mismatch(w, {name: (levels[name](w), real[name]) for name in real if name in levels})

    def _booked(self, step: Step, arrival: str) -> bool | str:
        before, now = step.before, step.time
        served, leavers = self.served(step), self.leavers(step)
        stayers = len(self.present(before)) - len(leavers)
        arrivals = max(int(step.event == arrival), len(self.newcomers(step)))
        return grows(
            step,
            arrived=arrivals,
            seen=arrivals * stayers,
            gap_time=arrivals * (now - before.monitor.gap_time),  # the gaps add up to the time
            sojourn=[now - job.arrived for job in served],
            wait=[job.started - job.arrived for job in served],
            service_time=sum(job.size for job in served),
            busy_periods=int(bool(leavers) and not stayers),
        )

    def _times_are_true(self, step: Step) -> bool | str:
        known = {job.id: job for job in self.present(step.before)}
        serving = {job.id for job in self.serving(step.after)}
        for job in self.present(step.after):
            old = known.get(job.id) or q.Job(step.before.monitor.arrived, step.time)
            if job is old and job.id not in serving:
                continue
            started = min(old.started, step.time if job.id in serving else NEVER)
            if (job.id, job.arrived, job.started) != (old.id, old.arrived, started):
                return f"{job} should be job {old.id}, arrived={old.arrived}, started={started}"
        return True
