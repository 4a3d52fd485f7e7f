"""One long run, cut into batches as it goes.

A batch's length is a power of two. So the marks of a run include those of any longer one, and a
saved run can go on to exactly the result of a run that never stopped.
"""

import dataclasses
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

from transitions.engine.stop import Stop
from transitions.estimate import diagnosis
from transitions.estimate.intervals import Sample
from transitions.estimate.precision import Stage, growth_for, is_hopeless, missed, widths
from transitions.estimate.snapshots import Snapshot
from transitions.experiment.runs.findings import Findings, tail_warnings
from transitions.experiment.runs.one_run import remarks_on, to_the_end, warmed_up
from transitions.experiment.runs.planning import Plan, lengthening
from transitions.experiment.runs.samples import from_batches, take_snapshot
from transitions.experiment.runs.subject import Subject, has_ended
from transitions.table import inside
from transitions.table.window import open_window
from transitions.table.world import AnyWorld

BATCHES = 24
"""A run has at least this many batches, and fewer than twice as many."""
_FEWEST_BATCHES = 6
_FEWEST_EVENTS = 200
_FIRST_STAGE = BATCHES * 2048
_OUTLASTS_A_WARM_UP = 8  # default runs; what is left of the start is then lost in the noise
_WIDE = 0.2
_FIRST_EDITION_SKEW = 1.03

Unit = Literal["events", "customers", "until"]


@dataclass(frozen=True)
class Course:
    """How far a run has come: all that is needed to go on."""

    world: AnyWorld
    warmup: float
    unit: Unit
    size: float
    """The length of a batch, or 0 if the run is not cut into any."""
    marks: tuple[Snapshot, ...] = ()
    steps_before: int = 0
    gone_before: int = 0
    """The events, and the customers who left, in the warm-up."""
    stage: Stage | None = None
    goal: int = 0
    """The events to which a run of no given length has been lengthened, if it has."""

    def coarsened(self, size: float) -> "Course":
        if size <= self.size or not self.size:
            return self
        step = round(size / self.size)
        return dataclasses.replace(self, size=size, marks=self.marks[step - 1 :: step])


def _size_for(length: float, unit: Unit) -> float:
    size = math.ldexp(0.5, math.frexp(length / BATCHES)[1])
    return size if unit == "until" else max(size, 1.0)


