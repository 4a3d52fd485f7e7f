"""Engset's concentrator as a rate table: a few sources share fewer lines, and nobody waits."""

from typing import Any

import transitions as tt

from .audits.engset import invariants


class Params(tt.Record):
    sources: int = tt.param(10, low=1, doc="number of subscribers")
    lines: int = tt.param(4, low=1, doc="calls that can be up at once")
    call_rate: float = tt.param(0.3, doc="rate at which one idle source calls")
    end_rate: float = tt.param(1.0, doc="rate at which one call ends")

    def __post_init__(self) -> None:
        for name in "call_rate", "end_rate":
            if getattr(self, name) == 0:
                raise ValueError(f"{name} must be above 0.")


class State(tt.Record):
    calls: int = 0


class Monitor(tt.Record):
    arrived: int = 0
    served: int = 0
    rejected: int = 0
    seen: int = 0


W = tt.World[Params, State, Any, Monitor]


def call(w: W) -> float:
    return (w.params.sources - w.state.calls) * w.params.call_rate


def end(w: W) -> float:
    return w.state.calls * w.params.end_rate


def line_free(w: W) -> bool:
    return w.state.calls < w.params.lines


def all_busy(w: W) -> bool:
    return w.state.calls >= w.params.lines


def count_call(w: W) -> W:
    return w.observe(arrived=1, seen=w.state.calls)


def connect(w: W) -> W:
    return w.with_state(calls=w.state.calls + 1)


def reject(w: W) -> W:
    return w.observe(rejected=1)


def hang_up(w: W) -> W:
    return w.with_state(calls=w.state.calls - 1).observe(served=1)


# fmt: off
RULES = (
    tt.Rule(call, line_free, count_call, connect),
    tt.Rule(call, all_busy,  count_call, reject),
    tt.Rule(end,  tt.always, hang_up),
)
# fmt: on


def in_system(w: W) -> int:
    return w.state.calls


def offered_load(params: Params) -> float:
    """The traffic for each line while every source is idle."""
    return params.sources * params.call_rate / (params.end_rate * params.lines)


METRICS = {
    "loss": tt.Ratio("rejected", "arrived"),
    "all_busy": tt.TimeAverage(all_busy),
    "in_system": tt.TimeAverage(in_system),
    "seen_on_arrival": tt.Ratio("seen", "arrived"),
    "utilization": tt.Formula(lambda in_system, params: in_system / params.lines),
    "throughput": tt.Rate("served"),
    "arrived": tt.Total("arrived"),
    "served": tt.Total("served"),
    "rejected": tt.Total("rejected"),
    "present": tt.Final(in_system),
    "occupancy": tt.TimeHistogram(in_system),
}


model: tt.Model[Params, State, Any, Monitor] = tt.Model(
    Params,
    State,
    None,
    Monitor,
    RULES,
    metrics=METRICS,
    invariants=invariants(call, end),
    name="engset",
    summary="a concentrator with few sources, as a rate table",
    customers=("served", "rejected"),
    load=tt.Load(offered_load, scales="call_rate", unbounded=lambda p: False),
    theory=lambda p: tt.theory.engset(p.sources, p.lines, p.call_rate, p.end_rate),
)
