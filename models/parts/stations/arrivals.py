"""What a newcomer finds at a station, and does."""

from numbers import Real
from typing import Any

from ...shared.queueing import Outcome
from ..customer import NONE
from ..fields import W
from ..settings import is_by_class
from ..stage import newcomer
from .blocking import free_sender
from .service import serve
from .station import Station
from .waiting import admit, enqueue, new_job


def is_full(s: Station, w: W) -> Any:
    """One who comes back to its own station keeps its place."""
    is_own = s.holds and s.blocks and newcomer(w).held_at == s.number
    return not is_own and w.state.present >= w.params.capacity


def balks(s: Station, w: W) -> Any:
    return bool(s.balking) and not is_full(s, w) and w.chance(_balking(s, w))[0]


def _balking(s: Station, w: W) -> Any:
    given, params, name = s.declared.balk, w.params, "balk"
    if is_by_class(given):
        classes = s.plan.classes
        mine = (c for c in given if newcomer(w).customer_class == classes.index(c))
        if not (name := next(mine, "")):
            return 0.0
        given, params = given[name], None if callable(given[name]) else params.balk
    if callable(given):
        return given(w.state.present)
    chances = getattr(params, name)
    if isinstance(given, Real):
        return 0.0 if would_start(s, w) else chances
    return chances[min(w.state.present, len(chances) - 1)]


def would_start(s: Station, w: W) -> Any:
    return s.server_free(w) & s.pools_suffice(w) & (not s.has_slots)


def has_room(s: Station, w: W) -> Any:
    return not is_full(s, w) and not balks(s, w)


def served_at_once(s: Station, w: W) -> Any:
    return s.server_free(w) and has_room(s, w)


def must_wait(s: Station, w: W) -> Any:
    return not s.server_free(w) and has_room(s, w)


def is_blocked(s: Station, w: W) -> Any:
    return is_full(s, w) and newcomer(w).held_at != NONE


def full(s: Station, w: W) -> Any:
    return is_full(s, w) and not (s.blocks and newcomer(w).held_at != NONE)


def serve_newcomer(s: Station, w: W) -> W:
    job, w = admit(s, w, newcomer(w))
    return serve(s, w, job)


def join_queue(s: Station, w: W) -> W:
    return enqueue(s, w, newcomer(w))


def reject(s: Station, w: W) -> W:
    _, w = new_job(s, w, newcomer(w))
    return w.observe(arrived=1, rejected=1)


def turn_away(s: Station, w: W) -> W:
    return s.overflow.send(w, s.plan.marked(newcomer(w), NONE))


def go_away(s: Station, w: W) -> W:
    customer = s.plan.marked(newcomer(w), NONE)
    return s.plan.deliver(free_sender(s, w), customer, None, Outcome.rejected)


def skip_patience(s: Station, w: W) -> W:
    """Draw one that goes unused, so that the n-th recorded customer has the n-th."""
    w = w.schedule(abandonment=s.patience.pick(w, newcomer(w).customer_class))
    return w.cancel("abandonment", w.events.abandonment.last_id)


def decide(s: Station, w: W) -> W:
    """Make the draw that the guards have looked at."""
    return w.chance(0.5)[1]
