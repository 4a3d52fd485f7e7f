"""One run of a case, with every check applied to every transition."""

import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from transitions.engine.faults import Stalled, StepError, describe, is_framework, users_line
from transitions.engine.reference import Transition, fold, step
from transitions.engine.start import started
from transitions.engine.stop import Stop
from transitions.engine.watchdog import EndlessLoop
from transitions.errors import InputError, ModelError
from transitions.table import inside
from transitions.table.differences import differences
from transitions.table.properties import Property
from transitions.table.table import AnyModel
from transitions.table.window import readings
from transitions.table.world import AnyWorld
from transitions.verify import standard_checks
from transitions.verify.faults import Fault
from transitions.verify.purity import PURE, Outside
from transitions.verify.search.cases import Case, blank_of, drawn_by
from transitions.verify.watch import Point, Watch

_SUSPICIOUS_STALL = 15
_ALWAYS_REPEATED, _THEN_EVERY = 12, 13
"""A rule's first firings are all repeated, and later ones now and then, since that is slow."""


@dataclass
class Coverage:
    """What a search has done so far."""

    runs: int = 0
    fired: Counter[int] = field(default_factory=Counter)
    """By the rule's place in the table."""
    exercised: Counter[str] = field(default_factory=Counter)


@dataclass
class Trial:
    """A run as far as it went, and the fault that ended it, if one did."""

    case: Case
    start: AnyWorld
    transitions: list[Transition] = field(default_factory=list)
    """Of a long run, only those that follow `resumed`."""
    fault: Fault | None = None
    stuck: AnyWorld | None = None
    """What the rules saw, where the last step could not be made at all."""
    is_refusal: bool = False
    """Whether the fault is an error that the model defines and raises, such as a deadlock."""
    is_endless: bool = False
    """Whether it is a loop that does not end, which takes seconds to find each time."""

    resumed: AnyWorld | None = None
    """The world in which the reference engine took over from the compiled one."""
    first_memories: dict[str, Any] = field(default_factory=dict)
    memories: dict[str, Any] = field(default_factory=dict)

    @property
    def last(self) -> AnyWorld:
        return self.transitions[-1].after if self.transitions else self.resumed or self.start

    @property
    def end(self) -> Point:
        return Point(self.last, self.memories)

    def up_to(self, last: Transition) -> "Trial":
        kept = [each for each in self.transitions if each.number <= last.number]
        return replace(self, case=replace(self.case, events=last.number), transitions=kept)

    @property
    def length(self) -> int:
        return self.last.steps + (self.stuck is not None)

    def exact_case(self) -> Case:
        """Return the case that dictates every value drawn, so that it needs no seed."""
        # A step that failed may have drawn a few more.
        spare = 4 if self.stuck or not self.transitions else 0
        return Case(self.length, self.case.settings, drawn_by(self.last, spare))


def _is_deliberate(error: Exception) -> bool:
    cause = error.__cause__
    home = getattr(sys.modules.get(type(cause).__module__), "__file__", "")
    return isinstance(cause, ModelError) and not is_framework(home or "")


class Examiner:
    """Runs the cases of one model."""

    def __init__(self, model: AnyModel) -> None:
        self.model = model
        self.repeats = True
        """Whether steps are taken again, to check that they are repeatable and unsteered."""
        self.outside = Outside(model)
        self._places = {id(rule): place for place, rule in enumerate(model.rules)}

    def run(self, case: Case, coverage: Coverage | None = None) -> Trial:
        """Run a case. A coverage, if given, counts what it does."""
        coverage = coverage or Coverage()
        coverage.runs += 1
        trial = Trial(case, blank_of(self.model, case))
        return self._tried(trial, Watch(self.model.invariants, coverage.exercised), coverage)

    def resume(
        self,
        trial: Trial,
        point: Point,
        events: int,
        claims: Sequence[Property],
        coverage: Coverage,
    ) -> Trial:
        """Take a few steps of the run of `trial`, from a point that compiled code has reached."""
        watch = Watch(claims, coverage.exercised)
        watch.resume(point)
        case = replace(trial.case, events=point.world.steps + events)
        return self._tried(Trial(case, trial.start, resumed=point.world), watch, coverage)

    def _tried(self, trial: Trial, watch: Watch, coverage: Coverage) -> Trial:
        has_started, trial.memories = bool(trial.resumed), watch.memories
        try:
            if not has_started:
                self._start(trial)
                has_started = True
                watch.begin(trial.start)
                trial.first_memories = dict(watch.memories)
            while trial.last.steps < trial.case.events and (last := step(self.model, trial.last)):
                trial.transitions.append(last)
                self.examine(last, coverage)
                watch.follow(last)
            self._finish(trial)
        except Fault as fault:
            trial.fault = fault
        except Exception as error:
            if not (isinstance(error, ModelError | InputError) or users_line(error)):
                raise  # no fault of the model's
            trial.fault = standard_checks.engine_fault(error)
            if has_started and isinstance(error, StepError) and not isinstance(error, Stalled):
                trial.stuck = error.world
            if _is_deliberate(error) and trial.fault.rule:
                trial.is_refusal = True
                coverage.fired[self._places[id(trial.fault.rule)]] += 1
            trial.is_endless = isinstance(error.__cause__, EndlessLoop)
            self._blame_outside(trial)
        return trial

    def _start(self, trial: Trial) -> None:
        blank = trial.start
        trial.start = started(self.model, blank)
        self.outside.check(None)
        standard_checks.check_values(self.model, blank, trial.start)
        for path, _, _ in differences(trial.start, started(self.model, blank)):
            raise Fault(
                PURE,
                f"The start is not repeatable: a second time, it gives another {path}.\n"
                f"{self.outside.used_by(None)}Draw with w.draw or w.chance.",
            )

    def examine(self, transition: Transition, coverage: Coverage) -> None:
        """Count a transition, and apply the checks that every model gets."""
        place = self._places[id(transition.rule)]
        coverage.fired[place] += 1
        self.outside.check(transition.rule)
        standard_checks.check_values(self.model, transition.seen, transition.after, transition.rule)
        count = coverage.fired[place]
        if self.repeats and (count <= _ALWAYS_REPEATED or count % _THEN_EVERY == 0):
            standard_checks.check_repeatable(self.model, transition, self.outside)
            standard_checks.check_unsteered(self.model, transition, self.outside)

    def _finish(self, trial: Trial) -> None:
        world = trial.last
        if inside.stalled(world) >= _SUSPICIOUS_STALL:
            # Either the clock moves again, or the engine gives up as it would in a real run.
            muted = frozenset([*inside.kinds(self.model.Monitor), *inside.integrated(self.model)])
            try:
                fold(self.model, inside.altered(world, _muted=muted), Stop(until=world.now))
            except Stalled:
                raise
            except (ModelError, InputError):
                pass  # beyond this case's end: a longer one will show it with its trace
        try:
            readings(self.model, world)
        except Exception as error:
            raise Fault(standard_checks.NO_ERROR, f"A metric failed. {describe(error)}") from error

    def _blame_outside(self, trial: Trial) -> None:
        """An error may be the mere effect of a guard or an action that is not pure."""
        assert trial.fault is not None
        try:
            self.outside.check(trial.fault.rule or self.model.rules[0])
        except Fault as cause:
            trial.fault = cause
