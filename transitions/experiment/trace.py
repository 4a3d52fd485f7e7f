"""A run as a lazy sequence of transitions."""

import operator
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Any, overload

from transitions.engine.faults import StepError
from transitions.engine.reference import Transition
from transitions.engine.runner import EngineName, Runner
from transitions.engine.simulate import looks_endless
from transitions.engine.start import Settings, initial_world
from transitions.engine.stop import Stop, checked_count, checked_time
from transitions.errors import InputError
from transitions.experiment.loading import ModelSource, load_model
from transitions.experiment.runs.units import plain_time, with_unit
from transitions.explain.notebook import inline_page, trace_html
from transitions.explain.page.writing import MOST_TRANSITIONS, page_html, too_long_error
from transitions.explain.rule_names import RuleName, one_or_more, rules_called, rules_of_event
from transitions.explain.trace.dictation import Draws
from transitions.explain.trace.export import transition_row
from transitions.explain.trace.stepper import Stepper
from transitions.explain.trace.text import transition_text
from transitions.explain.trace.timeline import Timeline
from transitions.files import FilePath, check_outputs, write_atomically
from transitions.table.table import AnyModel

_NO_END = sys.maxsize
_LEAD_UP = 5
_PREVIEWED = 2_000
Test = Callable[[Transition], bool]
_PRINTED, _INLINE = 50, 200


@dataclass(frozen=True, eq=False, repr=False)
class Trace(Sequence[Transition]):
    """The transitions of one run, each computed when it is asked for. `trace` makes one.

    It is indexed from 0 like any sequence, and a slice or a filter of it is a trace again.
    """

    _timeline: Timeline
    _numbers: Sequence[int]
    _tests: tuple[Test, ...] = ()

    @property
    def model(self) -> AnyModel:
        return self._timeline.model

    def filter(
        self,
        keep: Test | None = None,
        *,
        rule: RuleName | Iterable[RuleName] | None = None,
        event: str | Iterable[str] | None = None,
    ) -> "Trace":
        """Return the transitions for which `keep` holds, of these rules and of these events."""
        if keep is not None and not callable(keep):
            raise InputError(f"filter takes a function, or rule= or event=, not {keep!r}.")
        tests = [keep] if keep else []
        if rule is not None:
            rules = [r for name in one_or_more(rule) for r in rules_called(self.model, name)]
            tests.append(lambda transition: transition.rule in rules)
        if event is not None:
            fired = [r for name in one_or_more(event) for r in rules_of_event(self.model, name)]
            tests.append(lambda transition: transition.rule in fired)
        return replace(self, _tests=(*self._tests, *tests))

    def what_if(
        self, after: int, draws: Draws | None = None, *, event: str | None = None
    ) -> "Trace":
        """Return the rest of the trace, had things gone otherwise after transition number `after`.

        `draws` dictates the next value of each named distribution, or a list of its next values.
        `event` dictates the next event of a rate table. All other draws stay as they were.
        """
        steps = checked_count("after", after)
        if not isinstance(draws, Mapping | None) or not (draws or event):
            raise InputError("Say what is different: draws={'service': 2.5}, or event='end'.")
        last = self._numbers[-1] if self._numbers else 0
        timeline = self._timeline.branch(steps, draws or {}, event)
        return Trace(timeline, range(steps + 1, min(last + 1, _NO_END)), self._tests)

    def rows(self) -> list[dict[str, Any]]:
        """Return a flat dict for each transition, as `pandas.DataFrame` takes them."""
        self._check_ends()
        return [transition_row(self.model, transition) for transition in self]

    def save(self, path: FilePath) -> None:
        """Write a web page that steps through these transitions.

        If the run meets a fault in the model, the page shows it, and then it is raised.
        """
        save_page(self, path)

    def __iter__(self) -> Iterator[Transition]:
        for number in self._numbers:
            transition = self._timeline.transition(number)
            if transition is None:
                return
            if all(test(transition) for test in self._tests):
                yield transition

    def __bool__(self) -> bool:
        return self._at(0) is not None

    def __len__(self) -> int:
        return len(self._found)

    @overload
    def __getitem__(self, index: int) -> Transition: ...
    @overload
    def __getitem__(self, index: slice) -> "Trace": ...
    def __getitem__(self, index: int | slice) -> "Transition | Trace":
        if isinstance(index, slice):
            return self._sliced(index)
        position = operator.index(index) + (len(self) if index < 0 else 0)
        transition = self._at(position) if position >= 0 else None
        if transition is None:
            raise IndexError(f"The trace ends before index {index}.")
        return transition

    def _at(self, position: int) -> Transition | None:
        if self._tests and "_found" not in self.__dict__:
            return next(islice(self, position, None), None)
        numbers = self._found if self._tests else self._numbers
        return self._timeline.transition(numbers[position]) if position < len(numbers) else None

    def _sliced(self, part: slice) -> "Trace":
        if any(bound is not None and bound < 0 for bound in (part.start, part.stop, part.step)):
            return Trace(self._timeline, self._found[part])
        if not self._tests:
            return Trace(self._timeline, self._numbers[part])
        if part.stop is None and part.step in (None, 1):
            first = self._at(part.start or 0)
            rest = self._numbers[self._numbers.index(first.number) :] if first else ()
            return replace(self, _numbers=rest)
        if part.stop is None:
            return Trace(self._timeline, self._found[part])
        picked = islice(self, part.start, part.stop, part.step)
        return Trace(self._timeline, [transition.number for transition in picked])

    @cached_property
    def _found(self) -> Sequence[int]:
        """The numbers of the transitions that take place and pass the filters."""
        self._check_ends()
        numbers = self._numbers
        if self._tests:
            return [transition.number for transition in self]
        if not (isinstance(numbers, range) and numbers and numbers.step > 0):
            return numbers  # they come from a trace that was counted
        last = self._timeline.world_after(numbers[-1]).steps
        return range(numbers.start, min(numbers.stop, last + 1), numbers.step)

    def _check_ends(self) -> None:
        timeline, numbers = self._timeline, self._numbers
        is_open = isinstance(numbers, range) and numbers.stop >= _NO_END and numbers
        if is_open and timeline.until is None and looks_endless(self.model, timeline.first):
            raise InputError(
                "This trace has no end. Give events= or until=, or take a slice such as [:100]."
            )

    def _repr_html_(self) -> str:
        # A filter that nothing passes must not keep a notebook busy for ever.
        near = replace(self, _numbers=self._numbers[:_PREVIEWED])
        rows = trace_html(self.model, near, bool(self._tests and self._numbers[_PREVIEWED:]))
        return inline_page(_page_of(near, _INLINE)[0], rows)

    def __str__(self) -> str:
        """Return the first transitions, as the command prints them."""
        near = replace(self, _numbers=self._numbers[:_PREVIEWED])
        first = list(islice(near, _PRINTED + 1))
        blocks = [transition_text(self.model, transition) for transition in first[:_PRINTED]]
        if first[_PRINTED:] or (self._tests and self._numbers[_PREVIEWED:]):
            blocks.append("Only the beginning is shown. Print a slice for more.")
        return "\n\n".join(blocks) or repr(self)

    def __repr__(self) -> str:
        start = f" from transition {self._numbers[0]:,}" if self._numbers else ", empty"
        return f"<Trace of {self.model.name}{start}{', filtered' * bool(self._tests)}>"


