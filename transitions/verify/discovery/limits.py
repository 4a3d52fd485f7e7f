"""Counts that go one beyond the limit with which the rules compare them."""

from collections.abc import Iterator
from itertools import compress

from transitions.engine.symbolic.expr import const, walk
from transitions.engine.symbolic.purity import users_functions
from transitions.verify.discovery.evidence import Evidence, Sort, earliest
from transitions.verify.discovery.fields import Place, Uses, places_in
from transitions.verify.discovery.law import Suspect
from transitions.verify.linear import Row
from transitions.verify.purity import names_in
from transitions.verify.search.deep import Depth


def overruns(evidence: Evidence, uses: Uses, depth: Depth) -> Iterator[Suspect]:
    """What an invariant names is left to that invariant."""
    rules, samples = evidence.model.rules, evidence.samples
    claims = (x for claim in evidence.model.invariants for x in vars(claim).values())
    declared = names_in(users_functions(*claims))
    far = [evidence.row(point.world) for run in depth.runs for point in run.points]
    rows = evidence.starts, [s.before for s in samples], [s.after for s in samples], far
    tables = list(map(evidence.table, rows))
    for excess, text, limit in _limits(evidence, uses):
        first, old, new, later = (table @ excess for table in tables)
        breaches = list(compress(samples, (old <= 0) & (new > 0)))
        if (
            (limit or text.partition(".")[2]) in declared
            or not breaches
            or any(first > 0)
            or any((old <= 0) & (new > 1))
        ):
            continue
        culprit = rules[(breach := earliest(breaches)).rule]
        # What goes further may have passed a mere threshold, unless another event stops there.
        if (any(new > 1) or any(later > 1)) and not (
            all(sample.rule == breach.rule for sample in breaches)
            and any(
                rules[s.rule].event != culprit.event
                for s in compress(samples, (old < 0) & (new == 0))
            )
            and limit in names_in(users_functions(culprit.guard, *culprit.actions))
        ):
            continue
        where = f"one beyond params.{limit}" if limit else "to -1"
        problem = f"The rule {culprit.name} takes {text} {where}. Is a comparison out by one?"
        yield Suspect(problem, breach.run)


def _limits(evidence: Evidence, uses: Uses) -> Iterator[tuple[Row, str, str]]:
    """Yield each sum that is compared with a parameter, or 0: its excess, text and limit."""
    quantities = evidence.quantities
    counts = {
        q.place: n
        for n, q in enumerate(quantities)
        if q.sort is not Sort.COUNTER and not q.is_spare
    }
    limits = {tuple(p.split(".", 2)[1:]): n for n, p in enumerate(evidence.params, len(quantities))}
    for places in dict.fromkeys(frozenset(places_in([each])) for each in uses.comparisons):
        columns = sorted(counts[place] for place in places & counts.keys())
        rest = list(places - counts.keys())
        if len(places) == 1 and columns and _is_only_stepped(uses, *places):
            yield tuple(-(n in columns) for n in range(evidence.width)), ".".join(*places), ""
        if columns and len(rest) == 1 and rest[0] in limits:
            excess = tuple((n in columns) - (n == limits[rest[0]]) for n in range(evidence.width))
            text = " + ".join(quantities[n].term for n in columns)
            yield excess, text.replace("w.state", "state").replace("w.events", "events"), rest[0][1]


def _is_only_stepped(uses: Uses, place: Place) -> bool:
    """A number that is set to -1 is an index, and stands for none."""
    values = [value for _, value in uses.written.get(place, ())]
    return const(-1) not in walk(values) and any(value.op == "sub" for value in values)
