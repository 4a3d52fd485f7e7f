"""Telling whether stored work belongs to a model, and which code is the user's own.

A fingerprint covers all that a model can reach: code, globals, closures, classes, and the state of
any object. What cannot be covered is a doubt, and work is never reused in doubt.
"""

import dis
import hashlib
import secrets
import sys
from collections.abc import Iterator, Mapping
from enum import Enum
from functools import cache, cached_property, partial
from importlib import import_module
from itertools import pairwise
from pathlib import Path
from types import (
    BuiltinFunctionType,
    CellType,
    CodeType,
    FunctionType,
    MappingProxyType,
    MethodType,
    ModuleType,
    UnionType,
)
from typing import Any, NamedTuple

import numpy as np

from transitions.data.customers import Customers
from transitions.engine.faults import is_editable, is_users
from transitions.engine.symbolic.purity import MADE_AT_RUN_TIME
from transitions.table import inside
from transitions.table.table import AnyModel, Table
from transitions.table.values.collections import Collection
from transitions.table.values.kinds import Kind
from transitions.table.values.record import Record

_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, type(...))
# fmt: off
_PURE_LIBRARIES = {
    "abc", "bisect", "builtins", "cmath", "collections", "contextlib", "copy", "copyreg",
    "dataclasses", "decimal", "difflib", "enum", "fractions", "functools", "heapq", "itertools",
    "keyword", "math", "numbers", "numpy", "operator", "pyrsistent", "re", "reprlib", "scipy",
    "statistics", "string", "toolz", "transitions", "types", "typing",
}
"""Their functions give what their arguments decide, but for those that are named next."""
_READERS = {"fromfile", "fromregex", "genfromtxt", "load", "loadmat", "loadtxt", "memmap"}
_READING_BUILT_INS = {"__import__", "eval", "exec", "globals", "input", "open"}
_BOOKKEEPING = {
    "__annotate_func__", "__annotations__", "__annotations_cache__", "__dataclass_fields__",
    "__dataclass_params__", "__dict__", "__doc__", "__firstlineno__", "__module__",
    "__orig_bases__", "__parameters__", "__slotnames__", "__weakref__", "_abc_impl",
    "_random_state",  # scipy's own generator, in place of which a stream passes its own
}
# fmt: on
_NO_PART_OF_A_RUN = ("name", "summary", "invariants")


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
    if kind.parts:
        return list(map(_layout, kind.parts))
    return kind.type.__name__, kind.item and _layout(kind.item)


def data_digest(data: Customers | None) -> str | None:
    if data is None:
        return None
    columns: list[Any] = [data.arrival, data.service, data.classes, data.patience]
    columns += [data.clock, data.wait, data.outcome]
    hashes = [None if c is None else hashlib.sha256(c.tobytes()).hexdigest() for c in columns]
    return digest(hashes, data.weekday, data.unit, data.labels)


class _Finished(NamedTuple):
    """Ends the walk through a value. Met again, it counts in full, just as an equal copy would."""

    value: Any
    outer: Any
    """The hash of what holds it."""
    count_before: int
    """If a thing was numbered on the way, a second walk would differ from this one."""


