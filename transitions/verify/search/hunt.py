"""The search for a fault: many short runs, long ones, and more for whatever those did not reach."""

import gc
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import chain, islice

from transitions.engine.symbolic.tracing import CannotCompile
from transitions.table import inside
from transitions.table.properties import Sometimes
from transitions.table.rules import Rule
from transitions.table.ties import has_ties
from transitions.text.prose import counted, some_of
from transitions.verify.compiled.claims import Claims
from transitions.verify.compiled.watched import unobserved
from transitions.verify.faults import Fault
from transitions.verify.search import generation
from transitions.verify.search.agreement import first_disagreement
from transitions.verify.search.cases import Case
from transitions.verify.search.deep import SHORT, Depth, long_cases
from transitions.verify.search.draws import numbers_in
from transitions.verify.search.exhaustive import explore_all
from transitions.verify.search.parameters import Settings, Space
from transitions.verify.search.shrinking import shrunk
from transitions.verify.search.trial import Coverage, Examiner, Trial
from transitions.verify.standard_checks import ENGINES

EXAMPLES = 150
_STATES_PER_EXAMPLE = 100
_EVENTS_PER_EXAMPLE = 70_000
_REFERENCE_EVENTS_PER_EXAMPLE = 100
_WORK_PER_EXAMPLE = 18_000_000
"""Of the long runs, as `Watched` counts it. Those of a small model make their events with less."""
_INSTRUCTIONS_TO_TRACE = 16_000
_SMALL_MODEL = 14
"""Its rules, and twice its properties. A larger one gets fewer examples, in proportion."""
_KEPT_RUNS, _COMPARED_RUNS = 400, 60
_BURST, _LONG_BURST = 60, 1200

Goal = Rule | Sometimes


