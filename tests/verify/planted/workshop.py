"""Looms break down, spares take their place, and a few mechanics mend them. Times are hours."""

import transitions as tt


class Params(tt.Record):
    life: tt.Distribution = tt.Exponential(mean=100)
    mending: tt.Distribution = tt.Lognormal(mean=6, sd=3)
    looms: int = 30
    spares: int = 6
    mechanics: int = 3


class State(tt.Record):
    broken: tt.Queue[float] = tt.Queue()  # when each broke
    shelf: int = 0
    empty_places: int = 0
    free_mechanics: int = 0


class Events(tt.Record):
    mended: tt.Agenda[float] = tt.Agenda()
    failure: tt.Agenda[None] = tt.Agenda()


class Monitor(tt.Record):
    downtime: tt.Tally = tt.Tally()
    failures: int = 0


def has_spare(w): return w.state.shelf > 0
def no_spare(w): return w.state.shelf == 0
def place_empty(w): return w.state.empty_places > 0
def all_running(w): return w.state.empty_places == 0

def run_loom(w): return w.schedule(failure=w.params.life)
def take_spare(w): return w.with_state(shelf=w.state.shelf - 1)
def shelve(w): return w.with_state(shelf=w.state.shelf + 1)
def leave_empty(w): return w.with_state(empty_places=w.state.empty_places + 1)
def fill_place(w): return w.with_state(empty_places=w.state.empty_places - 1)

def open_up(w):
    for _ in range(w.params.looms):
        w = run_loom(w)
    return w.with_state(shelf=w.params.spares, free_mechanics=w.params.mechanics)

def send_to_shop(w):
    w = w.observe(failures=1)
    if w.state.free_mechanics > 0:
        w = w.with_state(free_mechanics=w.state.free_mechanics - 1)
        return w.schedule(mended=w.params.mending, payload=w.now)
    return w.with_state(broken=w.state.broken.push(w.now))

def finish(w):
    return w.observe(downtime=w.now - w.events.mended.fired.payload)

def next_job(w):
    if w.state.broken:
        w = w.schedule(mended=w.params.mending, payload=w.state.broken.first)
        return w.with_state(broken=w.state.broken.pop())
    return w.with_state(free_mechanics=w.state.free_mechanics + 1)


RULES = (
    tt.Rule("failure", has_spare, send_to_shop, take_spare, run_loom),
    tt.Rule("failure", no_spare, send_to_shop, leave_empty),
    tt.Rule("mended", place_empty, finish, fill_place, run_loom, next_job),
    tt.Rule("mended", all_running, finish, shelve, next_job),
)


def in_shop(w): return len(w.state.broken) + len(w.events.mended)

INVARIANTS = (
    tt.Always("no loom is lost", lambda w: len(w.events.failure) + w.state.shelf + in_shop(w) == w.params.looms + w.params.spares),
    tt.Always("no mechanic idles", lambda w: not w.state.broken or len(w.events.mended) == w.params.mechanics),
    tt.Always("no more looms run than there are places", lambda w: len(w.events.failure) <= w.params.looms),
)

model = tt.Model(Params, State, Events, Monitor, RULES, start=open_up, invariants=INVARIANTS,
    metrics={"running": tt.TimeAverage(lambda w: len(w.events.failure)), "downtime": tt.Mean("downtime")})
