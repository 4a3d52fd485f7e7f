"""Reading and setting attributes, in the order in which Python looks for them."""

from enum import EnumType
from functools import cached_property
from types import (
    DynamicClassAttribute,
    FunctionType,
    GeneratorType,
    MemberDescriptorType,
    MethodDescriptorType,
    ModuleType,
    WrapperDescriptorType,
)
from typing import Any

from transitions.engine.faults import is_users
from transitions.engine.symbolic.numbers import Numpy
from transitions.engine.symbolic.paths import Raised, Untraceable, note
from transitions.engine.symbolic.python.known import (
    class_of,
    described,
    exact_class,
    is_known,
    member_of,
    settled,
)
from transitions.engine.symbolic.python.machine import Machine, evaluated, traced
from transitions.engine.symbolic.python.objects import (
    MISSING,
    UNKNOWN,
    Bound,
    Compound,
    Cursor,
    Keyed,
    Listed,
    Mark,
    Range,
    Ref,
    Super,
)
from transitions.engine.symbolic.values import TALLY_PARTS, TracedStream
from transitions.table.values.agenda import Entry
from transitions.table.values.collections import Collection, no_such_method
from transitions.table.values.kinds import Storable, Symbolic
from transitions.table.values.record import Record
from transitions.table.values.tally import Tally
from transitions.table.world import World

_READ = {Collection: ("first", "last", "fired", "last_id"), Tally: TALLY_PARTS}
_METHODS = (FunctionType, MethodDescriptorType, WrapperDescriptorType)


def get_attribute(vm: Machine, value: Any, name: str) -> Any:
    real = type(value := settled(value))
    if real is Super:
        return super_attribute(vm, super, value.after, value.instance, name)
    if name == "__class__":
        return exact_class(value)
    if real is ModuleType or (issubclass(real, type) and _looks_up_plainly(real)):
        return _outside(value, name)
    kind = class_of(settled(value, numbers=True))
    if any(issubclass(kind, base) and name in names for base, names in _READ.items()):
        if member_of(kind, name) is not MISSING or name == "last_id":
            return traced(getattr, value, name)
    elif kind is Cursor and name == "__next__":
        return Bound(next, (value,))
    elif (real is TracedStream and name == "mean") or (real is Range and name in vars(value)):
        return getattr(value, name)
    if real is TracedStream and not name.startswith("_"):
        raise Untraceable(f"it reads .{name} of a distribution. Make that a @derived parameter")
    is_inside = issubclass(real, Symbolic) and name in ("_store", "_packed")
    is_hidden = is_inside or name == "__dict__" or real is TracedStream or value is UNKNOWN
    is_special = type(member_of(kind, "__getattribute__")) is not WrapperDescriptorType
    if is_hidden or is_special or issubclass(kind, BaseException):
        raise Untraceable(f"it reads .{name} of {described(value)}")
    member = member_of(kind, name)
    is_data = member is not MISSING and hasattr(type(member), "__set__")
    if not is_data and name in (own := _own(vm, value, name)):
        return own[name]
    return _bound(vm, member, value, name) if member is not MISSING else _missing(vm, value, name)


def _looks_up_plainly(metaclass: type) -> bool:
    hooks = (member_of(metaclass, name) for name in ("__getattr__", "__getattribute__"))
    return metaclass is EnumType or FunctionType not in map(type, hooks)


def _is_real(value: Any) -> bool:
    return not issubclass(type(value), Ref | Symbolic | Compound | Mark | Listed | Keyed)


def _outside(owner: Any, name: str) -> Any:
    note(_attribute, owner, name)
    return evaluated(getattr, owner, name)


def _attribute(owner: Any, name: str) -> Any:
    return getattr(owner, name, MISSING)


def _own(vm: Machine, value: Any, name: str) -> Any:
    """Return the attributes that a value has itself, of which this one is wanted."""
    if type(value) is Ref:
        return vm.load(value.name) if _is_instance(value) else {}
    if not _is_real(value) or member_of(type(value), "__dict__") is MISSING:
        return {}
    if not issubclass(type(value), Storable | World | Entry):
        note(_own_attribute, value, name)
    return object.__getattribute__(value, "__dict__")


