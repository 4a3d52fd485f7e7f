"""The invariants of `impatient`: each caller has one patience, and answers are counted."""

from collections.abc import Mapping
from typing import Any

import transitions as tt

from ..shared.queueing import END_OF_TIME, in_time
from . import audit


def each_caller_has_one_patience(step: tt.Transition) -> bool:
    patience = audit.drawn(step, "patience")
    old, new = (list(w.events.abandonment) for w in (step.seen, step.after))
    places = audit.places_among(JOBS.waiting(step.seen), JOBS.waiting(step.after))
    fresh = min(step.time + sum(patience, 0.0), END_OF_TIME)
    return len(patience) == (step.event == "arrival") and all(
        new[n].time == (old[place].time if place >= 0 else fresh) for n, place in enumerate(places)
    )


def answers_are_counted(step: tt.Transition) -> bool | str:
    waits = [step.time - job.arrived for job in JOBS.starters(step)]
    return audit.grows(
        step,
        answered=len(waits),
        in_time=sum(in_time(step.after, wait) for wait in waits),
        abandoned=int(step.event == "abandonment"),
    )


JOBS = audit.Audit(waiting=lambda w: w.events.abandonment)


def invariants(metrics: Mapping[str, tt.Metric]) -> tuple[Any, ...]:
    return (
        *JOBS.laws(metrics),
        *JOBS.one_queue(),
        JOBS.fifo_order(),
        audit.rejects_when(lambda w: w.state.would_balk and JOBS.busy(w) == w.params.servers),
        audit.renews(),
        tt.EveryStep(each_caller_has_one_patience),
        tt.EveryStep(answers_are_counted),
        tt.Sometimes(
            "a caller waits with endless patience",
            lambda w: any(entry.time == END_OF_TIME for entry in w.events.abandonment),
            params={"patience": None, "servers": 2},
        ),
    )