class Fingerprint:
    """The `digest` of all that some things reach, on this version of Python."""

    def __init__(self, *things: Any) -> None:
        self.doubt: str | None = None
        """What may change unseen. With one, the digest equals no other."""
        self.homes: set[ModuleType] = set()
        """The modules that hold the functions and classes."""
        self._hash = hashlib.sha256(sys.implementation.cache_tag.encode())
        self._marks: dict[int, tuple[str, Any]] = {}  # what stands for a thing when it is met again
        self._open: list[int] = []  # the values that are being walked
        self._count = 0  # of the things that go by a number
        self._names: set[str] = set()
        self._unread: list[tuple[str, Any]] = []  # the members of the user's modules
        self._add(things)
        # A module may be passed around, so any code may be the one to name its members.
        while named := [m for m in self._unread if not self._names.isdisjoint(_ways_to(m[0]))]:
            self._unread = [m for m in self._unread if self._names.isdisjoint(_ways_to(m[0]))]
            self._add(named)
        self.digest = secrets.token_hex(16) if self.doubt else self._hash.hexdigest()[:32]

    def _add(self, root: Any) -> None:
        pending = [root]
        while pending:
            thing = pending.pop()
            if type(thing) is _Finished:
                mark, self._hash = self._hash.hexdigest(), thing.outer
                self._open.pop()
                if thing.count_before == self._count:
                    self._marks[id(thing.value)] = mark, thing.value
            elif type(thing) in _PLAIN:
                mark = hex(thing) if type(thing) is int else ascii(thing)
                self._names.update([thing] if type(thing) is str else ())
            elif id(thing) in self._marks:
                mark = self._marks[id(thing)][0]
            elif id(thing) in self._open:  # it holds itself
                mark = f"{self._numbered(thing)} is {self._open.index(id(thing))}"
            else:
                mark = self._entered(thing, pending)
            self._hash.update(f"{mark} ".encode(errors="replace"))

    def _entered(self, thing: Any, pending: list[Any]) -> str:
        if isinstance(thing, FunctionType | type | ModuleType):
            self._numbered(thing)
        else:
            self._open.append(id(thing))
            pending.append(_Finished(thing, self._hash, self._count))
            self._hash = hashlib.sha256()
        try:
            parts = list(self._parts(thing))
        except Exception:  # an open file or a generator has no state to give
            parts = self._doubted(f"an object of the type {type(thing).__name__}")
        pending += reversed(parts)
        return f"<{type(thing).__name__} {len(parts)}>"

    def _numbered(self, thing: Any) -> str:
        self._count += 1
        self._marks[id(thing)] = (mark := f"#{self._count}"), thing
        return mark

    def _doubted(self, what: str) -> list[Any]:
        self.doubt = self.doubt or what
        return []

    def _parts(self, thing: Any) -> Any:
        if type(thing) in (list, tuple):
            return thing
        if type(thing) in (set, frozenset):
            return sorted(thing, key=repr)
        if type(thing) in (dict, MappingProxyType):
            return thing.items()
        if type(thing) is np.ndarray and not thing.dtype.hasobject:
            return str(thing.dtype), thing.shape, hashlib.sha256(thing.tobytes()).digest()
        if isinstance(thing, CodeType):
            return self._code_parts(thing)
        if isinstance(thing, FunctionType):
            return self._function_parts(thing)
        if isinstance(thing, type):
            return self._class_parts(thing)
        if isinstance(thing, ModuleType):
            return self._module_parts(thing)
        if isinstance(thing, BuiltinFunctionType | MethodType):
            function = getattr(thing, "__func__", thing.__name__)
            return function, thing.__self__
        if isinstance(thing, property | cached_property | staticmethod | classmethod):
            return [getattr(thing, name, None) for name in ("fget", "func", "__func__")]
        if hasattr(type(thing), "__objclass__"):  # a slot, or a method of a built-in type
            return [thing.__name__]
        return self._object_parts(thing)

    def _code_parts(self, code: CodeType) -> Any:
        if readers := _READERS.intersection(code.co_names) - _loads_that_are_fields(code):
            self._doubted(f"{min(readers)}(), in {code.co_name}")
        modules = [self._imported(name, code) for name in _named_by(code, "IMPORT_NAME")]
        names = code.co_names, code.co_varnames, code.co_freevars, code.co_cellvars
        arguments = code.co_argcount, code.co_kwonlyargcount
        return code.co_code, code.co_exceptiontable, code.co_consts, names, arguments, modules

    def _imported(self, name: str, code: CodeType) -> Any:
        """Any other module that a function imports for itself may not have been read yet."""
        if name.partition(".")[0] in _PURE_LIBRARIES:
            return name
        return self._doubted(f"the import of {name or 'a module'}, in {code.co_name}")

    def _function_parts(self, function: FunctionType) -> Any:
        code, module = function.__code__, function.__globals__.get("__name__")
        cells = [cell.cell_contents for cell in function.__closure__ or () if cell != CellType()]
        held = function.__defaults__, function.__kwdefaults__, vars(function), cells
        if _is_library(module) and not is_editable(code.co_filename):
            return self._from_library(module, code.co_qualname), held
        self._note_home(function)
        known, names = function.__globals__, list(_globals_read(code))
        if readers := _READING_BUILT_INS.intersection(names).difference(known):
            self._doubted(f"{min(readers)}(), in {code.co_name}")
        return code, held, {name: known[name] for name in names if name in known}

    def _class_parts(self, declared: type) -> Any:
        if _is_library_class(declared):
            place = declared.__module__, declared.__qualname__
            package = place[0].partition(".")[0]
            is_plain = package in sys.stdlib_module_names and package != "pathlib"
            return place if is_plain else self._from_library(*place)
        self._note_home(declared)
        members = {name: m for name, m in vars(declared).items() if name not in _BOOKKEEPING}
        return declared.__name__, declared.__bases__, type(declared), members

    def _module_parts(self, module: ModuleType) -> Any:
        if _is_library(module.__name__):
            return self._from_library(module.__name__, "")
        self.homes.add(module)
        self._unread += [pair for pair in vars(module).items() if not pair[0].startswith("__")]
        return ()

    def _from_library(self, module: Any, name: str) -> Any:
        package = module.partition(".")[0]
        if package.lstrip("_") not in _PURE_LIBRARIES or name in _READERS:
            self._doubted(f"{module}.{name}" if name else f"the module {module}")
        if module.startswith("transitions.models."):
            return module, name, _parts_source()
        is_versioned = package in ("numpy", "scipy")  # whose results change in their last digits
        return module, name, is_versioned and sys.modules[package].__version__

    def _object_parts(self, thing: Any) -> Any:
        """An object is its class, its attributes, and what else pickling would keep of it."""
        if isinstance(thing, Table):
            names = [k for k in vars(thing) if k[0] != "_" and k not in _NO_PART_OF_A_RUN]
            return {name: vars(thing)[name] for name in names}, inside.race(thing)
        if isinstance(thing, Collection):
            return type(thing), list(thing)
        if isinstance(thing, Enum):
            return type(thing), thing.name, thing.value
        if isinstance(thing, UnionType):
            return thing.__args__
        if isinstance(thing, partial):
            return thing.func, thing.args, thing.keywords
        if isinstance(thing, np.ufunc):
            return [thing.__name__]
        recipe = thing.__reduce_ex__(4)
        if isinstance(recipe, str):  # it goes by its name, as a cached function does
            return recipe, getattr(thing, "__wrapped__", None)
        maker, arguments, items = recipe[0], recipe[1], recipe[3:]
        state = recipe[2] if len(recipe) > 2 else None
        held = {} if _is_library_class(type(thing)) else getattr(thing, "__dict__", {})
        if isinstance(state, Mapping):
            held, state = {**held, **state}, None
        held = {k: v for k, v in held.items() if not _is_incidental(type(thing), k)}
        contents = [list(each) if isinstance(each, Iterator) else each for each in items]
        return type(thing), getattr(maker, "__name__", None), arguments, state, held, contents

    def _note_home(self, thing: Any) -> None:
        if (home := sys.modules.get(thing.__module__)) is not None:
            self.homes.add(home)


