"""Arrival rates and staff that follow a timetable. A server who goes off finishes the job first."""

from typing import Any

import transitions as tt

from . import fifo
from .audits.shifts import invariants
from .shared import queueing as q
from .shared import timetable
from .shared.timetable import Interval, Timetable


class Caller(q.Job):
    interval: int = 0  # in which it arrived


class State(q.QueueState):
    interval: Interval = Interval()
    period_began: float = 0.0
    follows_rates: bool = True  # and not the gaps of `arrival`, given or recorded
    exposure: float = 0.0  # rate times time until the next arrival
    serving: int = 0
    queue: tt.Queue[Caller] = tt.Queue()

    def busy_servers(self, params: Any) -> int:
        return self.serving


class Events(tt.Record):
    opening: float = tt.NEVER  # at once after a change, for each new server who finds work
    change: float = tt.NEVER
    departure: tt.Agenda[Caller] = tt.Agenda()
    arrival: float = tt.NEVER


class Monitor(q.QueueMonitor):
    interval_arrived: tt.Vector[int] = tt.Vector()
    interval_sojourn: tt.Vector[tt.Tally] = tt.Vector()
    interval_wait: tt.Vector[tt.Tally] = tt.Vector()


W = tt.World[Timetable, State, Events, Monitor]


def server_free(w: W) -> bool:
    return len(w.events.departure) < w.state.interval.staff


def all_busy(w: W) -> bool:
    return not server_free(w)


def can_start(w: W) -> bool:
    return server_free(w) and q.someone_waits(w)


def cannot_start(w: W) -> bool:
    return not can_start(w)


def mid_period(w: W) -> bool:
    return w.state.interval.number + 1 < len(w.params.intervals)


def all_done(w: W) -> bool:
    """A finite sequence of arrivals has been served, so the periods need not go on for ever."""
    has_run_out = not w.state.follows_rates and w.events.arrival == tt.NEVER
    return not mid_period(w) and has_run_out and q.in_system(w) == 0


def period_ends(w: W) -> bool:
    return not mid_period(w) and not all_done(w)


def time_arrival(w: W, exposure: float) -> W:
    rate = w.state.interval.rate
    return w.with_state(exposure=exposure).schedule(arrival=exposure / rate if rate else tt.NEVER)


def next_arrival(w: W) -> W:
    if not w.state.follows_rates:
        return q.next_arrival(w)
    exposure, w = w.draw(w.params.unit_gap)
    return time_arrival(w, exposure)


def begin(w: W, interval: Interval) -> W:
    """What is left of the gap to the next arrival runs on at the new rate."""
    rate = w.state.interval.rate
    exposure = (w.events.arrival - w.now) * rate if rate else w.state.exposure
    w = w.with_state(interval=interval).schedule_at(change=w.state.period_began + interval.end)
    return time_arrival(w, exposure) if w.state.follows_rates else w


def next_interval(w: W) -> W:
    return begin(w, w.params.intervals[w.state.interval.number + 1])


def next_period(w: W) -> W:
    return begin(w.with_state(period_began=w.now), w.params.intervals[0])


def close(w: W) -> W:
    return w.with_state(interval=Interval(number=len(w.params.intervals)))


def seek_work(w: W) -> W:
    return w.schedule(opening=0.0) if can_start(w) else w


def join_queue(w: W) -> W:
    job, w = q.new_job(w, Caller, w.params.service)
    w = q.note_admission(w, job).observe_at(current_interval(w), interval_arrived=1)
    return w.with_state(queue=w.state.queue.push(job.replace(interval=current_interval(w))))


def serve_first(w: W) -> W:
    job = w.state.queue.first.replace(started=w.now)
    w = q.note_work(w).with_state(queue=w.state.queue.pop(), serving=w.state.serving + 1)
    return w.schedule(departure=job.size, payload=job)


def leave(w: W) -> W:
    job = w.events.departure.fired.payload
    delays = {"interval_sojourn": w.now - job.arrived, "interval_wait": job.started - job.arrived}
    w = q.note_departure(w, job).observe_at(job.interval, **delays)
    return w.with_state(serving=w.state.serving - 1)


def prepare(w: W) -> W:
    w = w.with_state(follows_rates=w.params.follows_rates)
    count = len(w.params.intervals)
    zeros, tallies = tt.Vector.filled(count, 0), tt.Vector.filled(count, tt.Tally())
    return w.with_monitor(interval_arrived=zeros, interval_sojourn=tallies, interval_wait=tallies)


# fmt: off
RULES = (
    tt.Rule("arrival",   server_free,  join_queue,    serve_first, next_arrival),
    tt.Rule("arrival",   all_busy,     join_queue,                 next_arrival),
    tt.Rule("departure", can_start,    leave,         serve_first),
    tt.Rule("departure", cannot_start, leave),
    tt.Rule("change",    mid_period,   next_interval, seek_work),
    tt.Rule("change",    period_ends,  next_period,   seek_work),
    tt.Rule("change",    all_done,     close),
    tt.Rule("opening",   tt.always,    serve_first,   seek_work),
)
# fmt: on


def current_interval(w: W) -> int:
    return w.state.interval.number


def on_duty(w: W) -> int:
    """The staff, and those who stay on to finish a job."""
    return max(w.state.interval.staff, w.state.serving)


def busy_share(w: W) -> float:
    return w.state.serving / max(on_duty(w), 1)


METRICS = {
    **q.STANDARD_METRICS,
    "utilization": tt.Formula(lambda busy_servers, on_duty: busy_servers / on_duty),
    "busy_servers": tt.TimeAverage(q.busy_servers),
    "on_duty": tt.TimeAverage(on_duty),
    "arrived[]": tt.Total("interval_arrived"),
    "sojourn[]": tt.Mean("interval_sojourn"),
    "wait[]": tt.Mean("interval_wait"),
    "wait_p95[]": tt.Quantile("interval_wait", 0.95),
    "in_system[]": tt.TimeAverage(q.in_system, by=current_interval),
    "in_queue[]": tt.TimeAverage(q.in_queue, by=current_interval),
    "utilization[]": tt.TimeAverage(busy_share, by=current_interval),
}

model = tt.Model(
    Timetable,
    State,
    Events,
    Monitor,
    RULES,
    start=(prepare, next_period, next_arrival),
    metrics=METRICS,
    invariants=invariants(METRICS),
    name="shifts",
    summary="arrival rates and staff that follow a timetable",
    customers=q.DEPARTED,
    load=tt.Load(timetable.offered_load, scales=("rates", "arrival")),
    log=tt.Log("visits", fifo.present),
    theory=timetable.theory,
    replay=timetable.replay,
)
