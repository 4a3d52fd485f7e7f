"""Stations joined by a routing matrix, open or closed, with blocking after service."""

import transitions as tt

from .audits.network import invariants
from .shared import queueing as q
from .shared import stations
from .shared.deadlock import look_for_deadlock
from .shared.stations import Events, Layout, Monitor, State, Station, Traveller, W


def entrance_free(w: W) -> bool:
    return w.state.stations[w.events.arrival.fired.payload].has_room


def entrance_full(w: W) -> bool:
    return not entrance_free(w)


def leaves(w: W) -> bool:
    return w.events.departure.fired.payload.destination == w.params.outside


def next_is_full(w: W) -> bool:
    """A job that returns to its own station keeps its place there."""
    job = w.events.departure.fired.payload
    goes_elsewhere = not leaves(w) and job.destination != job.station
    return goes_elsewhere and not w.state.stations[job.destination].has_room


def moves_on(w: W) -> bool:
    return not leaves(w) and not next_is_full(w)


def next_arrival(w: W) -> W:
    entrance = w.events.arrival.fired.payload
    return w.schedule(arrival=w.params.arrivals[entrance], payload=entrance)


def admit_to(w: W, station: int) -> W:
    job = Traveller(w.state.books.arrivals, w.now, destination=station)
    return q.count_admission(w).with_state(moving=job)


def admit(w: W) -> W:
    return admit_to(w, w.events.arrival.fired.payload)


def reject(w: W) -> W:
    entrance = w.events.arrival.fired.payload
    job, w = q.new_job(w, Traveller, w.params.services[entrance])
    return q.turn_away(w, job.replace(station=entrance)).observe_at(entrance, turned_away=1)


def serve(w: W, job: Traveller) -> W:
    """The destination is drawn ahead, so that guards can read it."""
    destination, w = w.draw(w.params.routes[job.station])
    started, waited = min(job.started, w.now), w.now - job.entered
    job = job.replace(started=started, waited=waited, destination=int(destination))
    return w.schedule(departure=job.duration, payload=job)


def enter(w: W) -> W:
    job, n = w.state.moving, w.state.moving.destination
    station, queues = w.state.stations[n], w.state.queues
    duration, w = w.draw(w.params.services[n])
    job = job.replace(station=n, entered=w.now, duration=duration, size=job.size + duration)
    w = w.with_state(stations=w.state.stations.update(n, present=station.present + 1))
    if station.present < station.servers:
        return serve(w, job)
    return w.with_state(queues=queues.set(n, queues[n].push(job)))


def finish(w: W) -> W:
    return w.with_state(moving=w.events.departure.fired.payload)


def vacate(w: W) -> W:
    """Take the moving job from its station, whose server turns to the next in the queue."""
    job, n = w.state.moving, w.state.moving.station
    fewer = w.state.stations.update(n, present=w.state.stations[n].present - 1)
    w = w.observe_at(n, passed=1, stay_time=w.now - job.entered, wait_time=job.waited)
    w, queue = w.with_state(stations=fewer, vacancy=n), w.state.queues[n]
    if len(queue) == 0:
        return w
    return serve(w, queue.first).with_state(queues=w.state.queues.set(n, queue.pop()))


def leave(w: W) -> W:
    return q.count_departure(w, w.state.moving)


@tt.bookkeeping
def note_cycle(w: W) -> W:
    """In a closed network, a job that returns to station 0 counts as a new customer."""
    if w.params.population > 0 and w.state.moving.destination == 0:
        return admit_to(leave(w), 0)
    return w


def count_blocked(w: W, n: int, change: int) -> W:
    changed = w.state.stations.update(n, blocked=w.state.stations[n].blocked + change)
    return w.with_state(stations=changed, blocked=w.state.blocked + change)


def block(w: W) -> W:
    job, at, by = w.state.moving, w.state.blocked_at, w.state.blocked_by
    return count_blocked(w, job.station, 1).with_state(
        blocked_at=at.set(job.station, at[job.station].push(job)),
        blocked_by=by.set(job.destination, by[job.destination].push(job)),
    )


