"""The invariants of `network`: each station is a queue, and jobs go where they are routed."""

from collections.abc import Mapping
from typing import Any

import transitions as tt

from ..shared.stations import Traveller, W
from .audit import Audit, Step, drawn, grows, in_agenda, mismatch, rejects_when

JOBS = Audit(
    in_agenda,
    lambda w: [job for queue in w.state.queues for job in queue],
    lambda w: [job for line in w.state.blocked_at for job in line],
    servers=lambda w: w.params.all_servers,
)


def work_left(w: W) -> float:
    in_service = sum(entry.time - w.now for entry in w.events.departure)
    return float(in_service + sum(job.duration for job in JOBS.waiting(w)))


def is_full(w: W, n: int) -> bool:
    present: int = sum(job.station == n for job in JOBS.present(w))
    return present >= w.params.stations[n].capacity


def stations_agree(w: W, metrics: Mapping[str, Any]) -> bool | str:
    """Each station counts its jobs, keeps to its capacity, and idles no server while one waits."""
    places = [job.station for job in JOBS.present(w)]
    in_service = [job.station for job in JOBS.serving(w)]
    claims: dict[str, tuple[float, float]] = {
        "state.blocked": (w.state.blocked, sum(map(len, w.state.blocked_at))),
        "the number in blocked_by": (sum(map(len, w.state.blocked_by)), w.state.blocked),
    }
    for n, station in enumerate(w.state.stations):
        present, busy, held = places.count(n), in_service.count(n), len(w.state.blocked_at[n])
        claims |= {
            f"present[{n}]": (station.present, present),
            f"the number at station {n}": (present, min(present, station.capacity)),
            f"blocked[{n}]": (station.blocked, held),
            f"the servers taken at {n}": (busy + held, min(present, station.servers)),
            f"in_queue[{n}]": (metrics["in_queue[]"].level(station), len(w.state.queues[n])),
            f"utilization[{n}]": (metrics["utilization[]"].level(station), busy / station.servers),
        }
    if w.params.population:
        claims["the population"] = len(places), w.params.population
    for entry in w.events.departure:
        job = entry.payload
        claims[f"job {job.id}'s end"] = entry.time, job.entered + job.waited + job.duration
    return mismatch(w, claims)


def blocked_for_cause(w: W) -> bool:
    awaited = [n for n, jobs in enumerate(w.state.blocked_by) if jobs]
    return all(
        is_full(w, n) or (n == w.state.vacancy and w.events.unblocking == w.now) for n in awaited
    )


def mover(step: Step) -> Traveller | None:
    """The job that must leave its station in this step."""
    seen = step.seen
    if step.event == "unblocking":
        longest_blocked: Traveller = seen.state.blocked_by[seen.state.vacancy].first
        return longest_blocked
    if step.event != "departure":
        return None
    job: Traveller = seen.events.departure.fired.payload
    stays_inside = job.destination not in (job.station, seen.params.outside)
    return None if stays_inside and is_full(step.before, job.destination) else job


def follows_its_route(step: Step) -> bool | str:
    job, w = mover(step), step.after
    expected = {each.id: (each.station, each.entered) for each in JOBS.present(step.before)}
    new_id = step.before.monitor.arrived
    if job:
        del expected[job.id]
        is_new_cycle = w.params.population and job.destination == 0
        if job.destination != w.params.outside:
            expected[new_id if is_new_cycle else job.id] = job.destination, w.now
    if step.event == "arrival" and not is_full(step.before, n := entrance(step.seen)):
        expected[new_id] = n, w.now
    found = {each.id: (each.station, each.entered) for each in JOBS.present(w)}
    return found == expected or f"station and entry by job: {found}, and not {expected}"


def entrance(w: W) -> int:
    return w.events.arrival.fired.payload


def stations_are_credited(step: Step) -> bool | str:
    movers = [job for job in [mover(step)] if job]
    rejected = step.after.monitor.rejected - step.before.monitor.rejected
    return grows(
        step,
        passed=[(job.station, 1) for job in movers],
        stay_time=[(job.station, step.time - job.entered) for job in movers],
        wait_time=[(job.station, job.waited) for job in movers],
        turned_away=[(entrance(step.seen), rejected)] if rejected else [],
    )


def queues_keep_order(before: W, after: W) -> bool:
    """Jobs leave a queue at its head, and join it at its tail."""
    for old, new in zip(before.state.queues, after.state.queues, strict=True):
        if old is not new:
            stayers = [job for job in new if job.entered < after.now]
            earlier = [job for job in old if job.entered < after.now]
            if stayers not in (earlier, earlier[1:]):
                return False
    return True


def entrances_renew(step: Step) -> bool:
    due = {entry.payload: entry.time for entry in step.seen.events.arrival}
    if step.event == "arrival":
        n = entrance(step.seen)
        gaps = drawn(step, f"arrivals[{n}]")
        if len(gaps) != 1:
            return False
        due |= {n: step.time + gaps[0]} if gaps[0] < tt.NEVER else {}
    return due == {entry.payload: entry.time for entry in step.after.events.arrival}


def is_deadlocked(w: W) -> bool:
    """Strike out the stations that can move, and those that wait for one, until none can."""
    held = w.state.blocked_at
    stuck = {n for n, station in enumerate(w.params.stations) if len(held[n]) == station.servers}
    while freed := {
        n
        for n in stuck
        if any(job.destination not in stuck or not is_full(w, job.destination) for job in held[n])
    }:
        stuck -= freed
    return bool(stuck)


_CLOSED_MESH = {
    "arrivals": [],
    "services": [tt.Exponential(rate=1)] * 3,
    "servers": [2, 1, 2],
    "capacities": [2, 1, 2],
    "routing": [[0.2, 0.4, 0.4], [0.5, 0, 0.5], [0.5, 0.5, 0]],
}


def invariants(metrics: Mapping[str, Any]) -> list[Any]:
    return [
        *JOBS.laws(metrics, work_left=work_left, service="services"),
        rejects_when(lambda w: is_full(w, entrance(w))),
        tt.Always("each station agrees with its jobs", lambda w: stations_agree(w, metrics)),
        tt.Always(
            "jobs are blocked only by full stations",
            blocked_for_cause,
            when=lambda w: w.state.blocked > 0,
        ),
        tt.EveryStep("each job follows its route", follows_its_route),
        tt.EveryStep("each station is credited with its jobs", stations_are_credited),
        tt.EveryStep("first come, first served at each station", queues_keep_order),
        tt.EveryStep("each arrival is followed by the next", entrances_renew),
        tt.Always("every deadlock is reported", lambda w: not is_deadlocked(w)),
        tt.Sometimes(
            "an arrival is turned away",
            lambda w: w.monitor.rejected > 0,
            params={"servers": [2, 1], "capacities": [3, 1], "routing": [[0.2, 0.6], [0, 0]]},
        ),
        tt.Sometimes(
            "two jobs are blocked at once",
            lambda w: w.state.blocked > 1,
            params={**_CLOSED_MESH, "population": 4},
        ),
        tt.Sometimes(
            "two stations are jammed, with a way out",
            lambda w: sum(station.is_jammed for station in w.state.stations) > 1,
            params={**_CLOSED_MESH, "population": 5},
        ),
    ]
