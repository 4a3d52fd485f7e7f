"""A class that a rule defines. It becomes a real one, so nothing in it may change."""

import types
import typing
from enum import Enum, IntEnum
from typing import Any

from transitions.engine.symbolic.paths import Untraceable
from transitions.engine.symbolic.python.known import is_known
from transitions.engine.symbolic.python.machine import Machine, evaluated
from transitions.engine.symbolic.python.objects import Closure, Ref
from transitions.table.values.record import Record

_ADVICE = "Move the class to the top of the file"


def class_from(vm: Machine, names: dict[str, Any], name: str, /, *bases: Any, **more: Any) -> Any:
    if more or not all(map(_runs_no_hooks, bases)):
        raise Untraceable(f"it defines {name}, whose bases have a say in that. {_ADVICE}")

    def fill(members: dict[str, Any]) -> None:
        for key, value in real.items():
            members[key] = value

    real = {key: _real(vm, key, value) for key, value in names.items()}
    return evaluated(types.new_class, name, bases, exec_body=fill)


def _runs_no_hooks(base: Any) -> bool:
    if base in (Record, typing.NamedTuple, Enum, IntEnum):
        return True
    return type(base) is type and not any("__init_subclass__" in vars(b) for b in base.__mro__[:-1])


def _real(vm: Machine, key: str, value: Any) -> Any:
    if key == "__annotations__":
        return dict(vm.load(value.name))
    if type(value) is Closure and not value.cells and is_known((value.defaults, value.keywords)):
        function = types.FunctionType(value.code, value.globals, None, value.defaults)
        function.__kwdefaults__ = value.keywords and dict(value.keywords)
        return function
    if type(value) is Ref or not is_known(value):
        raise Untraceable(f"it defines a class whose {key} may change. {_ADVICE}")
    return value
