"""The catalogue's `s1q1`: the table observed. Its two times must account for every job."""

from typing import Any

import transitions as tt
from transitions import NEVER

from .. import laws, s1q1
from ..parts.observer import with_standard_metrics
from ..shared.queueing import Job
from . import audit


def in_server(w: Any) -> list[Job]:
    started = w.state.entered_server
    if started == NEVER:
        return []
    job = w.state.latest
    return [Job(job.id, job.arrived, w.events.departure - started, started)]


def waiting_id(w: Any) -> int:
    id: int = w.state.waiting.last.id if w.state.waiting else -1
    return id


def in_buffer(w: Any) -> list[Job]:
    entered = w.state.entered_buffer
    return [] if entered == NEVER else [Job(waiting_id(w), entered, NEVER)]


def present(w: Any) -> int:
    count: int = w.state.books.present
    return count


def report_is_true(step: tt.Transition) -> bool | str:
    return audit.grows(
        step,
        accepted=len(JOBS.newcomers(step)),
        busy_time=sum(job.size for job in JOBS.served(step)),
        wait_time=sum(job.started - job.arrived for job in JOBS.starters(step)),
    )


JOBS = audit.Audit(in_server, in_buffer, servers=lambda w: 1)


def observed(table: tt.Model[Any, Any, Any, Any]) -> tt.Model[Any, Any, Any, Any]:
    measured = with_standard_metrics(
        table,
        admits=s1q1.accept,
        rejects=s1q1.reject,
        starts=s1q1.start_service,
        departs=s1q1.finish_service,
    )
    metrics = {
        "loss": tt.Ratio("rejected", "arrived"),
        "acceptance": tt.Ratio("accepted", "arrived"),
        # The monitor's busy_time misses the service under way at either end of the window.
        "busy_time": tt.TimeTotal(lambda w: w.state.busy),
    }
    invariants = (
        *JOBS.one_queue(),
        *JOBS.laws(
            measured.metrics,
            work_left=lambda w: w.events.departure - w.now if in_server(w) else 0.0,
        ),
        JOBS.fifo_order(),
        laws.capacity_is_respected(present, 2),
        audit.rejects_when(lambda w: present(w) == 2),
        audit.renews(),
        tt.EveryStep("the report agrees with the path", report_is_true),
    )
    return tt.join(
        {},
        measured,
        metrics=metrics,
        invariants=invariants,
        name="s1q1",
        summary="one server and a buffer of one",
        load=tt.Load(lambda p: p.service.mean / p.arrival.mean, unbounded=lambda p: False),
        theory=lambda p: tt.theory.fifo(p.arrival, p.service, 1, 2),
    )


model = observed(s1q1.model)
