"""The values that the interpreter makes.

None of them changes. What can change lies on the machine's heap, behind a `Ref`. So any real list,
dict or object that a rule meets is from outside its world, and may only be read.
"""

from dataclasses import dataclass
from enum import Enum
from types import CodeType, FunctionType
from typing import Any

from transitions.engine.symbolic.expr import Expr
from transitions.engine.symbolic.paths import fresh_name, note
from transitions.engine.symbolic.values import wrap
from transitions.table.values.kinds import Kind, Symbolic


class Mark(Enum):
    UNBOUND = "a variable that has no value"
    NULL = "the empty place beside a function that is to be called"
    MISSING = "an argument that was not given"
    TEXT = "a text that depends on the world, which can only be passed on"


UNBOUND, NULL, MISSING, TEXT = Mark


@dataclass(frozen=True)
class Ref:
    name: str
    type: type


class Cursor:
    """The type of an iterator over a sequence. Its slots are `over` and `at`."""


class Imitation:
    """The base of the prelude's stand-ins for classes. Nothing may ask for the type of one."""

    imitates: type | None = None
    """The class that it stands for, where a call that is left to Python must know."""


class Listed(tuple[Any, ...]):
    """The items of a list or a set, where their number is known."""


class Unrolled(tuple[int, ...]):
    """Indices over which a loop must be written out, since their items are unlike."""


class Keyed(dict[Any, Any]):
    """The entries of a dict, or the attributes of an object."""


@dataclass(frozen=True, eq=False)
class Compound:
    """A value that is nothing but its fields."""


@dataclass(frozen=True, eq=False)
class Closure(Compound):
    code: CodeType
    globals: dict[str, Any]
    cells: tuple[Any, ...] = ()
    defaults: tuple[Any, ...] = ()
    keywords: Any = None

    @classmethod
    def of(cls, function: FunctionType) -> "Closure":
        note(getattr, function, "__code__")
        for name in ("__defaults__", "__kwdefaults__"):
            if getattr(function, name):
                note(getattr, function, name)
        cells, defaults = function.__closure__ or (), function.__defaults__ or ()
        return cls(
            function.__code__, function.__globals__, cells, defaults, function.__kwdefaults__
        )


@dataclass(frozen=True, eq=False)
class Bound(Compound):
    """A method with its object, or a partial function."""

    function: Any
    arguments: tuple[Any, ...]
    keywords: Any = None


@dataclass(frozen=True, eq=False)
class Range(Compound):
    start: Any
    stop: Any
    step: Any


@dataclass(frozen=True, eq=False)
class View(Compound):
    """A dict's `keys`, `values` or `items`."""

    mapping: Any
    method: str


@dataclass(frozen=True, eq=False)
class Super(Compound):
    after: type
    instance: Any


class Unknown(Symbolic):
    """What something untraceable gave, where tracing goes on in search of mistakes."""

    def as_kind(self, kind: Kind) -> Any:
        return wrap(Expr("local", kind, fresh_name(), ""))


UNKNOWN = Unknown()
