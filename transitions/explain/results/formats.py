"""The kinds of file that figures and reports can be."""

from pathlib import Path

from transitions.errors import InputError
from transitions.files import FilePath

_SUFFIXES = {"plot": ("png", "svg", "pdf", "jpg", "jpeg", "eps"), "report": ("html", "tex", "htm")}


def format_of(path: FilePath, kind: str) -> str:
    suffix = Path(path).suffix.lower().removeprefix(".")
    if suffix not in _SUFFIXES[kind]:
        usual = " or ".join(f".{each}" for each in _SUFFIXES[kind][: 3 if kind == "plot" else 2])
        raise InputError(f"Cannot tell the format of the {kind} {path}. End its name in {usual}.")
    return suffix
