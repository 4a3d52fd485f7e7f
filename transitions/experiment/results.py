"""What an experiment returns."""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from transitions.files import FilePath
from transitions.report.data import ByHour, RunData
from transitions.report.document import histogram_of
from transitions.report.html import as_fragment
from transitions.report.numbers import Estimate, estimate_fields
from transitions.report.text import as_text
from transitions.table.table import AnyModel

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FORMAT = 1


class Shown:
    """What prints as a report, in a terminal, in Jupyter and in a file."""

    def report(self, path: FilePath) -> None:
        """Write a report, with the model's table and figures, as .html or .tex."""
        from transitions.report.writing import write_report

        write_report(self, path, self._figures)

    def _figures(self) -> list["Figure"]:
        return []

    def __repr__(self) -> str:
        return as_text(self, with_notes=True)

    def _repr_html_(self) -> str:
        return as_fragment(self)


@dataclass(frozen=True, repr=False)
class Result(RunData, Shown):
    """The metrics of a run, or of `solve`, by name: `result["sojourn"].mean`."""

    _by_hour: Callable[[], ByHour] | None = field(default=None, compare=False)
    """Runs recorded customers again, for a plot."""

    def as_dict(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        facts = "seed engine events customers warmup duration replications batches load unit"
        return {
            "format": FORMAT,
            "model": self.model,
            "params": self.params,
            **{name: getattr(self, name) for name in facts.split()},
            "roulette": self.roulette,
            **({"at": list(self.at)} if self.at else {}),
            **({"reach": self.reach} if self.reach else {}),
            **({"classes": list(self.classes)} if self.classes else {}),
            **({"states": self.states} if self.states else {}),
            "metrics": plain_metrics(self.metrics),
            "warnings": list(self.warnings),
        }

    def plot(
        self, path: FilePath | None = None, *, metric: str | None = None, ax: "Axes | None" = None
    ) -> "Figure":
        """Draw the levels over time, the chance to have reached, or else an indexed metric.

        That is by default the model's first histogram, which is set against theory. A run on a log
        that shows waits or outcomes is set against those, hour by hour.
        """
        from transitions.report.figures.curves import curve_names, plot_curves
        from transitions.report.figures.histogram import plot_distribution
        from transitions.report.figures.hours import BY_HOUR, plot_hours

        if self._by_hour and (metric is None or metric in BY_HOUR):
            return plot_hours(self, self._by_hour(), path, metric, ax)
        is_indexed = any(name.startswith(f"{metric}[") for name in self.metrics)
        if (self.at or self.reach) and (curve_names(self, metric) or not is_indexed):
            return plot_curves(self, path, metric, ax)
        return plot_distribution(self, path, metric, ax)

    def _figures(self) -> list["Figure"]:
        has_one = self.at or self.reach or self._by_hour or histogram_of(self)
        return [self.plot()] if has_one else []


def plain_metrics(metrics: Mapping[str, Estimate]) -> dict[str, dict[str, Any]]:
    return {
        name: {
            **estimate_fields(e),
            **({} if e.observed is None else {"observed": e.observed}),
            **({"values": list(e.values)} if e.values else {}),
        }
        for name, e in metrics.items()
    }


def result_from(content: Mapping[str, Any], model: AnyModel) -> Result:
    """Rebuild a result from `as_dict`."""
    known = {f.name: content[f.name] for f in dataclasses.fields(Result) if f.name in content}
    metrics = {
        name: Estimate(**{"_each" if key == "values" else key: v for key, v in fields.items()})
        for name, fields in content["metrics"].items()
    }
    texts = {name: tuple(content.get(name, ())) for name in ("warnings", "notes", "classes")}
    return Result(**{**known, **texts, "metrics": metrics, "_source": model})
