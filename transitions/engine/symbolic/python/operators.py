"""What each operator does, for the operands of which that is known."""

import dataclasses
import operator
from collections import Counter, defaultdict
from enum import Enum, EnumType
from types import FunctionType, NoneType, UnionType
from typing import Any

import numpy as np

from transitions.engine.symbolic import numbers
from transitions.engine.symbolic.expr import MIRRORED, Expr, field, negation
from transitions.engine.symbolic.numbers import Either, Number, Numpy, number
from transitions.engine.symbolic.paths import Halt, Placed, Raised, Untraceable, unusable
from transitions.engine.symbolic.python import arrays, prelude, primitives
from transitions.engine.symbolic.python.arithmetic import COMPARISONS, computed, plain
from transitions.engine.symbolic.python.attributes import get_attribute, outside_change
from transitions.engine.symbolic.python.known import (
    class_of,
    described,
    is_key,
    is_known,
    is_number,
    known,
    member_of,
    settled,
)
from transitions.engine.symbolic.python.machine import CONTENT, Machine, evaluated, traced
from transitions.engine.symbolic.python.objects import (
    MISSING,
    TEXT,
    UNKNOWN,
    Compound,
    Keyed,
    Listed,
    Ref,
    View,
)
from transitions.engine.symbolic.python.primitives import content_to_change
from transitions.engine.symbolic.python.sequences import (
    checked_index,
    is_traced,
    item_at,
    length_of,
    mapping_of,
    new_list,
    sequence_of,
    with_item_at,
)
from transitions.engine.symbolic.python.shapes import Run
from transitions.engine.symbolic.values import Undecided, lower
from transitions.table.values.agenda import Agenda, Entry
from transitions.table.values.collections import Collection
from transitions.table.values.kinds import BOOL, OrNone, Storable, Symbolic
from transitions.table.world import World

# fmt: off
BINARY = {
    "+": "add", "-": "sub", "*": "mul", "/": "truediv", "//": "floordiv", "%": "mod", "**": "pow",
    "&": "and_", "|": "or_", "^": "xor", "<<": "lshift", ">>": "rshift", "@": "matmul",
}
# fmt: on
_ITEMWISE = ("add", "sub", "mul", "truediv")
_COPIED = (Symbolic, Compound, Storable, World, Entry, BaseException, int, float, str, tuple)
"""Which of these are the same object is an accident of the run."""


def _declined(symbol: str, *operands: Any) -> Placed:
    return unusable(f"it applies {symbol} to {' and '.join(map(described, operands))}", *operands)


def _overloaded(vm: Machine, *attempts: tuple[Any, ...]) -> Any:
    """Try each of (a special method's name, its operands) that is written in Python."""
    for name, *operands in attempts:
        method = member_of(class_of(operands[0]), f"__{name.rstrip('_')}__")
        if type(method) is FunctionType:
            if (result := vm.call(method, *operands)) is not NotImplemented:
                return result
        elif method is not MISSING and not is_number(operands[0]) and name not in MIRRORED:
            break
    return MISSING


def _reflected(name: str, other_name: str, a: Any, b: Any) -> list[tuple[Any, ...]]:
    if class_of(a) is not class_of(b) and issubclass(class_of(b), class_of(a)):
        raise _declined("an operator", a, b)
    return [(name, a, b), (other_name, b, a)]


def adopted(vm: Machine, value: Any) -> Any:
    """Take over a container that has just been made, so that the rule may change it."""
    if type(value) is dict:
        return vm.new(dict, {CONTENT: Keyed(value)})
    return new_list(vm, value, type(value)) if type(value) in (list, set) else value


