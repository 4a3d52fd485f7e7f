"""A ferry leaves when it is full, or some minutes after the first car has boarded."""

import transitions as tt


class Params(tt.Record):
    arrival: tt.Distribution = tt.Exponential(mean=1.5)
    round_trip: tt.Distribution = tt.Triangular(low=20, mode=25, high=40)
    deck: int = 24
    lanes: int = 60  # cars that the quay holds
    longest_stay: float = 15.0


class State(tt.Record):
    quay: tt.Queue[float] = tt.Queue()
    on_board: int = 0
    docked: bool = True


class Events(tt.Record):
    back: float = tt.NEVER
    timeout: float = tt.NEVER
    car: float = tt.NEVER


class Monitor(tt.Record):
    wait: tt.Tally = tt.Tally()
    came: int = 0
    turned_back: int = 0
    carried: int = 0
    trips: int = 0


def docked(w): return w.state.docked
def room_on_quay(w): return not w.state.docked and len(w.state.quay) < w.params.lanes
def quay_full(w): return not w.state.docked and len(w.state.quay) >= w.params.lanes

def next_car(w): return w.schedule(car=w.params.arrival)
def count(w): return w.observe(came=1)
def line_up(w): return w.with_state(quay=w.state.quay.push(w.now))
def turn_back(w): return w.observe(turned_back=1)
def drive_on(w): return w.with_state(on_board=w.state.on_board + 1).observe(wait=0.0)
def unload(w): return w.observe(carried=w.state.on_board).with_state(on_board=0, docked=True)

def load(w):
    while w.state.quay and w.state.on_board < w.params.deck:
        w = w.observe(wait=w.now - w.state.quay.first)
        w = w.with_state(quay=w.state.quay.pop(), on_board=w.state.on_board + 1)
    return w

def sail(w):
    w = w.cancel("timeout").observe(trips=1)
    return w.with_state(docked=False).schedule(back=w.params.round_trip)

def sail_or_wait(w):
    if w.state.on_board == w.params.deck:
        return sail(w)
    if w.state.on_board > 0 and w.events.timeout == tt.NEVER:
        return w.schedule(timeout=w.params.longest_stay)
    return w


RULES = (
    tt.Rule("car", docked, count, drive_on, sail_or_wait, next_car),
    tt.Rule("car", room_on_quay, count, line_up, next_car),
    tt.Rule("car", quay_full, count, turn_back, next_car),
    tt.Rule("timeout", tt.always, sail),
    tt.Rule("back", tt.always, unload, load, sail_or_wait),
)

INVARIANTS = (
    tt.Always("the deck holds them", lambda w: w.state.on_board <= w.params.deck),
    tt.Always("no car is lost", lambda w: w.monitor.came == w.monitor.carried + w.monitor.turned_back + w.state.on_board + len(w.state.quay)),
    tt.Always("nobody waits beside a docked ferry", lambda w: not (w.state.docked and w.state.quay)),
)

model = tt.Model(Params, State, Events, Monitor, RULES, start=next_car, invariants=INVARIANTS,
    metrics={"wait": tt.Mean("wait"), "load": tt.Ratio("carried", "trips"), "lost": tt.Ratio("turned_back", "came")})
