"""The built-in functions that the interpreter carries out itself."""

import copy
import dataclasses
import functools
import operator
import typing
from abc import ABCMeta
from enum import Enum, IntEnum
from functools import cached_property
from types import FunctionType, GeneratorType, MappingProxyType, SimpleNamespace, new_class
from typing import Any

from transitions.engine.symbolic.numbers import Either, Number, Traced
from transitions.engine.symbolic.paths import CURRENT, Raised, Untraceable
from transitions.engine.symbolic.python import operators, prelude, primitives
from transitions.engine.symbolic.python.arithmetic import COMPARISONS, NUMERIC
from transitions.engine.symbolic.python.attributes import (
    get_attribute,
    set_plainly,
    store_attribute,
)
from transitions.engine.symbolic.python.known import (
    class_of,
    described,
    exact_class,
    is_known,
    is_number,
    known,
    member_of,
    settled,
)
from transitions.engine.symbolic.python.machine import (
    CONTENT,
    GLOBALS,
    Machine,
    Primitive,
    evaluated,
)
from transitions.engine.symbolic.python.objects import (
    MISSING,
    TEXT,
    Bound,
    Closure,
    Cursor,
    Keyed,
    Range,
    Ref,
    Super,
    View,
)
from transitions.engine.symbolic.python.sequences import as_index, iterator_of, mapping_of
from transitions.engine.symbolic.python.shapes import Run
from transitions.engine.symbolic.values import collection_of, lower, wrap
from transitions.table import inside
from transitions.table.differences import VISIBLE
from transitions.table.rules import name_of
from transitions.table.values.collections import Collection, Line
from transitions.table.values.kinds import Kind, Storable
from transitions.table.values.record import Record
from transitions.table.world import World


def _isinstance(vm: Machine, value: Any, classes: Any) -> Any:
    """An `Either` is settled only if its two types would answer differently."""
    value = settled(value)
    if type(value) is Either and _is_subclass(int, classes) == _is_subclass(float, classes):
        return _is_subclass(int, classes)
    is_iterator = class_of(value) in (Cursor, GeneratorType) and classes in (list, dict, tuple)
    if is_iterator or (type(value) is View and classes in (list, dict, tuple)):
        return False
    return _is_subclass(exact_class(value), classes)


def _is_subclass(kind: type, classes: Any) -> Any:
    listed = classes if type(classes) is tuple else typing.get_args(classes) or (classes,)
    for each in listed:
        hook = member_of(type(each), "__instancecheck__")
        if type(each) is not tuple and hook not in (
            vars(type)["__instancecheck__"],
            ABCMeta.__instancecheck__,
        ):
            raise Untraceable(f"it asks whether a value is a {each}")
    return evaluated(issubclass, kind, classes)


def _getattr(vm: Machine, value: Any, name: Any, default: Any = MISSING) -> Any:
    if type(name) is not str:
        raise Untraceable("it reads an attribute whose name changes")
    try:
        return get_attribute(vm, value, name)
    except Raised as raised:
        if default is MISSING or not isinstance(raised.error, AttributeError):
            raise
        return default


def _iter(vm: Machine, source: Any, *last: Any) -> Any:
    return vm.call(prelude.calls_until, source, *last) if last else iterator_of(vm, source)


def _close(vm: Machine, generator: Ref) -> None:
    """No generator waits inside a `try`, so none has anything left to do."""
    if frame := vm.resumed(generator.name):
        vm.finish(frame)


def _range(vm: Machine, *limits: Any) -> Any:
    if not 1 <= len(limits) <= 3:
        raise Raised(TypeError())
    start, stop, step = map(as_index, (0, *limits, 1) if len(limits) == 1 else (*limits, 1)[:3])
    if step == 0:
        raise Raised(ValueError())
    return (
        Range(start, stop, step)
        if Number in map(type, (start, stop, step))
        else range(start, stop, step)
    )


def formatted(vm: Machine, value: Any, spec: Any = "") -> Any:
    """A text that depends on the world is never made, so it must be sure not to fail."""
    real = known(vm, value)
    if type(spec) is str and real is not MISSING:
        return evaluated(format, real, spec)
    value = settled(value, numbers=spec != "")
    if type(spec) is str and is_number(value):
        evaluated(format, class_of(value)(1), spec)
    elif value is not TEXT and (spec != "" or not _has_plain_text(vm, value)):
        raise Untraceable(f"it makes text of {described(value)}")
    return TEXT


