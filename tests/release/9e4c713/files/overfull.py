"""A user's model that is broken on purpose: it admits one customer too many."""

import transitions as tt


class Params(tt.Record):
    arrival: tt.Distribution = tt.Exponential(rate=1)
    service: tt.Distribution = tt.Erlang(k=2, mean=1)
    room: int = tt.param(3, low=2, high=6)


class State(tt.Record):
    line: tt.Queue[float] = tt.Queue()


class Events(tt.Record):
    departure: float = tt.NEVER
    arrival: float = tt.NEVER


class Monitor(tt.Record):
    sojourn: tt.Tally = tt.Tally()


def has_room(w):
    return len(w.state.line) <= w.params.room


def full(w):
    return len(w.state.line) > w.params.room


def expect(w):
    return w.schedule(arrival=w.params.arrival)


def join_or_balk(w):
    joins, w = w.chance(0.5)
    if not joins:
        return w
    w = w.with_state(line=w.state.line.push(w.now))
    return w.schedule(departure=w.params.service) if len(w.state.line) == 1 else w


def leave(w):
    w = w.observe(sojourn=w.now - w.state.line.first).with_state(line=w.state.line.pop())
    return w.schedule(departure=w.params.service) if len(w.state.line) > 0 else w


model = tt.Model(
    Params,
    State,
    Events,
    Monitor,
    [
        tt.Rule("arrival", has_room, join_or_balk, expect),
        tt.Rule("arrival", full, expect),
        tt.Rule("departure", tt.always, leave),
    ],
    start=expect,
    invariants=[tt.Always("the line fits", lambda w: len(w.state.line) <= w.params.room)],
)
