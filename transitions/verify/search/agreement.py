"""The check that the compiled engine gives the same worlds as the reference."""

from dataclasses import replace
from typing import Any

from transitions.engine.runner import Runner
from transitions.engine.stop import Stop
from transitions.engine.symbolic.tracing import CannotCompile
from transitions.errors import InputError, ModelError
from transitions.table import inside
from transitions.table.differences import differences
from transitions.table.rules import Rule
from transitions.table.table import AnyModel
from transitions.table.values.agenda import Agenda
from transitions.table.values.kinds import NEVER
from transitions.table.world import AnyWorld
from transitions.verify.faults import Fault, shown
from transitions.verify.search.trial import Trial
from transitions.verify.standard_checks import ENGINES

_NET_HAS_CAUGHT = "as on the reference engine"
"""A difference in a run's first events only makes the engine decline, in these words."""


def _idle(world: AnyWorld) -> AnyWorld:
    cleared: dict[str, Any] = {
        n: NEVER if k.type is float else Agenda() for n, k in inside.kinds(world.events).items()
    }
    return inside.altered(world, events=world.events.replace(**cleared))


class Agreement:
    """Runs trials again on the compiled engine."""

    def __init__(self, model: AnyModel) -> None:
        self.runner = Runner(model, "compiled")
        self.compared = 0
        self.obstacle = ""
        """Why the model cannot be compiled, if it cannot."""

    def failure(self, trial: Trial) -> Trial | None:
        """Return the trial up to the first transition on which the engines differ, if any."""
        if self.obstacle or not trial.transitions:
            return None
        problem = self._difference(trial.start, trial.last)
        if self.obstacle:
            return None
        self.compared += 1
        if not problem:
            return None
        for last in trial.transitions:
            if earlier := self._difference(trial.start, last.after):
                problem = earlier
                break
        return replace(trial.up_to(last), fault=disagreement(last.rule, problem))

    def _difference(self, start: AnyWorld, expected: AnyWorld) -> str:
        try:
            if not self.compared:
                # With nothing pending, the engine cannot take a difference for an obstacle.
                self.runner.advance(_idle(start), Stop(events=0))
            world = self.runner.advance(start, Stop(events=expected.steps))
        except CannotCompile as error:
            if _NET_HAS_CAUGHT not in str(error):
                self.obstacle = str(error)
            return str(error).partition("\n")[0]
        except (ModelError, InputError) as error:  # `Miscompiled` too
            return f"the compiled engine fails. {error}"
        return difference(expected, world)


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
