"""Processor sharing between near and far users, with a list of remaining work for each class."""

import transitions as tt


class Params(tt.Record):
    near_arrival: tt.Distribution = tt.Exponential(rate=0.4)
    far_arrival: tt.Distribution = tt.Exponential(rate=0.15)
    near_work: tt.Distribution = tt.Exponential(mean=1)
    far_work: tt.Distribution = tt.Exponential(mean=2)


class Job(tt.Record):
    id: int
    arrived: float
    remaining: float

    def sort_key(self) -> float:
        return self.remaining


Jobs = tt.SortedList[Job]


class State(tt.Record):
    near: tt.SortedList[Job] = tt.SortedList()  # least work first
    far: tt.SortedList[Job] = tt.SortedList()
    updated: float = 0.0
    arrivals: int = 0


class Events(tt.Record):
    departure: float = tt.NEVER
    near_arrival: float = tt.NEVER
    far_arrival: float = tt.NEVER


class Monitor(tt.Record):
    near_sojourn: tt.Tally = tt.Tally()
    far_sojourn: tt.Tally = tt.Tally()


W = tt.World[Params, State, Events, Monitor]


def present(w: W) -> int:
    return len(w.state.near) + len(w.state.far)


def least(jobs: Jobs) -> float:
    return jobs.first.remaining if jobs else tt.NEVER


def near_is_done(w: W) -> bool:
    return least(w.state.near) <= least(w.state.far)


def far_is_done(w: W) -> bool:
    return not near_is_done(w)


def serve_all(w: W) -> W:
    """Each of n jobs has had 1/n of the time since the last event."""
    share = (w.now - w.state.updated) / max(present(w), 1)

    def served(job: Job) -> Job:
        return job.replace(remaining=job.remaining - share)

    return w.with_state(near=w.state.near.map(served), far=w.state.far.map(served), updated=w.now)


def new_job(w: W, work: tt.Distribution) -> tuple[Job, W]:
    size, w = w.draw(work)
    return Job(w.state.arrivals, w.now, size), w.with_state(arrivals=w.state.arrivals + 1)


def admit_near(w: W) -> W:
    job, w = new_job(w, w.params.near_work)
    return w.with_state(near=w.state.near.push(job))


def admit_far(w: W) -> W:
    job, w = new_job(w, w.params.far_work)
    return w.with_state(far=w.state.far.push(job))


def near_leaves(w: W) -> W:
    w = w.observe(near_sojourn=w.now - w.state.near.first.arrived)
    return w.with_state(near=w.state.near.pop())


def far_leaves(w: W) -> W:
    w = w.observe(far_sojourn=w.now - w.state.far.first.arrived)
    return w.with_state(far=w.state.far.pop())


def next_near(w: W) -> W:
    return w.schedule(near_arrival=w.params.near_arrival)


def next_far(w: W) -> W:
    return w.schedule(far_arrival=w.params.far_arrival)


def next_departure(w: W) -> W:
    if present(w) == 0:
        return w
    remaining = max(min(least(w.state.near), least(w.state.far)), 0.0)  # rounding may go below 0
    return w.schedule(departure=remaining * present(w))


# fmt: off
RULES = (
    tt.Rule("near_arrival", tt.always,    serve_all, admit_near,  next_departure, next_near),
    tt.Rule("far_arrival",  tt.always,    serve_all, admit_far,   next_departure, next_far),
    tt.Rule("departure",    near_is_done, serve_all, near_leaves, next_departure),
    tt.Rule("departure",    far_is_done,  serve_all, far_leaves,  next_departure),
)
# fmt: on


def load(p: Params) -> float:
    return p.near_work.mean / p.near_arrival.mean + p.far_work.mean / p.far_arrival.mean


def theory(p: Params) -> dict[str, float]:
    """With Poisson arrivals every job is slowed by 1 / (1 - load), whatever its work."""
    is_poisson = all(isinstance(gaps, tt.Exponential) for gaps in (p.near_arrival, p.far_arrival))
    if not is_poisson or load(p) >= 1:
        return {}
    slowdown = 1 / (1 - load(p))
    return {
        "near_sojourn": p.near_work.mean * slowdown,
        "far_sojourn": p.far_work.mean * slowdown,
        "in_system": load(p) * slowdown,
    }


def a_departure_is_due_while_jobs_are_present(w: W) -> bool:
    return (w.events.departure < tt.NEVER) == (present(w) > 0)


model = tt.Model(
    Params,
    State,
    Events,
    Monitor,
    RULES,
    start=(next_near, next_far),
    metrics={
        "near_sojourn": tt.Mean("near_sojourn"),
        "far_sojourn": tt.Mean("far_sojourn"),
        "in_system": tt.TimeAverage(present),
    },
    invariants=[tt.Always(a_departure_is_due_while_jobs_are_present)],
    customers=("near_sojourn", "far_sojourn"),
    load=tt.Load(load, scales=("near_arrival", "far_arrival")),
    theory=theory,
)
