"""The types that a field may have, and how a value is made to fit one."""

import numbers
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum, Flag
from functools import cached_property
from types import CodeType, NoneType, UnionType
from typing import Annotated, Any, TypeVar, Union, get_args, get_origin

import numpy as np

from transitions.errors import DefinitionError, InputError
from transitions.sampling.base import Distribution
from transitions.sampling.from_scipy import as_distribution

T = TypeVar("T")
F = TypeVar("F", bound=Callable[..., Any])
NEVER = float("inf")
"""The time of an event that is not due."""
BEYOND_REACH = 1e300
"""A time that no run reaches, for where one must be finite, as in an agenda or a sequence."""


class Symbolic:
    """A stand-in for a value while a rule is traced. The compiled engine supplies these."""

    def as_kind(self, kind: "Kind") -> Any:
        raise NotImplementedError


TAKING_SYMBOLS: set[CodeType] = set()


def takes_symbols(function: F) -> F:
    """Mark a function of ours that only rearranges records: the compiler may simply call it."""
    TAKING_SYMBOLS.add(function.__code__)
    return function


class Held:
    """The base of the immutable objects that `holding` makes."""


class Storable(Held):
    """The base of records, collections and tallies: immutable values that a field may hold."""

    @classmethod
    def _kind(cls, arguments: tuple[Any, ...]) -> "Kind":
        """Return the kind that `cls[arguments]` names."""
        return Kind(cls)

    def _as_kind(self, kind: "Kind") -> Any:
        return self


def holding(kind: type[T], members: dict[str, Any]) -> T:
    """Return a new object that takes over `members`: the quickest way to make a changed copy."""
    made = _new(kind)
    _set_members(made, members)
    return made


_new, _set_members = object.__new__, vars(Held)["__dict__"].__set__


class OrNone:
    """The type in the kind of `X | None`, whose item is that of X."""


class Misfit(Exception):
    """A value or an annotation is not of a usable kind. The catcher knows which field it is."""


@dataclass(frozen=True)
class Kind:
    """A field's type: a class and, for a collection, the kind of its items."""

    type: Any
    item: "Kind | None" = None
    parts: "tuple[Kind, ...]" = ()
    """The kinds in a tuple of fixed length."""

    def __str__(self) -> str:
        if self.type is OrNone:
            return f"{self.item} | None"
        if self.type is tuple:
            return f"tuple[{', '.join(map(str, self.parts or (self.item, '...')))}]"
        name = "None" if self.type is NoneType else str(self.type.__name__)
        return f"{name}[{self.item}]" if self.item else name

    def __reduce__(self) -> tuple[Any, ...]:
        return Kind, (self.type, self.item, self.parts)

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((self.type, self.item, self.parts))

    @cached_property
    def fields(self) -> "dict[str, Kind]":
        """The kinds of a record's fields, the derived ones too; empty for any other kind."""
        return {**getattr(self.type, "_kinds", {}), **getattr(self.type, "_derived", {})}

    @cached_property
    def exact(self) -> Any:
        """Its class, if any value of that is of this kind."""
        return None if self.item or self.parts else self.type

    @cached_property
    def is_collection(self) -> bool:
        return bool(self.item) and issubclass(self.type, Storable)

    def holds(self, wanted: Any) -> bool:
        """Tell whether a subclass of `wanted` occurs anywhere in this kind."""
        inner = [self.item] if self.item else self.parts or self.fields.values()
        return issubclass(self.type, wanted) or any(kind.holds(wanted) for kind in inner)

    def fit(self, value: Any) -> Any:
        """Return `value` as this kind, or raise `Misfit`. A whole number is an int or a float."""
        if type(value) is self.exact:
            return value
        wanted = self.type
        if type(value) is int and wanted is float:
            return float(value)
        if type(value) is wanted and wanted is not tuple:
            return value._as_kind(self)
        if isinstance(value, Symbolic):
            return value.as_kind(self)
        if wanted is float and isinstance(value, numbers.Real | np.bool_):
            return float(value)
        if wanted is int and isinstance(value, numbers.Integral | np.bool_):
            return int(value)
        if wanted is int and isinstance(value, float) and value.is_integer():
            return int(value)
        if wanted is OrNone and self.item:
            return None if value is None else self.item.fit(value)
        if wanted is tuple and isinstance(value, list | tuple):
            kinds = self.parts or (self.item,) * len(value)
            if len(kinds) == len(value):
                return tuple(
                    kind.fit(item) for kind, item in zip(kinds, value, strict=True) if kind
                )
        if wanted is bool and isinstance(value, np.bool_):
            return bool(value)
        if wanted is Distribution:
            with suppress(InputError):
                return as_distribution(value)
        if value.__class__ is wanted and wanted is not tuple:
            return value._as_kind(self)
        if self.item and isinstance(value, list | tuple) and wanted.__name__ == "Vector":
            return wanted(value)._as_kind(self)
        given = with_article(value.__class__.__name__)
        raise Misfit(f"{value!r}, which is {given}, not {with_article(str(self))}")


FLOAT, INT, BOOL, NOTHING = Kind(float), Kind(int), Kind(bool), Kind(NoneType)

_INSTEAD = {
    "list": "a list is mutable: use Queue[...], Stack[...], SortedList[...] or Vector[...]",
    "deque": "a deque is mutable: use Queue[...]",
    "dict": "a dict is mutable: use a Record, or a Vector[...] indexed by number",
    "set": "a set is mutable: use a SortedList[...] or a Vector[bool]",
    "tuple": "say what it holds, as in tuple[float, ...]",
    "ndarray": "an array is mutable: use Vector[float]",
    "str": "text is not supported: use an Enum",
    "Union": "a field has one type, or that and None: use a Record with an Enum in it",
}
_INSTEAD["UnionType"] = _INSTEAD["Union"]
_SUPPORTED = "use float, int, bool, an Enum, a Record, Queue, Stack, SortedList or Vector"


def kind_of(annotation: Any) -> Kind:
    """Return the kind that a type annotation names, or raise `Misfit` with the fix."""
    origin = get_origin(annotation) or annotation
    if origin is Annotated:
        return kind_of(get_args(annotation)[0])
    if origin in (float, int, bool):
        return Kind(origin)
    arguments = get_args(annotation)
    if origin in (Union, UnionType) and len(arguments) == 2 and NoneType in arguments:
        return Kind(OrNone, kind_of(next(each for each in arguments if each is not NoneType)))
    if origin is tuple and arguments:
        if arguments[-1] is Ellipsis:
            return Kind(tuple, kind_of(arguments[0]))
        return Kind(tuple, parts=tuple(map(kind_of, arguments)))
    if isinstance(origin, type):
        if issubclass(origin, Enum) and not issubclass(origin, Flag):
            return Kind(origin)
        if issubclass(origin, Distribution):
            return Kind(Distribution)
        if issubclass(origin, Storable):
            return origin._kind(arguments)
    name = getattr(origin, "__name__", str(origin))
    raise Misfit(_INSTEAD.get(name, f"{name} is not supported: {_SUPPORTED}"))


def fit_item(kind: Kind | None, item: Any) -> Any:
    """Fit an item to its collection, whose kind is unknown until a field holds it."""
    try:
        return kind.fit(item) if kind else item
    except Misfit as misfit:
        raise DefinitionError(
            f"A collection of {kind} was given {misfit}. Convert the item, or change the "
            "field's annotation."
        ) from None


def with_article(noun: str) -> str:
    return f"{'an' if noun[0] in 'aeiouAEIOU' else 'a'} {noun}"
