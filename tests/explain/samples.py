"""Small models that show what the catalogue does not: faults, loops and awkward names."""

import math
from enum import Enum
from functools import cache

import transitions as tt
from transitions.models import parts

AWKWARD = "</script><b>a|b_c 5% [bold] $x$ `y` \\z {λ} é & \x1b[31m"


class Params(tt.Record):
    gaps: tt.Distribution = tt.Constant(1)


class State(tt.Record):
    n: int = 0


class Events(tt.Record):
    tick: float = tt.NEVER


class Monitor(tt.Record):
    ticks: int = 0


def count(w):
    return w.with_state(n=w.state.n + 1).observe(ticks=1)


def again(w):
    return w.schedule(tick=w.params.gaps)


def counter(*rules, **options):
    table = [tt.Rule("tick", *rule) for rule in rules]
    return tt.Model(Params, State, Events, Monitor, table, start=again, **options)


def below_seven(w):
    return w.state.n < 7


def above_two(w):
    return w.state.n > 2


def awkward_guard(w):
    return (w.state.n | 1) % 2 == 1


def by_text(w):
    print(end="")
    return w.with_state(n=w.state.n + 1)


awkward_guard.__name__ = AWKWARD

endless = counter((tt.always, count, again))
missing = counter((below_seven, count, again), name="missing")
overlapping = counter((below_seven, count, again), (above_two, count, again), name="overlapping")
untraceable = counter((tt.always, by_text, again))
awkward = counter((awkward_guard, count, again), name=AWKWARD, summary=AWKWARD)


class Mood(Enum):
    calm = 1
    tense = 2


class Desk(tt.Record):
    load: int = 0
    speed: float = 1.0

    @property
    def is_idle(self):
        return self.load == 0


class ShopParams(tt.Record):
    gaps: tt.Distribution = tt.Exponential(mean=1)
    weights: tt.Vector[float] = tt.Vector([1.0, 2.0, 1.0])


class Shop(tt.Record):
    desks: tt.Vector[Desk] = tt.Vector([Desk(0, 1.0), Desk(0, 2.0), Desk(0, 0.5)])
    mood: Mood = Mood.calm
    total: float = 0.0
    busy: int = 0
    pick: int = 0
    spread: float = 0.0


def some_idle(w):
    return any(desk.is_idle for desk in w.state.desks)


def none_idle(w):
    return all(desk.load > 0 for desk in w.state.desks)


def join_shortest(w):
    desks = w.state.desks
    n = min(range(len(desks)), key=lambda n: desks[n].load)
    return w.with_state(desks=desks.update(n, load=desks[n].load + 1))


def take_stock(w):
    desks = w.state.desks
    pick, w = w.choose(w.params.weights)
    return w.with_state(
        total=sum(desk.load / desk.speed for desk in desks),
        busy=sum(1 for desk in desks if desk.load > 0),
        spread=math.sqrt(w.state.total) - (w.now - max(d.speed for d in desks)) / -2,
        pick=pick,
    )


def clear(w):
    mood = Mood.tense if w.state.mood is Mood.calm else Mood.calm
    return w.with_state(desks=w.state.desks.map(lambda desk: desk.replace(load=0)), mood=mood)


shop = tt.Model(
    ShopParams,
    Shop,
    Events,
    Monitor,
    (
        tt.Rule("tick", some_idle, join_shortest, again),
        tt.Rule("tick", none_idle, take_stock, clear, again),
    ),
    start=again,
    name="shop",
)


class Job(tt.Record):
    born: float
    route: tt.Vector[int]
    leg: int = 0


class TourParams(tt.Record):
    gaps: tt.Distribution = tt.Exponential(mean=2)
    work: float = 0.7
    routes: tt.Vector[tt.Vector[int]] = tt.Vector([tt.Vector([0, 1, 1]), tt.Vector([1, 0])])
    mix: tt.Vector[float] = tt.Vector([1.0, 2.0])


class Lines(tt.Record):
    lines: tt.Vector[tt.Queue[Job]] = tt.Vector.filled(2, tt.Queue())


class TourEvents(tt.Record):
    done: tt.Agenda[int] = tt.Agenda()
    tick: float = tt.NEVER


def send(w, job):
    k, lines = job.route[job.leg], w.state.lines
    if not lines[k]:
        w = w.schedule(done=w.params.work, payload=k)
    return w.with_state(lines=lines.set(k, lines[k].push(job)))


def set_out(w):
    kind, w = w.choose(w.params.mix)
    return send(w, Job(w.now, w.params.routes[kind]))


def move(w):
    k, lines = w.events.done.fired.payload, w.state.lines
    job = lines[k].first
    w = w.with_state(lines=lines.set(k, lines[k].pop()))
    if w.state.lines[k]:
        w = w.schedule(done=w.params.work, payload=k)
    if job.leg + 1 < len(job.route):
        return send(w, job.replace(leg=job.leg + 1))
    return w.observe(ticks=1)


tours = tt.Model(
    TourParams,
    Lines,
    TourEvents,
    Monitor,
    (tt.Rule("tick", tt.always, set_out, again), tt.Rule("done", tt.always, move)),
    start=again,
)


def shortest_line(weigh):
    """Return a model that sends each job to a line drawn by `weigh(lines, least)`."""

    def join(w):
        lines = w.state.lines
        k, w = w.choose(weigh(lines, min(len(line) for line in lines)))
        return send(w, Job(w.now, tt.Vector([k])))

    rules = tt.Rule("tick", tt.always, join, again), tt.Rule("done", tt.always, move)
    return tt.Model(TourParams, Lines, TourEvents, Monitor, rules, start=again)


mapped = shortest_line(lambda lines, least: lines.map(lambda q: 1.0 if len(q) == least else 0.0))
listed = shortest_line(lambda lines, least: [len(q) == least for q in lines])


@cache
@cache
def clinic():
    visit, onward = tt.Exponential(mean=0.6), {"triage": 0.1, "surgeon": 1e-9}
    return parts.network(
        parts.Source("door", arrival=tt.Exponential(rate=4), to="triage"),
        parts.Station("triage", service=tt.Erlang(k=2, mean=0.3), servers=2, to="doctor"),
        parts.Station("doctor", service=visit, servers=3, patience=visit, to=onward),
        parts.Station("surgeon", service=visit),
    )


@cache
def line(length, **options):
    names = [f"s{n}" for n in range(length)]
    stations = (
        parts.Station(name, tt.Exponential(mean=0.9), to=to, **options)
        for name, to in zip(names, [*names[1:], None], strict=True)
    )
    return parts.network(parts.Source("door", rate=1, to="s0"), *stations)


@cache
def fork_and_join():
    names, service = ["picking", "invoicing", "labelling"], tt.Exponential(mean=0.7)
    return parts.network(
        parts.Source("orders", rate=1, classes={"rush": 0.5, "plain": 0.5}, to="split"),
        parts.Fork("split", to=names),
        *(parts.Station(name, service, to="both") for name in names),
        parts.Join("both"),
    )