def binary(vm: Machine, a: Any, b: Any, symbol: str) -> Any:
    name, is_in_place = BINARY[symbol.rstrip("=")], symbol.endswith("=")
    a, b = settled(a), settled(b)
    kind, other = class_of(a), class_of(b)
    if is_number(a) and is_number(b) and not (is_known(a) and is_known(b)):
        return computed(name, a, b)
    in_place = f"i{name.rstrip('_')}"
    if is_in_place and member_of(kind, f"__{in_place}__") is not MISSING:
        if (kind, name) in ((list, "add"), (dict, "or_"), (set, "or_")):
            vm.call(get_attribute(vm, a, "extend" if kind is list else "update"), b)
            return a
        if (result := _overloaded(vm, (in_place, a, b))) is MISSING:
            raise outside_change(described(a)) if type(a) is not Ref else _declined(symbol, a, b)
        return result
    if all(issubclass(type(x), type | UnionType | NoneType) for x in (a, b)) and name == "or_":
        return evaluated(operator.or_, a, b)
    values = known(vm, a), known(vm, b)
    if not any(value is MISSING for value in values):
        return adopted(vm, evaluated(getattr(operator, name), *values))
    if arrays.is_an_array(kind) or arrays.is_an_array(other):
        if is_in_place and arrays.is_an_array(kind):
            raise _declined(symbol, a, b)
        apply = arrays.itemwise if name in _ITEMWISE else arrays.in_python
        return vm.call(apply, getattr(operator, name), a, b)
    if name == "add" and kind is other and kind in (list, tuple):
        return vm.call(prelude.joined, a, b)
    if name == "mul" and (kind in (list, tuple) or other in (list, tuple)):
        return vm.call(prelude.repeated, *((a, b) if kind in (list, tuple) else (b, a)))
    if name == "or_" and kind is other is dict:
        return vm.new(dict, {CONTENT: Keyed(mapping_of(vm, a) | mapping_of(vm, b))})
    if name in ("or_", "and_", "sub") and kind is other is set:
        return vm.call(prelude.combined_sets, name, a, b)
    if name == "add" and kind is other is str:
        return TEXT
    if (result := _overloaded(vm, *_reflected(name, f"r{name}", a, b))) is MISSING:
        raise _declined(symbol, a, b)
    return result


def unary(vm: Machine, value: Any, name: str) -> Any:
    if is_known(value := settled(value)):
        return evaluated(getattr(operator, name), value)
    if arrays.is_an_array(class_of(value)):
        return vm.call(arrays.in_python, getattr(operator, name), value)
    if (
        result := computed(name, value) if is_number(value) else _overloaded(vm, (name, value))
    ) is MISSING:
        raise _declined(name, value)
    return result


def compare(vm: Machine, a: Any, b: Any, symbol: str) -> Any:
    name = COMPARISONS[symbol]
    if name in ("eq", "ne") and (same := _same_member(a, b, is_by_value=True)) is not None:
        return same if name == "eq" else negated(vm, same)
    a, b = settled(a), settled(b)
    if is_number(a) and is_number(b) and not (is_known(a) and is_known(b)):
        return computed(name, a, b)
    values = known(vm, a), known(vm, b)
    if not any(value is MISSING for value in values):
        return evaluated(getattr(operator, name), *values)
    methods = [member_of(class_of(x), f"__{name}__") for x in (a, b)]
    is_generated = [_is_generated_equality(method) for method in methods]
    if any(type(m) is FunctionType and not g for m, g in zip(methods, is_generated, strict=True)):
        if issubclass(class_of(a), Collection) or issubclass(class_of(b), Collection):
            return _compare_collections(vm, a, b, symbol)
        if (result := _overloaded(vm, *_reflected(name, MIRRORED[name], a, b))) is not MISSING:
            return result
    elif name == "ne":
        return negated(vm, compare(vm, a, b, "=="))
    elif all(is_generated) and class_of(a) is class_of(b):
        names = [each.name for each in dataclasses.fields(class_of(a)) if each.compare]
        rows = (tuple(get_attribute(vm, record, name) for name in names) for record in (a, b))
        return vm.call(prelude.are_equal, *rows)
    elif methods[0] is methods[1] and getattr(methods[0], "__objclass__", None) in (list, tuple):
        if name == "eq":
            return vm.call(prelude.are_equal, a, b)
        return vm.call(prelude.compared, getattr(operator, name), a, b)
    elif name == "eq" and _are_unlike(a, b):
        return False
    elif name == "eq" and methods[0] is methods[1] is object.__eq__:
        return identical(vm, a, b)
    raise _declined(symbol, a, b)


def _is_generated_equality(method: Any) -> bool:
    """A dataclass compares its fields, in words that differ from one Python to the next."""
    is_function = type(method) is FunctionType and method.__name__ == "__eq__"
    return (
        is_function
        and method.__code__.co_filename == "<string>"
        and "__create_fn__" in method.__code__.co_qualname
    )


