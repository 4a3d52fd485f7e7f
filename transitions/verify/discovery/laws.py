"""The laws that the short runs suggest, put to the test of the long ones."""

from transitions.verify.discovery.balances import balances, leaks
from transitions.verify.discovery.evidence import Evidence
from transitions.verify.discovery.law import Law, Suspect, as_item
from transitions.verify.discovery.pending import Pending
from transitions.verify.search.deep import Depth
from transitions.verify.source import function_of

_MOST_ROUNDS = 6
_FEWEST_SAMPLES = 50


def discovered(evidence: Evidence, depth: Depth | None) -> tuple[list[Law], list[Suspect]]:
    """Where a long run breaks a law, the step that does so joins the evidence, for another round."""
    if len(evidence.samples) < _FEWEST_SAMPLES:
        return [], []
    tested: dict[str, bool] = {}
    for _ in range(_MOST_ROUNDS):
        found = [*balances(evidence), *Pending(evidence).laws()]
        count = len(evidence.samples)
        for law in found:
            if not law.breach and law.text not in tested:
                tested[law.text] = depth is None or _survives(law, evidence, depth)
        if len(evidence.samples) == count:
            break
    broken = {law.breach.rule: law for law in (*found, *leaks(evidence)) if law.breach}
    laws = [law for law in found if not law.breach and tested[law.text] and _is_telling(law, found)]
    return laws, [_suspect(law) for law in sorted(broken.values(), key=lambda law: len(law.text))[:3]]


def _survives(law: Law, evidence: Evidence, depth: Depth) -> bool:
    holds = function_of(evidence.model, law.text)
    for run in depth.runs:
        if not all(holds(point.world) for point in run.points):
            if trial := depth.turning(run, lambda world, _: not holds(world)):
                evidence.add(trial)
            return False
    return True


def _is_telling(law: Law, found: list[Law]) -> bool:
    """Leave out that a quantity is constant, and a balance that only says when a clock is pending."""
    name = law.name.removeprefix("balance of ")
    is_said = any(other.name == f"when {name} is pending" and not other.breach for other in found)
    return name == law.name or (law.text.count("w.") > 1 and not (is_said and "+" not in law.text))


def _suspect(law: Law) -> Suspect:
    assert law.breach is not None
    last = law.breach.transition
    problem = f"Every rule keeps this law, except {last.rule.name}:\n{as_item(str(law))}"
    return Suspect(problem, law.breach.trial.up_to(last))
