"""Why the explorer has stopped, in words that name the parameter or the line."""

import math
from contextlib import suppress

from transitions.engine.faults import describe
from transitions.engine.symbolic.expr import Expr, path_of
from transitions.engine.symbolic.paths import Placed
from transitions.markov.analysis.flow import LINEAR, TIMES, is_place, name_of_place
from transitions.markov.analysis.needs import Needs
from transitions.markov.analysis.rules import place_of
from transitions.markov.native.explorer import Stopped
from transitions.markov.native.memory import Trouble
from transitions.markov.native.program import MOST_INSTANTS, MOST_OUTCOMES
from transitions.sampling.phases import MOST_PHASES, phases_of
from transitions.table import inside
from transitions.table.params import BUILT_IN_STREAMS
from transitions.table.values.agenda import Agenda

FAULTS = (Trouble.FAULT, Trouble.GUARDS, Trouble.RATE, Trouble.STALLED)
"""Those that a run would meet too."""


def reason_for(stop: Stopped, needs: Needs) -> str:
    site = stop.site
    function = place_of(site.step.function) if site.step else "A rule"
    function = function.replace("the lambda", "The lambda")
    streams = inside.streams(needs.rules.first)
    stream = streams[stop.stream] if stop.stream >= len(BUILT_IN_STREAMS) else None
    parameter = stream and f"{stream.path}={stream.source!s:.80}"
    match stop.trouble:
        case Trouble.UNDECIDED if site.expr and _is_entry(site.expr):
            return (
                f"{function} goes through an agenda in the order in which its entries are due, "
                "which no state of a chain holds. If that order is of no account, keep each "
                "entry's id in the state, and find or cancel the entry by that."
            )
        case Trouble.UNDECIDED if site.expr:
            read = _open_values_in(site.expr, needs) + [f"a draw of {parameter}"] * bool(stream)
            return (
                f"{function} reads {' and '.join(read) or 'a draw'} in a way that no state of a "
                "chain can decide."
            )
        case Trouble.DELAY if (
            stream and not phases_of(stream.source) and _may_set(stream.path, site.event, needs)
        ):
            return (
                f"The delay of {site.event} comes from {parameter}, which is not exponential or "
                f"phase-type (erlang, hyperexp, coxian, phasetype) with up to {MOST_PHASES:,} "
                "phases."
            )
        case Trouble.DELAY:
            setters = " or ".join(_setters_of(site.event, needs)[:3]) or "the start"
            how = (
                f"by a fixed time, {stop.culprit:g}"
                if math.isfinite(stop.culprit)
                else "by a time that is not one unused draw, or a multiple of one"
            )
            return f"{site.event} is scheduled {how}, in {setters}."
        case Trouble.GUARDS:
            return (
                f"{stop.culprit:g} rules apply to the event {site.event!r}, where exactly one must."
            )
        case Trouble.UNSPENT:
            return (
                f"A guard of {site.event} looks at a chance that its rule does not go on to draw, "
                "so a later event would see it again."
            )
        case Trouble.RATE:
            return f"The rate {site.event} is {stop.culprit}. A rate is finite, and 0 or more."
        case Trouble.STALLED:
            return f"The clock stops advancing: over {MOST_INSTANTS:,} events fire at one time."
        case Trouble.FAULT if site.fault:
            problem = type(site.fault.error).__name__
            with suppress(Placed):  # its text may be made of symbols
                problem = describe(site.fault.error).partition("\n")[0]
            return f"{function} fails. {problem}\n  {site.fault.place}".rstrip()
        case Trouble.FAULT:
            return f"{function} fails, on an index, a divisor or a number that is too large."
    return f"One event has over {MOST_OUTCOMES:,} outcomes, or builds too large a state."


def _is_entry(expr: Expr) -> bool:
    return expr.op == "item" and expr.args[0].kind.type is Agenda


def _open_values_in(expr: Expr, needs: Needs) -> list[str]:
    if expr.op == "part":
        return [f"a tally's {expr.args[1].lstrip('_')}"]
    read = needs.flow.upstream([(expr, ())], is_end=is_place)
    clock = [f"w.{e.args[0]}" for e, _ in read if e.op == "var" and e.args[0] in ("now", "steps")]
    return clock + [name_of_place(n) for n in read if is_place(n) and n in needs.loose][:3]


def _may_set(path: str, event: str, needs: Needs) -> bool:
    """Tell whether a draw from this parameter can become a part of an event's delay."""
    events = needs.rules.variables["events"]
    clock = events, (event, *(TIMES if events.kind.fields[event].type is Agenda else ()))
    sources = needs.flow.upstream([clock], LINEAR)
    streams = (path_of(expr.args[0]) for expr, _ in sources if expr.op == "variate")
    return any(stream is None or ".".join(stream[1:]) == path for stream in streams)


def _setters_of(event: str, needs: Needs) -> list[str]:
    clock = next(each.clock for each in needs.rules.events if each.name == event)
    steps = (step for step, effects in needs.flow.effects.items() if clock in effects)
    return list(dict.fromkeys(place_of(step.function) for step in steps))
