"""The verb `size`: the least value of a parameter, or the least staff, that meets some goals."""

import dataclasses
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Unpack

from transitions.data.customers import time_text
from transitions.engine.runner import with_reference_in_reserve
from transitions.errors import InputError
from transitions.estimate.goals import Goal, parse_goal
from transitions.experiment.grid import MOST_POINTS, Axis, axes_of, refusal, varied
from transitions.experiment.loading import ModelSource, load_model
from transitions.experiment.options import Keywords, checked_options
from transitions.experiment.results import FORMAT, Shown, plain_metrics
from transitions.experiment.runs.subject import Subject, numbered
from transitions.experiment.runs.units import Timed, in_one_unit, plain_text, plain_time, unit_of
from transitions.experiment.sizing.layout import AUTO, layout_of, missing_period
from transitions.experiment.sizing.search import Search
from transitions.experiment.sizing.staffing import AMPLE, Staffing
from transitions.experiment.sizing.trials import Trial, is_about_a_stretch
from transitions.experiment.workers.pool import Workers
from transitions.experiment.workers.progress import progress_bar
from transitions.files import FilePath
from transitions.report.data import Candidate, SizingData
from transitions.report.numbers import value_text
from transitions.sampling.parse import parse_value
from transitions.table import inside
from transitions.table.params import limits_of
from transitions.table.plain import plain, plain_params
from transitions.table.typed import is_timetable, kinds_by_path, meant, texts_in, understood
from transitions.table.values.kinds import INT
from transitions.text.prose import some_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_AUTO = re.compile(rf"\b{AUTO}\b")
_NOT_FOR_A_PLAN = ("events", "customers", "warmup", "metrics", "roulette", "scheduler")


