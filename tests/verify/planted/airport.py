"""One runway. Landings go first, and a plane that has landed needs a gate before it leaves again."""

import transitions as tt


class Params(tt.Record):
    inbound: tt.Distribution = tt.Exponential(mean=6)  # minutes
    landing: tt.Distribution = tt.Uniform(low=1.5, high=2.5)
    takeoff: tt.Distribution = tt.Uniform(low=1, high=2)
    turnaround: tt.Distribution = tt.Triangular(low=30, mode=45, high=90)
    gates: int = 12
    stack: int = 8  # planes that may circle


class State(tt.Record):
    circling: tt.Queue[float] = tt.Queue()
    apron: tt.Queue[float] = tt.Queue()
    taxiing: tt.Queue[float] = tt.Queue()
    runway_busy: bool = False


class Events(tt.Record):
    landed: float = tt.NEVER
    airborne: float = tt.NEVER
    ready: tt.Agenda[None] = tt.Agenda()
    approach: float = tt.NEVER


class Monitor(tt.Record):
    holding: tt.Tally = tt.Tally()
    gate_wait: tt.Tally = tt.Tally()
    taxi_wait: tt.Tally = tt.Tally()
    approaches: int = 0
    diverted: int = 0
    departed: int = 0


def stack_open(w): return len(w.state.circling) < w.params.stack
def gate_free(w): return len(w.events.ready) < w.params.gates

def next_approach(w): return w.schedule(approach=w.params.inbound).observe(approaches=1)
def first_approach(w): return w.schedule(approach=w.params.inbound)
def circle(w): return w.with_state(circling=w.state.circling.push(w.now))
def divert(w): return w.observe(diverted=1)
def vacate(w): return w.with_state(runway_busy=False)
def dock(w): return w.schedule(ready=w.params.turnaround).observe(gate_wait=0.0)
def park(w): return w.with_state(apron=w.state.apron.push(w.now))
def push_back(w): return w.with_state(taxiing=w.state.taxiing.push(w.now))
def depart(w): return w.observe(departed=1)

def refill_gate(w):
    if not w.state.apron:
        return w
    w = w.observe(gate_wait=w.now - w.state.apron.first).schedule(ready=w.params.turnaround)
    return w.with_state(apron=w.state.apron.pop())

def clear_next(w):
    if w.state.runway_busy:
        return w
    if w.state.circling:
        w = w.observe(holding=w.now - w.state.circling.first).schedule(landed=w.params.landing)
        return w.with_state(circling=w.state.circling.pop(), runway_busy=True)
    if w.state.taxiing:
        w = w.observe(taxi_wait=w.now - w.state.taxiing.first).schedule(airborne=w.params.takeoff)
        return w.with_state(taxiing=w.state.taxiing.pop(), runway_busy=True)
    return w


RULES = (
    tt.Rule("approach", stack_open, circle, clear_next, next_approach),
    tt.Rule("approach", tt.otherwise, divert, next_approach),
    tt.Rule("landed", gate_free, vacate, dock, clear_next),
    tt.Rule("landed", tt.otherwise, vacate, park, clear_next),
    tt.Rule("ready", tt.always, push_back, refill_gate, clear_next),
    tt.Rule("airborne", tt.always, vacate, depart, clear_next),
)


def on_runway(w): return (w.events.landed < tt.NEVER) + (w.events.airborne < tt.NEVER)
def here(w): return len(w.state.circling) + len(w.state.apron) + len(w.state.taxiing) + len(w.events.ready) + on_runway(w)

INVARIANTS = (
    tt.Always("one plane on the runway", lambda w: on_runway(w) <= 1),
    tt.Always("no plane is lost", lambda w: w.monitor.approaches == w.monitor.diverted + w.monitor.departed + here(w)),
    tt.Always("the runway is used when it is wanted", lambda w: on_runway(w) > 0 or not (w.state.circling or w.state.taxiing)),
)

model = tt.Model(Params, State, Events, Monitor, RULES, start=first_approach, invariants=INVARIANTS,
    metrics={"holding": tt.Mean("holding"), "gate_wait": tt.Mean("gate_wait"), "taxi_wait": tt.Mean("taxi_wait")})
