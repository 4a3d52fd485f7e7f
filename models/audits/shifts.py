"""The invariants of `shifts`: arrivals and staff follow the timetable."""

import math
from collections.abc import Mapping
from typing import Any

import transitions as tt
from transitions import NEVER

from .. import laws
from .audit import Audit, Step, drawn, grows, mismatch, renews

JOBS = Audit(servers=lambda w: math.inf)


def timetable_is_followed(w: Any) -> bool | str:
    interval, began = w.state.interval, w.state.period_began
    if interval.number == len(w.params.intervals):
        has_ended = not JOBS.present(w) and w.events.arrival == w.events.change == NEVER
        return has_ended or "the timetable has ended before the work has"
    periods = round(began / w.params.period)
    claims = {
        "the next change": (w.events.change, began + interval.end),
        "the period's start": (began, periods and periods * w.params.period),
        "the interval's start": (began + interval.start, min(began + interval.start, w.now)),
    }
    return interval == w.params.intervals[interval.number] and mismatch(w, claims)


def staff_in_place(w: Any) -> int:
    """Those who come on duty take their first jobs one event at a time."""
    return 0 if w.events.opening == w.now else int(w.state.interval.staff)


def exposure_left(w: Any) -> float:
    rate = w.state.interval.rate
    return float((w.events.arrival - w.now) * rate if rate else w.state.exposure)


def exposure_owed(owed: float, step: Step) -> float:
    """An arrival comes when rate times time has added up to the gap that was drawn."""
    if step.event == "arrival":
        return sum(drawn(step, "unit_gap") or [NEVER])
    return float(owed - step.before.state.interval.rate * (step.time - step.before.now))


def follows_the_rate(w: Any, owed: float) -> bool | str:
    most = max(interval.rate for interval in w.params.intervals)
    is_right = laws.close(exposure_left(w), owed, w.now * most)
    return is_right or f"the gap has {exposure_left(w):.12g} to run, and not {owed:.12g}"


def intervals_are_credited(step: Step) -> bool | str:
    served, number = JOBS.served(step), step.after.state.interval.number
    return all(job.interval == number for job in JOBS.newcomers(step)) and grows(
        step,
        interval_arrived=[(number, int(step.event == "arrival"))],
        interval_sojourn=[(job.interval, step.time - job.arrived) for job in served],
        interval_wait=[(job.interval, job.started - job.arrived) for job in served],
    )


def invariants(metrics: Mapping[str, Any]) -> list[Any]:
    renewal = renews()
    return [
        *JOBS.laws(metrics),
        JOBS.fifo_order(),
        laws.no_idling(lambda w: len(JOBS.waiting(w)), JOBS.busy, staff_in_place),
        laws.utilization_is_a_share(metrics["utilization[]"].level),
        tt.Always("the timetable is followed", timetable_is_followed),
        tt.EveryStep(
            "only those on duty start a job",
            lambda step: JOBS.busy(step.after) <= step.after.state.interval.staff,
            when=lambda step: bool(JOBS.starters(step)),
        ),
        tt.Always(
            "arrivals come at the rate in force",
            follows_the_rate,
            when=lambda w: w.params.follows_rates,
            start=exposure_left,
            remember=exposure_owed,
        ),
        tt.EveryStep(
            renewal.name, renewal.holds, when=lambda step: not step.after.params.follows_rates
        ),
        tt.EveryStep("each interval is credited with its jobs", intervals_are_credited),
        tt.Sometimes(
            "a period repeats",
            lambda w: w.state.period_began > 0,
            params={"rates": [[0, 1], [1, 0], [2, 3]], "staff": [[0, 3], [3, 0]], "period": 4},
        ),
        tt.Sometimes(
            "a finite list of arrivals is served",
            lambda w: w.events.arrival == NEVER and w.state.interval.start == 0 < w.now,
            params={"arrival": tt.Sequence(1, 0, 0, 3), "staff": [[0, 1], [2, 2]], "period": 3},
        ),
    ]
