"""Joining a station's queue and leaving it: for a service, by giving up, or for another class."""

from typing import Any

import transitions as tt

from ..customer import NONE
from ..fields import W
from .station import Station


def new_job(s: Station, w: W, customer: Any) -> tuple[Any, W]:
    """Even one who is turned away draws a size, so that designs meet the same customers."""
    job = s.Job(customer, w.now)
    if s.has_priority:
        job = job.replace(rank=w.params.ranks[customer.customer_class])
    if not s.draws_late:
        size, w = w.draw(s.service.pick(w, customer.customer_class))
        job = job.replace(size=size, left=size) if s.interrupts else job.replace(size=size)
    return job, w


def admit(s: Station, w: W, customer: Any) -> tuple[Any, W]:
    job, w = new_job(s, w, customer)
    return job, w.with_state(present=w.state.present + 1).observe(arrived=1)


def enqueue(s: Station, w: W, customer: Any) -> W:
    job, w = admit(s, w, customer)
    if s.has_patience:
        w = w.schedule(abandonment=s.patience.pick(w, customer.customer_class))
        job = job.replace(abandonment=w.events.abandonment.last_id)
    return line_up(s, w, job)


def line_up(s: Station, w: W, job: Any) -> W:
    if s.has_turns:
        job, w = job.replace(turn=w.state.turns), w.with_state(turns=w.state.turns + 1)
    if s.promotions:
        job, w = plan_promotion(s, w, job)
    return w.with_state(queue=w.state.queue.push(job))


def take_next(s: Station, w: W) -> tuple[Any, W]:
    queue, place = w.state.queue, 0
    if s.discipline == "random":
        peers = sum(job.rank == queue.first.rank for job in queue) if s.has_priority else len(queue)
        place, w = w.choose(tt.Vector.filled(peers, 1.0))
    return queue[place], take_out(s, w, place)


def take_out(s: Station, w: W, place: int) -> W:
    job = w.state.queue[place]
    w = w.cancel("abandonment", job.abandonment) if s.has_patience else w
    w = w.cancel("promotion", job.promotion) if s.promotions else w
    return w.with_state(queue=w.state.queue.pop(place))


def give_up(s: Station, w: W) -> W:
    queue, id = w.state.queue, w.events.abandonment.fired.id
    place = next(place for place, job in enumerate(queue) if job.abandonment == id)
    job = queue[place]
    customer = job.customer.replace(wait=job.customer.wait + (w.now - job.entered))
    w = take_out(s, w, place).with_state(present=w.state.present - 1).observe(abandoned=1)
    return s.jockey.send(w, s.plan.marked(customer, NONE))


def plan_promotion(s: Station, w: W, job: Any) -> tuple[Any, W]:
    for old, options in s.promotions.items():
        if job.customer.customer_class == old:
            soonest, new = tt.NEVER, old
            for other, name in options:
                time, w = w.draw(getattr(w.params, name))
                soonest, new = (time, other) if time < soonest else (soonest, new)
            w = w.schedule(promotion=soonest, payload=new)
            return job.replace(promotion=w.events.promotion.last_id), w
    return job.replace(promotion=0), w


def promote(s: Station, w: W) -> W:
    queue, fired = w.state.queue, w.events.promotion.fired
    place = next(place for place, job in enumerate(queue) if job.promotion == fired.id)
    job = queue[place]
    job = job.replace(customer=job.customer.replace(customer_class=fired.payload))
    job = job.replace(rank=w.params.ranks[fired.payload]) if s.has_priority else job
    return line_up(s, w.with_state(queue=queue.pop(place)), job)
