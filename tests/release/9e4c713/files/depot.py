"""A user's model that holds every kind of field. Saved runs hold a digest of its code."""

from enum import Enum

import transitions as tt


class Size(Enum):
    small = 1
    large = 2


class Parcel(tt.Record):
    came: float
    size: Size

    def sort_key(self) -> float:
        return -self.came


class Params(tt.Record):
    arrival: tt.Distribution = tt.Exponential(rate=3)
    stay: tt.Distribution = tt.Exponential(mean=2)


class State(tt.Record):
    recent: tt.Queue[float] = tt.Queue([0.0, 0.0])
    latest: tt.Stack[Parcel] = tt.Stack()
    shelves: tt.Vector[tt.SortedList[Parcel]] = tt.Vector([tt.SortedList()])
    opened: bool = False


class Events(tt.Record):
    pickup: tt.Agenda[Parcel] = tt.Agenda()
    arrival: float = tt.NEVER


class Monitor(tt.Record):
    stay: tt.Tally = tt.Tally()
    large: int = 0


def expect(w):
    return w.schedule(arrival=w.params.arrival)


def receive(w):
    is_large, w = w.chance(0.25)
    parcel = Parcel(w.now, Size.large if is_large else Size.small)
    state = w.state
    return w.with_state(
        recent=state.recent.pop().push(w.now),
        latest=state.latest.push(parcel),
        shelves=state.shelves.set(0, state.shelves[0].push(parcel)),
        opened=True,
    ).schedule(pickup=w.params.stay, payload=parcel)


def hand_over(w):
    parcel, state = w.events.pickup.fired.payload, w.state
    w = w.with_state(
        latest=state.latest.pop(), shelves=state.shelves.set(0, state.shelves[0].pop())
    )
    return w.observe(stay=w.now - parcel.came, large=1 if parcel.size == Size.large else 0)


def held(w):
    return len(w.state.latest)


model = tt.Model(
    Params,
    State,
    Events,
    Monitor,
    [
        tt.Rule("arrival", tt.always, receive, expect),
        tt.Rule("pickup", tt.always, hand_over),
    ],
    start=expect,
    invariants=[tt.Always("each parcel is due", lambda w: held(w) == len(w.events.pickup))],
    metrics={
        "stay": tt.Mean("stay"),
        "stay_p90": tt.Quantile("stay", 0.9),
        "held": tt.TimeAverage(held),
        "throughput": tt.Rate("stay"),
        "little": tt.Formula(lambda held, throughput: held / throughput),
        "stock": tt.TimeHistogram(held),
    },
)
