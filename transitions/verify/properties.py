"""A model's declared properties, followed along a run."""

from collections import Counter
from collections.abc import Callable
from typing import Any

from transitions.engine.faults import describe
from transitions.engine.reference import Transition, finish, step, transitions_from
from transitions.engine.runner import EngineName, Runner
from transitions.engine.start import blank_world, started
from transitions.engine.stop import Stop
from transitions.errors import InputError, ModelError
from transitions.table import inside
from transitions.table.params import make_params, settings_of
from transitions.table.properties import Always, EveryStep, Property, Sometimes
from transitions.table.table import AnyModel
from transitions.table.world import AnyWorld
from transitions.text.prose import counted
from transitions.verify.faults import Fault, transition_lines
from transitions.verify.second_look import is_true, second_look


class Watch:
    """Holds the properties' memories along one run, and raises a Fault when a property breaks."""

    def __init__(self, model: AnyModel, exercised: Counter[str]) -> None:
        self.properties = model.invariants
        self.exercised = exercised
        """How often each property has been tested or, for a Sometimes, reached."""
        self.memories: dict[str, Any] = {}

    def begin(self, world: AnyWorld) -> None:
        for claim in self.properties:
            if isinstance(claim, Always) and claim.start:
                self.memories[claim.name] = _called(claim, None, claim.start, world)
            if not isinstance(claim, EveryStep):
                self._test(claim, None, world)

    def follow(self, transition: Transition) -> None:
        for claim in self.properties:
            if isinstance(claim, Always) and claim.remember:
                past = self.memories[claim.name]
                self.memories[claim.name] = _called(
                    claim, transition, claim.remember, past, transition
                )
            if not isinstance(claim, EveryStep):
                self._test(claim, transition, transition.after)
            elif inside.takes_transition(claim):
                self._test(claim, transition, transition)
            else:
                self._test(claim, transition, transition.before, transition.after)

    def _test(self, claim: Property, last: Transition | None, *arguments: Any) -> None:
        subject = last if isinstance(claim, EveryStep) else arguments[0]
        if claim.when and not _called(claim, last, claim.when, subject):
            return
        if claim.name in self.memories:
            arguments = (*arguments, self.memories[claim.name])
        verdict = _called(claim, last, claim.holds, *arguments)
        rule = last.rule if last else None
        if verdict is None:
            problem = f'The property "{claim.name}" returns nothing. Return True or False.'
            raise Fault(claim.name, problem, rule)
        if isinstance(claim, Sometimes):
            self.exercised[claim.name] += is_true(verdict)
            return
        self.exercised[claim.name] += 1
        if is_true(verdict):
            return
        is_only_rounding, read = second_look(claim.holds, arguments)
        if not is_only_rounding:
            culprit = f"by the rule {rule.name}" if rule else "at the start"
            reason = f"\n  {verdict}" if isinstance(verdict, str) else ""
            problem = f'The property "{claim.name}" is broken {culprit}.{reason}'
            raise Fault(claim.name, problem, rule, read)


def _called(
    claim: Property, last: Transition | None, function: Callable[..., Any], *arguments: Any
) -> Any:
    try:
        return function(*arguments)
    except Exception as error:
        moment = f"after the rule {last.rule.name}" if last else "at the start"
        problem = f'The property "{claim.name}" failed {moment}. {describe(error)}'
        raise Fault(claim.name, problem, last.rule if last else None) from error


class CheckingRunner(Runner):
    """A Runner that tests the model's properties after every event, on the reference engine.

    Properties may compare monitors with the state, which a warm-up would set at odds. So they
    watch a twin of the run whose monitors are never reset.
    """

    def __init__(self, model: AnyModel, engine: EngineName = "auto") -> None:
        if engine == "compiled":
            raise InputError(
                "Properties are checked on the reference engine. Leave out --engine compiled."
            )
        super().__init__(model, "reference")
        self._watch = Watch(model, Counter())
        self._twin: AnyWorld | None = None
        if not model.invariants:
            self.notes.append(
                f"{model.name} declares no invariants, so the run has no property to check."
            )

    def mutable(self, world: AnyWorld, muted: frozenset[str]) -> frozenset[str]:
        """A property may read any monitor field. Only the log, which grows, stays off."""
        log = {self.model.log.field} if self.model.log else set()
        return muted & {*log, *inside.integrated(self.model)}

    def advance(self, world: AnyWorld, stop: Stop) -> AnyWorld:
        last = None
        try:
            twin = self._twin_of(world)
            for real in transitions_from(self.model, world, stop):
                last = real if inside.opened(real.before) == 0 else step(self.model, twin)
                if last is None or last.rule is not real.rule:
                    problem = "After the warm-up reset the monitors, the run took another course."
                    raise Fault("monitors never steer", problem, real.rule)
                self._watch.follow(last)
                world, twin = real.after, last.after
        except Fault as fault:
            where = [f"That was after {counted(last.number, 'event')}:"] if last else []
            advice = "`transitions check` searches for the smallest run that does the same."
            lines = [str(fault), *where, *(transition_lines(last) if last else ()), advice]
            raise ModelError("\n".join(lines)) from fault.__cause__
        self._twin = twin
        return finish(self.model, world, stop)

    def _twin_of(self, world: AnyWorld) -> AnyWorld:
        twin, self._twin = self._twin, None
        if twin and inside.streams(twin) is inside.streams(world) and twin.steps == world.steps:
            return twin
        twin = world if inside.opened(world) == 0 else self._never_reset(world)
        self._watch.begin(twin)
        return twin

    def _never_reset(self, world: AnyWorld) -> AnyWorld:
        """Run again up to `world`, whose warm-up this runner has not seen."""
        params = make_params(self.model.Params, settings_of(world.params))
        blank = blank_world(self.model, params, muted=inside.muted(world))
        first = started(
            self.model, inside.altered(blank, params=world.params, _streams=inside.streams(world))
        )
        return Runner(self.model).advance(first, Stop(events=world.steps))
