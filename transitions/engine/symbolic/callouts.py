"""Calls that machine code leaves to Python: of a library's pure function, on changing numbers."""

import pickle
from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

import numpy as np

_EXACT = 2**53
Form = tuple[Any, ...]
"""A result's class, and an array's type of item and shape."""


@dataclass(frozen=True)
class Made:
    """An argument that `make` gives from `parts`; with none, from the next changing number."""

    make: Callable[[Any], Any]
    parts: tuple[Any, ...] | None = None


@dataclass(frozen=True, eq=False)
class Call:
    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    keywords: dict[str, Any]
    ignores_errors: bool

    def operands(self, numbers: Sequence[Any]) -> tuple[list[Any], dict[str, Any]]:
        source = iter(numbers)
        given = [_built(argument, source) for argument in self.arguments]
        return given, {name: _built(value, source) for name, value in self.keywords.items()}

    def __call__(self, numbers: Sequence[Any]) -> Any:
        given, named = self.operands(numbers)
        with np.errstate(all="ignore") if self.ignores_errors else nullcontext():
            return self.function(*given, **named)


def _built(argument: Any, numbers: Iterator[Any]) -> Any:
    if type(argument) is not Made:
        return argument
    if argument.parts is None:
        return argument.make(next(numbers))
    return argument.make([_built(part, numbers) for part in argument.parts])


def form_of(result: Any) -> Form:
    kind = type(result)
    return (kind, result.dtype.type, result.shape) if kind is np.ndarray else (kind, kind, ())


@dataclass(frozen=True)
class Callout:
    """In place of a name in a `call`: one number of a result, which must be of this form."""

    call: Call
    form: Form
    place: int
    is_float: tuple[bool, ...]
    """For each changing number, whether it lies in memory as a float, or else as an integer."""

    def __str__(self) -> str:
        name = self.call.function.__name__
        return f"{name}[{self.place}]" if self.form[2] else name

    def value(self, numbers: Sequence[Any]) -> float | None:
        """Return None if the result is not as tracing has found it."""
        if form_of(result := self.call(numbers)) != self.form:
            return None
        number = result[self.place] if self.form[2] else result
        is_whole = not issubclass(self.form[1], float)
        return None if is_whole and not -_EXACT < number < _EXACT else float(number)


_CALLS: dict[bytes, Call] = {}


def shared(call: Call) -> Call:
    """Return one object for all equal calls, since each path through a rule traces them anew."""
    key = pickle.dumps(call)
    return _CALLS.get(key) or _CALLS.setdefault(key, pickle.loads(key))
