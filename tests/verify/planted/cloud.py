"""A service starts more workers when requests pile up, and stops those that have long been idle."""

import transitions as tt


class Params(tt.Record):
    request: tt.Distribution = tt.Exponential(rate=4)  # a second
    work: tt.Distribution = tt.Lognormal(mean=1.2, sd=1)
    boot: tt.Distribution = tt.Uniform(low=5, high=15)
    keep_alive: float = 3.0
    max_workers: int = 10
    backlog: int = 100


class Request(tt.Record):
    came: float
    size: float


class State(tt.Record):
    pending: tt.Queue[Request] = tt.Queue()
    idle: tt.Stack[int] = tt.Stack()  # the id of each idle worker's timer
    workers: int = 0  # those that boot too


class Events(tt.Record):
    done: tt.Agenda[Request] = tt.Agenda()
    booted: tt.Agenda[None] = tt.Agenda()
    expiry: tt.Agenda[None] = tt.Agenda()
    request: float = tt.NEVER


class Monitor(tt.Record):
    latency: tt.Tally = tt.Tally()
    received: int = 0
    dropped: int = 0
    cold_starts: int = 0


def overloaded(w): return len(w.state.pending) >= w.params.backlog

def next_request(w): return w.schedule(request=w.params.request)
def receive(w): return w.observe(received=1)
def drop(w): return w.observe(dropped=1)
def answer(w): return w.observe(latency=w.now - w.events.done.fired.payload.came)

def enqueue(w):
    size, w = w.draw(w.params.work)
    return w.with_state(pending=w.state.pending.push(Request(w.now, size)))

def take(w):
    request = w.state.pending.first
    return w.with_state(pending=w.state.pending.pop()).schedule(done=request.size, payload=request)

def wake_or_scale(w):
    if w.state.idle:
        w = w.cancel("expiry", w.state.idle.first)
        return take(w.with_state(idle=w.state.idle.pop()))
    if w.state.workers < w.params.max_workers and len(w.events.booted) < len(w.state.pending):
        return w.with_state(workers=w.state.workers + 1).schedule(booted=w.params.boot).observe(cold_starts=1)
    return w

def take_or_rest(w):
    if w.state.pending:
        return take(w)
    w = w.schedule(expiry=w.params.keep_alive)
    return w.with_state(idle=w.state.idle.push(w.events.expiry.last_id))

def shut_down(w):
    timer = w.events.expiry.fired.id
    return w.with_state(idle=w.state.idle.filter(lambda id: id != timer), workers=w.state.workers - 1)


RULES = (
    tt.Rule("request", overloaded, receive, drop, next_request),
    tt.Rule("request", tt.otherwise, receive, enqueue, wake_or_scale, next_request),
    tt.Rule("done", tt.always, answer, take_or_rest),
    tt.Rule("booted", tt.always, take_or_rest),
    tt.Rule("expiry", tt.always, shut_down),
)

INVARIANTS = (
    tt.Always("no more workers than allowed", lambda w: 0 <= w.state.workers <= w.params.max_workers),
    tt.Always("no worker idles beside a request", lambda w: not (w.state.idle and w.state.pending)),
    tt.Always("no request is lost", lambda w: w.monitor.received == w.monitor.dropped + w.monitor.latency.count + len(w.state.pending) + len(w.events.done)),
)

model = tt.Model(Params, State, Events, Monitor, RULES, start=next_request, invariants=INVARIANTS,
    metrics={"latency": tt.Mean("latency"), "workers": tt.TimeAverage(lambda w: w.state.workers), "cold": tt.Ratio("cold_starts", "received")})
