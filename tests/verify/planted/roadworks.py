"""Lights let cars through a single lane, from the east and the west in turn, with all red between."""

from enum import Enum

import transitions as tt


class Green(Enum):
    nobody = 0
    east = 1
    west = 2


class Params(tt.Record):
    from_east: tt.Distribution = tt.Exponential(mean=12)  # seconds
    from_west: tt.Distribution = tt.Exponential(mean=9)
    headway: tt.Distribution = tt.Uniform(low=1.5, high=2.5)
    green_east: float = 45.0
    green_west: float = 60.0
    all_red: float = 55.0


class State(tt.Record):
    east: tt.Queue[float] = tt.Queue()
    west: tt.Queue[float] = tt.Queue()
    green: Green = Green.nobody
    east_is_next: bool = True


class Events(tt.Record):
    red: float = tt.NEVER
    go: float = tt.NEVER
    moved: float = tt.NEVER
    east_car: float = tt.NEVER
    west_car: float = tt.NEVER


class Monitor(tt.Record):
    east_wait: tt.Tally = tt.Tally()
    west_wait: tt.Tally = tt.Tally()
    cars: int = 0


def easts_turn(w): return w.state.east_is_next
def wests_turn(w): return not w.state.east_is_next
def east_has_green(w): return w.state.green is Green.east

def next_east(w): return w.schedule(east_car=w.params.from_east)
def next_west(w): return w.schedule(west_car=w.params.from_west)
def join_east(w): return w.with_state(east=w.state.east.push(w.now)).observe(cars=1)
def join_west(w): return w.with_state(west=w.state.west.push(w.now)).observe(cars=1)
def open_east(w): return w.with_state(green=Green.east, east_is_next=False).schedule(red=w.params.green_east)
def open_west(w): return w.with_state(green=Green.west, east_is_next=True).schedule(red=w.params.green_west)
def close(w): return w.with_state(green=Green.nobody).cancel("moved").schedule(go=w.params.all_red)
def east_passes(w): return w.observe(east_wait=w.now - w.state.east.first).with_state(east=w.state.east.pop())
def west_passes(w): return w.observe(west_wait=w.now - w.state.west.first).with_state(west=w.state.west.pop())

def may_go(w):
    return (w.state.green is Green.east and len(w.state.east) > 0) or (w.state.green is Green.west and len(w.state.west) > 0)

def pull_away(w):
    if may_go(w) and w.events.moved == tt.NEVER:
        return w.schedule(moved=w.params.headway)
    return w


RULES = (
    tt.Rule("east_car", tt.always, join_east, pull_away, next_east),
    tt.Rule("west_car", tt.always, join_west, pull_away, next_west),
    tt.Rule("go", easts_turn, open_east, pull_away),
    tt.Rule("go", wests_turn, open_west, pull_away),
    tt.Rule("red", tt.always, close),
    tt.Rule("moved", east_has_green, east_passes, pull_away),
    tt.Rule("moved", tt.otherwise, west_passes, pull_away),
)

INVARIANTS = (
    tt.Always("no car is lost", lambda w: w.monitor.cars == w.monitor.east_wait.count + w.monitor.west_wait.count + len(w.state.east) + len(w.state.west)),
    tt.Always("nobody moves on red", lambda w: w.state.green is not Green.nobody or w.events.moved == tt.NEVER),
    tt.Always("the lights go on changing", lambda w: min(w.events.red, w.events.go) < tt.NEVER),
)

model = tt.Model(Params, State, Events, Monitor, RULES, start=(close, next_east, next_west), invariants=INVARIANTS,
    metrics={"east_wait": tt.Mean("east_wait"), "west_wait": tt.Mean("west_wait")})
