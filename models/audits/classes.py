"""The invariants of the models with classes: each is drawn, counted and credited."""

from typing import Any

import transitions as tt

from . import audit


def invariants(jobs: audit.Audit, metrics: dict[str, tt.Metric]) -> list[Any]:
    """Return the standard laws, and those of the classes."""

    def heads_are_counted(w: Any) -> bool:
        present = [job.job_class for job in jobs.present(w)]
        return list(w.state.headcount) == [present.count(k) for k in range(len(w.params.rates))]

    def classes_are_drawn(step: tt.Transition) -> bool:
        due, (job,) = step.before.state.next_class, jobs.newcomers(step)
        following = [] if step.after.events.arrival == tt.NEVER else [step.after.state.next_class]
        drawn = audit.drawn_at(step, "services", due), audit.drawn(step, "job_class")
        return job.job_class == due and drawn == ([job.size], following)

    def classes_are_credited(step: tt.Transition) -> bool | str:
        served = jobs.served(step)
        return audit.grows(
            step,
            class_sojourn=[(job.job_class, step.time - job.arrived) for job in served],
            class_wait=[(job.job_class, job.started - job.arrived) for job in served],
        )

    return [
        *jobs.laws(metrics, service="services"),
        audit.renews(),
        tt.Always(heads_are_counted),
        tt.EveryStep(classes_are_drawn, when=lambda step: step.event == "arrival"),
        tt.EveryStep(classes_are_credited),
    ]
