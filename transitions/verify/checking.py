"""One check from end to end: the search, then the laws, the proof and the suspects."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from itertools import islice

from toolz import unique

from transitions.engine.symbolic.tracing import CannotCompile
from transitions.table import inside
from transitions.table.rules import Rule
from transitions.text.prose import counted
from transitions.verify.discovery.evidence import Evidence
from transitions.verify.discovery.fields import Uses
from transitions.verify.discovery.law import Law, Suspect
from transitions.verify.discovery.laws import discovered
from transitions.verify.discovery.limits import overruns
from transitions.verify.discovery.restarts import restarts
from transitions.verify.discovery.settling import unsettled
from transitions.verify.discovery.standstill import standstills
from transitions.verify.faults import Fault
from transitions.verify.proof.prover import Proof, Prover
from transitions.verify.proof.system import System
from transitions.verify.proof.terms import OutOfWork
from transitions.verify.search.cases import streams_of
from transitions.verify.search.hunt import Search
from transitions.verify.source import function_of
from transitions.verify.standard_checks import FIRES

_WORK_TO_PROVE = 1_800_000
_MOST_DOUBTS = 3


@contextmanager
def _uncollected() -> Iterator[None]:
    """z3's choices depend on when terms are freed, which the collector would leave to chance."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


class Check:
    def __init__(self, search: Search) -> None:
        self.search, self.space, self.model = search, search.space, search.model
        self.laws: list[Law] = []
        self.suspects: list[Suspect] = []
        self.proof = Proof()
        self.branches: tuple[int, int] | None = None
        self.unreached: list[str] = []

    @_uncollected()
    def complete(self, examples: int) -> None:
        """Do all but shrink the failure, if there is one."""
        search = self.search
        search.hunt(examples)
        if search.fault:
            return
        self.laws, self.suspects = discovered(self._evidence, search.depth)
        search.show(0.8)
        if self.prover:
            self.proof = self.prover.prove()
            search.show(0.9)
            self._follow_doubts(self.prover)
        self._judge_unfired()
        search.compare_engines()
        if search.fault:
            self.laws, self.suspects, self.proof = [], [], Proof()
        else:
            self._look_for_slips()

    @cached_property
    def _evidence(self) -> Evidence:
        evidence = Evidence(self.model, list(filter(self.space.is_count, self.space.defaults)))
        for trial in self.search.passed:
            evidence.add(trial)
        return evidence

    @cached_property
    def ending(self) -> set[str]:
        """The distributions that run out, with the given or the suggested parameters."""
        each = (streams_of(self.model, s)[1] for s in (self.space.given, *self.space.suggested))
        return {stream.path for streams in each for stream in streams if stream.length is not None}

    def _prover_with(self, may_end: Callable[[str], bool]) -> Prover | None:
        if not self.search.passed:
            return None
        laws = [function_of(self.model, law.text) for law in self.laws]
        domains = [[function_of(self.model, t) for t in each] for each in self.space.domains()]
        with suppress(CannotCompile, RecursionError, OutOfWork):
            return Prover(System(self.search.claims, may_end, _WORK_TO_PROVE), laws, domains)
        return None

    @cached_property
    def prover(self) -> Prover | None:
        has_vectors = any("[" in path for path in self.ending)
        return self._prover_with(lambda path: path in self.ending or (has_vectors and not path))

    def assumptions(self) -> list[str]:
        if not self.proof.proved:
            return []
        unless = f" but {', '.join(sorted(self.ending))}" if self.ending else ""
        domain = self.space.domains()[self.proof.domain]
        narrow = [text.replace("w.params.", "").replace("tt.NEVER", "inf") for text in domain]
        return [
            "floats are real numbers",
            f"no distribution{unless} runs out",
            *narrow,
        ]

    def _follow_doubts(self, prover: Prover) -> None:
        """What the solver suspects counts only once a real run has shown it."""
        prover.terms.work = _WORK_TO_PROVE // 4
        free = {name: self.space.defaults[name] for name in self.space.limits}
        leads = (changes for doubt in self.proof.doubts for changes in prover.leads(doubt, free))
        for changes in islice(unique(leads, repr), _MOST_DOUBTS):
            if self.space.accepts(settings := self.space.given | changes):
                self.search.try_settings(settings)

    def _judge_unfired(self) -> None:
        search, rules = self.search, self.model.rules
        unfired = [place for place in range(len(rules)) if not search.coverage.fired[place]]
        if search.fault or not unfired:
            return
        prover = self._prover_with(lambda path: True)
        if dead := [rules[place] for place in (prover.dead(unfired) if prover else ())]:
            search.fault = _dead(dead, rules)
            return
        search.notes[:0] = [
            f"The rule {rules[place].name} never fired with these parameters, in "
            f"{counted(search.coverage.fired.total(), 'transition')}. It is not proved dead: other "
            "parameters, or a rarer run, may reach it."
            for place in unfired
        ]

    def _look_for_slips(self) -> None:
        if not (depth := self.search.depth):
            return
        taken = depth.watched.taken
        self.branches, self.unreached = (
            (len(taken), len(depth.branches.marks)),
            depth.branches.missed(taken),
        )
        uses = Uses(self.model, depth.watched.program)
        streams = inside.streams(depth.runs[0].first.start) if depth.runs else ()
        is_finite = any(s.length for s in streams) or uses.means_to_end(
            self._evidence, self.search.passed[0].start
        )
        # At the edge of a parameter's range, a system may well come to a halt.
        usual = [self.space.given, *self.space.smallest, *self.space.halved()]
        runs = [run for run in depth.runs if run.points and run.first.case.settings in usual]
        if self.prover:
            self.prover.terms.work = _WORK_TO_PROVE // 2
        self.suspects += standstills(depth, runs, uses, self.prover, is_finite)
        self.suspects += uses.suspects(is_finite)
        self.suspects += overruns(self._evidence, uses, depth)
        self.suspects += restarts(self._evidence, uses)
        self.suspects += unsettled(self._evidence, depth)


def _dead(dead: list[Rule], rules: tuple[Rule, ...]) -> Fault:
    problem = "".join(
        f"The rule {rule.name} never fired, and it is proved that it cannot, with any parameters.\n"
        for rule in dead
    )
    fix = (
        "Either its guard cannot hold, or no rule leads to where it does. Correct that, or "
        "remove the rule."
    )
    if all(rule in dead for rule in rules if rule.event == dead[0].event):
        fix = f"The event {dead[0].event} never came. Schedule it in the start, or in a rule."
    return Fault(FIRES, problem + fix, dead[0])
