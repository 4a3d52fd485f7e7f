"""From a run that fails to a short one with round numbers that fails in the same way."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

from transitions.table import inside
from transitions.verify.purity import PURE
from transitions.verify.search.cases import Case, source_of, streams_of
from transitions.verify.search.draws import producible, rounded
from transitions.verify.search.parameters import Space
from transitions.verify.search.trial import Examiner, Trial
from transitions.verify.standard_checks import FORWARD, NO_STEERING

_BUDGET = 5_000
"""In transitions, and not in seconds, so that a seed always gives the same answer."""
_COST_OF_A_START = 4
_SHORT_ENOUGH = 2
_SIMPLEST = (1.0, 2.0, 3.0, 0.5, 4.0, 5.0, 10.0, 0.0)


def shrunk(examiner: Examiner, space: Space, trial: Trial, others: Iterable[Case]) -> Trial:
    """Return the simplest failing trial found, trying the beginnings of `others` first."""
    assert trial.fault is not None
    if trial.is_endless:
        return replace(trial, case=trial.exact_case())
    examiner.repeats = trial.fault.name in (PURE, NO_STEERING)
    search = _Shrinker(examiner, space, trial)
    if not search.fails_alike(search.case):  # as when a rule changes a global just once
        return replace(trial, case=search.case)
    passes = (search.other_settings, search.fewer_draws, search.rounder_draws)
    search.exhaust(search.other_settings)
    for case in others:
        if search.best.length <= _SHORT_ENOUGH or search.spent > _BUDGET / 3:
            break
        search.improves(replace(case, events=search.best.length - 1))
    while search.spent < _BUDGET and sum(map(search.exhaust, passes)):
        pass
    return search.trimmed()


def _ugliness(value: float) -> float:
    if value in _SIMPLEST:
        return _SIMPLEST.index(value)
    return 5 * len(_SIMPLEST) + len(repr(value))  # worse than several simple ones


class _Shrinker:
    def __init__(self, examiner: Examiner, space: Space, trial: Trial) -> None:
        self.examiner, self.space, self.spent = examiner, space, 0
        self.best, self.case = trial, trial.exact_case()
        self.tried: set[str] = set()

    def _size(self, case: Case) -> tuple[float, ...]:
        values = [value for script in case.script.values() for value in script]
        return case.events, len(case.settings), sum(map(_ugliness, values))

    def fails_alike(self, case: Case) -> Trial | None:
        trial = self.examiner.run(case)
        if trial.fault and trial.fault.name == FORWARD and inside.stalled(trial.last):
            self.spent += inside.stall_limit(trial.last)  # what it took to be sure of a stall
        self.spent += trial.length + _COST_OF_A_START
        assert self.best.fault is not None
        if trial.is_refusal and case.settings != self.space.given:
            return None
        return trial if trial.fault and trial.fault.name == self.best.fault.name else None

    def improves(self, case: Case) -> bool:
        if self.spent >= _BUDGET or repr(case) in self.tried:
            return False
        self.tried.add(repr(case))
        trial = self.fails_alike(case)
        if trial is None or self._size(exact := trial.exact_case()) >= self._size(self.case):
            return False
        self.best, self.case = trial, exact
        return True

    def exhaust(self, candidates: Callable[[], Iterator[Case]]) -> bool:
        """Try each simplification of one kind, and tell whether any helped."""
        before = self.case
        for _ in map(self.improves, candidates()):
            if self.spent >= _BUDGET:
                break
        return self.case is not before

    def other_settings(self) -> Iterator[Case]:
        for name in () if self.best.is_refusal else self.space.limits:
            for option in [None, *self.space.options(name)[:3]]:
                settings = {k: v for k, v in self.case.settings.items() if k != name}
                settings |= {} if option is None else {name: option}
                if self.space.accepts(settings) and self._is_sound(settings):
                    yield replace(self.case, settings=settings)

    def _is_sound(self, settings: dict[str, Any]) -> bool:
        """Tell whether the script is one that these settings' distributions could give."""
        _, streams = streams_of(self.examiner.model, settings)
        return all(
            stream.length is None and stream.source.nearest(value) == value
            for stream in streams
            for value in self.case.script.get(stream.path, ())
        )

    def fewer_draws(self) -> Iterator[Case]:
        """Drop a stretch of draws: from all streams, which drops customers, or from one."""
        size = max(map(len, self.case.script.values()), default=0)
        while size := size // 2:
            for paths in [list(self.case.script), *([path] for path in self.case.script)]:
                at = 0
                while at < max(len(self.case.script.get(path, ())) for path in paths):
                    before = self.case
                    yield self._with(
                        {p: _without(before.script.get(p, ()), at, size) for p in paths}
                    )
                    at += size if self.case is before else 0

    def rounder_draws(self) -> Iterator[Case]:
        for stream in inside.streams(self.best.start):
            path, source = stream.path, source_of(stream)
            for simple in _SIMPLEST[:4]:
                count = len(self.case.script.get(path, ()))
                yield self._with({path: (producible(source, simple, stream.floor),) * count})
        for scale, digits in ((1, 1), (1, 2), (1, 4), (10, 1)):
            yield self._with(
                {
                    s.path: tuple(
                        producible(source_of(s), rounded(scale * x, digits), s.floor) for x in xs
                    )
                    for s in inside.streams(self.best.start)
                    if (xs := self.case.script.get(s.path))
                }
            )
        for stream in inside.streams(self.best.start):
            path, at = stream.path, 0
            while at < len(values := self.case.script.get(path, ())):
                old, before = values[at], self.case
                for simple in (*_SIMPLEST, *(rounded(old, digits) for digits in (1, 2, 3))):
                    new = producible(source_of(stream), simple, stream.floor)
                    if self.case is before and _ugliness(new) < _ugliness(old):
                        yield self._with({path: (*values[:at], new, *values[at + 1 :])})
                at += 1

    def _with(self, scripts: dict[str, tuple[float, ...]]) -> Case:
        return replace(self.case, script={**self.case.script, **scripts})

    def trimmed(self) -> Trial:
        """Return the best trial, with a case that holds no draw which the failure can spare."""
        world, case = self.best.last, self.case
        paths = (stream.path for stream in inside.streams(world))
        used = dict(zip(paths, inside.positions(world), strict=True))
        for path, values in self.case.script.items():
            shorter = replace(case, script={**case.script, path: values[: used[path]]})
            if len(values) > used[path] and self.fails_alike(shorter):
                case = shorter
        return self.fails_alike(case) or replace(self.best, case=case)


def _without(values: tuple[float, ...], at: int, size: int) -> tuple[float, ...]:
    """Drop a stretch, and repeat the last value so that no unround one is drawn in its place."""
    return (*values[:at], *values[at + size :], *values[-1:] * size)
