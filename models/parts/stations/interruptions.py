"""What takes a server away, or brings one: preemption, shifts, slots and breakdowns."""

from typing import Any

import transitions as tt

from ...shared.queueing import Outcome
from ..customer import BROKEN
from ..fields import W
from ..timetables import following
from .service import end_overtime, served, use_pools
from .station import Station


def next_to_go(s: Station, w: W) -> Any:
    """The entry of the service that would be cut short first. One in overtime never is."""
    last = w.events.departure.first
    for entry in w.events.departure:
        is_behind = _goes_before(
            s, last.payload, last.time - w.now, entry.payload, entry.time - w.now
        )
        if not _is_overtime(s, w, entry) and (_is_overtime(s, w, last) or is_behind):
            last = entry
    return last


def _is_overtime(s: Station, w: W, entry: Any) -> Any:
    return s.has_overtime and entry.payload.shift != w.state.shift


def _goes_before(s: Station, job: Any, work: float, other: Any, its_work: float) -> Any:
    if s.discipline == "shortest":
        is_sooner = work < its_work
    else:
        is_sooner = job.turn > other.turn if s.discipline == "lifo" else job.turn < other.turn
    return (job.rank < other.rank) | ((job.rank == other.rank) & is_sooner)


def too_few_servers(s: Station, w: W) -> Any:
    return (s.in_service(w) > 0) & (s.busy(w) > s.working(w))


def outranks(s: Station, w: W) -> Any:
    if s.can_start(w) | (s.busy(w) > s.working(w)):
        return False
    if (len(w.state.queue) == 0) | (s.in_service(w) == 0):
        return False
    job, entry = w.state.queue.first, next_to_go(s, w)
    if _is_overtime(s, w, entry):
        return False
    if s.discipline in ("lifo", "shortest"):
        return _goes_before(s, job, job.left, entry.payload, entry.time - w.now)
    return job.rank < entry.payload.rank


def seek_work(s: Station, w: W) -> W:
    is_due = not s.needs and s.can_start(w)
    is_due |= s.sheds and too_few_servers(s, w)
    is_due = is_due or (s.displaces and outranks(s, w))
    return w.schedule(opening=0.0 if is_due else tt.NEVER)


def interrupt(s: Station, w: W, entry: Any, how: str) -> W:
    job, customer = entry.payload, entry.payload.customer
    w = end_overtime(s, use_pools(s, w.cancel("departure", entry.id), -1), job)
    w = w.observe(interrupted=1)
    if how == "reroute":
        w = w.with_state(present=w.state.present - 1).observe(rerouted=1)
        return s.send_on(w, served(s, w, job), is_held=False)
    size = job.size
    if how == "resample" and s.draws_late:
        size = tt.NEVER
    elif how == "resample":
        size, w = w.draw(s.service.pick(w, customer.customer_class))
    job = job.replace(
        customer=customer.replace(started=min(customer.started, job.began)),
        size=size,
        left=entry.time - w.now if how == "resume" else size,
        worked=job.worked + (w.now - job.began),
    )
    return w.with_state(queue=w.state.queue.push(job))


def displace(s: Station, w: W) -> W:
    return interrupt(s, w, next_to_go(s, w), s.preempt or "")


def send_back(s: Station, w: W) -> W:
    return interrupt(s, w, next_to_go(s, w), s.shift_end)


def go_into_overtime(s: Station, w: W) -> W:
    return w.with_state(shift=w.state.shift + 1, overtime=w.state.overtime + s.busy(w))


def change_shift(s: Station, w: W) -> W:
    return s.crew.change_shift(w)


def open_slot(s: Station, w: W) -> W:
    if s.plan.is_over(w):
        return w
    slots, index = w.params.slots, w.state.next_slot
    free = max(s.places(w) - s.busy(w), 0)
    places = int(min(slots[index][1], float(len(w.state.queue)), float(free)))
    after, time = following(slots, index, w.now, w.params.period)
    return w.with_state(places=places, next_slot=after).schedule_at(slot=time)


def break_down(s: Station, w: W) -> W:
    """Any of the sound servers may be the one. If that one is off duty, it is spared."""
    if s.plan.is_over(w):
        return w
    sound = s.crew.most(w.params) - w.state.down
    victim, w = w.choose(tt.Vector.filled(sound, 1.0))
    if s.crew.has_shifts and victim >= s.working(w):
        return w.schedule(failure=w.params.breakdown)
    if s.interrupts and victim < s.in_service(w):
        w = interrupt(s, w, w.events.departure[victim], s.preempt or "resume")
    w = w.with_state(down=w.state.down + 1).observe(breakdowns=1)
    if not s.is_home:
        return w.schedule(repair=w.params.repair)
    broken = s.plan.classes.index(BROKEN)
    server = s.plan.Customer(arrived=w.now, customer_class=broken, home=s.number)
    return s.workshop.send(w, server)


def mend(s: Station, w: W) -> W:
    return w.with_state(down=w.state.down - 1).schedule(failure=w.params.breakdown)


def take_back(s: Station, w: W, server: Any, outcome: Outcome) -> W:
    if outcome is not Outcome.served:
        raise tt.ModelError(
            f"A broken server of {s.name} was turned away, or gave up, before its repair. "
            "Give the station that repairs it room for all, and that class no patience."
        )
    w = mend(s, w)
    for action in s.closing:
        w = action(w)
    return w


def open_up(s: Station, w: W) -> W:
    w = s.crew.begin_shift(w) if s.crew.has_shifts else w
    w = w.schedule_at(slot=w.params.slots[0][0]) if s.has_slots else w
    for _ in range(s.crew.most(w.params) if s.breaks else 0):
        w = w.schedule(failure=w.params.breakdown)
    return w
