"""A model's properties, tested after every event of an ordinary run."""

from collections import Counter

from transitions.engine.faults import StepError
from transitions.engine.reference import step
from transitions.engine.runner import EngineName, Runner
from transitions.engine.start import blank_world, started
from transitions.engine.stop import Stop
from transitions.engine.symbolic.tracing import CannotCompile
from transitions.errors import InputError, ModelError
from transitions.table import inside
from transitions.table.differences import differences
from transitions.table.params import make_params, settings_of
from transitions.table.properties import Sometimes
from transitions.table.table import AnyModel
from transitions.table.ties import has_ties
from transitions.table.world import AnyWorld
from transitions.text.prose import counted
from transitions.verify.compiled.claims import Claims
from transitions.verify.compiled.watched import Watched, unobserved
from transitions.verify.faults import Fault, transition_lines
from transitions.verify.standard_checks import NO_STEERING
from transitions.verify.watch import Point, Watch


class CheckingRunner(Runner):
    """A Runner that tests the model's properties after every event.

    Properties may compare monitors with the state, which a warm-up would set at odds. So they
    watch a twin of the run whose monitors are never reset.
    """

    def __init__(self, model: AnyModel, engine: EngineName = "auto") -> None:
        super().__init__(model, engine)
        self._demands = [claim for claim in model.invariants if not isinstance(claim, Sometimes)]
        self._watch = Watch(self._demands, Counter())
        self._twin: AnyWorld | None = None
        self._claims: Claims | None = None
        self._watched: Watched | None = None
        if not model.invariants:
            self.notes.append(
                f"{model.name} declares no invariants, so the run has no property to check."
            )

    def mutable(self, world: AnyWorld, muted: frozenset[str]) -> frozenset[str]:
        """A property may read any monitor field. Only the log, which grows, stays off."""
        return muted & inside.muted(unobserved(self.model, world))

    def compiles(self, world: AnyWorld) -> bool:
        self._trace(world)
        return super().compiles(world)

    def advance(self, world: AnyWorld, stop: Stop) -> AnyWorld:
        if not self._demands:
            return super().advance(world, stop)
        self._trace(world)
        twin = self._twin_of(world)
        try:
            world = super().advance(world, stop)
        except StepError as error:  # a broken property comes earlier, and says more
            self._followed(twin, error.world.steps)
            raise
        self._twin = self._followed(twin, world.steps)
        if any(differences(self._twin, world, ("state", "events"))):
            problem = "After the warm-up reset the monitors, the run took another course."
            raise _error(Fault(NO_STEERING, problem), [])
        return world

    def _trace(self, world: AnyWorld) -> None:
        if self._claims or self._choice == "reference":
            return
        self._claims = Claims(self.model, unobserved(self.model, world), has_fixed_params=True)
        for claim in self._demands:
            if obstacle := self._claims.obstacles.get(claim.name):
                self._give_up(f'the property "{claim.name}" cannot be compiled: {obstacle}')
                return

    def _give_up(self, reason: str) -> None:
        if self._choice == "compiled":
            raise InputError(f"Leave out --engine compiled, since {reason}")
        self._choice = self.used = "reference"
        self.notes.append(f"Running on the slower reference engine, since {reason}")

    def _followed(self, twin: AnyWorld, steps: int) -> AnyWorld:
        while twin.steps < steps:
            if self.used == "compiled":
                twin = self._up_to_a_doubt(twin, steps)
            if twin.steps == steps or not (last := step(self.model, twin)):
                break
            try:
                self._watch.follow(last)
            except Fault as fault:
                where = [
                    f"That was after {counted(last.number, 'event')}:",
                    *transition_lines(last),
                ]
                raise _error(fault, where) from fault.__cause__
            twin = last.after
            if self._watched and self.used == "compiled":
                self._watched.forgive()
        return twin

    def _up_to_a_doubt(self, twin: AnyWorld, steps: int) -> AnyWorld:
        assert self._claims is not None
        try:
            if not self._watched or has_ties(twin) > self._watched.program.has_ties:
                self._watched = Watched(self._claims, twin)
            watched = self._watched
            start = Point(twin, self._watch.memories)
            point, _ = watched.advance(start, steps, Counter(), Counter())
        except CannotCompile as error:
            self._give_up(str(error))
            return twin
        if unheeded := [claim for claim in self._demands if claim.name not in watched.heeded]:
            self._give_up(
                f'only that can judge the property "{unheeded[0].name}". If it is true but for '
                "rounding, compare with laws.close."
            )
            return twin
        self._watch.resume(point)
        return point.world

    def _twin_of(self, world: AnyWorld) -> AnyWorld:
        twin, self._twin = self._twin, None
        if twin and inside.streams(twin) is inside.streams(world) and twin.steps == world.steps:
            return twin
        twin = world if inside.opened(world) == 0 else self._never_reset(world)
        twin = unobserved(self.model, twin)
        try:
            self._watch.begin(twin)
        except Fault as fault:
            raise _error(fault, []) from fault.__cause__
        return twin

    def _never_reset(self, world: AnyWorld) -> AnyWorld:
        """Run again up to `world`, whose warm-up this runner has not seen."""
        params = make_params(self.model.Params, settings_of(world.params))
        blank = blank_world(self.model, params, muted=inside.muted(world))
        first = started(
            self.model, inside.altered(blank, params=world.params, _streams=inside.streams(world))
        )
        return Runner(self.model).advance(first, Stop(events=world.steps))


def _error(fault: Fault, where: list[str]) -> ModelError:
    advice = "`transitions check` searches for the smallest run that does the same."
    return ModelError("\n".join([str(fault), *where, advice]))
