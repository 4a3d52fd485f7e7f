"""A pharmacy reorders a drug when its stock runs low. Patients who find none come back for it."""

import transitions as tt


class Params(tt.Record):
    demand: tt.Distribution = tt.Exponential(rate=8)  # a day
    lead_time: tt.Distribution = tt.Uniform(low=2, high=5)
    recall: tt.Distribution = tt.Exponential(mean=200)
    reorder_at: int = 40
    order_size: int = 120


class State(tt.Record):
    stock: int = 0
    owed: tt.Queue[float] = tt.Queue()
    ordered: bool = False


class Events(tt.Record):
    delivery: float = tt.NEVER
    recall: float = tt.NEVER
    patient: float = tt.NEVER


class Monitor(tt.Record):
    delay: tt.Tally = tt.Tally()
    asked: int = 0
    dispensed: int = 0
    received: int = 0
    destroyed: int = 0


def in_stock(w): return w.state.stock > 0
def sold_out(w): return w.state.stock == 0

def next_patient(w): return w.schedule(patient=w.params.demand)
def next_recall(w): return w.schedule(recall=w.params.recall)
def stock_up(w): return w.with_state(stock=w.params.order_size)
def dispense(w): return w.with_state(stock=w.state.stock - 1).observe(asked=1, dispensed=1)
def owe(w): return w.with_state(owed=w.state.owed.push(w.now)).observe(asked=1)
def destroy(w): return w.observe(destroyed=w.state.stock).with_state(stock=0)

def reorder(w):
    if w.state.stock <= w.params.reorder_at and not w.state.ordered:
        return w.with_state(ordered=True).schedule(delivery=w.params.lead_time)
    return w

def receive(w):
    w = w.observe(received=w.params.order_size)
    return w.with_state(stock=w.state.stock + w.params.order_size, ordered=False)

def settle(w):
    while w.state.owed and w.state.stock > 0:
        w = w.observe(delay=w.now - w.state.owed.first, dispensed=1)
        w = w.with_state(owed=w.state.owed.pop(), stock=w.state.stock - 1)
    return w


RULES = (
    tt.Rule("patient", in_stock, dispense, reorder, next_patient),
    tt.Rule("patient", sold_out, owe, next_patient),
    tt.Rule("delivery", tt.always, receive, settle, reorder),
    tt.Rule("recall", tt.always, destroy, reorder, next_recall),
)

INVARIANTS = (
    tt.Always("no stock while patients are owed", lambda w: w.state.stock == 0 or not w.state.owed),
    tt.Always("every patient is served or owed", lambda w: w.monitor.asked == w.monitor.dispensed + len(w.state.owed)),
    tt.Always("an empty shelf has an order coming", lambda w: w.state.stock > 0 or w.events.delivery < tt.NEVER),
)

model = tt.Model(Params, State, Events, Monitor, RULES, start=(stock_up, next_patient, next_recall), invariants=INVARIANTS,
    metrics={"stock": tt.TimeAverage(lambda w: w.state.stock), "late": tt.Ratio("delay", "asked")})
