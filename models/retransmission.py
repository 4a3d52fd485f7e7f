"""A lossy link: each transmission fails with probability p, and its message rejoins the tail."""

import transitions as tt

from .audits.retransmission import invariants
from .lcfs import Events, server_busy, server_idle
from .shared import queueing as q
from .shared.queueing import next_arrival


class Params(q.OneServer):
    arrival: tt.Distribution = tt.param(tt.Exponential(rate=0.6), doc="gaps between messages")
    service: tt.Distribution = tt.param(tt.Exponential(rate=1), doc="time of one transmission")
    p: float = tt.param(0.2, low=0, high=1, doc="probability that a transmission fails")

    def __post_init__(self) -> None:
        if self.p == 1:
            raise ValueError("With p=1 no message ever gets through. Give a p below 1.")


class Message(q.Job):  # its size adds up its transmissions
    joined: float = 0.0
    duration: float = 0.0
    fails: bool = False


class State(q.CountState):
    sending: Message = Message()  # meaningful while a departure is due
    queue: tt.Queue[Message] = tt.Queue()


class Monitor(q.QueueMonitor):
    sojourn_per_pass: tt.Tally = tt.Tally()


W = tt.World[Params, State, Events, Monitor]


def failed(w: W) -> bool:
    return w.state.sending.fails


def sent_last(w: W) -> bool:
    return not failed(w) and q.nobody_waits(w)


def sent_more_wait(w: W) -> bool:
    return not failed(w) and q.someone_waits(w)


def enqueue(w: W, message: Message) -> W:
    """Draw the length and the fate of the message's next transmission."""
    duration, w = w.draw(w.params.service)
    fails, w = w.chance(w.params.p)
    size = message.size + duration
    message = message.replace(size=size, joined=w.now, duration=duration, fails=fails)
    return w.with_state(queue=w.state.queue.push(message))


def join_queue(w: W) -> W:
    return q.count_admission(enqueue(w, Message(w.state.books.arrivals, w.now)))


def send_first(w: W) -> W:
    message = w.state.queue.first
    sending = message.replace(started=min(message.started, w.now))
    w = w.with_state(sending=sending, queue=w.state.queue.pop())
    return w.schedule(departure=message.duration)


def end_pass(w: W) -> W:
    return w.observe(sojourn_per_pass=w.now - w.state.sending.joined)


def rejoin(w: W) -> W:
    return enqueue(w, w.state.sending)


def leave(w: W) -> W:
    return q.count_departure(w, w.state.sending)


# fmt: off
RULES = (
    tt.Rule("arrival",   server_idle,    join_queue,       send_first, next_arrival),
    tt.Rule("arrival",   server_busy,    join_queue,                   next_arrival),
    tt.Rule("departure", failed,         end_pass, rejoin, send_first),
    tt.Rule("departure", sent_last,      end_pass, leave),
    tt.Rule("departure", sent_more_wait, end_pass, leave,  send_first),
)
# fmt: on

METRICS = {
    "sojourn": tt.Mean("sojourn"),
    "sojourn_per_pass": tt.Mean("sojourn_per_pass"),
    "passes": tt.Ratio("sojourn_per_pass", "sojourn"),
    **q.metrics_without("workload"),
}


def present(w: W) -> list[q.Visit]:
    under_way = [w.state.sending] if w.events.departure < tt.NEVER else []
    return [message.visit() for message in (*under_way, *w.state.queue)]


model = tt.Model(
    Params,
    State,
    Events,
    Monitor,
    RULES,
    start=next_arrival,
    metrics=METRICS,
    invariants=invariants(METRICS),
    name="retransmission",
    summary="a link whose failed transmissions rejoin the queue",
    customers=q.DEPARTED,
    load=tt.Load(lambda p: q.offered_load(p) / (1 - p.p)),
    log=tt.Log("visits", present),
    theory=lambda p: tt.theory.retransmission(p.arrival, p.service, p.p),
)
