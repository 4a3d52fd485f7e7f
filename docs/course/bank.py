"""Exercise 5. Tellers serve one line, in order of arrival. This model has a bug."""

import transitions as tt
from transitions.models import laws


class Params(tt.Record):
    arrival: tt.Distribution = tt.Exponential(rate=1.5)
    service: tt.Distribution = tt.Exponential(rate=1)
    tellers: int = tt.param(2, low=1)


class State(tt.Record):
    line: tt.Queue[float] = tt.Queue()  # when each came; those in service have left it


class Events(tt.Record):
    departure: tt.Agenda[None] = tt.Agenda()  # one for each busy teller
    arrival: float = tt.NEVER


class Monitor(tt.Record):
    wait: tt.Tally = tt.Tally()


def waiting(w):
    return len(w.state.line)


def busy(w):
    return len(w.events.departure)


def teller_free(w):
    return busy(w) < w.params.tellers


def someone_waits(w):
    return waiting(w) > 1


def next_arrival(w):
    return w.schedule(arrival=w.params.arrival)


def join(w):
    return w.with_state(line=w.state.line.push(w.now))


def serve_first(w):
    w = w.observe(wait=w.now - w.state.line.first).with_state(line=w.state.line.pop())
    return w.schedule(departure=w.params.service)


# fmt: off
RULES = (
    tt.Rule("arrival",   teller_free,   join, serve_first, next_arrival),
    tt.Rule("arrival",   tt.otherwise,  join,              next_arrival),
    tt.Rule("departure", someone_waits, serve_first),
    tt.Rule("departure", tt.otherwise),
)
# fmt: on

INVARIANTS = [laws.no_idling(waiting, busy, servers=lambda w: w.params.tellers)]
model = tt.Model(Params, State, Events, Monitor, RULES, start=next_arrival, invariants=INVARIANTS)
