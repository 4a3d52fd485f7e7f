"""The plain data that reports and figures are made from."""

from collections.abc import Iterator, KeysView, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from transitions.errors import InputError, suggest
from transitions.estimate.goals import Goal
from transitions.report.numbers import Estimate, settings_text
from transitions.table.metric_names import is_bin
from transitions.table.table import AnyModel

ByHour = Mapping[str, Mapping[int, Mapping[str, float]]]
"""The metrics of each hour of the day, as "observed" and as "simulated"."""


class UnknownMetric(InputError, KeyError):
    __str__ = InputError.__str__


class ByName:
    metrics: dict[str, Estimate]

    def __getitem__(self, name: str) -> Estimate:
        metrics = self.metrics
        if name not in metrics:
            if items := [key for key in metrics if key.startswith(f"{name}[")]:
                last = f" to {items[-1]!r}" if len(items) > 1 else ""
                raise UnknownMetric(f"{name} has a value for each index. Use {items[0]!r}{last}.")
            raise UnknownMetric(f"There is no metric {name!r}. {suggest(str(name), metrics)}")
        return metrics[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.metrics)

    def keys(self) -> KeysView[str]:
        return self.metrics.keys()


@dataclass(frozen=True, repr=False)
class RunData(ByName):
    model: str
    params: dict[str, Any]
    metrics: dict[str, Estimate]
    warnings: tuple[str, ...] = ()
    seed: int | None = None
    engine: str | None = field(default=None, compare=False)
    events: int = 0
    """In all replications, with their warm-ups."""
    customers: int | None = None
    """Those who left after the warm-up, in all replications."""
    warmup: float | None = None
    duration: float | None = None
    """The time observed after the warm-up, in one replication on average."""
    replications: int = 0
    batches: int | None = None
    load: float | None = None
    unit: str | None = None
    roulette: bool = False
    """Whether each visit to a state counted for its mean holding time, in place of a drawn one."""
    notes: tuple[str, ...] = field(default=(), compare=False)
    """Remarks on how it was run, which do not bear on the numbers."""
    _source: AnyModel | None = field(default=None, compare=False)
    _asked: bool = field(default=False, compare=False)
    """Whether the metrics were asked for by name, so that a report shows them all."""
    _far: tuple[str, ...] = field(default=(), compare=False)
    """The metrics that miss their exact values by more than chance explains."""
    _joined: bool = field(default=False, compare=False)
    """Whether batches were joined."""
    at: tuple[float, ...] = ()
    """The times at which levels are reported."""
    reach: str | None = None
    """The condition that `time_to_reach` and `reached` are about."""
    classes: tuple[str, ...] = ()
    """The labels that recorded data give to the classes 0, 1, 2..."""
    states: int | None = None
    """How many states of the model's chain `solve` took, if it needed the chain."""

    def shown(self, name: str) -> str:
        """Return a metric's name with its class as the data write it: `wait[VIP]`."""
        stem, _, index = name.removesuffix("]").partition("[")
        is_class = index.isdecimal() and int(index) < len(self.classes)
        if not is_class or (self._source and is_bin(self._source, name)):
            return name
        return f"{stem}[{self.classes[int(index)]}]"

    def __getitem__(self, name: str) -> Estimate:
        if name not in self.metrics and self.classes:
            name = next((key for key in self.metrics if self.shown(key) == name), name)
        return super().__getitem__(name)


@dataclass(frozen=True, repr=False)
class SweepData:
    points: tuple[dict[str, Any], ...]
    """The values of the parameters that vary."""
    results: tuple[RunData, ...]
    notes: tuple[str, ...] = field(default=(), compare=False)
    _settings: Sequence[Mapping[str, Any]] = field(default=(), compare=False)
    """All that was set at each point, from which a plot finds exact values between them."""

    def __iter__(self) -> Iterator[tuple[dict[str, Any], RunData]]:
        return zip(self.points, self.results, strict=True)

    def __len__(self) -> int:
        return len(self.points)

    @property
    def warnings(self) -> tuple[str, ...]:
        places: dict[str, list[str]] = {}
        for point, result in self:
            for warning in result.warnings:
                places.setdefault(warning, []).append(settings_text(point))
        return tuple(
            f"At {'every point' if len(at) == len(self) > 1 else '; '.join(at)}: {warning}"
            for warning, at in places.items()
        )


@dataclass(frozen=True, repr=False)
class ComparisonData(ByName):
    first: RunData
    second: RunData
    metrics: dict[str, Estimate]
    warnings: tuple[str, ...]

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.first.notes + self.second.notes))


@dataclass(frozen=True)
class Candidate:
    """A value that `size` has tried. `meets` is None if it is too close to call."""

    value: Any
    metrics: dict[str, Estimate]
    meets: bool | None
    remark: str = ""
    is_rough: bool = False
    """Whether its run was too short for sound intervals."""


@dataclass(frozen=True)
class Shift:
    """An interval of a timetable, with its staff, and with one fewer."""

    start: float
    arrivals: float
    staffed: Candidate
    one_fewer: Candidate | None


@dataclass(frozen=True, repr=False)
class SizingData:
    model: str
    params: dict[str, Any]
    """All but the one that was sized, whose `name` follows."""
    name: str
    goals: tuple[Goal, ...]
    best: dict[str, Any] | None
    sure: bool
    confidence: float
    seed: int
    unit: str | None
    events: int
    """Of all the values or plans that were simulated."""
    warnings: tuple[str, ...]
    neighbours: tuple[Candidate, ...] = ()
    tried: tuple[int, int] = (0, 0)
    """How many values were tried, of how many."""
    intervals: tuple[Shift, ...] = ()
    span: float = 0.0
    """When the last interval ends."""
    days: int | None = None
    """The periods for which each plan was run."""
    notes: tuple[str, ...] = field(default=(), compare=False)
    _source: AnyModel | None = field(default=None, compare=False)
