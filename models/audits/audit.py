"""The catalogue's invariants: the books of `queueing`, held against the jobs that are really there.

A model says where its jobs are, in an `Audit`. The laws follow from that alone, and never from the
functions that the rules use. They keep to lists and records, so that they compile.
"""

from collections.abc import Callable, Mapping
from typing import Any

import transitions as tt
from transitions import NEVER

from .. import laws
from ..laws import Level, close
from ..shared import queueing as q

Jobs = Callable[[Any], Any]
Step = tt.Transition


def in_agenda(w: Any) -> Any:
    return w.events.departure


def nobody(w: Any) -> list[Any]:
    return []


def drawn(step: Step, path: str) -> list[float]:
    return [value for name, value in step.draws if name == path]


def drawn_at(step: Step, vector: str, index: int) -> list[float]:
    """A name that is made from a changing index would not compile, so take the names apart."""
    items = ((*name.removesuffix("]").partition("["), value) for name, value in step.draws)
    return [value for name, _, place, value in items if name == vector and int(place) == index]


def lost(w: Any) -> int:
    count: int = w.monitor.rejected + getattr(w.monitor, "abandoned", 0)
    return count


def mismatch(w: Any, claims: Mapping[str, tuple[float, float]]) -> bool | str:
    """Return True if each value is what it should be, or else say which is not."""
    for name, (value, expected) in claims.items():
        if value != expected and (isinstance(value, int) or not close(value, expected, w.now)):
            return f"{name} is {value:.12g}, but should be {expected:.12g}"
    return True


def grows(step: Step, **amounts: Any) -> bool | str:
    """Check how monitor fields change: a counter by a number, and a tally by a list of values.

    For a vector, list pairs of an index and what is observed there.
    """
    for name, amount in amounts.items():
        old, new = getattr(step.before.monitor, name), getattr(step.after.monitor, name)
        if not isinstance(old, tt.Vector):
            if not _has_grown(step.after, old, new, amount):
                return f"monitor.{name} goes from {old} to {new}, but should get {amount}"
            continue
        for n in range(len(old)):
            own = [value for index, value in amount if index == n]
            if not _has_grown(
                step.after, old[n], new[n], own if isinstance(old[n], tt.Tally) else sum(own)
            ):
                return f"monitor.{name}[{n}] goes from {old[n]} to {new[n]}, but should get {own}"
    return True


def _has_grown(w: Any, old: Any, new: Any, amount: Any) -> bool:
    if isinstance(old, tt.Tally):
        total = old.total + sum(amount, 0.0)
        return new.count == old.count + len(amount) and close(new.total, total, w.now)
    return new == old + amount if isinstance(new, int) else close(new, old + amount, w.now)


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


class _Served(tt.Record):
    """What the laws remember. Minus infinity stands for a past that is unknown."""

    had: tt.Vector[float] = tt.Vector()  # the service so far, of each job that is present
    largest: float = 0.0  # of the sizes so far
    occupied: float = 0.0  # for how long the system has had jobs
    misfit: int = -1  # a job that has left with more or less service than its size


def jobs_in(place: Any) -> list[Any]:
    return [entry.payload for entry in place] if isinstance(place, tt.Agenda) else list(place)


def places_among(others: list[Any], jobs: list[Any]) -> list[int]:
    """Find each job among the others, or give -1. Most keep their order, and need no search."""
    ids, places, at = [job.id for job in others], [], 0
    for job in jobs:
        if at >= len(ids) or ids[at] != job.id:
            at = ids.index(job.id) if job.id in ids else -1
        places.append(at)
        at += 1
    return places


def _not_among(others: list[Any], jobs: list[Any]) -> list[Any]:
    return [jobs[n] for n, place in enumerate(places_among(others, jobs)) if place < 0]