class LongRun:
    """`course` is always whole, so that it can be saved whenever the run is interrupted."""

    def __init__(self, subject: Subject, plan: Plan, show: Callable[[float], None]) -> None:
        self.subject, self.plan, self._show = subject, plan, show
        given: list[Unit] = [
            u for u in ("events", "customers", "until") if getattr(plan.stop, u) is not None
        ]
        precise = subject.options.precision is not None and plan.is_steady
        self._is_length_known = len(given) == 1 and not precise
        unit = given[0] if self._is_length_known else "events"
        stage = Stage(_FIRST_STAGE) if precise else None
        self._widening = 1.0
        self.course = Course(subject.start(), plan.warmup, unit, 0.0, stage=stage)

    def adopt(self, saved: Course) -> bool:
        """Go on from a saved course, if an unbroken run would have passed through it."""
        if not saved.world.steps:
            return True
        plan, goal = self.plan, saved.goal if saved.goal <= self.plan.patience else 0
        if goal:
            self.plan = dataclasses.replace(plan, stop=Stop(events=goal))
        fits = saved.warmup == self.plan.warmup and self._is_short_of_stop(saved)
        own = dataclasses.replace(saved, unit=self.course.unit, goal=goal)
        size = self._first_size(own)
        if size and inside.opened(saved.world) >= saved.warmup:
            is_fine_enough = 0 < saved.size <= size or len(saved.marks) >= BATCHES
            fits = fits and saved.unit == own.unit and (is_fine_enough or bool(saved.stage))
        if fits:
            self.course = own
        else:
            self.plan = plan
        return fits

    def _is_short_of_stop(self, saved: Course) -> bool:
        """A count that equals its limit will do only if it was what stopped the saved run."""
        world, stop = saved.world, self.plan.stop
        is_open = inside.opened(world) >= saved.warmup
        left = inside.count_customers(self.subject.model, world) if is_open else 0
        is_past_last_event = world.now > inside.since(world)
        if is_past_last_event and stop.until is None and (self.plan.recorded or has_ended(world)):
            return False
        counts = ("events", world.steps, stop.events), ("customers", left, stop.customers)
        return world.now <= stop.horizon and all(
            limit is None or count < limit + (saved.unit == unit and not is_past_last_event)
            for unit, count, limit in counts
        )

    def finish(self, exact: Mapping[str, float]) -> Findings:
        self._open()
        warnings = []
        if self.course.stage:
            warnings = self._tighten(exact)
        elif self.plan.is_steady:
            self._mark_until(math.inf)
            while (growth := self._growth((samples := self._samples())[0])) > 1:
                self._lengthen(growth * self.course.world.steps)
            return self._findings(warnings, *samples)
        else:
            self._keep(
                to_the_end(
                    self.subject, self.plan, self.course.world, self.course.gone_before, self._keep
                )
            )
        return self._findings(warnings, *self._samples())

    def _growth(self, fine: Sample) -> int:
        """Return how many times as long the run should be, for intervals that can be trusted."""
        plan, done = self.plan, self.course.world.steps
        if not 0 < 2 * done <= plan.patience or has_ended(self.course.world):
            return 1
        if diagnosis.growing(fine) or tail_warnings(self.subject, plan, fine):
            return 1  # no length would help
        shortfalls = [*diagnosis.shortfalls(fine), 2.0 * self._is_unsettled]
        return growth_for(shortfalls, plan.patience / done)

    @property
    def _is_unsettled(self) -> bool:
        is_long = self.course.world.steps >= _OUTLASTS_A_WARM_UP * self.plan.lengths.run
        return bool(self.plan.unsettled) and not (is_long and self.plan.patience)

    def _lengthen(self, goal: int) -> None:
        self.plan = dataclasses.replace(self.plan, stop=Stop(events=goal))
        course = dataclasses.replace(self.course, goal=goal)
        self.course = course.coarsened(self._first_size(course))
        self._mark_until(math.inf)

    def _keep(self, world: AnyWorld) -> None:
        self.course = dataclasses.replace(self.course, world=world)
        stop, stage = self.plan.stop, self.course.stage
        shares = [
            world.steps / (stop.events or math.inf)
            if not self.plan.recorded
            else world.steps / max(self.plan.expected, 1),
            world.now / (stop.until or math.inf),
            inside.count_customers(self.subject.model, world) / (stop.customers or math.inf),
            world.steps / stage.goal if stage else 0.0,
        ]
        self._show(min(max(shares), 1.0))

    def _open(self) -> None:
        model = self.subject.model
        if inside.opened(self.course.world) < self.plan.warmup:
            world = warmed_up(self.subject, self.plan, self.course.world, self._keep)
            self.course = dataclasses.replace(
                self.course,
                world=open_window(model, world),
                steps_before=world.steps,
                gone_before=inside.count_customers(model, world),
            )
        size = self._first_size(self.course)
        if self.course.size:
            self.course = self.course.coarsened(size)
        else:
            self.course = dataclasses.replace(self.course, size=size)

    def _first_size(self, course: Course) -> float:
        if not self.plan.is_steady:
            return 0.0
        if not self._is_length_known:
            return _size_for(min(self.plan.expected / 4, _FIRST_STAGE), "events")
        return _size_for(getattr(self.plan.stop, course.unit) - self._origin(course), course.unit)

    @staticmethod
    def _origin(course: Course) -> float:
        return {"events": course.steps_before, "customers": 0, "until": course.warmup}[course.unit]

    def _mark_until(self, length: float) -> bool:
        """Take a snapshot after each batch. Tell whether `length` was reached before the stop."""
        model, stop = self.subject.model, self.plan.stop
        while len(self.course.marks) * self.course.size < length:
            course = self.course
            goal = self._origin(course) + (len(course.marks) + 1) * course.size
            limit = getattr(stop, course.unit)
            nearer: dict[str, float] = {course.unit: goal if limit is None else min(goal, limit)}
            world = self.subject.advance(course.world, _replaced(stop, nearer), self._keep)
            reached = {
                "events": world.steps,
                "customers": inside.count_customers(model, world),
                "until": world.now,
            }
            if reached[course.unit] < goal:
                return False
            marks = (*course.marks, take_snapshot(model, world))
            course = dataclasses.replace(course, world=world, marks=marks)
            self.course = course.coarsened(2 * course.size) if len(marks) == 2 * BATCHES else course
        return True

    def _tighten(self, exact: Mapping[str, float]) -> list[str]:
        subject, plan = self.subject, self.plan
        precision = subject.options.precision
        assert precision is not None
        skew = 1.0 if subject.edition > 1 else _FIRST_EDITION_SKEW
        while True:
            stage = self.course.stage
            assert stage is not None
            self.course = self.course.coarsened(
                _size_for(min(stage.goal, plan.expected / 4), "events")
            )
            has_budget = self._mark_until(stage.goal)
            fine, sample = self._samples()
            measured = sample if subject.edition > 1 else sample.unstretched()
            found = {n: skew * width for n, width in widths(measured, exact, 1).items()}
            shortfall = max(found.values(), default=0.0) / precision
            done = self.course.world.steps
            may_give_up = not subject.options.has_stop and done >= plan.lengths.run / 2
            hopeless = may_give_up and is_hopeless(shortfall, done, plan.lengths.budget)
            self._widening = skew * max(stage.promised / shortfall if shortfall else 1.0, 1.0)
            if _is_far_too_short(fine) or self._growth(fine) > 1:
                shortfall = max(shortfall, 1.5)
            length = int(len(self.course.marks) * self.course.size)
            following = Stage(length, stage.foreseen).following(shortfall)
            if following is None or hopeless or not has_budget:
                return missed(
                    precision, found, _spent(plan.stop, self.course.world), hopeless and has_budget
                )
            self.course = dataclasses.replace(self.course, stage=following)

    def _samples(self) -> tuple[Sample, Sample]:
        """Return the sample of all batches, and of batches joined until they look independent."""
        model, world = self.subject.model, self.course.world
        marks, end = list(self.course.marks), take_snapshot(model, world)
        if (
            marks
            and (end.events - marks[-1].events) * 2 * len(marks)
            < end.events - self.course.steps_before
        ):
            marks.pop()  # a remainder of less than half a batch joins the last
        marks.append(end)
        fine = sample = from_batches(self.subject, marks)
        while len(marks) >= 2 * _FEWEST_BATCHES and diagnosis.memory(sample) > 1.5:
            marks = marks[::-2][::-1][len(marks) % 2 :]
            sample = from_batches(self.subject, marks)
        return fine, sample

    def _findings(self, warnings: list[str], fine: Sample, sample: Sample) -> Findings:
        subject, plan, world = self.subject, self.plan, self.course.world
        has_intervals = plan.is_steady and not has_ended(world)
        advice = "Run longer, or give --precision."
        if not self._is_unsettled:
            plan = dataclasses.replace(plan, unsettled=())
        if has_intervals:
            if (
                fine.parts < _FEWEST_BATCHES
                or world.steps - self.course.steps_before < _FEWEST_EVENTS
            ):
                has_intervals = False
                warnings.append(f"The run is too short for intervals. {advice}")
            elif name := diagnosis.growing(fine):
                has_intervals = False
                warnings.append(
                    f"{name} grows all through the run, so there are no intervals: the system is "
                    "unstable, or the run is too short for it to settle."
                )
            elif reason := diagnosis.shortness(fine):
                warnings.append(f"{reason} {advice}")
        warnings += remarks_on(subject, plan, world)
        sample = sample.judged_as(fine)
        sample = sample.widened(self._widening) if self._widening > 1 else sample
        joined = sample.parts < fine.parts
        notes = lengthening(plan, world.steps) if self.course.goal else ()
        ended = has_ended(world)
        return Findings(sample, plan, 1, has_intervals, ended, tuple(warnings), joined, notes)


def _is_far_too_short(fine: Sample) -> bool:
    """Tell whether a precision that a run seems to have reached means nothing yet."""
    if (name := diagnosis.leading(fine)) is None:
        return False
    first = fine.series[name]
    is_wide = first.is_never_negative and first.half_width > _WIDE * first.value
    return is_wide or diagnosis.memory(fine) > 3


def _replaced(stop: Stop, limits: Mapping[str, float]) -> Stop:
    return Stop(**{**vars(stop), **limits})


def _spent(stop: Stop, world: AnyWorld) -> str:
    """Name the limit that ended a run."""
    if stop.until is not None and world.now >= stop.until:
        return f"{stop.until:g} units of time"
    if stop.customers is not None and world.steps != stop.events:
        return f"{stop.customers:,} customers"
    return f"{stop.events or world.steps:,} events"
