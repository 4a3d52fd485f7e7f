"""Why a rule fired: each guard of the event, the values that it read, and its verdict."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from inspect import getattr_static
from types import FunctionType, MethodType
from typing import Any

from transitions.engine.faults import describe
from transitions.engine.reference import holds
from transitions.explain.values import show_field
from transitions.table import inside
from transitions.table.rules import Rule
from transitions.table.scopes import seen_by
from transitions.table.table import AnyModel
from transitions.table.values.agenda import Entry
from transitions.table.values.collections import Collection
from transitions.table.values.record import Record
from transitions.table.values.showing import show
from transitions.table.world import AnyWorld, World

_MOST_READINGS = 12


@dataclass(frozen=True)
class Verdict:
    rule: Rule
    held: bool | None
    """None if the guard raised an exception, which `problem` then describes."""
    read: dict[str, Any]
    """The values that the guard read, by path, in the order of reading."""
    problem: str = ""

    @property
    def word(self) -> str:
        return {True: "true", False: "false", None: "failed"}[self.held]

    def readings(self, decimals: int, model: AnyModel | None = None) -> list[str]:
        lines = [
            f"{_short(path)} = {show_field(model, path, value, decimals)}"
            for path, value in self.read.items()
        ]
        more = [f"and {len(lines) - _MOST_READINGS:,} more"] * (len(lines) > _MOST_READINGS)
        return lines[:_MOST_READINGS] + more + self.problem.splitlines()[:1]


def _short(path: str) -> str:
    """Events keep their prefix, since they are often named like parameters."""
    return re.sub(r"^(len\()?(state\.|params\.|events\.[\w.]+\.fired\.(?=payload))", r"\1", path)


def verdicts(model: AnyModel, event: str, seen: AnyWorld) -> list[Verdict]:
    """Ask each guard of `event` about the world that the guards saw."""
    return [_verdict(rule, seen) for rule in inside.rules_of(model, event)]


def _verdict(rule: Rule, seen: AnyWorld) -> Verdict:
    read: dict[str, Any] = {}
    with suppress(Exception):  # the verdict comes from the real world, which fools no guard
        rule.guard(_Watched(seen, "", read))
    try:
        return Verdict(rule, holds(rule.guard, seen), read)
    except Exception as error:
        return Verdict(rule, None, read, describe(error))


class _Watched:
    """Stands in for a world, a record or a collection, and notes what is read from it."""

    def __init__(self, value: Any, path: str, read: dict[str, Any], part: str = "") -> None:
        self.__value, self.__path, self.__read, self.__part = value, path, read, part

    def as_seen_by(self, part: str) -> "_Watched":
        return _Watched(seen_by(self.__value, part), "", self.__read, part)

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return type(self.__value)

    def __getattr__(self, name: str) -> Any:
        value, path = self.__value, f"{self.__path}.{name}".lstrip(".")
        if name.startswith("_"):
            return getattr(value, name)
        member = getattr_static(type(value), name, None)
        if isinstance(value, Record) and name != "replace":  # follow the user's own methods
            if isinstance(member, property) and member.fget:
                return member.fget(self)
            if isinstance(member, FunctionType):
                return MethodType(member, self)
        if not isinstance(member, FunctionType):
            inner = getattr(value, name)
            is_a_parts = self.__part and isinstance(inner, Record)
            return self.__noted(f"{path}.{self.__part}" if is_a_parts else path, inner)
        if isinstance(value, World):
            return getattr(value, name)
        return lambda *given, **named: self.__called(name, given, named)

    def __called(self, name: str, given: tuple[Any, ...], named: dict[str, Any]) -> Any:
        if named or not all(isinstance(argument, int | float) for argument in given):
            return getattr(self.__whole(), name)(*given, **named)
        path = f"{self.__path}.{name}({', '.join(map(show, given))})"
        return self.__noted(path, getattr(self.__value, name)(*given))

    def __noted(self, path: str, value: Any) -> Any:
        if isinstance(value, Record | Collection | Entry):
            return _Watched(value, path, self.__read)
        return self.__read.setdefault(path, value)

    def __whole(self) -> Any:
        return self.__read.setdefault(self.__path, self.__value)

    def __getitem__(self, index: int) -> Any:
        return self.__noted(f"{self.__path}[{index}]", self.__value[index])

    def __iter__(self) -> Iterator[Any]:
        items = self.__value or self.__whole()
        return (self.__noted(f"{self.__path}[{index}]", item) for index, item in enumerate(items))

    def __len__(self) -> int:
        size: int = self.__noted(f"len({self.__path})", len(self.__value))
        return size

    def __bool__(self) -> bool:
        return not isinstance(self.__value, Collection) or len(self) > 0

    def __eq__(self, other: object) -> bool:
        return bool(self.__whole() == other)

    def __hash__(self) -> int:
        return hash(self.__whole())
