"""The invariants of `impatient`: each caller has one patience, and answers are counted."""

from collections.abc import Mapping
from typing import Any

import transitions as tt

from ..shared.queueing import END_OF_TIME, in_time
from . import audit


def each_caller_has_one_patience(step: tt.Transition) -> bool:
    deadlines = {entry.payload.id: entry.time for entry in step.seen.events.abandonment}
    patience = audit.drawn(step, "patience")
    for each in patience:
        deadlines[step.before.monitor.arrived] = min(step.time + each, END_OF_TIME)
    return len(patience) == (step.event == "arrival") and all(
        entry.time == deadlines[entry.payload.id] for entry in step.after.events.abandonment
    )


def answers_are_counted(step: tt.Transition) -> bool | str:
    waits = [step.time - job.arrived for job in JOBS.starters(step)]
    return audit.grows(
        step,
        answered=len(waits),
        in_time=sum(in_time(step.after, wait) for wait in waits),
        abandoned=int(step.event == "abandonment"),
    )


JOBS = audit.Audit(waiting=lambda w: [entry.payload for entry in w.events.abandonment])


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
