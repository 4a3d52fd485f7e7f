"""Clocks that a rule draws anew while they are pending."""

from collections.abc import Iterator

from transitions.engine.symbolic.expr import path_of, walk
from transitions.engine.symbolic.purity import users_functions
from transitions.sampling.common import Constant, Exponential
from transitions.table import inside
from transitions.table.values.kinds import NEVER
from transitions.verify.discovery.evidence import Evidence, Sample, Sort, earliest
from transitions.verify.discovery.fields import Uses
from transitions.verify.discovery.law import Suspect
from transitions.verify.purity import names_in
from transitions.verify.search.cases import source_of


def restarts(evidence: Evidence, uses: Uses) -> Iterator[Suspect]:
    """Leave out a rule that cancels, and a clock that may be pre-empted.

    Such a clock has delays of several kinds, or a rule keeps what is left of it.
    """
    rules = evidence.model.rules
    cancels = ["cancel" in names_in(users_functions(*rule.actions)) for rule in rules]
    for clock in (each.name for each in evidence.quantities if each.sort is Sort.CLOCK):
        values = [value for _, value in uses.written.get(("events", clock), ())]
        streams = {path_of(expr.args[0]) for expr in walk(values) if expr.op == "variate"}
        if len(streams) != 1 or not (stream := streams.pop()) or ("events", clock) in uses.kept:
            continue
        path = ".".join(stream[1:])
        found = [s for s in evidence.samples if not cancels[s.rule] and _redraws(s, clock, path)]
        if found:
            first = earliest(found)
            yield Suspect(
                f"The rule {rules[first.rule].name} draws {clock} anew while it is pending, so the "
                "one that was due never comes. If that is meant, cancel it first.",
                first.run,
            )


def _redraws(sample: Sample, clock: str, path: str) -> bool:
    """To draw an exponential delay again changes nothing, and a fixed one is a timeout."""
    step = sample.transition
    old, new = (getattr(world.events, clock) for world in (step.seen, step.after))
    if old == new or NEVER in (old, new) or path not in dict(step.draws):
        return False
    stream = next(each for each in inside.streams(step.after) if each.path == path)
    return not isinstance(source_of(stream), Constant | Exponential)
