"""Functions of the world that a check spells out in Python, so that it runs what it prints."""

from collections.abc import Callable, Iterator
from enum import Enum
from keyword import iskeyword
from types import SimpleNamespace
from typing import Any

from transitions.table.table import AnyModel
from transitions.table.values.kinds import NEVER, Kind


def function_of(model: AnyModel, text: str) -> Callable[[Any], Any]:
    """Return the function of `w` that a text spells. Only fields and numbers go into one."""
    enums = {each.__name__: each for each in _enums(Kind(model.State))}
    function: Callable[[Any], Any] = eval(
        f"lambda w: {text}", {**enums, "tt": SimpleNamespace(NEVER=NEVER)}
    )
    return function


def can_be_written(name: str) -> bool:
    return all(part.isidentifier() and not iskeyword(part) for part in name.split("."))


def _enums(kind: Kind) -> Iterator[type[Enum]]:
    if issubclass(kind.type, Enum):
        yield kind.type
    for inner in kind.fields.values():
        yield from _enums(inner)
