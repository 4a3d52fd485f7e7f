"""A server that breaks down, busy or not. The interrupted job resumes after the repair."""

import transitions as tt


class Params(tt.Record):
    arrival: tt.Distribution = tt.Exponential(rate=0.6)
    service: tt.Distribution = tt.Erlang(k=2, mean=1)
    uptime: tt.Distribution = tt.Exponential(mean=10)
    repair: tt.Distribution = tt.Uniform(1, 3)


class State(tt.Record):
    line: tt.Queue[float] = tt.Queue()  # arrival times; the first is at the server
    up: bool = True
    work_left: float = 0.0  # of the first job, while the server is down


class Events(tt.Record):
    departure: float = tt.NEVER
    repaired: float = tt.NEVER
    failure: float = tt.NEVER
    arrival: float = tt.NEVER


class Monitor(tt.Record):
    sojourn: tt.Tally = tt.Tally()


W = tt.World[Params, State, Events, Monitor]


def empty(w: W) -> bool:
    return len(w.state.line) == 0


def occupied(w: W) -> bool:
    return len(w.state.line) > 0


def empty_and_up(w: W) -> bool:
    return empty(w) and w.state.up


def empty_and_down(w: W) -> bool:
    return empty(w) and not w.state.up


def nobody_waits(w: W) -> bool:
    return len(w.state.line) == 1


def someone_waits(w: W) -> bool:
    return len(w.state.line) > 1


def next_arrival(w: W) -> W:
    return w.schedule(arrival=w.params.arrival)


def join(w: W) -> W:
    return w.with_state(line=w.state.line.push(w.now))


def serve(w: W) -> W:
    return w.schedule(departure=w.params.service)


def leave(w: W) -> W:
    return w.observe(sojourn=w.now - w.state.line.first).with_state(line=w.state.line.pop())


def suspend(w: W) -> W:
    return w.with_state(work_left=w.events.departure - w.now).cancel("departure")


def resume(w: W) -> W:
    return w.schedule(departure=w.state.work_left).with_state(work_left=0.0)


def go_down(w: W) -> W:
    return w.with_state(up=False).schedule(repaired=w.params.repair)


def go_up(w: W) -> W:
    return w.with_state(up=True).schedule(failure=w.params.uptime)


# fmt: off
RULES = (
    tt.Rule("arrival",   empty_and_up,   join,    serve,   next_arrival),
    tt.Rule("arrival",   empty_and_down, join,    serve,   suspend, next_arrival),
    tt.Rule("arrival",   occupied,       join,    next_arrival),
    tt.Rule("departure", nobody_waits,   leave),
    tt.Rule("departure", someone_waits,  leave,   serve),
    tt.Rule("failure",   empty,          go_down),
    tt.Rule("failure",   occupied,       go_down, suspend),
    tt.Rule("repaired",  empty,          go_up),
    tt.Rule("repaired",  occupied,       go_up,   resume),
)
# fmt: on


def availability(p: Params) -> float:
    return 1 / (1 + p.repair.mean / p.uptime.mean)


def load(p: Params) -> float:
    return p.service.mean / p.arrival.mean / availability(p)


def theory(p: Params) -> dict[str, float]:
    up = availability(p)
    exact = {"availability": up}
    poisson = isinstance(p.arrival, tt.Exponential) and isinstance(p.uptime, tt.Exponential)
    if poisson and load(p) < 1:
        # Pollaczek-Khinchine, on a job's stay at the server with the repairs that interrupt it.
        repairs = (p.repair.variance + p.repair.mean**2) / p.uptime.mean
        stay = p.service.mean / up
        stay_squared = (p.service.variance + p.service.mean**2) / up**2 + p.service.mean * repairs
        wait = stay_squared / p.arrival.mean / (2 * (1 - load(p)))
        exact["sojourn"] = wait + stay + up * repairs / 2  # the last: a repair begun while empty
        exact["in_system"] = exact["sojourn"] / p.arrival.mean
    return exact


INVARIANTS = (
    tt.Always(
        "it serves exactly when it is up and has a job",
        lambda w: (w.events.departure < tt.NEVER) == (w.state.up and occupied(w)),
    ),
    tt.EveryStep(
        "an interruption loses no work",
        lambda old, new: new.now + new.state.work_left == old.events.departure,
        when=lambda old, new: occupied(old) and old.state.up and not new.state.up,
    ),
    tt.Sometimes("jobs queue during a repair", lambda w: someone_waits(w) and not w.state.up),
)

model = tt.Model(
    Params,
    State,
    Events,
    Monitor,
    RULES,
    start=(go_up, next_arrival),
    metrics={
        "sojourn": tt.Mean("sojourn"),
        "in_system": tt.TimeAverage(lambda w: len(w.state.line)),
        "availability": tt.TimeAverage(lambda w: w.state.up),
    },
    invariants=INVARIANTS,
    load=tt.Load(load),
    theory=theory,
)
