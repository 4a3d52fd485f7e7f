"""Drawing a model."""

from dataclasses import dataclass
from pathlib import Path

from transitions.engine.start import Settings
from transitions.errors import InputError
from transitions.experiment.loading import ModelSource, load_model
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
        check_svg(path)
        write_atomically(path, self.svg)

    def _repr_svg_(self) -> str:
        return self.svg

    def __repr__(self) -> str:
        return "<Diagram: save it as FILE.svg, or show it in Jupyter>"


def check_svg(path: FilePath) -> None:
    check_outputs([path])
    if Path(path).suffix.lower() != ".svg":
        raise InputError(f"A diagram is written as SVG. Call it {Path(path).stem}.svg, not {path}.")


def diagram(model: ModelSource, params: Settings = None, *, kind: Kind = "flow") -> Diagram:
    """Draw the `flow` of a model's customers, its `events`, or its `states`."""
    table = load_model(model)
    layout = layout_of(table, params, kind)
    return Diagram(as_svg(layout, f"The {kind} of {table.name}"), layout.graph.notes)
