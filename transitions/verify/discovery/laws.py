"""The laws that the short runs suggest, put to the test of the long ones."""

from dataclasses import replace
from itertools import chain, count

from transitions.engine.reference import next_event
from transitions.table.values.kinds import NEVER
from transitions.verify.discovery.balances import balances, leaks
from transitions.verify.discovery.evidence import Evidence
from transitions.verify.discovery.law import Law, Suspect, as_item
from transitions.verify.discovery.pending import Pending
from transitions.verify.search.deep import Depth
from transitions.verify.source import function_of

_MOST_ROUNDS = 6
_FEWEST_SAMPLES = 50


def discovered(evidence: Evidence, depth: Depth | None) -> tuple[list[Law], list[Suspect]]:
    """Where a long run breaks a law, the step that does so joins the evidence for a new round."""
    if len(evidence.samples) < _FEWEST_SAMPLES:
        return [], []
    tested: dict[str, bool] = {}
    for _ in range(_MOST_ROUNDS):
        found = [*balances(evidence), *Pending(evidence).laws()]
        known = len(evidence.samples)
        for law in found:
            if not law.breach and law.text not in tested:
                tested[law.text] = depth is None or _survives(law, evidence, depth)
        if len(evidence.samples) == known:
            break
    ends = (run.points[-1].world for run in (depth.runs if depth else ()) if run.points)
    may_end = not depth or any(next_event(world)[0] == NEVER for world in ends)
    broken = {law.breach.rule: law for law in (*found, *leaks(evidence, may_end)) if law.breach}
    laws = _telling([law for law in found if not law.breach and tested[law.text]])
    return laws, [
        _suspect(law) for law in sorted(broken.values(), key=lambda law: len(law.text))[:3]
    ]


def _survives(law: Law, evidence: Evidence, depth: Depth) -> bool:
    holds = function_of(evidence.model, law.text)
    for run in depth.runs:
        if not all(holds(point.world) for point in run.points):
            if trial := depth.turning(run, lambda world, _: not holds(world)):
                evidence.add(trial)
            return False
    return True


def _telling(laws: list[Law]) -> list[Law]:
    """Leave out that a quantity is constant, and a balance that only says when a clock is pending.

    Number those that share a name, as invariants may not.
    """
    said = [law.text.partition(" == ")[0] for law in laws if law.name.startswith("when ")]
    kept: dict[str, Law] = {}
    for law in laws:
        terms = law.text.count("w.")
        is_empty = terms < 2 or (terms == 2 and any(clock in law.text for clock in said))
        if not (is_empty and law.name.startswith("balance")):
            names = chain([law.name], (f"{law.name}, {number}" for number in count(2)))
            name = next(name for name in names if name not in kept)
            kept[name] = replace(law, name=name)
    return list(kept.values())


def _suspect(law: Law) -> Suspect:
    assert law.breach is not None
    last = law.breach.transition
    problem = f"Every rule keeps this law, except {last.rule.name}:\n{as_item(str(law))}"
    return Suspect(problem, law.breach.run)