def _own_attribute(owner: Any, name: str) -> Any:
    return object.__getattribute__(owner, "__dict__").get(name, MISSING)


def _is_instance(value: Any) -> bool:
    """Tell whether a rule has made this object, of a class that keeps attributes."""
    return type(value) is Ref and value.type not in (list, set, dict, Cursor, GeneratorType)


def _bound(vm: Machine, member: Any, value: Any, name: str) -> Any:
    sort = type(member)
    if sort in _METHODS or hasattr(sort, "cache_info"):
        return Bound(member, (value,))
    if sort in (staticmethod, classmethod):
        return Bound(member.__func__, (class_of(value),) * (sort is classmethod))
    if issubclass(sort, property | cached_property | DynamicClassAttribute):
        function = member.func if issubclass(sort, cached_property) else member.fget
        file = getattr(getattr(function, "__code__", None), "co_filename", "")
        if is_known(value) and file != "<string>" and not is_users(file):
            return evaluated(getattr, value, name)
        result = vm.call(function, value)
        if issubclass(sort, cached_property) and _is_instance(value):
            set_plainly(vm, value, name, result)
        return result
    getter = member_of(sort, "__get__")
    if getter is MISSING:
        return member
    if type(getter) is FunctionType:
        return vm.call(getter, member, value, class_of(value))
    if _is_real(value):
        return _outside(value, name)
    if (
        sort is MemberDescriptorType
        and _is_instance(value)
        and name in (own := _own(vm, value, name))
    ):
        return own[name]
    raise Untraceable(f"it reads .{name} of {described(value)}")


def _missing(vm: Machine, value: Any, name: str) -> Any:
    kind = class_of(value)
    if issubclass(kind, Record) and _is_real(value) and kind.__getattr__ is Record.__getattr__:  # type: ignore[attr-defined]
        return evaluated(getattr, value, name)
    if issubclass(kind, Collection) and not name.startswith("_"):
        raise Raised(no_such_method(kind, name))
    if not (
        _is_real(value)
        or _is_instance(value)
        or (kind in (int, float, bool) and type(value) is not Numpy)
    ):
        raise Untraceable(f"it reads .{name} of {described(value)}")
    if (fallback := member_of(kind, "__getattr__")) is not MISSING:
        return vm.call(fallback, value, name)
    raise Raised(AttributeError(name))


def super_attribute(vm: Machine, function: Any, after: type, value: Any, name: str) -> Any:
    is_class = issubclass(type(value), type)
    order = (value if is_class else class_of(value)).__mro__
    found = [vars(base)[name] for base in order[order.index(after) + 1 :] if name in vars(base)]
    if function is not super or is_class or not found:
        raise Untraceable(f"it reads .{name} from super()")
    for base in order:
        member_of(base, name)  # which notes it
    return _bound(vm, found[0], value, name)


def store_attribute(vm: Machine, item: Any, value: Any, name: str) -> None:
    kind = class_of(value := settled(value))
    setter, member = member_of(kind, "__setattr__"), member_of(kind, name)
    if issubclass(kind, Record):
        traced(setattr, value, name, None)
    elif type(setter) is FunctionType:
        vm.call(setter, value, name, item)
    elif type(member) is property and member.fset:
        vm.call(member.fset, value, item)
    else:
        set_plainly(vm, value, name, item)


def set_plainly(vm: Machine, value: Any, name: str, item: Any) -> None:
    if not _is_instance(value):
        raise outside_change(f".{name} of {described(value)}")
    member = member_of(value.type, name)
    is_slot = type(member) is MemberDescriptorType
    if not is_slot and (hasattr(type(member), "__set__") or not value.type.__dictoffset__):
        raise Untraceable(f"it sets .{name} of {described(value)}")
    vm.store(value, Keyed({**vm.load(value.name), name: item}))


def outside_change(what: str) -> Untraceable:
    return Untraceable(f"it changes {what}, outside its world. Keep that in the state")