def _are_unlike(a: Any, b: Any) -> bool:
    """Tell whether two values are of sorts that never equal each other."""

    def sort_of(value: Any) -> Any:
        kind = class_of(value)
        if is_number(value):
            return float
        found = [sort for sort in (str, tuple, list, dict, NoneType) if issubclass(kind, sort)]
        method = member_of(kind, "__eq__")
        is_own_sort = method is object.__eq__ or _is_generated_equality(method)
        is_vague = type(value) is View or value is UNKNOWN
        return None if is_vague else found[0] if found else kind if is_own_sort else None

    sorts = sort_of(a), sort_of(b)
    is_numpys = any(type(x) is Numpy or issubclass(type(x), np.generic) for x in (a, b))
    return (
        None not in sorts
        and sorts[0] is not sorts[1]
        and not (is_numpys and {tuple, list} & {*sorts})
    )


def _compare_collections(vm: Machine, a: Any, b: Any, symbol: str) -> Any:
    if Agenda in (class_of(a), class_of(b)):
        raise _declined(symbol, a, b)
    if class_of(a) is class_of(b):
        return vm.call(prelude.are_equal, a, b)
    other = b if issubclass(class_of(a), Collection) else a
    if not (issubclass(class_of(other), Collection) or _are_unlike(other, slice)):
        raise _declined(symbol, a, b)
    return False


def _same_member(a: Any, b: Any, is_by_value: bool = False) -> Any:
    """Compare an undecided value with None, or with a member of its enum, without a new path."""
    one, other = (a, b) if type(a) is Undecided else (b, a)
    if type(one) is not Undecided:
        return None
    kind = one.expr.kind
    if kind.type is OrNone:
        is_simple = other is None and not is_by_value
        return number(negation(field(one.expr, "is_set"))) if is_simple else None
    if class_of(other) is not kind.type or type(member_of(kind.type, "__eq__")) is FunctionType:
        return None
    return Number(Expr("eq", BOOL, one.expr, lower(other, kind)))


def identical(vm: Machine, a: Any, b: Any) -> Any:
    if (same := _same_member(a, b)) is not None:
        return same
    a, b = settled(a), settled(b)
    kinds = class_of(a), class_of(b)
    is_vague = is_number(a) and is_number(b) and any(type(x) in (Either, Numpy) for x in (a, b))
    if not is_vague and a is not UNKNOWN and b is not UNKNOWN:
        if kinds[0] is not kinds[1]:
            return False
        if kinds[0] is bool:
            return a == b
        if (
            Ref in (type(a), type(b))
            and Listed not in (type(a), type(b))
            and Run not in (type(a), type(b))
        ):
            return type(a) is type(b) and a == b
        if issubclass(kinds[0], Enum) or not any(
            issubclass(type(x), _COPIED) or x is TEXT for x in (a, b)
        ):
            return a is b
    raise Untraceable(f"it compares {described(a)} with `is`. Use ==")


def truth(vm: Machine, value: Any) -> Any:
    """Return a bool, traced or not."""
    if type(value) is bool:
        return value
    value = settled(value)
    kind = class_of(value)
    if is_number(value) and not issubclass(kind, Enum):
        return number(numbers.truth(plain(value)))
    if value is UNKNOWN:
        return value.as_kind(BOOL)
    test, size = member_of(kind, "__bool__"), member_of(kind, "__len__")
    if type(test) is FunctionType:
        return truth(vm, vm.call(test, value))
    if kind is range or (test is MISSING and size is not MISSING) or type(value) is View:
        return length(vm, value) > 0
    if test is not MISSING and not is_known(value):
        raise _declined("bool", value)
    return test is MISSING or evaluated(bool, value)


def negated(vm: Machine, value: Any) -> Any:
    return number(negation(numbers.truth(truth(vm, value))))


def length(vm: Machine, value: Any) -> Any:
    kind = class_of(value := settled(value))
    items = vm.load(value.name) if type(value) is Ref and kind is set else sequence_of(vm, value)
    if items is not None and type(member_of(kind, "__len__")) is not FunctionType:
        return length_of(items)
    if issubclass(kind, Collection):
        return length_of(value)
    if (mapping := mapping_of(vm, value)) is not None or kind in (set, frozenset, EnumType, bytes):
        return len(value if mapping is None else mapping)
    if (result := _overloaded(vm, ("len", value))) is MISSING or class_of(result) is not int:
        raise _declined("len", value)
    if result < 0:
        raise Raised(ValueError())
    return result