class Audit:
    """Where a model's jobs are: in service, waiting, or `held` on a server that is blocked.

    Each is an agenda or a collection of jobs. Where servers are `shared`, the jobs in service
    divide them equally.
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

    def serving(self, w: Any) -> list[Any]:
        return jobs_in(self._sources[0](w))

    def waiting(self, w: Any) -> list[Any]:
        return jobs_in(self._sources[1](w))

    def present(self, w: Any) -> list[Any]:
        """Those in service come first."""
        return [job for source in self._sources for job in jobs_in(source(w))]

    def count(self, w: Any) -> int:
        return sum(len(source(w)) for source in self._sources)

    def busy(self, w: Any) -> float:
        count = len(self._sources[0](w))
        return min(count, self.servers(w)) if self.shared else count

    def newcomers(self, step: Step) -> list[Any]:
        return _not_among(self.present(step.before), self.present(step.after))

    def leavers(self, step: Step) -> list[Any]:
        return _not_among(self.present(step.after), self.present(step.before))

    def served(self, step: Step) -> list[Any]:
        is_served = step.event != "abandonment"
        return [job for job in self.leavers(step) if is_served]

    def starters(self, step: Step) -> list[Any]:
        return _not_among(self.serving(step.before), self.serving(step.after))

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
        past = -NEVER if w.steps else 0.0
        return _Served(tt.Vector([past] * self.count(w)), occupied=past)

    def _served_further(self, past: _Served, step: Step) -> _Served:
        before, elapsed = step.before, step.time - step.before.now
        old, new = self.present(before), self.present(step.after)
        serving = len(self._sources[0](before))
        share = elapsed * self.busy(before) / max(serving, 1)
        had = [each + share if n < serving else each for n, each in enumerate(past.had)]
        misfit, is_served = -1, int(step.event != "abandonment")
        for n, place in enumerate(places_among(new, old)):
            is_judged = place < 0 and is_served and had[n] > -NEVER
            if is_judged and not close(had[n], old[n].size, step.time):
                misfit = old[n].id
        return _Served(
            tt.Vector([had[place] if place >= 0 else 0.0 for place in places_among(old, new)]),
            max([past.largest, *(job.size for job in new if job.size < NEVER)]),
            past.occupied + elapsed * bool(old),
            misfit,
        )

    def _service_is_exact(self, w: Any, past: _Served, has_workload: bool) -> bool | str:
        if past.misfit >= 0:
            return f"job {past.misfit} has left with more or less service than its size"
        work = 0.0
        for job, service in zip(self.present(w), past.had, strict=True):
            if service > job.size and not close(service, job.size, w.now):
                return f"job {job.id} has had {service:.12g} of service, of {job.size:.12g}"
            work += job.size - service
        if has_workload and work < NEVER and not close(q.workload(w), work, w.now, past.largest):
            return f"the workload is {q.workload(w):.12g}, but the jobs need {work:.12g}"
        if past.had or past.occupied < 0:
            return True
        return mismatch(w, {"the busy periods' time": (w.monitor.busy_period_time, past.occupied)})

    def _levels_agree(self, w: Any, levels: Mapping[str, Level]) -> bool | str:
        real = {
            "in_system": self.count(w),
            "in_queue": len(self._sources[1](w)),
            "busy_servers": self.busy(w),
        }
        if "utilization" in levels:
            real["utilization"] = self.busy(w) / self.servers(w)
        return mismatch(w, {name: (levels[name](w), real[name]) for name in real if name in levels})

    def _booked(self, step: Step, arrival: str) -> bool | str:
        before, now, leavers = step.before, step.time, self.leavers(step)
        is_served = step.event != "abandonment"
        served = [job for job in leavers if is_served]
        stayers = self.count(before) - len(leavers)
        arrivals = max(int(step.event == arrival), self.count(step.after) - stayers)
        return grows(
            step,
            arrived=arrivals,
            seen=arrivals * stayers,
            gap_time=arrivals * (now - before.monitor.gap_time),  # the gaps add up to the time
            sojourn=[now - job.arrived for job in served],
            wait=[job.started - job.arrived for job in served],
            service_time=sum([job.size for job in served], 0.0),
            busy_periods=int(bool(leavers) and not stayers),
        )

    def _times_are_true(self, step: Step) -> bool | str:
        known, serving = self.present(step.before), len(self._sources[0](step.after))
        jobs = self.present(step.after)
        for n, place in enumerate(places_among(known, jobs)):
            job = jobs[n]
            id, arrived, started = step.before.monitor.arrived, step.time, NEVER
            if place >= 0:
                old = known[place]
                id, arrived, started = old.id, old.arrived, old.started
            started = min(started, step.time if n < serving else NEVER)
            if (job.id, job.arrived, job.started) != (id, arrived, started):
                return f"{job} should be job {id}, arrived={arrived}, started={started}"
        return True
