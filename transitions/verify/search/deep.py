"""Long compiled runs, under changing load and tight capacities, and shortening one that fails."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import chain, cycle, islice

from toolz import interleave, unique

from transitions.engine.reference import next_event
from transitions.engine.symbolic.tracing import CannotCompile
from transitions.table import inside
from transitions.table.values.kinds import NEVER
from transitions.table.world import AnyWorld
from transitions.verify.compiled.branches import Branches
from transitions.verify.compiled.claims import Claims, loops_in
from transitions.verify.compiled.watched import Watched, items_in, unobserved
from transitions.verify.search.agreement import difference, disagreement
from transitions.verify.search.cases import Case, drawn_by
from transitions.verify.search.draws import numbers_in
from transitions.verify.search.parameters import Settings, Space
from transitions.verify.search.trial import Coverage, Examiner, Trial
from transitions.verify.watch import Point

SHORT = 1_500
"""A run of at most so many events is replayed whole on the reference engine."""
_FIRST_RUNS, _MOST_RUNS, _LONGEST = 24, 100, 400_000
_FIRST_STRIDE, _LONGEST_STRIDE, _WINDOW = 200, 100_000, 3
_MOST_ITEMS, _MOST_ITEMS_IN_LOOPS = 50_000, 300
_MOST_DOUBTS = 30
_ATTEMPTS, _WORK_TO_SHORTEN = 300, 2_000_000_000


@dataclass
class LongRun:
    first: Trial
    """The run up to its start."""
    last: Trial
    """The last steps that the reference engine took."""
    points: list[Point] = field(default_factory=list)
    fired: list[Counter[int]] = field(default_factory=list)
    """How often each rule had fired at each point."""


def long_cases(space: Space, events: int, seed: int) -> Iterator[Case]:
    """Yield runs of many kinds that are fairly short, and then longer ones."""
    others = unique([*space.smallest, *space.suggested, *space.halved(), *space.edges()], repr)
    varied = [(settings, n % 3 < 2) for n, settings in enumerate(others)]
    given = [(space.given, False), (space.given, True)]
    first = [*given, *varied][:_FIRST_RUNS]
    later = interleave([cycle(given), cycle(varied)])
    for number, (settings, has_gusts) in enumerate(islice(chain(first, later), _MOST_RUNS)):
        length = events // 400 if number < len(first) else min(events // 4, _LONGEST)
        own_seed = (seed * _MOST_RUNS + number) % 2**53
        yield Case(max(length, 2_000), settings, {}, own_seed, has_gusts)


class Depth:
    """The long runs of one check. Raises `CannotCompile` if the model cannot be."""

    def __init__(self, examiner: Examiner, space: Space, claims: Claims) -> None:
        self.examiner, self.space, self.model, self.claims = examiner, space, space.model, claims
        self.branches = Branches(claims.tracer)
        self.watched = Watched(claims, claims.sample, self.branches)
        self.runs: list[LongRun] = []
        trees = [*self.watched.program.trees(), *(t for c in claims.traced for t in c.trees())]
        # Where a step's cost grows with the queues, an unstable run would take all the time.
        most = _MOST_ITEMS_IN_LOOPS if any(map(loops_in, trees)) else _MOST_ITEMS
        self._most_items = most + 2 * min(sum(numbers_in(claims.sample.params)), _MOST_ITEMS)

    def cover(self, trial: Trial) -> None:
        """Note the branches that a short run has taken."""
        start = Point(unobserved(self.model, trial.start), trial.first_memories)
        if not self.watched.taken.issuperset(self.branches.marks.values()):
            with suppress(CannotCompile):
                self.watched.advance(start, trial.last.steps, Counter(), Counter())

    def run(self, case: Case, coverage: Coverage, work: float | None = None) -> LongRun:
        """Run a case, with every property and as quickly as can be.

        A run of the search has some `work` to spend. The properties that loop get a quarter or so,
        and the reference engine examines some steps on the way.
        """
        first = self.examiner.run(replace(case, events=0), coverage)
        run, before, began = LongRun(first, last=first), coverage.fired.copy(), self.watched.work
        point = Point(unobserved(self.model, first.start), first.memories)
        stride, doubts = _FIRST_STRIDE if work else case.events, 0
        while not run.last.fault:
            run.points.append(point)
            run.fired.append(coverage.fired - before)
            world, share = point.world, (self.watched.work - began) / (work or math.inf)
            is_over = world.steps >= case.events or next_event(world)[0] == NEVER
            if is_over or share > 1 or items_in(world) > self._most_items or doubts > _MOST_DOUBTS:
                break
            goal, spent = min(world.steps + stride, case.events), self.watched.work
            try:
                point, is_doubt = self.watched.advance(
                    point, goal, coverage.fired, coverage.exercised, is_thorough=share < 1 / 4
                )
            except CannotCompile:  # an integer has grown too large
                break
            affordable = stride * (work or math.inf) / (4 * (self.watched.work - spent) + 1)
            stride = int(max(min(3 * stride, affordable, _LONGEST_STRIDE), _FIRST_STRIDE))
            is_due = work and len(run.points) % 4 == 1
            if is_doubt or (is_due and items_in(point.world) < _MOST_ITEMS_IN_LOOPS):
                run.last = self._examined(first, point, 1 if is_doubt else _WINDOW, coverage)
                point, doubts = run.last.end, doubts + is_doubt
                if is_doubt and not run.last.fault:
                    self.watched.forgive()
        return run

    def _examined(self, first: Trial, point: Point, events: int, coverage: Coverage) -> Trial:
        trial = self.examiner.resume(first, point, events, self.claims.testable, coverage)
        if not trial.fault and trial.transitions:
            compiled, is_doubt = self.watched.advance(point, trial.last.steps, Counter(), Counter())
            if not is_doubt and (problem := difference(trial.last, compiled.world)):
                trial.fault = disagreement(trial.transitions[-1].rule, problem)
        return trial

    def turning(
        self, run: LongRun, has_turned: Callable[[AnyWorld, Counter[int]], bool]
    ) -> Trial | None:
        """Find by halving a step at which something becomes true, of a world and of the firings."""
        pairs = list(zip(run.points, run.fired, strict=True))
        at = next(
            (n for n, (point, fired) in enumerate(pairs) if has_turned(point.world, fired)), 0
        )
        if not at:
            return None
        (point, fired), end = pairs[at - 1], run.points[at].world.steps
        while end - point.world.steps > 1:
            more = fired.copy()
            middle, is_doubt = self.watched.advance(
                point, (point.world.steps + end) // 2, more, Counter()
            )
            if is_doubt:
                return None
            if has_turned(middle.world, more):
                end = middle.world.steps
            else:
                point, fired = middle, more
        if end <= _FIRST_STRIDE:
            return self.examiner.run(replace(run.first.case, events=end))
        return self.examiner.resume(run.first, point, 1, (), Coverage())

    def shortened(self, trial: Trial) -> Trial:
        """Return a shorter run with the same fault: from its start, if that is short enough."""
        best = _Shortener(self, trial).best()
        if best.length > SHORT or not best.resumed:
            return best
        whole = self.examiner.run(best.case)
        return whole if whole.fault else best


class _Shortener:
    def __init__(self, depth: Depth, trial: Trial) -> None:
        self.depth, self.space, self.trial = depth, depth.space, trial
        self.attempts, self.most_work = 0, depth.watched.work + _WORK_TO_SHORTEN

    @property
    def is_done(self) -> bool:
        is_spent = self.attempts > _ATTEMPTS or self.depth.watched.work > self.most_work
        return is_spent or self.trial.length < 20 or self.trial.is_endless

    def improves(self, case: Case) -> bool:
        if self.is_done:
            return False
        found = self.depth.run(replace(case, events=self.trial.length - 1), Coverage()).last
        self.attempts += 1
        assert self.trial.fault is not None
        if not found.fault or found.fault.name != self.trial.fault.name:
            return False
        if found.is_refusal and case.settings != self.space.given:
            return False
        self.trial = found
        return True

    def best(self) -> Trial:
        for seed in range(1, 21):
            self.improves(replace(self.trial.case, seed=seed, has_gusts=True))
        for settings in self._other_settings():
            any(
                self.improves(replace(self.trial.case, settings=settings, seed=s))
                for s in (1, 2, 3)
            )
        seeded, size = self.trial, self.trial.length
        while (size := min(size, self.trial.length) // 2) > 3 and self.trial.length < 50 * SHORT:
            at = 0
            while at + size < self.trial.length and not self.is_done:
                at += 0 if self.improves(self._without(at, at + size)) else size
        # A long run is better told by its seed than by all its draws.
        return self.trial if self.trial.length <= SHORT else seeded

    def _other_settings(self) -> Iterator[Settings]:
        for name in self.space.limits:
            for option in self.space.options(name)[:3]:
                if self.space.accepts(settings := {**self.trial.case.settings, name: option}):
                    yield settings

    def _without(self, start: int, end: int) -> Case:
        """Return the case that lacks the draws of a stretch of steps."""
        case = self.trial.case
        ends = (self.depth.run(replace(case, events=n), Coverage()) for n in (start, end))
        worlds = [run.points[-1].world for run in ends]
        script = dict(drawn_by(self.trial.last, spare=8))
        for stream, low, high in zip(
            inside.streams(worlds[0]), *map(inside.positions, worlds), strict=True
        ):
            if values := script.get(stream.path):
                script[stream.path] = values[:low] + values[high:]
        return Case(case.events, case.settings, script)
