"""A station's metrics, and the laws that it keeps."""

from collections.abc import Callable
from typing import Any

import transitions as tt

from ... import laws
from ...shared.queueing import in_time
from ..fields import W


def in_system(w: W) -> Any:
    return w.state.present


def in_queue(w: W) -> int:
    return len(w.state.queue)


def blocked(w: W) -> int:
    return len(w.state.blocked)


def down(w: W) -> Any:
    return w.state.down


def share_lost(rejected: str, among: Any, can_happen: Callable[[W], bool]) -> tt.Metric:
    """If no loss can happen, a run need not warn that it has seen none."""
    ratio = tt.Ratio(rejected, among)
    vars(ratio)["can_happen"] = can_happen
    return ratio


def unserved(w: W) -> Any:
    return w.monitor.abandoned + w.monitor.rerouted


class StationBooks:
    def __init__(self, station: Any) -> None:
        self.station, monitor = station, station.monitor
        self.has_target = station.declared.target is not None
        classes = station.classes if len(station.classes) > 1 else ()
        self.classes = tuple((number, station.plan.classes[number]) for number in classes)
        for prefix in ("", *(f"{name}_" for _, name in self.classes)):
            monitor.add(f"{prefix}sojourn", tt.Tally, tt.Tally())
            monitor.add(f"{prefix}wait", tt.Tally, tt.Tally())
        monitor.add("arrived", int, 0)
        monitor.add("rejected", int, 0)
        monitor.add("abandoned", int, 0, used=station.has_patience)
        monitor.add("in_time", int, 0, used=self.has_target)
        monitor.add("interrupted", int, 0, used=station.interrupts)
        monitor.add("rerouted", int, 0, used=station.reroutes)
        monitor.add("breakdowns", int, 0, used=station.breaks)

    def can_lose(self, w: W) -> bool:
        balks = bool(self.station.balking) and getattr(w.params, "balk", 1) != 0
        return balks or w.params.capacity < tt.NEVER

    def busy_servers(self, w: W) -> Any:
        station = self.station
        if station.shares:
            return min(station.in_service(w), max(station.working(w), 0))
        return w.state.open_batches if station.in_batches else station.in_service(w)

    def utilization(self, w: W) -> Any:
        return self.busy_servers(w) / w.params.servers

    def on_duty(self, w: W) -> Any:
        """The staff, and those who stay on to finish a job."""
        if self.station.shares:
            return w.state.staff
        return max(w.state.staff, self.station.busy(w)) + w.state.overtime

    def metrics(self) -> dict[str, tt.Metric]:
        station = self.station
        shifts, unlimited = station.crew.has_shifts, station.crew.is_unlimited
        gone = ("sojourn", "rejected", *["abandoned"] * station.has_patience)
        share = tt.Formula(lambda busy_servers, on_duty: busy_servers / on_duty)
        utilization = share if shifts else tt.TimeAverage(self.utilization)
        loss = share_lost("rejected", "arrived", self.can_lose)
        # fmt: off
        rows = [
            ("sojourn",          True,                 tt.Mean("sojourn")),
            ("wait",             True,                 tt.Mean("wait")),
            ("wait_p95",         True,                 tt.Quantile("wait", 0.95)),
            ("in_system",        True,                 tt.TimeAverage(in_system)),
            ("in_queue",         True,                 tt.TimeAverage(in_queue)),
            ("utilization",      not unlimited,        utilization),
            ("busy_servers",     shifts or unlimited,  tt.TimeAverage(self.busy_servers)),
            ("on_duty",          shifts,               tt.TimeAverage(self.on_duty)),
            ("blocked",          station.holds,        tt.TimeAverage(blocked)),
            ("down",             station.breaks,       tt.TimeAverage(down)),
            ("throughput",       True,                 tt.Rate("sojourn")),
            ("loss",             True,                 loss),
            ("abandonment",      station.has_patience, tt.Ratio("abandoned", "arrived")),
            ("answered_in_time", self.has_target,      tt.Ratio("in_time", gone)),
            ("served",           True,                 tt.Total("sojourn")),
        ]
        # fmt: on
        metrics: dict[str, tt.Metric] = {name: each for name, applies, each in rows if applies}
        for _, name in self.classes:
            metrics[f"{name}.sojourn"] = tt.Mean(f"{name}_sojourn")
            metrics[f"{name}.wait"] = tt.Mean(f"{name}_wait")
        return metrics

    def jobs(self, w: W) -> list[Any]:
        return [*w.state.queue, *self.station.serving(w), *w.state.blocked]

    def count(self, w: W) -> Any:
        return len(w.state.queue) + self.station.in_service(w) + len(w.state.blocked)

    def staying(self, w: W) -> Any:
        return self.count(w) - len(w.events.release)

    def most(self, w: W) -> Any:
        return self.station.most_served(w.params)

    def could_start(self, w: W) -> Any:
        """Those who wait, once nothing more is due at this instant, for a server alone."""
        station = self.station
        if w.events.opening == w.now or station.has_slots:
            return 0
        if station.needs and (
            station.plan.tables[next(iter(station.needs))].is_asked(w)
            or not station.pools_suffice(w)
        ):
            return 0
        return 0 if station.in_batches and in_queue(w) < w.params.min_batch else in_queue(w)

    def in_order(self, before: W, after: W) -> bool | str:
        """Those who have just begun, and those whom they have left waiting."""
        station = self.station
        earlier = {(j.customer.id, j.entered, j.began) for j in station.serving(before)}
        for job in station.serving(after):
            if (job.customer.id, job.entered, job.began) not in earlier:
                for other in after.state.queue:
                    if self._precedes(other, job):
                        return f"{job} starts while {other} waits"
        return True

    def _precedes(self, one: Any, other: Any) -> Any:
        station = self.station
        if one.rank != other.rank or station.discipline == "random" or station.promotions:
            return one.rank < other.rank
        if station.discipline == "shortest":
            return one.left < other.left if station.interrupts else one.size < other.size
        is_lifo = station.discipline == "lifo"
        return one.entered > other.entered if is_lifo else one.entered < other.entered

    def laws(self) -> list[Any]:
        station = self.station
        found: list[Any] = [
            laws.customers_are_conserved(
                lambda w: w.monitor.arrived,
                lambda w: w.monitor.sojourn.count + w.monitor.rejected + unserved(w),
                self.count,
            ),
            tt.Always(
                "the count of those present is true", lambda w: in_system(w) == self.staying(w)
            ),
            laws.capacity_is_respected(self.staying, lambda w: w.params.capacity),
            laws.littles_law(
                lambda w: [job.entered for job in self.jobs(w)],
                lambda w: w.monitor.sojourn.total,
                lost=unserved,
            ),
        ]
        if station.can_queue:
            found.append(tt.EveryStep("the queue is served in its order", self.in_order))
        if station.can_queue and not (station.has_slots or station.crew.is_unlimited):
            found.append(laws.no_idling(self.could_start, station.busy, station.places))
        if not station.crew.is_unlimited:
            found.append(
                laws.capacity_is_respected(station.busy, self.most, "no server is overbooked")
            )
        return found


@tt.bookkeeping
def note_departure(w: W, books: StationBooks, job: Any) -> W:
    sojourn, wait = w.now - job.entered, books.station.wait_of(job)
    w = w.observe(sojourn=sojourn, wait=wait)
    if books.has_target:
        w = w.observe(in_time=in_time(w, wait))
    for number, name in books.classes:
        if number == books.classes[-1][0] or job.customer.customer_class == number:
            return w.observe(**{f"{name}_sojourn": sojourn, f"{name}_wait": wait})
    return w