def contains(vm: Machine, item: Any, container: Any) -> Any:
    kind = class_of(container := settled(container))
    mapping = mapping_of(vm, container)
    if type(container) is not Ref and kind in (set, frozenset):
        mapping = container
    if mapping is not None:
        if is_key(item := settled(item)):
            return evaluated(operator.contains, mapping, item)
        return vm.call(prelude.contains, tuple(mapping), vm.call(primitives.hashable, item))
    values = known(vm, container), MISSING if type(item) is Undecided else known(vm, item)
    if not any(value is MISSING for value in values):
        return evaluated(operator.contains, *values)
    if type(member_of(kind, "__contains__")) is FunctionType:
        return truth(vm, _overloaded(vm, ("contains", container, item)))
    if kind is range and class_of(settled(item, numbers=True)) is int:
        return vm.call(prelude.in_range, container, item)
    if kind is str or (kind is np.ndarray and not (is_number(item) and container.ndim == 1)):
        raise _declined("in", item, container)
    return vm.call(prelude.contains, container, item)


def look_up(vm: Machine, container: Any, key: Any, default: Any = None) -> Any:
    mapping = mapping_of(vm, container)
    if is_key(key := settled(key)):
        return evaluated(mapping.get, key, default)
    key = vm.call(primitives.hashable, key)
    return vm.call(prelude.looked_up, tuple(mapping), tuple(mapping.values()), key, default)


def get_item(vm: Machine, container: Any, index: Any) -> Any:
    kind = class_of(container := settled(container))
    if mapping_of(vm, container) is not None:
        if (found := look_up(vm, container, index, MISSING)) is not MISSING:
            return found
        if kind is defaultdict:
            raise Halt(KeyError())  # it would gain an entry
        if kind is Counter:
            return 0
        raise Raised(KeyError())
    if issubclass(type(container), type) and not is_symbolic(index):
        return evaluated(operator.getitem, container, index)
    items, method = sequence_of(vm, container), member_of(kind, "__getitem__")
    if (
        items is None
        or type(container) is View
        or (type(method) is FunctionType and not issubclass(kind, Collection))
    ):
        if (result := _overloaded(vm, ("getitem", container, index))) is MISSING:
            raise _declined("[]", container, index)
        return result
    if not is_traced(items) and (place := known(vm, index)) is not MISSING:
        found = evaluated(operator.getitem, items, place)
        return new_list(vm, found) if kind is list and type(place) is slice else found
    if type(index) is slice and issubclass(kind, list | tuple):
        return vm.call(prelude.sliced, container, index.start, index.stop, index.step)
    if kind is np.ndarray:
        for part in index if type(index) is tuple else (index,):
            if class_of(settled(part)) is bool or type(items) is not np.ndarray:
                raise _declined("[]", container, part)
            items = item_at(items, checked_index(items, part))
        return items
    return item_at(items, checked_index(items, index))


def is_symbolic(value: Any) -> bool:
    return issubclass(type(value), Symbolic | Ref) or value is TEXT


def store_item(vm: Machine, item: Any, container: Any, index: Any) -> None:
    kind = class_of(container := settled(container))
    if issubclass(kind, Collection):
        traced(Collection.__setitem__, kind(), index, item)
    elif type(member_of(kind, "__setitem__")) is FunctionType:
        _overloaded(vm, ("setitem", container, index, item))
    elif kind is list and type(index) is slice and index.step is None:
        vm.call(prelude.replace_part, container, index.start, index.stop, item)
    elif kind is list:
        items = content_to_change(vm, container)
        vm.store(container, with_item_at(items, checked_index(items, index), item))
    else:
        entries = _entries_to_change(vm, container)
        vm.store(container, Keyed({**entries, _key_in(vm, entries, index): item}))


def delete_item(vm: Machine, container: Any, index: Any) -> None:
    if class_of(container) is list:
        vm.call(prelude.pop, container, index)
        return
    entries = Keyed(_entries_to_change(vm, container))
    evaluated(entries.pop, _key_in(vm, entries, index))
    vm.store(container, entries)


def _entries_to_change(vm: Machine, container: Any) -> Any:
    entries = content_to_change(vm, container)
    if container.type is not dict:
        raise _declined("[]", container)
    return entries


def _key_in(vm: Machine, entries: Any, key: Any) -> Any:
    if is_key(key := settled(key)):
        evaluated(hash, key)
        return key
    for other in entries:
        if truth(vm, compare(vm, other, key, "==")):
            return other
    raise Untraceable("it uses a changing value as a new key of a dict. Use a list or a Vector")
