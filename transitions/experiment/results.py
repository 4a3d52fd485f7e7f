"""What an experiment returns."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from transitions.files import FilePath
from transitions.report.data import RunData
from transitions.report.document import histogram_of
from transitions.report.html import as_fragment
from transitions.report.numbers import Estimate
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
        from transitions.report.figures.histogram import plot_distribution

        return plot_distribution(self, path, metric, ax)

    def _figures(self) -> list["Figure"]:
        return [self.plot()] if histogram_of(self) else []


def plain_metrics(metrics: Mapping[str, Estimate]) -> dict[str, dict[str, float | None]]:
    return {name: dict(vars(estimate)) for name, estimate in metrics.items()}


def result_from(content: Mapping[str, Any], model: AnyModel) -> Result:
    """Rebuild a result from `as_dict`."""
    known = {f.name: content[f.name] for f in dataclasses.fields(Result) if f.name in content}
    metrics = {name: Estimate(**values) for name, values in content["metrics"].items()}
    texts = {name: tuple(content.get(name, ())) for name in ("warnings", "notes")}
    return Result(**{**known, **texts, "metrics": metrics, "_source": model})
