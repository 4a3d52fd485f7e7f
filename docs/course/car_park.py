"""Exercise 4. A car park turns cars away when it is full. This model has a bug."""

import transitions as tt
from transitions.models import laws


class Params(tt.Record):
    arrival: tt.Distribution = tt.Exponential(rate=3)
    service: tt.Distribution = tt.Exponential(rate=1)
    spaces: int = tt.param(4, low=1)


class State(tt.Record):
    parked: int = 0


class Events(tt.Record):
    departure: tt.Agenda[None] = tt.Agenda()
    arrival: float = tt.NEVER


class Monitor(tt.Record):
    arrived: int = 0
    rejected: int = 0


def has_room(w):
    return w.state.parked <= w.params.spaces


def full(w):
    return not has_room(w)


def next_arrival(w):
    return w.schedule(arrival=w.params.arrival)


def park(w):
    w = w.observe(arrived=1).with_state(parked=w.state.parked + 1)
    return w.schedule(departure=w.params.service)


def turn_away(w):
    return w.observe(arrived=1, rejected=1)


def leave(w):
    return w.with_state(parked=w.state.parked - 1)


# fmt: off
RULES = (
    tt.Rule("arrival",   has_room,  park,      next_arrival),
    tt.Rule("arrival",   full,      turn_away, next_arrival),
    tt.Rule("departure", tt.always, leave),
)
# fmt: on

model = tt.Model(
    Params,
    State,
    Events,
    Monitor,
    RULES,
    start=next_arrival,
    metrics={"loss": tt.Ratio("rejected", "arrived")},
    invariants=[laws.capacity_is_respected(lambda w: w.state.parked, lambda w: w.params.spaces)],
)
