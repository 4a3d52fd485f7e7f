"""Laws that queues obey, ready for any model's `invariants=`.

Each takes plain functions of the world. Count from the real queues and events where you can, and
not from a counter kept beside them: a law can only compare what it is given.
"""

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import transitions as tt

__all__ = [
    "capacity_is_respected",
    "close",
    "customers_are_conserved",
    "fifo_order",
    "littles_law",
    "no_idling",
    "utilization_is_a_share",
    "work_is_conserved",
]

Level = Callable[[Any], float]
Times = Callable[[Any], Iterable[float]]

TOLERANCE = 1e-9


def close(one: float, other: float, *magnitudes: float) -> bool:
    """Tell whether two numbers differ by rounding alone.

    A difference of times is only as exact as the times are, so give `w.now` as a magnitude.

    >>> close((1e9 + 0.1) - 1e9, 0.1), close((1e9 + 0.1) - 1e9, 0.1, 1e9)
    (False, True)
    """
    scale = 0.0
    for size in map(abs, magnitudes):
        scale = max(scale, size if size < math.inf else 0.0)
    return math.isclose(one, other, rel_tol=TOLERANCE, abs_tol=TOLERANCE * scale)


def _level(given: Level | float) -> Level:
    return given if callable(given) else lambda w: given


def no_idling(waiting: Level, busy: Level, servers: Level | float = 1) -> tt.Always:
    """No server idles while work waits. `waiting` and `busy` count customers and servers."""
    count = _level(servers)
    return tt.Always(
        "no server idles while work waits",
        lambda w: (
            busy(w) >= count(w)
            or f"waiting: {waiting(w):g}; servers busy: {busy(w):g} of {count(w):g}"
        ),
        when=lambda w: waiting(w) > 0,
    )


def capacity_is_respected(
    present: Level, capacity: Level | float, name: str = "capacity is respected"
) -> tt.Always:
    """The number present lies between 0 and the capacity."""
    limit = _level(capacity)
    return tt.Always(
        name,
        lambda w: 0 <= present(w) <= limit(w) or f"present: {present(w):g}; places: {limit(w):g}",
    )


def utilization_is_a_share(utilization: Level) -> tt.Always:
    """The utilization lies between 0 and 1."""

    def holds(w: Any) -> bool | str:
        share = utilization(w)
        return -TOLERANCE <= share <= 1 + TOLERANCE or f"utilization: {share:.12g}"

    return tt.Always("utilization is within 0 and 1", holds)


def customers_are_conserved(arrived: Level, gone: Level, present: Level) -> tt.Always:
    """All who have arrived are gone or present. `gone` counts the served and the lost alike."""
    return tt.Always(
        "customers are conserved",
        lambda w, at_first: (
            at_first + arrived(w) == gone(w) + present(w)
            or f"arrived: {at_first + arrived(w):g}; gone: {gone(w):g}; present: {present(w):g}"
        ),
        start=lambda w: gone(w) + present(w) - arrived(w),
        remember=lambda at_first, transition: at_first,
    )


def _latest_extra(times: list[float], others: list[float], latest: float) -> float:
    """Return the greatest of `latest` and the times that `others` have less often."""
    matched = 0
    for time in times:  # the lists are mostly in one order, so few need counting
        if matched < len(others) and others[matched] == time:
            matched += 1
        elif time > latest and times.count(time) > others.count(time):
            latest = time
    return latest


def fifo_order(waiting: Times, serving: Times | None = None) -> tt.EveryStep:
    """Nobody starts service before an earlier customer. Both functions list arrival times.

    Without `serving`, whoever stops waiting is taken to start service. Give it if customers may
    give up waiting, and to catch a newcomer who walks past the queue.
    """

    def holds(before: Any, after: Any) -> bool | str:
        left = list(waiting(after))
        earliest = min(left)
        if serving:
            starter = _latest_extra(list(serving(after)), list(serving(before)), earliest)
        else:
            starter = _latest_extra(list(waiting(before)), left, earliest)
        return starter == earliest or f"{starter:.12g} starts service while {earliest:.12g} waits"

    return tt.EveryStep(
        "first come, first served", holds, when=lambda before, after: bool(list(waiting(after)))
    )


class _Work(NamedTuple):
    arrived: float
    done: float = 0.0
    withdrawn: float = 0.0


def work_is_conserved(
    left: Level, busy: Level, *, service: str = "service", lost: Level | float = 0
) -> tt.Always:
    """The work that has arrived equals the work done plus the work `left`.

    Work arrives when it is drawn from the parameter `service`, and each `busy` server does one unit
    in a unit of time. `lost` counts the customers who take their work away unserved.
    """
    losses = _level(lost)

    def remember(work: _Work, step: tt.Transition) -> _Work:
        done = work.done + busy(step.before) * (step.time - step.before.now)
        drawn = sum(value for path, value in step.draws if path.partition("[")[0] == service)
        if losses(step.after) == losses(step.before):
            return _Work(work.arrived + drawn, done, work.withdrawn)
        return _Work(
            work.arrived, done, max(work.withdrawn, work.arrived - done - left(step.after))
        )

    def holds(w: Any, work: _Work) -> bool | str:
        stayed = work.arrived - work.withdrawn
        return (
            close(stayed, work.done + left(w), w.now, work.arrived)
            or f"work arrived: {stayed:.12g}; done: {work.done:.12g}; left: {left(w):.12g}"
        )

    name = "work that arrived is done or left"
    return tt.Always(name, holds, start=lambda w: _Work(left(w)), remember=remember)


class _Stay(NamedTuple):
    area: float
    present: int
    ages: float


def littles_law(present: Times, sojourn: Level, *, lost: Level | float = 0) -> tt.Always:
    """The area under the number present equals the time that customers have spent in the system.

    `present` lists the arrival times of those present, and `sojourn` is the total time of those who
    have been served. `lost` counts the customers who leave without adding to that total.
    """
    losses = _level(lost)

    def census(w: Any, area: float) -> _Stay:
        ages = [w.now - arrived for arrived in present(w)]
        return _Stay(area, len(ages), sum(ages, 0.0))

    def start(w: Any) -> _Stay:
        stay = census(w, 0.0)
        return _Stay(sojourn(w) + stay.ages, stay.present, stay.ages)

    def remember(past: _Stay, step: tt.Transition) -> _Stay:
        aged = past.present * (step.time - step.before.now)
        stay = census(step.after, past.area + aged)
        if losses(step.after) == losses(step.before):
            return stay
        return _Stay(stay.area - (past.ages + aged - stay.ages), stay.present, stay.ages)

    def holds(w: Any, stay: _Stay) -> bool | str:
        area, spent = stay.area, sojourn(w) + stay.ages
        return (
            close(area, spent, w.now)
            or f"area under the number present: {area:.12g}; time spent by all: {spent:.12g}"
        )

    return tt.Always("Little's law holds on the path", holds, start=start, remember=remember)
