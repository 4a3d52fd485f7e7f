"""Shared bikes between a hill and a town, as a rate table. A van takes broken ones back uphill."""

import transitions as tt


class Params(tt.Record):
    hill_demand: float = 6.0  # an hour
    town_demand: float = 4.0
    ride_rate: float = 3.0
    van_rate: float = 0.25
    breaks: float = 0.03
    bikes: int = 20
    van_load: int = 4


class State(tt.Record):
    hill: int = 0
    town: int = 0
    going_down: int = 0
    going_up: int = 0
    broken: int = 0


class Monitor(tt.Record):
    wanted: int = 0
    walked: int = 0
    rides: int = 0
    mended: int = 0


def hill_rider(w): return w.params.hill_demand
def town_rider(w): return w.params.town_demand
def gets_down(w): return w.state.going_down * w.params.ride_rate
def gets_up(w): return w.state.going_up * w.params.ride_rate
def van(w): return w.params.van_rate

def bike_on_hill(w): return w.state.hill > 0
def bike_in_town(w): return w.state.town > 0

def deliver(w): return w.with_state(hill=w.params.bikes)
def want(w): return w.observe(wanted=1)
def walk(w): return w.observe(walked=1)
def ride_down(w): return w.with_state(hill=w.state.hill - 1, going_down=w.state.going_down + 1)
def ride_up(w): return w.with_state(town=w.state.town - 1, going_up=w.state.going_up + 1)

def dock_in_town(w):
    is_broken, w = w.chance(w.params.breaks)
    w = w.with_state(going_down=w.state.going_down - 1).observe(rides=1)
    if is_broken:
        return w.with_state(broken=w.state.broken + 1)
    return w.with_state(town=w.state.town + 1)

def dock_on_hill(w):
    return w.with_state(going_up=w.state.going_up - 1, hill=w.state.hill + 1).observe(rides=1)

def collect(w):
    taken = min(w.state.broken, w.params.van_load)
    return w.with_state(broken=w.state.broken - taken, hill=w.state.hill + taken).observe(mended=taken)


RULES = (
    tt.Rule(hill_rider, bike_on_hill, want, ride_down),
    tt.Rule(hill_rider, tt.otherwise, want, walk),
    tt.Rule(town_rider, bike_in_town, want, ride_up),
    tt.Rule(town_rider, tt.otherwise, want, walk),
    tt.Rule(gets_down, tt.always, dock_in_town),
    tt.Rule(gets_up, tt.always, dock_on_hill),
    tt.Rule(van, tt.always, collect),
)


def riding(w): return w.state.going_down + w.state.going_up

INVARIANTS = (
    tt.Always("no bike is lost", lambda w: w.state.hill + w.state.town + riding(w) + w.state.broken == w.params.bikes),
    tt.Always("no rack owes a bike", lambda w: w.state.hill >= 0 and w.state.town >= 0),
    tt.Always("everybody rides or walks", lambda w: w.monitor.wanted == w.monitor.walked + w.monitor.rides + riding(w)),
)

model = tt.Model(Params, State, None, Monitor, RULES, start=deliver, invariants=INVARIANTS,
    metrics={"walked": tt.Ratio("walked", "wanted"), "broken": tt.TimeAverage(lambda w: w.state.broken)})