def trace(
    model: ModelSource,
    params: Settings = None,
    *,
    seed: int = 1,
    replication: int = 0,
    events: int | None = None,
    until: float | str | None = None,
    start: int = 1,
    since: float | str = 0.0,
    rule: RuleName | Iterable[RuleName] | None = None,
    event: str | Iterable[str] | None = None,
    engine: EngineName = "auto",
    roulette: bool = False,
    unit: str | None = None,
) -> Trace:
    """Return the transitions of a run, as a lazy sequence.

    It begins with transition number `start`, or with the first at the time `since` if that is
    later. It covers so many `events` from there, up to the time `until`; with neither it goes on
    for as long as the run does. Of those, it keeps the ones of `rule` and of `event`. With
    `roulette`, each visit to a state of a rate table lasts its mean holding time. `unit` is the
    model's unit of time, for values such as "8h".
    """
    loaded = with_unit(load_model(model), params, unit, [until, since])
    loaded = loaded.roulette() if roulette else loaded
    stop = Stop(plain_time("until", until, loaded), events)
    since = checked_time("since", plain_time("since", since, loaded))
    first = checked_count("start", start)
    if first == 0:
        raise InputError("Transitions are numbered from 1, so start must be 1 or more.")
    if since > stop.horizon:
        raise InputError(f"since ({since:g}) must not be later than until ({stop.horizon:g}).")
    world = initial_world(loaded, params, seed=seed, replication=replication)
    timeline = Timeline(Runner(loaded, engine), world, stop.until)
    chosen = Trace(timeline, ()).filter(rule=rule, event=event)
    try:
        first = max(first, timeline.count_before(since) + 1)
    except StepError as fault:
        first = max(first, fault.world.steps + 1)  # the trace raises it when it is read
    end = _NO_END if stop.events is None else min(first + stop.events, _NO_END)
    return replace(chosen, _numbers=range(first, end))


def save_page(trace: Trace, path: FilePath, most: int | None = None) -> None:
    check_outputs([path])
    with suppress(StepError):  # it is met again below, after the transitions that lead to it
        if not trace._tests and trace._at(MOST_TRANSITIONS):
            raise too_long_error()
    page, fault = _page_of(trace, most or MOST_TRANSITIONS + 1)
    write_atomically(path, page)
    if fault:
        raise fault


def _page_of(trace: Trace, most: int) -> tuple[str, StepError | None]:
    shown: list[Transition] = []
    fault = None
    try:
        for transition in islice(trace, most):
            shown.append(transition)
    except StepError as error:
        fault = error
        shown += lead_up(trace, error, shown[-1].number if shown else 0)
    start = shown[0].before if shown else trace._timeline.first
    if not (shown or fault) and trace._numbers:
        start = trace._timeline.world_after(trace._numbers[0] - 1)
    problem = fault.problem if fault else None
    return page_html(trace.model, start, shown, title=trace.model.name, fault=problem), fault


def lead_up(trace: Trace, fault: StepError, last_shown: int) -> list[Transition]:
    """Return the last transitions before a fault, which a filter or a jump has passed by."""
    last = fault.world.steps
    return list(Trace(trace._timeline, range(max(last_shown, last - _LEAD_UP) + 1, last + 1)))


def runner_notes(trace: Trace) -> list[str]:
    return trace._timeline.runner.notes


def stepper_of(trace: Trace, full: bool) -> tuple[Stepper, int]:
    """Return a stepper that covers the trace, and the transition at which it should open."""
    numbers = trace._numbers
    first = numbers[0] if numbers and numbers[0] > 1 else 0
    return Stepper(trace._timeline, numbers[-1] if numbers else 0, full), first


def why_no_more(trace: Trace, has_shown: bool) -> str:
    numbers = trace._numbers
    if not numbers:
        return "No transition was asked for."
    last = trace._timeline.world_after(numbers[-1]).steps
    if last < numbers[0]:
        return f"Nothing to show: the run ends after {last:,} transitions."
    return (
        f"No {'other ' * has_shown}transition from {numbers[0]:,} to {last:,} matches. To look "
        "further, give a greater --events or --until."
    )
