"""Exercise 6. A printer sleeps after some time with no job. This model has a bug."""

import transitions as tt


class Params(tt.Record):
    arrival: tt.Distribution = tt.Exponential(rate=0.4)
    service: tt.Distribution = tt.Exponential(rate=1)
    timeout: float = 2.0


class State(tt.Record):
    jobs: int = 0  # the one in service too
    asleep: bool = True


class Events(tt.Record):
    departure: float = tt.NEVER
    arrival: float = tt.NEVER
    doze: float = tt.NEVER


class Monitor(tt.Record):
    printed: int = 0


def idle(w):
    return w.state.jobs == 0


def last_job(w):
    return w.state.jobs == 1


def next_arrival(w):
    return w.schedule(arrival=w.params.arrival)


def join(w):
    return w.with_state(jobs=w.state.jobs + 1)


def wake(w):
    return w.with_state(asleep=False)


def serve(w):
    return w.schedule(departure=w.params.service)


def leave(w):
    return w.with_state(jobs=w.state.jobs - 1).observe(printed=1)


def start_timer(w):
    return w.schedule(doze=w.params.timeout)


def sleep(w):
    return w.with_state(asleep=True)


# fmt: off
RULES = (
    tt.Rule("arrival",   idle,         join, wake, serve, next_arrival),
    tt.Rule("arrival",   tt.otherwise, join,              next_arrival),
    tt.Rule("departure", last_job,     leave, start_timer),
    tt.Rule("departure", tt.otherwise, leave, serve),
    tt.Rule("doze",      tt.always,    sleep),
)
# fmt: on

model = tt.Model(
    Params,
    State,
    Events,
    Monitor,
    RULES,
    start=next_arrival,
    metrics={"asleep": tt.TimeAverage(lambda w: w.state.asleep)},
    invariants=[tt.Always("it sleeps only when idle", lambda w: idle(w) or not w.state.asleep)],
)
