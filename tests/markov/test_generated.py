"""Generated clock tables: what `solve` gives lies within the noise of what runs give."""

import os

from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

import transitions as tt
from transitions.markov.solution import solve_chain

EXAMPLES = int(os.environ.get("GENERATED_EXAMPLES", "3"))
MEANS = st.sampled_from([0.5, 1.0, 2.0])
DELAYS = st.one_of(
    MEANS.map(lambda mean: tt.Exponential(mean=mean)),
    MEANS.map(lambda mean: tt.Erlang(k=2, mean=mean)),
    MEANS.map(lambda mean: tt.Hyperexponential(mean=mean, scv=3)),
    st.just(tt.Coxian(rates=[3, 0.5], onward=[0.3])),
    st.just(tt.PhaseType(initial=[0.2, 0.8], rates=[[-3, 2], [1, -2]])),
)


class Params(tt.Record):
    a: tt.Distribution = tt.Exponential(rate=1)
    b: tt.Distribution = tt.Exponential(rate=1)
    c: tt.Distribution = tt.Exponential(rate=1)
    colour: tt.Distribution = tt.Choice(weights=[2, 1])


class Job(tt.Record):
    id: int = 0
    arrived: float = 0.0
    size: float = 0.0
    colour: int = 0
    started: float = tt.NEVER


class State(tt.Record):
    jobs: int = 0
    line: tt.Queue[Job] = tt.Queue()
    mode: int = 0
    marked: float = 0.0


class Events(tt.Record):
    soon: float = tt.NEVER
    done: tt.Agenda[Job] = tt.Agenda()
    timer: float = tt.NEVER
    tick: float = tt.NEVER


class Monitor(tt.Record):
    sojourn: tt.Tally = tt.Tally()
    amount: float = 0.0
    ticks: int = 0


def join(w):
    if len(w.state.line) >= 2:
        return w
    size, w = w.draw(w.params.b)
    colour, w = w.draw(w.params.colour)
    job = Job(w.state.jobs, w.now, size, int(colour))
    return w.with_state(jobs=w.state.jobs + 1, line=w.state.line.push(job))


def serve(w):
    if not w.state.line or len(w.events.done) >= 2:
        return w
    job = w.state.line.first
    w = w.with_state(line=w.state.line.pop())
    return w.schedule(
        done=job.size / (1 + job.colour), payload=job.replace(started=min(job.started, w.now))
    )


def drop_last(w):
    if not w.state.line:
        return w
    last = w.state.line.last
    w = w.observe(amount=last.size + w.now - last.arrived)
    return w.with_state(line=w.state.line.filter(lambda job: job.id != last.id))


def rotate(w):
    return w.with_state(line=w.state.line.pop().push(w.state.line.first)) if w.state.line else w


def toss(w):
    heads, w = w.chance(0.3)
    return w.with_state(mode=int(heads))


def mark(w):
    return w.observe(amount=w.now - w.state.marked).with_state(marked=w.now)


def restart_timer(w):
    return w.schedule(timer=w.params.c)


def start_timer(w):
    return restart_timer(w) if w.events.timer == tt.NEVER else w


def cancel_timer(w):
    return w.cancel("timer")


def hurry(w):
    return w.schedule(soon=0.0)


def leave(w):
    job = w.events.done.fired.payload
    return w.observe(sojourn=w.now - job.arrived, amount=job.size + job.started - job.arrived)


def retry(w):
    job = w.events.done.fired.payload
    if w.state.mode == 0 or len(w.state.line) >= 2:
        return w
    size, w = w.draw(w.params.c)
    return w.with_state(line=w.state.line.push(job.replace(size=size)))


def next_tick(w):
    return w.observe(ticks=1).schedule(tick=w.params.a)


GUARDS = [
    lambda w: w.state.mode == 0,
    lambda w: len(w.state.line) > 0 and w.state.line.first.colour == 1,
    lambda w: w.events.timer < tt.NEVER,
    lambda w: len(w.events.done) == 1,
]
ACTIONS = [join, serve, drop_last, rotate, toss, mark, restart_timer, start_timer, cancel_timer]
METRICS = {
    "sojourn": tt.Mean("sojourn"),
    "amount": tt.Ratio("amount", "ticks"),
    "served": tt.Total("sojourn"),
    "waiting": tt.TimeAverage(lambda w: len(w.state.line)),
    "work": tt.TimeAverage(lambda w: sum(job.size for job in w.state.line)),
    "age": tt.Final(lambda w: w.now - w.state.marked),
    "timed": tt.TimeTotal(lambda w: w.events.timer < tt.NEVER),
}


@st.composite
def tables(draw):
    def rules(event, choices, *always):
        lists = [draw(st.lists(st.sampled_from(choices), min_size=1, max_size=3)) for _ in range(2)]
        guards = draw(st.sampled_from(GUARDS)), tt.otherwise
        return [tt.Rule(event, g, *some, *always) for g, some in zip(guards, lists, strict=True)]

    table = [
        *rules("tick", [*ACTIONS, hurry], join, serve, next_tick),
        *rules("done", [*ACTIONS, hurry, retry], leave),
        *rules("timer", [*ACTIONS, hurry]),
        *rules("soon", ACTIONS),
    ]
    return tt.Model(Params, State, Events, Monitor, table, start=next_tick, metrics=METRICS)


@settings(
    max_examples=EXAMPLES,
    derandomize=True,
    database=None,
    deadline=None,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)
@given(tables(), st.fixed_dictionaries(dict.fromkeys("abc", DELAYS)))
def test_runs_agree_with_the_chain(model, params):
    """Runs from the start need no steady state, which a generated table may lack."""
    exact = solve_chain(model, params, until=12).values
    assert exact.keys() == METRICS.keys()
    found = tt.run(model, params, until=12, warmup=0, replications=400, workers=1, progress=False)
    for name, value in exact.items():
        error = (found[name].half_width or 0) / 1.96
        assert abs(found[name].mean - value) <= 4.5 * error + 2e-3, name
