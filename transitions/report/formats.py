"""What can be drawn or reported, and in which kinds of file: known before any run."""

from collections.abc import Sequence
from pathlib import Path

from transitions.errors import InputError
from transitions.files import FilePath
from transitions.table.metric_names import is_single, stem_of
from transitions.table.table import AnyModel

_SUFFIXES = {"plot": ("png", "svg", "pdf", "jpg", "jpeg", "eps"), "report": ("html", "tex", "htm")}


def format_of(path: FilePath, kind: str) -> str:
    suffix = Path(path).suffix.lower().removeprefix(".")
    if suffix not in _SUFFIXES[kind]:
        usual = " or ".join(f".{each}" for each in _SUFFIXES[kind][: 3 if kind == "plot" else 2])
        raise InputError(f"Cannot tell the format of the {kind} {path}. End its name in {usual}.")
    return suffix


def check_plot(model: AnyModel, wanted: Sequence[str] | None) -> None:
    """Refuse to plot a run whose metrics are all single numbers."""
    declared = set(map(stem_of, model.metrics))
    stems = set(map(stem_of, wanted)) if wanted else declared
    keys = [key for key in model.metrics if stem_of(key) in stems]
    if stems <= declared and all(is_single(model, key) for key in keys):
        raise nothing_to_plot(model.name)


def nothing_to_plot(name: str) -> InputError:
    return InputError(
        f"This run of {name} has no distribution to plot. Declare a TimeHistogram among the "
        "model's metrics, and do not leave it out with --metrics."
    )
