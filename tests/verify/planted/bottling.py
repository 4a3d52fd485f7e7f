"""A filler feeds a capper through a conveyor. The filler can be blocked, and the capper can jam."""

from enum import Enum

import transitions as tt


class Capper(Enum):
    idle = 0
    working = 1
    jammed = 2


class Params(tt.Record):
    filling: tt.Distribution = tt.Uniform(low=0.9, high=1.3)
    capping: tt.Distribution = tt.Uniform(low=0.7, high=1.1)
    uptime: tt.Distribution = tt.Exponential(mean=400)
    clearing: tt.Distribution = tt.Exponential(mean=20)
    conveyor: int = 50


class State(tt.Record):
    belt: int = 0
    blocked: bool = False  # the filler holds a full bottle
    capper: Capper = Capper.idle


class Events(tt.Record):
    capped: float = tt.NEVER
    filled: float = tt.NEVER
    jam: float = tt.NEVER
    cleared: float = tt.NEVER


class Monitor(tt.Record):
    filled: int = 0
    shipped: int = 0
    scrapped: int = 0


def belt_has_room(w): return w.state.belt < w.params.conveyor
def belt_full(w): return w.state.belt >= w.params.conveyor
def working(w): return w.state.capper is Capper.working
def idle(w): return w.state.capper is Capper.idle

def fill(w): return w.schedule(filled=w.params.filling)
def next_jam(w): return w.schedule(jam=w.params.uptime)
def count(w): return w.observe(filled=1)
def onto_belt(w): return w.with_state(belt=w.state.belt + 1)
def block(w): return w.with_state(blocked=True)
def ship(w): return w.observe(shipped=1)
def rest(w): return w.with_state(capper=Capper.idle)
def scrap(w): return w.cancel("capped").observe(scrapped=1)
def stop(w): return w.with_state(capper=Capper.jammed).schedule(cleared=w.params.clearing)

def feed(w):
    if not idle(w) or w.state.belt == 0:
        return w
    w = w.with_state(belt=w.state.belt - 1, capper=Capper.working)
    return w.schedule(capped=w.params.capping)

def unblock(w):
    if w.state.blocked and belt_has_room(w):
        return fill(onto_belt(w).with_state(blocked=False))
    return w


RULES = (
    tt.Rule("filled", belt_has_room, count, onto_belt, feed, fill),
    tt.Rule("filled", belt_full, count, block),
    tt.Rule("capped", tt.always, ship, rest, feed, unblock),
    tt.Rule("jam", working, scrap, stop),
    tt.Rule("jam", idle, stop),
    tt.Rule("cleared", tt.always, rest, feed, unblock, next_jam),
)

INVARIANTS = (
    tt.Always("the belt holds them", lambda w: 0 <= w.state.belt <= w.params.conveyor),
    tt.Always("no bottle is lost", lambda w: w.monitor.filled == w.monitor.shipped + w.monitor.scrapped + w.state.belt + w.state.blocked + working(w)),
    tt.Always("the filler is blocked only by a full belt", lambda w: not w.state.blocked or belt_full(w)),
)

model = tt.Model(Params, State, Events, Monitor, RULES, start=(fill, next_jam), invariants=INVARIANTS,
    metrics={"throughput": tt.Rate("shipped"), "belt": tt.TimeAverage(lambda w: w.state.belt)})
