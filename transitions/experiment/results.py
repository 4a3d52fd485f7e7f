"""What an experiment returns."""

import dataclasses
import math
from collections.abc import Collection, Iterator, KeysView, Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import TYPE_CHECKING, Any

from transitions.errors import InputError, suggest
from transitions.files import FilePath
from transitions.sampling import Distribution
from transitions.table.collections import Vector
from transitions.table.model import AnyModel
from transitions.table.record import Record

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FORMAT = 1
RECORDED = "recorded"


class UnknownMetric(InputError, KeyError):
    __str__ = InputError.__str__


@dataclass(frozen=True)
class Estimate:
    """A metric's value, its 95% interval and its exact value. What is not known is None."""

    mean: float | None = None
    low: float | None = None
    high: float | None = None
    exact: float | None = None

    @property
    def half_width(self) -> float | None:
        """How far the interval reaches from the mean."""
        if self.mean is None or self.low is None or self.high is None:
            return None
        return max(self.high - self.mean, self.mean - self.low)

    def __str__(self) -> str:
        from transitions.explain.results.numbers import estimate_text

        return estimate_text(self)

    @property
    def _number(self) -> float | None:
        return self.mean

    def __float__(self) -> float:
        return math.nan if self._number is None else float(self._number)

    def __format__(self, spec: str) -> str:
        if not spec:
            return str(self)
        return format(math.nan if self._number is None else self._number, spec)


class ExactValue(Estimate):
    """What `solve` gives. In a run, the exact value must never pass for a missing estimate."""

    @property
    def _number(self) -> float | None:
        return self.exact

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Estimate) and vars(self) == vars(other)

    __hash__ = Estimate.__hash__


def look_up(metrics: Mapping[str, Estimate], name: str) -> Estimate:
    if name not in metrics:
        if items := [key for key in metrics if key.startswith(f"{name}[")]:
            last = f" to {items[-1]!r}" if len(items) > 1 else ""
            raise UnknownMetric(f"{name} has a value for each index. Use {items[0]!r}{last}.")
        raise UnknownMetric(f"There is no metric {name!r}. {suggest(str(name), metrics)}")
    return metrics[name]


class Shown:
    """What prints as a report, in a terminal, in Jupyter and in a file."""

    def report(self, path: FilePath) -> None:
        """Write a report, with the model's table and figures, as .html or .tex."""
        from transitions.explain.results.reports import write_report

        write_report(self, path)

    def __repr__(self) -> str:
        from transitions.explain.results.text import as_text

        return as_text(self, with_notes=True)

    def _repr_html_(self) -> str:
        from transitions.explain.results.html import as_fragment

        return as_fragment(self)


@dataclass(frozen=True, repr=False)
class Result(Shown):
    """The metrics of a run, or of `solve`, by name: `result["sojourn"].mean`."""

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

    def __getitem__(self, name: str) -> Estimate:
        return look_up(self.metrics, name)

    def __iter__(self) -> Iterator[str]:
        return iter(self.metrics)

    def keys(self) -> KeysView[str]:
        return self.metrics.keys()

    def as_dict(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        facts = "seed engine events customers warmup duration replications batches load unit"
        return {
            "format": FORMAT,
            "model": self.model,
            "params": self.params,
            **{name: getattr(self, name) for name in facts.split()},
            "roulette": self.roulette,
            "metrics": plain_metrics(self.metrics),
            "warnings": list(self.warnings),
        }

    def plot(
        self, path: FilePath | None = None, *, metric: str | None = None, ax: "Axes | None" = None
    ) -> "Figure":
        """Draw an indexed metric, by default the model's first histogram, against theory."""
        from transitions.explain.results.plots import plot_distribution

        return plot_distribution(self, path, metric, ax)


def plain_metrics(metrics: Mapping[str, Estimate]) -> dict[str, dict[str, float | None]]:
    return {name: dict(vars(estimate)) for name, estimate in metrics.items()}


def result_from(content: Mapping[str, Any], model: AnyModel) -> Result:
    """Rebuild a result from `as_dict`."""
    known = {f.name: content[f.name] for f in dataclasses.fields(Result) if f.name in content}
    metrics = {name: Estimate(**values) for name, values in content["metrics"].items()}
    texts = {name: tuple(content.get(name, ())) for name in ("warnings", "notes")}
    return Result(**{**known, **texts, "metrics": metrics, "_source": model})


def plain_params(params: Record, recorded: Collection[str] = ()) -> dict[str, Any]:
    """Return parameters for JSON. Those that recorded data stand in for read `recorded`."""
    replaced = {path.partition("[")[0] for path in recorded}
    return {
        name: RECORDED if name in replaced else plain(getattr(params, name))
        for name in params._kinds
    }


def plain(value: Any) -> Any:
    if isinstance(value, Record):
        return plain_params(value)
    if isinstance(value, Vector | list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, Enum):
        return value.name
    if isinstance(value, Distribution):
        is_spelt = any(
            "__str__" in vars(c) or "__repr__" in vars(c) for c in type(value).__mro__[:-1]
        )
        return str(value) if is_spelt else f"{type(value).__name__}(mean={value.mean:g})"
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value
