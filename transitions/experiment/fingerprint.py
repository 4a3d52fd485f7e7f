"""Telling whether stored work belongs to a model, and which code is the user's own."""

import hashlib
import sys
from collections.abc import Iterator
from enum import Enum
from functools import cached_property, partial
from pathlib import Path
from types import CellType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from transitions.data.customers import Customers
from transitions.engine.faults import is_users
from transitions.sampling.base import Distribution
from transitions.table import inside
from transitions.table.metrics import Metric
from transitions.table.rules import Rule
from transitions.table.table import AnyModel, Load, Log, Table
from transitions.table.values.collections import Collection
from transitions.table.values.kinds import Kind
from transitions.table.values.record import Record


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode(errors="replace")).hexdigest()[:32]


def structure_of(model: AnyModel) -> str:
    """Digest the records' fields, the rules' events and the metrics, on any version of Python."""
    records = [_layout(Kind(r)) for r in (model.Params, model.State, model.Events, model.Monitor)]
    metrics = [(name, type(metric).__name__) for name, metric in model.metrics.items()]
    return digest(records, [rule.event for rule in model.rules], metrics)


def _layout(kind: Kind) -> Any:
    if issubclass(kind.type, Record):
        return [(name, _layout(field)) for name, field in kind.fields.items()]
    if issubclass(kind.type, Enum):
        return list(kind.type.__members__)
    return kind.type.__name__, kind.item and _layout(kind.item)


def data_digest(data: Customers | None) -> str | None:
    if data is None:
        return None
    columns = data.arrival, data.service, data.classes, data.patience
    return digest([None if c is None else hashlib.sha256(c.tobytes()).hexdigest() for c in columns])


def code_of(*things: Any) -> str:
    """Digest the user's functions and the constants that they read, on this version of Python."""
    return digest([leaf for leaf in _reached(things, {}) if not isinstance(leaf, ModuleType)])


def users_modules(model: AnyModel) -> list[ModuleType]:
    """Return the model's own modules, and those that were imported from the same folders."""
    own = {leaf for leaf in _reached(model, {}) if isinstance(leaf, ModuleType)}
    folders = {_root(module) for module in own if _is_users(module)} | {Path.cwd()}
    return [m for m in list(sys.modules.values()) if _is_users(m) and _root(m) in folders]


def _is_users(module: Any) -> bool:
    if type(module) is not ModuleType:
        return False
    file, name = vars(module).get("__file__") or "", vars(module).get("__name__", "")
    is_ours = name.partition(".")[0] in ("transitions", "__main__", "__mp_main__")
    return (
        file.endswith(".py") and not is_ours and sys.modules.get(name) is module and is_users(file)
    )


def _root(module: ModuleType) -> Path:
    """Return the folder from which a module's outermost package was imported."""
    path = Path(module.__file__ or "").resolve()
    depth = module.__name__.count(".") + (path.name == "__init__.py")
    return path.parents[min(depth, len(path.parents) - 1)]


def _reached(thing: Any, seen: dict[int, Any]) -> Iterator[Any]:
    """Yield the plain values, the bytecode and the modules that `thing` is made of."""
    if thing is None or isinstance(thing, bool | int | float | str | bytes):
        yield thing
    elif isinstance(thing, list | tuple):
        for item in thing:
            yield from _reached(item, seen)
    elif isinstance(thing, set | frozenset):
        yield sorted(repr(item) for item in thing)
    elif isinstance(thing, np.generic):
        yield thing.item()
    elif isinstance(thing, np.ndarray):
        yield hashlib.sha256(thing.tobytes()).hexdigest()
    elif id(thing) not in seen:
        seen[id(thing)] = thing
        home = sys.modules.get(thing.__module__) if isinstance(thing, FunctionType | type) else None
        if home is not None:
            yield home
        yield from _reached(_parts(thing), seen)


def _parts(thing: Any) -> Any:
    if isinstance(thing, dict):
        return list(thing.items())
    if isinstance(thing, partial):
        return thing.func, thing.args, thing.keywords
    if isinstance(thing, CodeType):
        return thing.co_code, thing.co_names, thing.co_consts
    if isinstance(thing, FunctionType):
        return _function_parts(thing)
    if isinstance(thing, type):
        members = [
            pair for pair in vars(thing).items() if pair[0][0] != "_" or pair[0] == "__call__"
        ]
        return members if _is_own(thing) else None, [b for b in thing.__bases__ if _is_own(b)]
    if isinstance(thing, Table):
        return [value for name, value in vars(thing).items() if name not in _NO_PART_OF_A_RUN]
    if isinstance(thing, Record):
        return type(thing), [getattr(thing, name) for name in inside.kinds(thing)]
    if isinstance(thing, Enum):
        return thing.name
    if isinstance(thing, Distribution):
        return type(thing), getattr(thing, "arguments", None) or vars(thing)
    if isinstance(thing, Collection):
        return list(thing)
    if isinstance(thing, Rule | Metric | Load | Log) or _is_own(type(thing)):
        return type(thing), getattr(thing, "__dict__", None)
    if isinstance(thing, property | cached_property | staticmethod | classmethod | MethodType):
        return [getattr(thing, name, None) for name in ("fget", "func", "__func__", "__self__")]
    return getattr(thing, "__dict__", {}).get("__wrapped__")


def _is_own(declared: type) -> bool:
    file = getattr(sys.modules.get(declared.__module__), "__file__", None)
    return declared.__module__ == "__main__" or bool(file and is_users(file))


_NO_PART_OF_A_RUN = ("name", "summary", "invariants", "_defaults")


def _function_parts(function: FunctionType) -> Any:
    code = function.__code__
    if not is_users(code.co_filename):
        return function.__qualname__, vars(function).get("__wrapped__")
    names = list(_names(code))
    used = [function.__globals__[name] for name in names if name in function.__globals__]
    modules = [
        module
        for module in used
        if isinstance(module, ModuleType) and is_users(vars(module).get("__file__") or "<string>")
    ]
    attributes = [
        vars(module)[name] for module in modules for name in names if name in vars(module)
    ]
    cells = [cell.cell_contents for cell in function.__closure__ or () if cell != CellType()]
    return code, function.__defaults__, function.__kwdefaults__, used, attributes, cells


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