def _has_plain_text(vm: Machine, value: Any) -> bool:
    methods = (member_of(class_of(value), name) for name in ("__str__", "__format__"))
    is_ours = issubclass(class_of(value), Storable | list | tuple)
    return is_ours and not any(type(method) is FunctionType for method in methods)


def _replace(vm: Machine, record: Any, /, **changes: Any) -> Any:
    kind = class_of(record := settled(record))
    if issubclass(kind, World):
        old = vars(record)
        parts = {n: settled(part) for n, part in changes.items() if part is not old.get(n, MISSING)}
        if all(n in VISIBLE and class_of(part) is class_of(old[n]) for n, part in parts.items()):
            return inside.altered(record, **parts)
    fields = evaluated(dataclasses.fields, kind)
    kept = {each.name: get_attribute(vm, record, each.name) for each in fields if each.init}
    return vm.call(kind, **kept | changes)


def _vars(vm: Machine, record: Any) -> Any:
    """Only a record that caches nothing is sure to hold just its fields."""
    kind = class_of(record := settled(record))
    members = (member for base in kind.__mro__ for member in vars(base).values())
    if not issubclass(kind, Record) or any(isinstance(m, cached_property) for m in members):
        raise Untraceable(f"it reads all the attributes of {described(record)}")
    return Keyed({name: value for name, value in vars(record).items() if name[0] != "_"})


def _copy(vm: Machine, value: Any) -> Any:
    kind = class_of(value := settled(value))
    if kind in (list, dict, set):
        return vm.call(kind, value)
    if not (is_number(value) or issubclass(kind, Storable | World | tuple)):
        raise Untraceable(f"it copies {described(value)}")
    return value


def _super(vm: Machine, *given: Any) -> Super:
    if not given:
        frame = vm.frames()[-1]
        first = frame.flow.code.co_varnames[0]
        cell, instance = vm.load(frame.name, "__class__"), vm.load(frame.name, first)
        is_captured = first in frame.flow.code.co_cellvars
        given = cell.cell_contents, vm.load(instance.name) if is_captured else instance
    return Super(*given)


def _new_tuple(vm: Machine, kind: type, items: Any = ()) -> Any:
    if type(made := vm.call(tuple, items)) is Run:
        raise Untraceable(f"it makes a {kind.__name__} of a changing length")
    return tuple.__new__(kind, made)


def _like(vm: Machine, line: Any, items: Ref) -> Any:
    """Return a line of the kind of another, with some of its items."""
    content = vm.load(items.name)
    if not issubclass(type(line), Traced):
        if (item := inside.item_kind(line)) is None:
            return vm.call(type(line), items)
        line = wrap(lower(line, Kind(type(line), item)))
    kind = line.expr.kind
    made = (
        content.fitted(kind)
        if type(content) is Run
        else wrap(collection_of(kind, [lower(x, kind.item) for x in content]))
    )
    return line.like(made.expr)


def _keep_books(vm: Machine, world: Any, function: Any, /, *given: Any, **named: Any) -> Any:
    if not vars(world).get("_brief"):
        return vm.call(function, world, *given, **named)
    path = CURRENT.get()
    path.skipped = tuple(dict.fromkeys((*path.skipped, name_of(function))))
    return world


def _refuse(reason: str) -> Any:
    def refuse(vm: Machine, /, *given: Any, **named: Any) -> None:
        raise Untraceable(reason)

    return refuse


def _getter(kind: Any) -> Any:
    def make(vm: Machine, *keys: Any) -> Bound:
        return Bound(Primitive(got), (kind, keys))

    return make


def got(vm: Machine, kind: Any, keys: Any, value: Any) -> Any:
    """Do what an `attrgetter` or an `itemgetter` of these keys does."""
    found = tuple(
        operators.get_item(vm, value, key)
        if kind is operator.itemgetter
        else functools.reduce(functools.partial(get_attribute, vm), key.split("."), value)
        for key in keys
    )
    return found if len(found) > 1 else found[0]


def _applying(function: Any, symbol: str) -> Any:
    return lambda vm, *operands: function(vm, *operands, symbol)


def _viewing(method: str) -> Any:
    return lambda vm, mapping: View(mapping, method)


_CLASS_ADVICE = "Move the class to the top of the file"


