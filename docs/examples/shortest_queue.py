"""Each server has its own line. A job joins the shortest, and a tie is broken at random."""

import transitions as tt


class Params(tt.Record):
    arrival: tt.Distribution = tt.Exponential(rate=1.5)
    service: tt.Distribution = tt.Exponential(rate=1)
    servers: int = tt.param(2, low=1, doc="servers, each with its own line")


class State(tt.Record):
    lines: tt.Vector[tt.Queue[float]] = tt.Vector()  # arrival times; each first is in service


class Events(tt.Record):
    departure: tt.Agenda[int] = tt.Agenda()  # the payload is the server
    arrival: float = tt.NEVER


class Monitor(tt.Record):
    sojourn: tt.Tally = tt.Tally()


W = tt.World[Params, State, Events, Monitor]


def shortest(w: W) -> int:
    return min(len(line) for line in w.state.lines)


def finished(w: W) -> int:
    return w.events.departure.fired.payload


def nobody_waits(w: W) -> bool:
    return len(w.state.lines[finished(w)]) == 1


def someone_waits(w: W) -> bool:
    return len(w.state.lines[finished(w)]) > 1


def open_lines(w: W) -> W:
    return w.with_state(lines=tt.Vector.filled(w.params.servers, tt.Queue()))


def next_arrival(w: W) -> W:
    return w.schedule(arrival=w.params.arrival)


def join_shortest(w: W) -> W:
    lines = w.state.lines
    least = shortest(w)
    # Equal weights on the shortest lines break a tie at random.
    k, w = w.choose(lines.map(lambda line: 1.0 if len(line) == least else 0.0))
    w = w.with_state(lines=lines.set(k, lines[k].push(w.now)))
    return w.schedule(departure=w.params.service, payload=k) if least == 0 else w


def leave(w: W) -> W:
    k, lines = finished(w), w.state.lines
    return w.observe(sojourn=w.now - lines[k].first).with_state(lines=lines.set(k, lines[k].pop()))


def serve_next(w: W) -> W:
    return w.schedule(departure=w.params.service, payload=finished(w))


# fmt: off
RULES = (
    tt.Rule("arrival",   tt.always,     join_shortest, next_arrival),
    tt.Rule("departure", nobody_waits,  leave),
    tt.Rule("departure", someone_waits, leave,         serve_next),
)
# fmt: on


def load(p: Params) -> float:
    return p.service.mean / p.arrival.mean / p.servers


def theory(p: Params) -> dict[str, float]:
    # Random ties make the servers alike, so they share the load equally.
    return {f"busy[{k}]": load(p) for k in range(p.servers)} if load(p) < 1 else {}


def joins_a_shortest_line(step: tt.Transition) -> bool:
    old, new = step.before, step.after
    pairs = zip(old.state.lines, new.state.lines, strict=True)
    return [len(a) for a, b in pairs if len(b) > len(a)] == [shortest(old)]


def each_busy_server_has_one_departure(w: W) -> bool:
    busy = [k for k, line in enumerate(w.state.lines) if line]
    return sorted(entry.payload for entry in w.events.departure) == busy


INVARIANTS = (
    tt.EveryStep(joins_a_shortest_line, when=lambda step: step.event == "arrival"),
    tt.Always(each_busy_server_has_one_departure),
    tt.Sometimes(
        "a job waits while another server idles",
        lambda w: shortest(w) == 0 and any(len(line) > 1 for line in w.state.lines),
    ),
)

model = tt.Model(
    Params,
    State,
    Events,
    Monitor,
    RULES,
    start=(open_lines, next_arrival),
    metrics={
        "sojourn": tt.Mean("sojourn"),
        "in_system": tt.TimeAverage(lambda w: sum(len(line) for line in w.state.lines)),
        "busy": tt.TimeAverage(lambda line: len(line) > 0, over="lines"),
    },
    invariants=INVARIANTS,
    load=tt.Load(load),
    theory=theory,
)
