"""The invariants of `engset`: the rates follow the sources, and every call is counted."""

from collections.abc import Callable
from typing import Any

import transitions as tt

from .. import laws
from . import audit


def calls_are_counted(step: tt.Transition) -> bool | str:
    calls, is_call = step.before.state.calls, int(step.event == "call")
    lost = is_call * (calls == step.before.params.lines)
    return audit.grows(
        step, arrived=is_call, seen=is_call * calls, rejected=lost, served=1 - is_call
    )


def calls_up(w: Any) -> int:
    calls: int = w.state.calls
    return calls


def invariants(call: Callable[[Any], float], end: Callable[[Any], float]) -> tuple[Any, ...]:
    def rates_follow_the_sources(w: Any) -> bool | str:
        idle, up = w.params.sources - w.state.calls, w.state.calls
        counted = {
            "idle": (call(w) / w.params.call_rate, idle),
            "up": (end(w) / w.params.end_rate, up),
        }
        return audit.mismatch(w, counted)

    return (
        laws.capacity_is_respected(calls_up, lambda w: min(w.params.lines, w.params.sources)),
        laws.customers_are_conserved(
            lambda w: w.monitor.arrived, lambda w: w.monitor.served + w.monitor.rejected, calls_up
        ),
        laws.utilization_is_a_share(lambda w: w.state.calls / w.params.lines),
        tt.Always(rates_follow_the_sources),
        tt.EveryStep(calls_are_counted),
        tt.Sometimes("a call ends", lambda w: w.monitor.served > 0),
        tt.Sometimes("a call is lost", lambda w: w.monitor.rejected > 0),
    )
