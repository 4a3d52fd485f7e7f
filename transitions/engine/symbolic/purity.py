"""What a function reaches outside its world, read from its bytecode without calling it."""

import dis
import random
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache, cached_property, partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from transitions.engine.faults import is_users
from transitions.table import inside
from transitions.table.values.kinds import Kind
from transitions.table.values.record import Record

MADE_AT_RUN_TIME = 1 << 9
"""The flag of a class whose members can be changed."""
_UNREPEATABLE = ("random", "numpy.random", "secrets", "time", "uuid")


@cache
def _names(code: CodeType) -> tuple[tuple[bool, str, tuple[str, ...]], ...]:
    """List what a function and those in it load: whether global, its name, and its attributes."""
    found: list[tuple[bool, str, tuple[str, ...]]] = []
    is_open = False
    for instruction in dis.get_instructions(code):
        if instruction.opname in ("LOAD_GLOBAL", "LOAD_DEREF"):
            found.append((instruction.opname == "LOAD_GLOBAL", instruction.argval, ()))
            is_open = True
        elif is_open := is_open and instruction.opname in ("LOAD_ATTR", "LOAD_METHOD"):
            is_global, name, attributes = found.pop()
            found.append((is_global, name, (*attributes, instruction.argval)))
    nested = (x for c in code.co_consts if isinstance(c, CodeType) for x in _names(c))
    return tuple(dict.fromkeys((*found, *nested)))


def outside_values(function: FunctionType) -> dict[str, Any]:
    """Return the globals, closure variables and defaults that a function names, by name.

    What it reads from a module comes under a dotted name, such as `np.random`.
    """
    cells = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # not assigned yet
            cells[name] = cell.cell_contents
    found: dict[str, Any] = {}
    for is_global, name, attributes in _names(function.__code__):
        scope = function.__globals__ if is_global else cells
        if name not in scope:
            continue
        path, found[name] = name, scope[name]
        for attribute in attributes:
            if not isinstance(module := found[path], ModuleType) or attribute not in vars(module):
                break
            found[path := f"{path}.{attribute}"] = vars(module)[attribute]
    code, defaults = function.__code__, function.__defaults__ or ()
    names = code.co_varnames[code.co_argcount - len(defaults) : code.co_argcount]
    return found | dict(zip(names, defaults, strict=True)) | (function.__kwdefaults__ or {})


def users_functions(*roots: Any) -> list[FunctionType]:
    """Return the user's functions that calling `roots` may reach, methods of records included."""
    # A model may itself be installed among the libraries.
    packages = {_package(root) for root in roots if isinstance(root, FunctionType)}
    packages -= {"transitions", "toolz", "", *sys.stdlib_module_names}
    seen: dict[int, Any] = {}
    found = []
    pending = list(roots)
    while pending:
        value = pending.pop()
        if id(value) in seen:
            continue
        seen[id(value)] = value
        if isinstance(value, FunctionType) and (
            is_users(value.__code__.co_filename) or _package(value) in packages
        ):
            found.append(value)
            pending.extend(outside_values(value).values())
        pending.extend(_callables_in(value))
    return found


def _package(function: FunctionType) -> str:
    is_generated = function.__code__.co_filename == "<string>"
    return "" if is_generated else str(function.__globals__.get("__name__")).partition(".")[0]


def _callables_in(value: Any) -> Iterator[Any]:
    if isinstance(value, Kind):
        yield from (value.type, value.item)
    elif isinstance(value, type):
        if issubclass(value, Record):
            yield from inside.kinds(value).values()
            for base in value.__mro__[: value.__mro__.index(Record)]:
                yield from (m for m in vars(base).values() if not isinstance(m, cached_property))
    elif isinstance(value, property):
        yield value.fget
    elif isinstance(value, MethodType | staticmethod | classmethod):
        yield value.__func__
    elif isinstance(value, partial):
        yield from (value.func, *value.args, *value.keywords.values())
    elif isinstance(value, tuple | list | Mapping):
        if len(value) < 100:
            yield from value.values() if isinstance(value, Mapping) else value
    elif callable(value):
        yield from (getattr(value, name, None) for name in ("__wrapped__", "first", "funcs"))
        if not isinstance(value, FunctionType):
            yield from (type(value).__call__, *getattr(value, "__dict__", {}).values())


def is_unrepeatable(value: Any) -> bool:
    """Tell whether a value is a source of randomness or of the time, outside the world."""
    owner = getattr(value, "__self__", None) if callable(value) else None
    if isinstance(owner or value, random.Random | np.random.Generator | np.random.RandomState):
        return True
    module = owner or value
    return isinstance(module, ModuleType) and module.__name__ in _UNREPEATABLE
