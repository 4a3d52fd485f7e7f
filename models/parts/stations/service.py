"""Beginning a service, for one or for a batch, and ending it."""

from typing import Any

import transitions as tt

from ..fields import W
from .books import note_departure
from .station import Station
from .waiting import take_next


def serve(s: Station, w: W, job: Any) -> W:
    work = job.left if s.interrupts else job.size
    if s.draws_late and work == tt.NEVER:
        work, w = w.draw(s.service.pick(w, job.customer.customer_class))
        job = job.replace(size=work, left=work) if s.interrupts else job
    return s.begin(w, job, work)


def serve_next(s: Station, w: W) -> W:
    job, w = take_next(s, use_pools(s, w, 1))
    return serve(s, w.with_state(places=w.state.places - 1) if s.has_slots else w, job)


def serve_batch(s: Station, w: W) -> W:
    work, w = use_pools(s, w, 1).draw(s.service.pick(w, 0))
    w = w.with_state(batches=w.state.batches + 1, open_batches=w.state.open_batches + 1)
    for _ in range(min(len(w.state.queue), w.params.batch)):
        job, w = take_next(s, w)
        w = s.begin(w, job.replace(batch=w.state.batches), work)
    return w


def use_pools(s: Station, w: W, sign: int) -> W:
    for name, count in s.needs.items():
        w = tt.within(w, name, s.plan.tables[name].use, sign * count)
    return w


def batch_goes_on(s: Station, w: W, job: Any) -> Any:
    """Those of one batch depart one after another."""
    others = w.events.departure
    return s.in_batches and len(others) > 0 and others.first.payload.batch == job.batch


def give_back(s: Station, w: W) -> W:
    return w if batch_goes_on(s, w, s.finished(w)) else use_pools(s, w, -1)


def leave(s: Station, w: W) -> W:
    return vacate(s, w, s.finished(w)).with_state(present=w.state.present - 1)


def vacate(s: Station, w: W, job: Any) -> W:
    w = note_departure(w, s.books, job)
    if s.in_batches:
        if batch_goes_on(s, w, job) or any(j.batch == job.batch for j in w.state.blocked):
            return w
        w = w.with_state(open_batches=w.state.open_batches - 1)
    return end_overtime(s, w, job)


def end_overtime(s: Station, w: W, job: Any) -> W:
    if s.has_overtime and job.shift != w.state.shift:
        return w.with_state(overtime=w.state.overtime - 1)
    return w


def served(s: Station, w: W, job: Any) -> Any:
    """Return the customer, with this visit added to its totals."""
    customer = job.customer
    return customer.replace(
        started=min(customer.started, job.began),
        wait=customer.wait + s.wait_of(job),
        service=customer.service + (w.now - job.began) + job.worked,
    )


def pass_on(s: Station, w: W) -> W:
    customer = served(s, w, s.finished(w))
    for old, chances in s.changes.items():
        if customer.customer_class == old:
            drawn, w = chances.draw(w)
            classes = tuple(s.plan.classes.index(name) for name in chances.options)
            if len(s.plan.classes) > 1:
                customer = customer.replace(customer_class=classes[int(drawn)])
            break
    return s.send_on(w, customer)


def ask_pools(s: Station, w: W) -> W:
    """They answer as one, so it is enough to ask the first."""
    name = next(iter(s.needs))
    return tt.within(w, name, s.plan.tables[name].call_offer)
