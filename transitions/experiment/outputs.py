"""Checking the files that an experiment will write, before any time is spent on it."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from transitions.errors import InputError
from transitions.experiment.naming import is_single, stem_of
from transitions.files import FilePath, check_writable
from transitions.table.model import AnyModel


def check_outputs(outputs: Iterable[FilePath | None], inputs: Iterable[object] = ()) -> None:
    """Refuse a file that cannot be written, or that would replace an input or another output."""
    taken = {
        Path(given).resolve()
        for given in inputs
        if isinstance(given, str | os.PathLike) and os.path.isfile(given)
    }
    for path in outputs:
        if path is not None:
            if not os.fspath(path):
                raise InputError("The name of a file to write is empty. Give one.")
            if Path(path).suffix.lower() == ".py":
                raise InputError(
                    f"{path} is the name of a Python file, so no output is written to it. Choose "
                    "another name."
                )
            check_writable(path)
            if Path(path).resolve() in taken and not Path(path).is_char_device():
                raise InputError(
                    f"{path} is named twice, and would be overwritten. Choose another name."
                )
            taken.add(Path(path).resolve())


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
