"""Records that are declared field by field, so that a part has only those that it uses."""

import keyword
from collections.abc import Callable, Iterable
from difflib import get_close_matches
from functools import partial
from typing import Any, ClassVar

import transitions as tt

W = Any
"""A world. Its records are made when the network is declared, so no checker knows them."""


class Fields:
    def __init__(self) -> None:
        self.hints: dict[str, Any] = {}
        self.members: dict[str, Any] = {}
        self.checks: list[Callable[[Any], None]] = []
        """Each refuses a combination of values, by raising ValueError."""

    def add(self, name: str, hint: Any, default: Any, used: object = True) -> None:
        """A field that is not `used` can be read, and always has its default."""
        self.hints[name], self.members[name] = hint if used else ClassVar, default

    def param(self, name: str, hint: Any, default: Any, doc: str, **limits: Any) -> None:
        self.add(name, hint, tt.param(default, doc=doc, **limits))

    def nest(self, name: str, inner: "Fields", doc: str) -> None:
        record = inner.record(name.title())
        try:
            self.param(name, record, record(), doc)
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None

    def derive(self, name: str, hint: Any, function: Callable[[Any], Any]) -> None:
        def compute(params: Any) -> Any:
            return function(params)

        compute.__annotations__ = {"return": hint}
        self.members[name] = tt.derived(compute)

    def unused(self, name: str) -> str:
        while name in self.members:
            name += "_"
        return name

    def record(self, name: str, base: type[tt.Record] = tt.Record) -> Any:
        checks = (base.__post_init__, *self.checks)

        def check(record: Any) -> None:
            for each in checks:
                each(record)

        members = {**self.members, "__annotations__": dict(self.hints)}
        return type(name, (base,), members | ({"__post_init__": check} if self.checks else {}))


def holding(collection: Any, record: Any) -> Any:
    """Return the type of a collection of records that were declared at run time."""
    return collection[record]


def items(record: Any) -> list[tuple[str, Any]]:
    return [(name, getattr(record, name)) for name in record.__dataclass_fields__]


def checked_name(name: Any, what: str) -> str:
    if not (isinstance(name, str) and name.isidentifier()) or name[0] == "_":
        raise ValueError(
            f"{what} cannot be called {name!r:.40}. Use letters, digits and underscores, with a "
            "letter first."
        )
    if keyword.iskeyword(name) or name == "replace":
        raise ValueError(f"{what} cannot be called {name!r}, which has another use. Rename it.")
    return name


def suggest(name: object, known: Iterable[str]) -> str:
    choices = list(known)
    if close := get_close_matches(str(name), choices, n=1):
        return f"Did you mean {close[0]!r}?"
    return f"Choose from: {', '.join(choices)}." if choices else "There are none."


def named(name: str, function: Callable[..., Any], *rest: Any) -> Callable[[W], Any]:
    """Return `function(w, *rest)` as a guard or an action, under the name that the table shows."""
    call = partial(_called, function, rest)  # `check` watches what a closure holds itself

    def renamed(w: W) -> Any:
        return call(w)

    renamed.__name__ = name
    return renamed


def _called(function: Callable[..., Any], rest: tuple[Any, ...], w: W) -> Any:
    return function(w, *rest)
