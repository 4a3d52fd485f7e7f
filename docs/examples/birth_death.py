"""M/M/1 whose whole state is one integer: the number present, as a birth-death chain."""

from typing import Any

import transitions as tt


class Params(tt.Record):
    arrival_rate: float = 0.8
    service_rate: float = 1.0


class State(tt.Record):
    n: int = 0


class Monitor(tt.Record):
    arrived: int = 0
    served: int = 0


W = tt.World[Params, State, Any, Monitor]


def arrival(w: W) -> float:
    return w.params.arrival_rate


def departure(w: W) -> float:
    return w.params.service_rate if w.state.n > 0 else 0.0


def join(w: W) -> W:
    return w.with_state(n=w.state.n + 1).observe(arrived=1)


def leave(w: W) -> W:
    return w.with_state(n=w.state.n - 1).observe(served=1)


# fmt: off
RULES = (  # the event is a function that gives its rate
    tt.Rule(arrival,   tt.always, join),
    tt.Rule(departure, tt.always, leave),
)
# fmt: on


def present(w: W) -> int:
    return w.state.n


def customers_are_conserved(w: W) -> bool:
    return 0 <= w.state.n == w.monitor.arrived - w.monitor.served


model: tt.Model[Params, State, Any, Monitor] = tt.Model(
    Params,
    State,
    None,
    Monitor,
    RULES,
    metrics={
        "in_system": tt.TimeAverage(present),
        "throughput": tt.Rate("served"),
        # No customer has a clock of its own, so the sojourn comes from Little's law.
        "sojourn": tt.Formula(lambda in_system, throughput: in_system / throughput),
        "occupancy": tt.TimeHistogram(present),
    },
    invariants=[tt.Always(customers_are_conserved)],
    customers="served",
    load=tt.Load(lambda p: p.arrival_rate / p.service_rate, scales="arrival_rate"),
)
