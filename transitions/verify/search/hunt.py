"""The search for a fault: many short runs, then long ones for whatever those did not reach."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice

from transitions.table import inside
from transitions.table.properties import Sometimes
from transitions.table.rules import Rule
from transitions.text.prose import counted
from transitions.verify import standard_checks
from transitions.verify.faults import Fault
from transitions.verify.search import generation
from transitions.verify.search.agreement import Agreement
from transitions.verify.search.cases import Case
from transitions.verify.search.draws import numbers_in
from transitions.verify.search.exhaustive import explore_all
from transitions.verify.search.parameters import Space
from transitions.verify.search.shrinking import shrunk
from transitions.verify.search.trial import Coverage, Examiner, Trial

EXAMPLES = 150
_STATES_PER_EXAMPLE = 100
_COMPARED_RUNS = 60
_BURST, _LONG_BURST = 60, 1200

Goal = Rule | Sometimes


class Search:
    """One check of one model. `trial` and `fault` hold what it has found."""

    def __init__(self, space: Space, seed: int) -> None:
        self.space, self.model, self.seed = space, space.model, seed
        self.examiner = Examiner(self.model)
        self.coverage = Coverage()
        self.agreement = Agreement(self.model)
        self.states: int | None = None
        self.refused = 0
        self.has_varied = False
        self.notes: list[str] = []
        self.trial: Trial | None = None
        self.fault: Fault | None = None
        self._passed: list[Trial] = []

    def hunt(self, examples: int) -> None:
        """Look for a fault on the reference engine, and stop at the first."""
        self.try_cases(generation.search_cases(self.space, examples, self.seed))
        self.try_cases(self._relentless(_BURST, runs=8))
        if inside.race(self.model) and not self.fault:
            self._explore(_STATES_PER_EXAMPLE * max(examples, EXAMPLES))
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
            trial = self.examiner.run(case, self.coverage)
            if trial.is_refusal and case.settings != self.space.given:
                self.refused += 1  # as if __post_init__ had refused the parameters that we chose
            elif trial.fault:
                self.has_varied = case.settings != self.space.given
                self._found(trial)
                return
            if len(self._passed) < _COMPARED_RUNS:
                self._passed.append(trial)

    def compare_engines(self) -> None:
        if self.fault:
            return
        failures = [found for trial in self._passed if (found := self.agreement.failure(trial))]
        if failures:
            shortest = min(failures, key=lambda trial: trial.length)
            self._found(replace(shortest, case=shortest.exact_case()))
        elif self.agreement.obstacle:
            self.notes.append(f"The engines were not compared. {self.agreement.obstacle}")

    def shrink(self) -> None:
        if self.trial:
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
        """Tell what these parameters rule out, which is no fault, from what is dead."""
        self._try_until_reached(generation.suggested_cases(self.space, self.seed))
        if examples < EXAMPLES:
            more = generation.search_cases(self.space, EXAMPLES - examples, self.seed ^ 1)
            self._try_until_reached(more)
        dead = self._unreached_with_any_parameters()
        counts = [x for x in numbers_in(self.model.params(self.space.given)) if x < _LONG_BURST]
        events = _LONG_BURST if dead else min(_BURST + 2 * int(max([0, *counts])), _LONG_BURST)
        self._try_until_reached(self._relentless(events, runs=4))
        unreached = [] if self.fault else self.unreached(self.coverage)
        self.notes += [
            f"{_missed(goal)} with these parameters, which seem to make it unreachable. With "
            "others it does."
            for goal in unreached
            if goal not in dead
        ]
        if never := [goal for goal in unreached if goal in dead]:
            self.fault = _dead(never, self.model.rules, self.coverage.fired.total())

    def _try_until_reached(self, cases: Iterator[Case]) -> None:
        while not self.fault and self.unreached(self.coverage) and (case := next(cases, None)):
            self.try_cases([case])

    def _unreached_with_any_parameters(self) -> list[Goal]:
        goals = [] if self.fault else self.unreached(self.coverage)
        free, elsewhere = Space(self.model, None, is_free=True), Coverage()
        cases = chain(
            generation.suggested_cases(free, self.seed),
            generation.search_cases(free, EXAMPLES, self.seed),
        )
        while goals and (case := next(cases, None)):
            self.examiner.run(case, elsewhere)  # a fault there is not one of these parameters
            goals = [goal for goal in self.unreached(elsewhere) if goal in goals]
        return goals


def _missed(goal: Goal) -> str:
    if isinstance(goal, Rule):
        return f"The rule {goal.name} never fired"
    return f'The property "{goal.name}" never held'


def _dead(goals: list[Goal], rules: tuple[Rule, ...], tried: int) -> Fault:
    problem = "".join(f"{_missed(goal)}, in {counted(tried, 'transition')}.\n" for goal in goals)
    if isinstance(first := goals[0], Rule):
        fix = (
            "Either its guard cannot hold, or no rule leads to where it does. Correct that, or "
            "remove the rule."
        )
        if all(rule in goals for rule in rules if rule.event == first.event):
            fix = f"The event {first.event} never came. Schedule it in the start, or in a rule."
        return Fault(standard_checks.FIRES, problem + fix, first)
    return Fault(first.name, f"{problem}Either no rule leads there, or it asks for too much.")
