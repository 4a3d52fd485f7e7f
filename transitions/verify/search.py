"""The search for a fault: many short runs, then long ones for whatever those did not reach."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain

from transitions.table.properties import Sometimes
from transitions.verify import builtin, generation
from transitions.verify.agreement import Agreement
from transitions.verify.cases import Case
from transitions.verify.draws import numbers_in
from transitions.verify.exhaustive import explore_all
from transitions.verify.faults import Fault, counted
from transitions.verify.parameters import Space
from transitions.verify.shrinking import shrunk
from transitions.verify.trial import Coverage, Examiner, Trial

EXAMPLES = 150
_STATES_PER_EXAMPLE = 100
_COMPARED_RUNS = 60
_BURST, _LONG_BURST = 60, 1200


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
        self.try_cases(self._relentless(_BURST, 8 * _BURST))
        if self.model._race and not self.fault:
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

    def _relentless(self, events: int, budget: int) -> Iterator[Case]:
        cases = generation.relentless_cases(self.space, events, self.seed)
        return (case for case, _ in zip(cases, range(0, budget, events), strict=False))

    def _explore(self, most: int) -> None:
        found = explore_all(self.examiner, self.space.given, self.coverage, most)
        self.states = found.states
        if found.failure:
            self._found(found.failure)
        elif found.obstacle:
            self.notes.append(f"The check of this rate table is not exhaustive: {found.obstacle}")

    def unreached(self, coverage: Coverage) -> list[str]:
        """Name the rules that have never fired, and the Sometimes that have never held."""
        rules = enumerate(self.model.rules)
        return [
            f"The rule {rule.name} never fired" for n, rule in rules if not coverage.fired[n]
        ] + [
            f'The property "{claim.name}" never held'
            for claim in self.model.invariants
            if isinstance(claim, Sometimes) and not coverage.exercised[claim.name]
        ]

    def _reach_the_rest(self, examples: int) -> None:
        """Tell what the given parameters rule out, which is no fault, from what is dead."""
        free = Space(self.model, None, is_free=True)
        is_narrowed = set(free.limits) != set(self.space.limits)
        elsewhere = Coverage()
        if is_narrowed:
            cases = generation.search_cases(free, EXAMPLES, self.seed)
            for case in chain(generation.suggested_cases(free, self.seed), cases):
                self.examiner.run(case, elsewhere)  # a fault there is not one of these parameters
                if not set(self.unreached(self.coverage)) & set(self.unreached(elsewhere)):
                    break
        dead = set(self.unreached(elsewhere))
        more = generation.search_cases(self.space, EXAMPLES - examples + 1, self.seed ^ 1)
        events = _LONG_BURST
        if dead.isdisjoint(self.unreached(self.coverage)):
            counts = [x for x in numbers_in(self.model.params(self.space.given)) if x < events]
            events = min(_BURST + 2 * int(max(counts, default=0)), events)
        suggested = generation.suggested_cases(self.space, self.seed)
        for source in (suggested, more, self._relentless(events, 4 * events)):
            for case in source:
                if not self.fault and self.unreached(self.coverage):
                    self.try_cases([case])
        if self.fault:
            return
        unreached = self.unreached(self.coverage)
        self.notes += [
            f"{what} with the given parameters, which seem to make it unreachable. With others "
            "it does."
            for what in unreached
            if what not in dead
        ]
        if never := [what for what in unreached if what in dead]:
            self.fault = self._dead(never)

    def _dead(self, never: list[str]) -> Fault:
        rules = [rule for rule in self.model.rules if f"The rule {rule.name} never fired" in never]
        tried = counted(self.coverage.fired.total(), "transition")
        fix = (
            "Either a guard cannot hold, or no rule leads to where it does: correct that, or "
            "remove the rule."
            if rules
            else "Either no rule leads there, or the property asks for too much."
        )
        name = builtin.FIRES if rules else never[0].split('"', 1)[1].rpartition('"')[0]
        problem = "".join(f"{what}, in {tried}.\n" for what in never) + fix
        return Fault(name, problem, rules[0] if rules else None)