class Search:
    """One check of one model. `trial` and `fault` hold what it has found."""

    def __init__(
        self, space: Space, seed: int, show: Callable[[float], None] = lambda share: None
    ) -> None:
        self.show = show
        """Is told what share of the work is done."""
        self.space, self.model, self.seed = space, space.model, seed
        self.examiner = Examiner(self.model)
        self.coverage = Coverage()
        self.compared = 0
        """On how many runs the engines were compared."""
        self.states: int | None = None
        self.refused = 0
        self.has_varied = False
        self.notes: list[str] = []
        self.trial: Trial | None = None
        self.fault: Fault | None = None
        self.passed: list[Trial] = []

    def hunt(self, examples: int) -> None:
        """Look for a fault, and stop at the first."""
        events = _EVENTS_PER_EXAMPLE * examples
        size = max(len(self.model.rules) + 2 * len(self.model.invariants), _SMALL_MODEL)
        examples = max(examples * _SMALL_MODEL // size, min(examples, EXAMPLES // 4))
        for number, case in enumerate(generation.search_cases(self.space, examples, self.seed)):
            self.try_cases([case])
            self.show(0.3 * number / examples)
            if self.fault:
                return
            if number % _KEPT_RUNS == _KEPT_RUNS - 1:
                gc.collect()  # which a check has turned off
        self.try_cases(self._relentless(_BURST, runs=min(2 + examples // 10, 8)))
        if inside.race(self.model) and not self.fault:
            self._explore(_STATES_PER_EXAMPLE * max(examples, EXAMPLES))
        if not self.fault:
            self._go_deep(examples, events)
        if not self.fault and self.unreached(self.coverage):
            self._reach_the_rest(examples)
        if self.refused and not self.fault:
            self.notes.append(
                f"The model ended {counted(self.refused, 'run')} with an error of its own, under "
                "parameters that the search chose. With the given parameters, that would be a "
                "failure."
            )

    def try_cases(self, cases: Iterable[Case]) -> None:
        for case in () if self.fault else cases:
            self._judge(trial := self.examiner.run(case, self.coverage))
            if self.fault:
                return
            if len(self.passed) < _KEPT_RUNS:
                self.passed.append(trial)

    def try_settings(self, settings: Settings) -> None:
        """Search with just these parameters."""
        space = Space(self.model, settings)
        self.try_cases(islice(generation.relentless_cases(space, _BURST, self.seed), 4))
        if self.depth:
            for number in range(3):
                self._run_long(Case(50_000, settings, {}, self.seed + number, number > 0), 2)

    def _judge(self, trial: Trial) -> None:
        has_varied = trial.case.settings != self.space.given
        if trial.is_refusal and has_varied:
            self.refused += 1  # as if __post_init__ had refused the parameters that we chose
        elif trial.fault:
            self.has_varied = has_varied
            self._found(trial)

    @cached_property
    def claims(self) -> Claims:
        # Code that knows of ties serves runs without them too.
        sample = unobserved(self.model, max((trial.start for trial in self.passed), key=has_ties))
        return Claims(self.model, sample, _INSTRUCTIONS_TO_TRACE)

    @cached_property
    def depth(self) -> Depth | None:
        """The compiled runs, if the model can be compiled."""
        if not self.passed:
            return None
        try:
            claims = self.claims
            self.show(0.38)
            return Depth(self.examiner, self.space, claims)
        except CannotCompile:
            return None

    def _go_deep(self, examples: int, events: int) -> None:
        if not (depth := self.depth):
            self._run_long_on_the_reference(_REFERENCE_EVENTS_PER_EXAMPLE * examples)
            return
        worth, before = max(examples, EXAMPLES // 5), self.coverage.fired.total()
        for case in long_cases(self.space, events, self.seed):
            made = self.coverage.fired.total() - before
            done = max(made / events, depth.watched.work / (worth * _WORK_PER_EXAMPLE))
            if done >= 1 or self.fault:
                break
            self.show(0.45 + 0.3 * done)
            self._run_long(case, worth / 20)
        for trial in self.passed:
            depth.cover(trial)
        left = [c.name for c in self.model.invariants if c.name not in depth.watched.heeded]
        if left and not self.fault:
            self._run_long_on_the_reference(_REFERENCE_EVENTS_PER_EXAMPLE * examples // 20)
            names = some_of([f'"{name}"' for name in left])
            reason = next((why for n, why in depth.claims.obstacles.items() if n in left), "")
            self.notes.append(
                f"Compiled code did not judge {names}, which so had far fewer tests."
                + f" One reason: {' '.join(reason.split())}" * bool(reason)
            )

    def _run_long(self, case: Case, examples: float) -> None:
        if self.depth and not self.fault:
            run = self.depth.run(case, self.coverage, examples * _WORK_PER_EXAMPLE)
            self.depth.runs.append(run)
            self._judge(run.last)

    def _run_long_on_the_reference(self, events: int) -> None:
        self.examiner.repeats = False
        length = min(max(events // 4, 100), SHORT)
        for case in islice(long_cases(self.space, 0, self.seed), max(events // length, 1)):
            self.try_cases([replace(case, events=length)])
        self.examiner.repeats = True

    def compare_engines(self) -> None:
        trials = [trial for trial in self.passed if trial.transitions][:_COMPARED_RUNS]
        if self.fault or not trials:
            return
        try:
            found = first_disagreement(self.model, trials)
        except CannotCompile as obstacle:
            self.notes.append(
                "The engines were not compared, and a check has no compiled runs, no proof and few "
                f"suspects, since {obstacle}"
            )
            return
        self.compared = len(trials)
        if found:
            self._found(replace(found, case=found.exact_case()))

    def shrink(self) -> None:
        if not self.trial or (self.fault and self.fault.name == ENGINES):
            return
        if (self.trial.resumed or self.trial.length > 2 * _BURST) and self.depth:
            self._found(self.depth.shortened(self.trial))
        if not self.trial.resumed:
            others = generation.short_cases(self.space, self.seed)
            self._found(shrunk(self.examiner, self.space, self.trial, others))

    def _found(self, trial: Trial) -> None:
        self.trial, self.fault = trial, trial.fault

    def _relentless(self, events: int, runs: int) -> Iterator[Case]:
        return islice(generation.relentless_cases(self.space, events, self.seed), runs)

    def _explore(self, most: int) -> None:
        found = explore_all(self.examiner, self.space.given, self.coverage, most)
        self.states = found.states
        if found.failure:
            self._found(found.failure)
        elif found.obstacle:
            self.notes.append(f"The check of this rate table is not exhaustive: {found.obstacle}")

    def unreached(self, coverage: Coverage) -> list[Goal]:
        """List the rules that have never fired, and the Sometimes that have never held."""
        claims = (claim for claim in self.model.invariants if isinstance(claim, Sometimes))
        return [
            *(rule for place, rule in enumerate(self.model.rules) if not coverage.fired[place]),
            *(claim for claim in claims if not coverage.exercised[claim.name]),
        ]

    def _reach_the_rest(self, examples: int) -> None:
        self._try_until_reached(generation.suggested_cases(self.space, self.seed))
        # That a Sometimes never holds is a failure, which few examples must not bring about.
        is_at_stake = any(isinstance(goal, Sometimes) for goal in self.unreached(self.coverage))
        if is_at_stake and examples < EXAMPLES and self.space.limits:
            more = generation.search_cases(self.space, EXAMPLES - examples, self.seed ^ 1)
            self._try_until_reached(more)
        counts = [x for x in numbers_in(self.model.params(self.space.given)) if x < _LONG_BURST]
        events = min(_BURST + 2 * int(max([0, *counts, *self.space.constants])), _LONG_BURST)
        self._try_until_reached(self._relentless(events, runs=4))
        missed = [] if self.fault else self.unreached(self.coverage)
        claims = [goal for goal in missed if isinstance(goal, Sometimes)]
        never = self._never_with_any_parameters(claims)
        self.notes += [
            f'The property "{claim.name}" never held with these parameters, which seem to make it '
            "unreachable. With others it does."
            for claim in claims
            if claim not in never
        ]
        if never:
            tried = counted(self.coverage.fired.total(), "transition")
            problem = "".join(f'The property "{c.name}" never held, in {tried}.\n' for c in never)
            fix = "Either no rule leads there, or it asks for too much."
            self.fault = Fault(never[0].name, problem + fix)

    def _try_until_reached(self, cases: Iterator[Case]) -> None:
        while not self.fault and self.unreached(self.coverage) and (case := next(cases, None)):
            self.try_cases([case])

    def _never_with_any_parameters(self, claims: list[Sometimes]) -> list[Sometimes]:
        free, elsewhere = Space(self.model, None, is_free=True), Coverage()
        cases = chain(
            generation.suggested_cases(free, self.seed),
            generation.search_cases(free, EXAMPLES, self.seed),
        )
        while claims and (case := next(cases, None)):
            self.examiner.run(case, elsewhere)  # a fault there is not one of these parameters
            claims = [claim for claim in claims if not elsewhere.exercised[claim.name]]
        return claims
