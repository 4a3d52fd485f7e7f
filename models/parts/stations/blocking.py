"""Blocking: a customer holds its server until the next station has a place for it."""

from typing import Any

import transitions as tt

from ..fields import W
from ..stage import newcomer
from .service import vacate
from .station import Station
from .waiting import enqueue


def hold(s: Station, w: W) -> W:
    return w.with_state(blocked=w.state.blocked.push(s.finished(w)))


def release(s: Station, w: W, id: int) -> W:
    """The next part has taken a customer that was held here."""
    return w.with_state(present=w.state.present - 1).schedule(release=0.0, payload=id)


def let_go(s: Station, w: W) -> W:
    blocked, id = w.state.blocked, w.events.release.fired.payload
    place = next(place for place, job in enumerate(blocked) if job.customer.id == id)
    return vacate(s, w.with_state(blocked=blocked.pop(place)), blocked[place])


def free_sender(s: Station, w: W) -> W:
    return s.plan.release(w, newcomer(w), s.feeders)


def wait_at_the_door(s: Station, w: W) -> W:
    w = w.with_state(at_the_door=w.state.at_the_door.push(newcomer(w)))
    if s.plan.books.deadlocks.are_possible:
        w = tt.within(w, "", lambda w: w.schedule(blockage=0.0))
    return w


def offer_place(s: Station, w: W) -> W:
    is_due = (len(w.state.at_the_door) > 0) & (w.state.present < w.params.capacity)
    return w.schedule(unblocking=0.0 if is_due else tt.NEVER)


def let_in(s: Station, w: W) -> W:
    customer, rest = w.state.at_the_door.first, w.state.at_the_door.pop()
    w = enqueue(s, w.with_state(at_the_door=rest), customer)
    return s.plan.release(w, customer, s.feeders)


def is_jammed(s: Station, w: W, waiting: int) -> Any:
    """Tell whether nothing can move until one of its `waiting` blocked customers does."""
    held = len(w.state.blocked)
    is_still = (s.in_service(w) + len(w.events.abandonment) == 0) & (held == waiting)
    is_taken = not s.has_overtime and s.busy(w) >= s.most_served(w.params)
    is_full = (w.state.present >= w.params.capacity) | (not s.blocks)
    return is_still & is_full & (held > 0) & (is_taken | (held >= w.params.capacity))
