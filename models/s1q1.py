"""One server and a buffer of one: the first model of a queueing course."""

import transitions as tt
from transitions import NEVER


class Params(tt.Record):
    arrival: tt.Distribution = tt.param(tt.Exponential(mean=3), doc="gaps between arrivals")
    service: tt.Distribution = tt.param(tt.Erlang(k=2, mean=3), doc="service times")


class State(tt.Record):
    entered_server: float = NEVER
    entered_buffer: float = NEVER


class Events(tt.Record):
    arrival: float = NEVER
    departure: float = NEVER


class Monitor(tt.Record):
    accepted: int = 0
    rejected: int = 0
    busy_time: float = 0.0
    wait_time: float = 0.0


W = tt.World[Params, State, Events, Monitor]


def server_idle(w: W) -> bool:
    return w.state.entered_server == NEVER


def nobody_waits(w: W) -> bool:
    return w.state.entered_buffer == NEVER


def someone_waits(w: W) -> bool:
    return w.state.entered_buffer != NEVER


def buffer_free(w: W) -> bool:
    return not server_idle(w) and nobody_waits(w)


def both_full(w: W) -> bool:
    return not server_idle(w) and someone_waits(w)


def next_arrival(w: W) -> W:
    return w.schedule(arrival=w.params.arrival)


def accept(w: W) -> W:
    return w.observe(accepted=1)


def reject(w: W) -> W:
    return w.observe(rejected=1)


def start_service(w: W) -> W:
    return w.with_state(entered_server=w.now).schedule(departure=w.params.service)


def enter_buffer(w: W) -> W:
    return w.with_state(entered_buffer=w.now)


def leave_buffer(w: W) -> W:
    return w.observe(wait_time=w.now - w.state.entered_buffer).with_state(entered_buffer=NEVER)


def finish_service(w: W) -> W:
    return w.observe(busy_time=w.now - w.state.entered_server).with_state(entered_server=NEVER)


# fmt: off
RULES = (
    tt.Rule("arrival",   server_idle,   accept, start_service, next_arrival),
    tt.Rule("arrival",   buffer_free,   accept, enter_buffer,  next_arrival),
    tt.Rule("arrival",   both_full,     reject,                next_arrival),
    tt.Rule("departure", nobody_waits,  finish_service),
    tt.Rule("departure", someone_waits, finish_service, leave_buffer, start_service),
)
# fmt: on

model = tt.Model(Params, State, Events, Monitor, RULES, start=next_arrival)
