"""Two fast stations in tandem, of which the second breaks down rarely and for long."""

import transitions as tt

class Params(tt.Record):
    places: int = 223  # at each station

class State(tt.Record):
    a: int = 0
    b: int = 0
    up: bool = True

class Monitor(tt.Record):
    served: int = 0

def arrival(w):   return 90.0 if w.state.a < w.params.places else 0.0
def transfer(w):  return 100.0 if w.state.a > 0 and w.state.b < w.params.places else 0.0
def departure(w): return 110.0 if w.state.b > 0 and w.state.up else 0.0
def switch(w):    return 0.001 if w.state.up else 0.01

def admit(w):  return w.with_state(a=w.state.a + 1)
def move(w):   return w.with_state(a=w.state.a - 1, b=w.state.b + 1)
def leave(w):  return w.with_state(b=w.state.b - 1).observe(served=1)
def toggle(w): return w.with_state(up=not w.state.up)

RULES = (tt.Rule(arrival, tt.always, admit), tt.Rule(transfer, tt.always, move),
         tt.Rule(departure, tt.always, leave), tt.Rule(switch, tt.always, toggle))
model = tt.Model(Params, State, None, Monitor, RULES, metrics={
    "in_system": tt.TimeAverage(lambda w: w.state.a + w.state.b), "throughput": tt.Rate("served")})
