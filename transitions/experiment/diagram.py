"""Drawing a model."""

from dataclasses import dataclass
from pathlib import Path

from transitions.engine.start import Settings
from transitions.errors import InputError
from transitions.experiment.loading import ModelSource, load_model
from transitions.experiment.runs.units import with_unit
from transitions.explain.diagram.figure import save_figure
from transitions.explain.diagram.kinds import Kind, layout_of
from transitions.explain.diagram.svg import as_svg
from transitions.files import FilePath, check_outputs, write_atomically


@dataclass(frozen=True, repr=False)
class Diagram:
    """A picture of a model, which Jupyter shows. `diagram` makes one."""

    svg: str
    notes: tuple[str, ...]
    """What stands under the picture: what it rests on, and what it leaves out."""

    def save(self, path: FilePath) -> None:
        """Write it as .svg, .pdf or .png."""
        if (format := checked_format(path)) == "svg":
            write_atomically(path, self.svg)
        else:
            save_figure(self.svg, path, format)

    def _repr_svg_(self) -> str:
        return self.svg

    def __repr__(self) -> str:
        return "<Diagram: save it as FILE.svg, or show it in Jupyter>"


def checked_format(path: FilePath) -> str:
    check_outputs([path])
    if (format := Path(path).suffix.lower()[1:]) not in ("svg", "pdf", "png"):
        raise InputError(f"A diagram is SVG, PDF or PNG. Try {Path(path).stem}.svg, not {path}.")
    return format


def diagram(
    model: ModelSource, params: Settings = None, *, kind: Kind = "flow", unit: str | None = None
) -> Diagram:
    """Draw the `flow` of a model's customers, its `events`, or its `states`.

    `unit` is the model's unit of time, for values such as "3min".
    """
    table = with_unit(load_model(model), params, unit)
    layout = layout_of(table, params, kind)
    return Diagram(as_svg(layout, f"The {kind} of {table.name}"), layout.graph.notes)
