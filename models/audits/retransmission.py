"""The invariants of `retransmission`: a message goes again only if it failed."""

from collections.abc import Mapping
from typing import Any

import transitions as tt

from .. import laws
from . import audit


def work_left(w: Any) -> float:
    under_way = w.events.departure - w.now if JOBS.serving(w) else 0.0
    return float(under_way + sum(message.duration for message in w.state.queue))


def only_failures_go_again(step: tt.Transition) -> bool | str:
    sent = [step.before.state.sending] if step.event == "departure" else []
    delivered = [message for message in sent if not message.fails]
    passes = [step.time - message.joined for message in sent]
    return JOBS.leavers(step) == delivered and audit.grows(step, sojourn_per_pass=passes)


JOBS = audit.Audit(lambda w: [w.state.sending] if w.events.departure < tt.NEVER else [])


def invariants(metrics: Mapping[str, tt.Metric]) -> tuple[Any, ...]:
    return (
        *JOBS.laws(metrics, work_left=work_left),
        *JOBS.one_queue(),
        laws.fifo_order(lambda w: [message.joined for message in w.state.queue]),
        audit.renews(),
        tt.EveryStep(only_failures_go_again),
    )