def _is_library(name: Any) -> bool:
    """Tell whether a module is installed or built in. The catalogue counts as users' code."""
    file = getattr(sys.modules.get(name), "__file__", None)
    return name != "__main__" and (
        not is_editable(file) if file else name in sys.builtin_module_names
    )


@cache
def _parts_source() -> str:
    """The ready parts are too much code to walk, so their text stands for them."""
    folder = Path(import_module("transitions.models").__path__[0])
    return digest([file.read_bytes() for file in sorted(folder.rglob("*.py"))])


def _is_library_class(declared: type) -> bool:
    is_listed = getattr(sys.modules.get(declared.__module__), declared.__name__, None) is declared
    return not declared.__flags__ & MADE_AT_RUN_TIME or (
        is_listed and _is_library(declared.__module__)
    )


def _is_incidental(declared: type, name: Any) -> bool:
    is_cached = isinstance(getattr(declared, str(name), None), cached_property)
    return is_cached or name in _BOOKKEEPING


def _ways_to(member: str) -> tuple[str, ...]:
    return member, "getattr", "vars", "__dict__", "attrgetter"


def _loads_that_are_fields(code: CodeType) -> set[str]:
    """`w.params.load` reads no file, as `np.load` does."""
    pairs = pairwise(dis.get_instructions(code) if "load" in code.co_names else ())
    is_call = any(one.argval in ("np", "numpy") and other.argval == "load" for one, other in pairs)
    return set() if is_call else {"load"}


def _named_by(code: CodeType, operation: str) -> list[str]:
    if dis.opmap[operation] not in code.co_code[::2]:  # which is far quicker to see
        return []
    return [i.argval for i in dis.get_instructions(code) if i.opname == operation]


def _globals_read(code: CodeType) -> Iterator[str]:
    yield from _named_by(code, "LOAD_GLOBAL") + _named_by(code, "LOAD_NAME")
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _globals_read(constant)


def users_modules(model: AnyModel) -> list[ModuleType]:
    """Return the model's own modules, and those that were imported from the same folders."""
    own = Fingerprint(model, model.invariants).homes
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