@dataclass(frozen=True, repr=False)
class Sizing(SizingData, Shown):
    """What `size` found. `best` is the setting, as `{"servers": 14}`, or None if none will do."""

    def as_dict(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        facts = "model params seed unit events days confidence sure"
        neighbours = [
            {"point": {self.name: plain(each.value)}} | _plain(each) for each in self.neighbours
        ]
        intervals = [
            {"from": shift.start, "arrivals": shift.arrivals, "staff": shift.staffed.value}
            | _plain(shift.staffed)
            | {"one_fewer": shift.one_fewer and _plain(shift.one_fewer)}
            for shift in self.intervals
        ]
        return {
            "format": FORMAT,
            **{name: getattr(self, name) for name in facts.split()},
            "goals": [*map(str, self.goals)],
            "best": self.best and {name: plain(value) for name, value in self.best.items()},
            "neighbours": neighbours,
            "intervals": intervals,
            "warnings": list(self.warnings),
        }

    def plot(self, path: FilePath | None = None, *, ax: "Axes | None" = None) -> "Figure":
        """Draw the values near the answer against each goal, or the plan and what it achieves."""
        from transitions.report.figures.sizing import plot_sizing

        return plot_sizing(self, path, ax)

    def _figures(self) -> list["Figure"]:
        return [self.plot()]


def _plain(candidate: Candidate) -> dict[str, Any]:
    metrics = plain_metrics(candidate.metrics)
    return {"meets": candidate.meets, "remark": candidate.remark or None, "metrics": metrics}


@with_reference_in_reserve
def size(
    model: ModelSource,
    params: Mapping[str, Any],
    goal: str | Iterable[str],
    *,
    confidence: float = 0.95,
    interval: float | str | None = None,
    simulate: bool = False,
    **options: Unpack[Keywords],
) -> Sizing:
    """Find the first value of a parameter that meets each goal, such as `"wait_p95<=20"`.

    One parameter has several values, or is `"auto"`. A timetable of staff that is `"auto"` is sized
    for each `interval`. Exact values are used where there are some, unless you ask to `simulate`.
    The options are those of `run`, but for `precision`: runs go on until the choice is sure at this
    `confidence`.
    """
    if not isinstance(params, Mapping):
        raise InputError('size takes a dict of parameters, such as {"servers": range(1, 51)}.')
    if not isinstance(confidence, int | float) or not 0.5 <= confidence < 1:
        raise InputError(f"confidence lies from 0.5 up to 1, such as 0.95, not at {confidence!r}.")
    if options.get("precision") is not None:
        raise InputError("size runs until its choice is sure. Give confidence, not precision.")
    texts = [goal] if isinstance(goal, str) or not isinstance(goal, Iterable) else list(goal)
    texts = [part for text in texts for part in re.split(r",(?![^\[]*\])| and ", str(text or ""))]
    if not any(texts):
        raise InputError("Say what must hold, with one or more goals: --goal 'wait_p95<=20'.")
    timed = in_one_unit([load_model(model)], [params], options, [*texts, interval])
    (table,) = timed.models
    goals = [parse_goal(plain_text(text, table)) for text in texts]
    goals = [dataclasses.replace(g, metric=numbered(g.metric, timed.data)) for g in goals]
    autos = [name for name, value in params.items() if any(map(_AUTO.search, texts_in([value])))]
    if len(autos) > 1:
        raise InputError(f"{' and '.join(autos)} are both auto. Size one parameter at a time.")
    with progress_bar(table.name, options.get("progress", True)) as show:
        question = _Question(
            timed, params, [*dict.fromkeys(goals)], confidence, Workers.of(options, [table], show)
        )
        for name in autos:
            path = meant(table, name)
            kind = kinds_by_path(table.Params).get(path)
            if is_timetable(path, kind):
                return _plan(question, name, path, plain_time("interval", interval, table))
            if kind not in (None, INT) and not _is_whole(table.Params, path):
                raise InputError(f"{name} is no count. Give its values, as in {name}=1:2:0.1.")
            question.params = {**params, name: Axis(tuple(range(1, MOST_POINTS + 1)))}
        if interval is not None:
            raise InputError("--interval is for a timetable. Size one with staff=auto.")
        return _least(question, not simulate)


def _is_whole(record: Any, path: str) -> bool:
    head, dot, rest = path.partition(".")
    return (
        _is_whole(inside.kinds(record)[head].type, rest) if dot else limits_of(record, head).whole
    )


@dataclass
class _Question:
    timed: Timed
    params: Mapping[str, Any]
    goals: Sequence[Goal]
    confidence: float
    workers: Workers

    def answer(
        self, subject: Subject, name: str, path: str, notes: Iterable[str], **found: Any
    ) -> Sizing:
        params, data = plain_params(subject.params, subject.recorded), subject.data
        *outer, last = path.split(".")
        inner = params
        for part in outer:
            inner = inner[part]
        inner.pop(last, None)
        told = (*(data.notes if data else ()), *self.timed.notes, *subject.runner.notes, *notes)
        found["warnings"] = (*found["warnings"], *(data.warnings if data else ()))
        return Sizing(
            model=subject.model.name,
            params=params,
            name=name,
            goals=tuple(self.goals),
            confidence=self.confidence,
            seed=subject.options.seed,
            unit=unit_of(subject.model),
            notes=told,
            _source=subject.model,
            **found,
        )


def _least(question: _Question, exact: bool) -> Sizing:
    (model,), goals = question.timed.models, question.goals
    axes = axes_of(model, question.params) if varied(model, question.params) else {}
    if len(axes) != 1:
        raise InputError(
            "Give one parameter the values to choose from, as in servers=1:50, or a timetable as "
            f"staff=auto.{f' Here {some_of([*axes])} vary: sweep takes several.' if axes else ''}"
        )
    ((name, given),) = axes.items()
    fixed = {key: value for key, value in question.params.items() if key != name}
    values, notes = _accepted(model, fixed, name, given)
    options = checked_options(question.timed.options)
    asked = dict.fromkeys([*(goal.metric for goal in goals), *(options.metrics or ())])
    options = dataclasses.replace(options, metrics=tuple(asked))
    base = Subject(model, fixed | {name: values[0]}, options, question.timed.data)

    def begin(place: int) -> Trial:
        subject = base.at(fixed | {name: values[place]})
        return Trial(subject, goals, 1 - question.confidence, question.workers, exact)

    search = Search(len(values), goals, begin)
    best, close = search.settled()
    centre = search.nearest() if best is None else best
    shown = search.around(centre)
    neighbours = tuple(search[place].shown(values[place]) for place in shown)
    warnings = search[centre].doubts()
    if close:
        names = some_of([f"{name}={value_text(values[place])}" for place in sorted(close)])
        safe = [p for p in shown if best is not None and p >= best and search[p].verdict()]
        advice = f" {name}={value_text(values[safe[0]])} surely meets them." if safe else ""
        warnings.append(
            f"The choice is not sure: {names} lies too close to the goals for the budget to "
            f"tell, and was judged by its estimate.{advice}"
        )
    if best == 0 and len(values) > 1 and values[0] != 1:
        notes.append(
            "The first value meets the goals already, and one before it may too. To find the "
            "greatest that does, give the range downwards, as in 9:1:-1."
        )
    if options.has_stop and not is_about_a_stretch(base):
        notes.append("This is for the steady state. For a run that starts empty, give --warmup 0.")
    return question.answer(
        base,
        name,
        meant(model, name),
        notes,
        best=None if best is None else {name: values[best]},
        sure=not close,
        neighbours=neighbours,
        tried=(len(search.trials), len(values)),
        events=sum(trial.events for trial in search.trials.values()),
        warnings=tuple(warnings),
    )


def _accepted(
    model: Any, fixed: dict[str, Any], name: str, values: Sequence[Any]
) -> tuple[Sequence[Any], list[str]]:
    """Drop the values at either end that the model refuses, as a capacity below the servers."""

    def is_taken(place: int) -> bool:
        return refusal(model, fixed | {name: values[place]}) is None

    places = range(len(values))
    if (first := next(filter(is_taken, places), None)) is None:
        reason = refusal(model, fixed | {name: values[0]})
        raise InputError(f"{model.name} refuses every value of {name}. {reason}")
    kept = values[first : next(filter(is_taken, reversed(places))) + 1]
    ends = " to ".join(map(value_text, (kept[0], kept[-1])))
    return kept, [f"{model.name} takes only {name}={ends}."] * (len(kept) < len(values))


def _plan(question: _Question, name: str, path: str, interval: float | None) -> Sizing:
    (model,), given = question.timed.models, question.timed.options
    if unused := [option for option in _NOT_FOR_A_PLAN if given.get(option)]:
        raise InputError(f"A timetable is sized over whole days. Leave out --{unused[0]}.")
    settings = understood(model, question.params)
    if any(isinstance(value, Axis) for value in settings.values()):
        raise InputError(f"{name} is being sized, so no other parameter can vary.")
    if "load" in settings.keys() - kinds_by_path(model.Params):
        raise InputError("load= would change the arrivals with the staff. Give the rates.")
    steps = _steps(name, settings.pop(path))
    if steps and interval is not None:
        raise InputError(f"{name} gives the intervals already. Leave out --interval.")
    options = checked_options(given)
    settings[path] = [[0, AMPLE]]
    base = Subject(model, settings, options, question.timed.data)
    settings |= missing_period(base, path)
    base = base.at(settings)
    layout, notes = layout_of(base, path, steps, interval), []
    goals, show = question.goals, question.workers.show
    staffing = Staffing(base, settings, path, layout, goals, question.confidence, show)
    shifts, will_do = staffing.solve()
    unit, warnings = unit_of(model), []
    for meets, warning in (
        (None, "Too few customers come to be sure of the goals, which hold only by estimate, from"),
        (False, "The goals are missed, with the staff that you gave, from"),
    ):
        times = [time_text(s.start, unit, layout.span) for s in shifts if s.staffed.meets is meets]
        warnings += [f"{warning} {some_of(times)}."] * bool(times and will_do)
    if layout.is_endless and shifts[-1].arrivals:
        notes.append(
            f"The last interval has no end, and is sized up to time {layout.span:g}. Give "
            "--until T for another end, or period=T for a day that repeats."
        )
    if base.data is not None:
        notes.append(
            "The plan fits these recorded days, and others will differ. For one that holds in "
            "general, size the model that `transitions fit` gives."
        )
    timetable = [[shift.start, shift.staffed.value] for shift in shifts]
    return question.answer(
        base,
        name,
        path,
        notes,
        best={name: timetable} if will_do else None,
        sure=all(shift.staffed.meets is not None for shift in shifts),
        intervals=tuple(shifts),
        span=layout.span,
        days=staffing.days,
        events=staffing.events,
        warnings=tuple(warnings),
    )


def _steps(name: str, value: Any) -> list[Any]:
    value = parse_value(value) if isinstance(value, str) else value
    if value == AUTO:
        return []
    if not isinstance(value, list | tuple) or not all(
        isinstance(step, list | tuple)
        and len(step) == 2
        and isinstance(step[0], int | float)
        and (step[1] == AUTO or (isinstance(step[1], int) and step[1] >= 0))
        for step in value
    ):
        raise InputError(f"{name} takes auto, or pairs as in [[0,0],[8,auto],[12,auto],[17,2]].")
    return list(value)
