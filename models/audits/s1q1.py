"""The invariants of `s1q1`: the two times in the state account for every job."""

from collections.abc import Mapping
from typing import Any

import transitions as tt
from transitions import NEVER

from .. import laws
from ..shared.queueing import Job
from . import audit


def in_server(w: Any) -> list[Job]:
    started = w.state.entered_server
    if started == NEVER:
        return []
    return [w.state.jobs.first.replace(started=started, size=w.events.departure - started)]


def in_buffer(w: Any) -> list[Job]:
    entered = w.state.entered_buffer
    return [] if entered == NEVER else [w.state.jobs.last.replace(arrived=entered)]


def report_is_true(step: tt.Transition) -> bool | str:
    return audit.grows(
        step,
        accepted=len(JOBS.newcomers(step)),
        busy_time=sum(job.size for job in JOBS.served(step)),
        wait_time=sum(job.started - job.arrived for job in JOBS.starters(step)),
    )


JOBS = audit.Audit(in_server, in_buffer)


def invariants(metrics: Mapping[str, tt.Metric]) -> tuple[Any, ...]:
    return (
        *JOBS.one_queue(),
        *JOBS.laws(
            metrics, work_left=lambda w: w.events.departure - w.now if in_server(w) else 0.0
        ),
        JOBS.fifo_order(),
        laws.capacity_is_respected(lambda w: len(w.state.jobs), 2),
        audit.rejects_when(lambda w: len(w.state.jobs) == 2),
        audit.renews(),
        tt.EveryStep("the report agrees with the path", report_is_true),
    )