def class_from(vm: Machine, names: dict[str, Any], name: str, /, *bases: Any, **more: Any) -> Any:
    """A class that a rule defines becomes a real one, so nothing in it may change."""
    if more or not all(map(_runs_no_hooks, bases)):
        raise Untraceable(f"it defines {name}, whose bases have a say in that. {_CLASS_ADVICE}")

    def fill(members: dict[str, Any]) -> None:
        for key, value in real.items():
            members[key] = value

    real = {key: _real_member(vm, key, value) for key, value in names.items()}
    return evaluated(new_class, name, bases, exec_body=fill)


def _type(vm: Machine, value: Any, bases: Any = MISSING, members: Any = None) -> Any:
    if bases is MISSING:
        return exact_class(value)
    return class_from(vm, mapping_of(vm, members), value, *bases)


def _runs_no_hooks(base: Any) -> bool:
    if base in (Record, typing.NamedTuple, Enum, IntEnum):
        return True
    return type(base) is type and not any("__init_subclass__" in vars(b) for b in base.__mro__[:-1])


def _real_member(vm: Machine, key: str, value: Any) -> Any:
    if key == "__annotations__":
        return dict(vm.load(value.name))
    if type(value) is Closure and not value.cells and is_known((value.defaults, value.keywords)):
        function = FunctionType(value.code, value.globals, None, value.defaults)
        function.__kwdefaults__ = value.keywords and dict(value.keywords)
        return function
    if type(value) is Ref or not is_known(value):
        raise Untraceable(f"it defines a class whose {key} may change. {_CLASS_ADVICE}")
    return value


_ABSENT = object()
_FUNCTIONS: dict[Any, Any] = {
    len: operators.length,
    bool: lambda vm, value=False: operators.truth(vm, value),
    iter: _iter,
    range: _range,
    slice: lambda vm, *limits: evaluated(slice, *limits),
    type: _type,
    globals: lambda vm: vm.heap[vm.frames()[-1].name][GLOBALS],
    __import__: lambda vm, name: evaluated(__import__, name),
    isinstance: _isinstance,
    issubclass: lambda vm, kind, classes: _is_subclass(kind, classes),
    callable: lambda vm, value: (
        type(value) in (Bound, Closure)
        or member_of(class_of(settled(value)), "__call__") is not MISSING
    ),
    getattr: _getattr,
    hasattr: lambda vm, value, name: _getattr(vm, value, name, _ABSENT) is not _ABSENT,
    setattr: lambda vm, value, name, item: store_attribute(vm, item, value, name),
    object.__setattr__: set_plainly,
    object.__init__: lambda vm, value: None,
    tuple.__new__: _new_tuple,
    super: _super,
    str: formatted,
    format: formatted,
    print: _refuse("it prints. To see what rules do, use `transitions trace`"),
    list.append: primitives.append.function,
    dict.get: operators.look_up,
    dict.__setitem__: lambda vm, mapping, key, item: operators.store_item(vm, item, mapping, key),
    **{getattr(dict, name): _viewing(name) for name in ("keys", "values", "items")},
    **{getattr(MappingProxyType, name): _viewing(name) for name in ("keys", "values", "items")},
    MappingProxyType.get: operators.look_up,
    SimpleNamespace: lambda vm, /, **named: vm.new(SimpleNamespace, {CONTENT: Keyed(named)}),
    functools.partial: lambda vm, f, /, *given, **named: Bound(f, given, Keyed(named)),
    dataclasses.replace: _replace,
    copy.copy: _copy,
    GeneratorType.close: _close,
    vars: _vars,
    operator.attrgetter: _getter(operator.attrgetter),
    operator.itemgetter: _getter(operator.itemgetter),
    **{kind.__getitem__: operators.get_item for kind in (list, tuple, dict, Collection)},
    Collection.__len__: operators.length,
    operator.getitem: operators.get_item,
    operator.not_: operators.negated,
    operator.truth: operators.truth,
    operator.index: lambda vm, value: as_index(value),
    abs: _applying(operators.unary, "abs"),
    **{getattr(operator, name): _applying(operators.unary, name) for name in ("neg", "pos", "abs")},
    **{getattr(operator, n): _applying(operators.binary, s) for s, n in operators.BINARY.items()},
    **{getattr(operator, n): _applying(operators.compare, s) for s, n in COMPARISONS.items()},
    vars(Line)["_like"]: _like,
    vars(World)["_keep_books"]: _keep_books,
}
BUILT_INS = NUMERIC | {function: Primitive(each) for function, each in _FUNCTIONS.items()}