def offer_place(w: W) -> W:
    n = w.state.vacancy
    if w.state.blocked > 0 and len(w.state.blocked_by[n]) > 0 and w.state.stations[n].has_room:
        return w.schedule(unblocking=0.0)
    return w


def unblock(w: W) -> W:
    """Free the job that has waited longest for the vacancy."""
    at, by = w.state.blocked_at, w.state.blocked_by
    job = by[w.state.vacancy].first
    return count_blocked(w, job.station, -1).with_state(
        moving=job,
        blocked_at=at.set(job.station, at[job.station].filter(lambda other: other.id != job.id)),
        blocked_by=by.set(job.destination, by[job.destination].pop()),
    )


def build(w: W) -> W:
    count = len(w.params.stations)
    zeros, empty = tt.Vector.filled(count, 0), tt.Vector.filled(count, tt.Queue[Traveller]())
    w = w.with_state(stations=w.params.stations)
    w = w.with_state(queues=empty, blocked_at=empty, blocked_by=empty)
    return w.with_monitor(passed=zeros, turned_away=zeros, stay_time=zeros, wait_time=zeros)


def populate(w: W) -> W:
    for n, gaps in enumerate(w.params.arrivals):
        w = w.schedule(arrival=gaps, payload=n)
    for n in range(len(w.state.stations)):
        while q.in_system(w) < w.params.population and w.state.stations[n].has_room:
            w = enter(admit_to(w, n))
    return w


# fmt: off
RULES = (
    tt.Rule("arrival",    entrance_free, admit,   enter, next_arrival),
    tt.Rule("arrival",    entrance_full, reject,         next_arrival),
    tt.Rule("departure",  leaves,        finish,  vacate, leave,             offer_place),
    tt.Rule("departure",  moves_on,      finish,  vacate, note_cycle, enter, offer_place),
    tt.Rule("departure",  next_is_full,  finish,  block,  look_for_deadlock),
    tt.Rule("unblocking", tt.always,     unblock, vacate, note_cycle, enter, offer_place),
)
# fmt: on


def waiting_at(station: Station) -> float:
    return max(station.present - station.servers, 0.0)


def utilization_of(station: Station) -> float:
    taken = min(float(station.present), station.servers)  # of two floats, which needs no branch
    return (taken - station.blocked) / station.servers


METRICS = {
    **q.metrics_without("workload"),
    "in_queue": tt.TimeAverage(
        lambda w: q.in_system(w) - len(w.events.departure) - w.state.blocked
    ),
    "utilization": tt.TimeAverage(lambda w: len(w.events.departure) / w.params.all_servers),
    "sojourn[]": tt.Ratio("stay_time", "passed"),
    "wait[]": tt.Ratio("wait_time", "passed"),
    "in_system[]": tt.TimeAverage(lambda station: station.present, over="stations"),
    "in_queue[]": tt.TimeAverage(waiting_at, over="stations"),
    "blocked[]": tt.TimeAverage(lambda station: station.blocked, over="stations"),
    "utilization[]": tt.TimeAverage(utilization_of, over="stations"),
    "throughput[]": tt.Rate("passed"),
    "rejected[]": tt.Total("turned_away"),
}


def present(w: W) -> list[q.Visit]:
    held = [job for line in (*w.state.queues, *w.state.blocked_at) for job in line]
    return [job.visit() for job in (*(entry.payload for entry in w.events.departure), *held)]


model = tt.Model(
    Layout,
    State,
    Events,
    Monitor,
    RULES,
    start=(build, populate),
    metrics=METRICS,
    invariants=invariants(METRICS),
    name="network",
    summary="stations with a routing matrix, open or closed, with blocking",
    customers=q.DEPARTED,
    load=tt.Load(stations.offered_load, scales="arrivals", unbounded=stations.loses_nobody),
    log=tt.Log("visits", present),
    theory=stations.theory,
)
