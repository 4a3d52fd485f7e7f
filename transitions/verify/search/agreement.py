"""The check that the compiled engine gives the same worlds as the reference."""

from collections.abc import Sequence
from dataclasses import replace

from transitions.engine.native.kernel import Faulted, Kernel
from transitions.engine.stop import Stop
from transitions.engine.symbolic.program import trace_program
from transitions.table.differences import differences
from transitions.table.rules import Rule
from transitions.table.table import AnyModel
from transitions.table.ties import has_ties
from transitions.table.world import AnyWorld
from transitions.verify.compiled.watched import as_an_obstacle
from transitions.verify.faults import Fault, shown
from transitions.verify.search.trial import Trial
from transitions.verify.standard_checks import ENGINES


def first_disagreement(model: AnyModel, trials: Sequence[Trial]) -> Trial | None:
    """Run trials again in machine code, and return the shortest beginning on which it differs.

    Raises `CannotCompile` if the model cannot be.
    """
    with as_an_obstacle():  # code that knows of ties serves runs without them too
        sample = max((trial.start for trial in trials), key=has_ties)
        kernel = Kernel(trace_program(model, sample), is_brief=True)

    def problem(trial: Trial, expected: AnyWorld) -> str:
        try:
            return difference(expected, kernel.advance(trial.start, Stop(events=expected.steps)))
        except Faulted:  # a run would leave that step to the reference engine
            return ""

    found = []
    for trial in (trial for trial in trials if problem(trial, trial.last)):
        last = next(each for each in trial.transitions if problem(trial, each.after))
        fault = disagreement(last.rule, problem(trial, last.after))
        found.append(replace(trial.up_to(last), fault=fault))
    return min(found, key=lambda trial: trial.length, default=None)


def difference(expected: AnyWorld, compiled: AnyWorld) -> str:
    for path, wanted, got in differences(expected, compiled):
        return f"{path} is {shown(wanted)}, but compiled it is {shown(got)}."
    return ""


def disagreement(rule: Rule, problem: str) -> Fault:
    return Fault(
        ENGINES,
        f"The engines disagree on the rule {rule.name}: {problem}\nThat is a fault of the "
        "compiler: please report it. Until it is mended, run with --engine reference.",
        rule,
    )
