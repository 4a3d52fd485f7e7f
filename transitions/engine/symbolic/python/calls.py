"""Calls. Each is evaluated, carried out, interpreted or declined."""

import builtins
import inspect
import operator
import sys
import typing
from abc import ABCMeta
from collections.abc import Iterator
from enum import EnumType
from functools import partial, singledispatch
from itertools import islice
from types import BuiltinMethodType, FunctionType, GeneratorType, MethodType, ModuleType
from typing import Any

import numpy as np
from toolz import curry

from transitions.engine.code.bytecode import NAMES
from transitions.engine.code.flow import flow_of
from transitions.engine.faults import is_users
from transitions.engine.symbolic.numbers import Numpy
from transitions.engine.symbolic.paths import CURRENT, Untraceable, note
from transitions.engine.symbolic.purity import is_unrepeatable
from transitions.engine.symbolic.python import arrays, foreign, prelude
from transitions.engine.symbolic.python.attributes import get_attribute
from transitions.engine.symbolic.python.built_ins import BUILT_INS, class_from, got
from transitions.engine.symbolic.python.known import (
    class_of,
    described,
    exact_class,
    is_known,
    is_pure,
    known,
    member_of,
    settled,
)
from transitions.engine.symbolic.python.machine import (
    CONTENT,
    GLOBALS,
    SENT,
    Frame,
    Machine,
    Primitive,
    evaluated,
    traced,
)
from transitions.engine.symbolic.python.objects import MISSING, Bound, Closure, Keyed, Listed, Ref
from transitions.engine.symbolic.python.operators import adopted
from transitions.engine.symbolic.python.sequences import collected, iterator_of, traced_collection
from transitions.engine.symbolic.values import Undecided, lower, wrap
from transitions.engine.symbolic.world import TracedWorld
from transitions.table import inside
from transitions.table.rules import name_of
from transitions.table.values.agenda import Agenda, Entry
from transitions.table.values.collections import Collection, Line, Queue, SortedList, Stack, Vector
from transitions.table.values.kinds import TAKING_SYMBOLS, Kind, OrNone, Storable, Symbolic
from transitions.table.values.record import Record
from transitions.table.values.tally import Tally
from transitions.table.world import World

_DEEPEST = 40
_LONGEST_ITERATOR = 100_000
_METHODS = {
    World: "with_state with_monitor observe observe_at schedule schedule_at cancel draw chance "
    "_with",
    Record: "replace",
    Collection: "_checked",
    Line: "push _without_first",
    Vector: "set _extended _changed_since",
    Agenda: "has get",
    Tally: "add",
}
_FRAMEWORK = {vars(kind)[name] for kind, names in _METHODS.items() for name in names.split()}
_HANDLED = {id(function): stand_in for function, stand_in in (arrays.STAND_INS | BUILT_INS).items()}
_HANDLED_METHODS = {
    (f.__self__, f.__name__): s
    for f, s in arrays.STAND_INS.items()
    if isinstance(getattr(f, "__self__", None), type)
}
_MAKING_CONTAINERS = (
    "list",
    "dict",
    "set",
    "sorted",
    "split",
    "tolist",
    "fromkeys",
    "union",
    "intersection",
    "difference",
)
_DISPATCHING = typing.cast(Any, singledispatch(abs)).__code__
_OTHER_FLAGS = inspect.CO_COROUTINE | inspect.CO_ASYNC_GENERATOR


def call(vm: Machine, function: Any, given: tuple[Any, ...], named: dict[str, Any]) -> Any:
    function, given, named = _unwrapped(function, given, named)
    kind = type(function)
    if kind is FunctionType and function.__code__ is _DISPATCHING and given:
        note(getattr, function, "registry")
        return call(vm, function.dispatch(exact_class(given[0])), given, named)
    if function is curry.__call__ and _awaits_arguments(vm, given, named):
        return Bound(function, given, Keyed(named))
    if kind is Primitive:
        return function.function(vm, *given, **named)
    if function is builtins.__build_class__:
        names = vm.new(dict, {CONTENT: Keyed()})
        _interpreted(vm, given[0], (), {}, **{NAMES: names})
        return class_from(vm, vm.load(names.name), *given[1:], **named)
    if kind is Closure:
        return _interpreted(vm, function, given, named)
    if kind is FunctionType and function.__code__ in TAKING_SYMBOLS:
        return traced(function, *given)
    if kind is FunctionType and (function in _FRAMEWORK or _is_the_tracers(function, given)):
        return _in_the_framework(vm, function, given, named)
    stand_in = CURRENT.get().session.stand_ins.get(id(function)) or _HANDLED.get(id(function))
    if kind is BuiltinMethodType and isinstance(function.__self__, type):
        stand_in = stand_in or _HANDLED_METHODS.get((function.__self__, function.__name__))
    is_lazy = stand_in and getattr(function, "__module__", None) == "itertools"
    is_own = not named and any(function is make for make in arrays.MAKERS) and _writes_items(vm)
    is_plain = not (is_lazy or is_own) and _may_be_evaluated(function, named)
    if is_plain and (result := _on_known_values(vm, function, given, named)) is not MISSING:
        return result
    if _may_be_evaluated(function, named) and _is_left_to_python(function, stand_in, given, named):
        return call(vm, arrays.in_python, (function, *given), named)
    if stand_in:
        return call(vm, stand_in, given, named)
    if kind is FunctionType and not _is_unrepeatable(function, given):
        return _interpreted(vm, Closure.of(function), given, named)
    if issubclass(kind, type):
        return _instance(vm, function, given, named)
    if kind in (operator.attrgetter, operator.itemgetter):
        return got(vm, kind, function.__reduce__()[1], *given)
    if type(method := member_of(class_of(function), "__call__")) is FunctionType:
        return call(vm, method, (function, *given), named)
    raise _declined(function, given)


def _awaits_arguments(vm: Machine, given: tuple[Any, ...], named: dict[str, Any]) -> bool:
    """Tell whether the curried function that is `given` first needs more than the rest."""
    function, given, named = _unwrapped(get_attribute(vm, given[0], "_partial"), given[1:], named)
    if type(function) is not FunctionType or hasattr(function, "__wrapped__"):
        return False
    signature = inspect.signature(function)
    bound = evaluated(signature.bind_partial, *given, **named)
    return any(
        each.default is each.empty and each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
        for name, each in signature.parameters.items()
        if name not in bound.arguments
    )


def _writes_items(vm: Machine) -> bool:
    """Tell whether the user's function that is running has a statement like `a[i] = x`."""
    frame = next((frame for frame in reversed(vm.frames()) if frame.place), None)
    nodes = frame.flow.nodes if frame else ()
    return any(node.op == "apply" and node.arg[0] == "store_item" for node in nodes)


def _unwrapped(
    function: Any, given: tuple[Any, ...], named: dict[str, Any]
) -> tuple[Any, tuple[Any, ...], dict[str, Any]]:
    while True:
        kind = type(function := settled(function))
        if kind is Bound:
            given, named = (*function.arguments, *given), {**(function.keywords or {}), **named}
            function = function.function
        elif kind is partial:
            function = Bound(function.func, function.args, function.keywords)
        elif kind is MethodType:
            function = Bound(function.__func__, (function.__self__,))
        elif kind is BuiltinMethodType and not isinstance(
            function.__self__, ModuleType | type | None
        ):
            owner = function.__self__
            function = Bound(member_of(type(owner), function.__name__), (owner,))
        elif kind.__name__ == "_lru_cache_wrapper":
            function = function.__wrapped__
        elif kind.__module__ in ("typing", "types") and isinstance(
            typing.get_origin(function), type
        ):
            function = typing.get_origin(function)
        else:
            return function, given, named


def _may_be_evaluated(function: Any, named: dict[str, Any]) -> bool:
    is_library = type(function).__module__ in ("builtins", "numpy", "abc") or issubclass(
        type(function), type
    )
    return is_library and is_pure(function, named)


def _is_left_to_python(
    function: Any, stand_in: Any, given: tuple[Any, ...], named: dict[str, Any]
) -> bool:
    """Tell this of a pure function. Our stand-ins for numpy's take only the usual arguments."""
    module = getattr(function, "__module__", None) or type(function).__module__
    if function is round:
        return any(digits is not None for digits in (*given[1:], *named.values()))
    if isinstance(function, np.ufunc) and len(given) > function.nin:  # which writes to the last
        return False
    if module.startswith(("numpy", "scipy")):
        return not stand_in or bool(named.keys() - {"side"})
    return module == "math" and not stand_in


def _on_known_values(
    vm: Machine, function: Any, given: tuple[Any, ...], named: dict[str, Any]
) -> Any:
    if function is name_of:
        return name_of(given[0])
    values, keywords = [known(vm, x) for x in given], {k: known(vm, x) for k, x in named.items()}
    if any(value is MISSING for value in (*values, *keywords.values())):
        return MISSING
    result = evaluated(function, *values, **keywords)
    if isinstance(result, Iterator):
        items = tuple(islice(result, _LONGEST_ITERATOR))
        return iterator_of(vm, items) if len(items) < _LONGEST_ITERATOR else MISSING
    originals = (old for old, new in zip(given, values, strict=True) if new is result)
    return next(
        originals, adopted(vm, result) if function.__name__ in _MAKING_CONTAINERS else result
    )


def _is_unrepeatable(function: Any, given: tuple[Any, ...]) -> bool:
    module = sys.modules.get(getattr(function, "__module__", None) or "")
    is_sampler = getattr(function, "__name__", "") in ("rvs", "sample", "default_rng")
    is_librarys = is_sampler and not is_users(
        getattr(getattr(function, "__code__", None), "co_filename", "<frozen")
    )
    return is_librarys or any(map(is_unrepeatable, (function, module, *given[:1])))


def _declined(function: Any, given: tuple[Any, ...]) -> Untraceable:
    name = getattr(function, "__name__", None) or described(function)
    if _is_unrepeatable(function, given):
        return Untraceable(f"it calls {name}, which no seed repeats. Draw with w.draw or w.chance")
    if _may_be_evaluated(function, {}):
        return foreign.declined(name)
    return Untraceable(f"it calls {name}, which the compiler does not know")


# Functions written in Python


def _interpreted(
    vm: Machine, function: Closure, given: tuple[Any, ...], named: dict[str, Any], **more: Any
) -> Any:
    code = function.code
    if code.co_flags & _OTHER_FLAGS:
        raise Untraceable("it calls a coroutine")
    if len(vm.frames()) > _DEEPEST:
        raise Untraceable("it calls itself for as long as a value says. Write a loop")
    slots = _arguments(vm, function, given, named) | more
    slots |= dict(zip(code.co_freevars, function.cells, strict=True), **{GLOBALS: function.globals})
    ref, flow = vm.new(GeneratorType, slots), flow_of(code)
    path = CURRENT.get()
    path.has_handlers |= flow.has_handlers
    path.session.files.add(code.co_filename)
    frame = Frame(ref.name, flow, flow.nodes[0])
    if code.co_flags & inspect.CO_GENERATOR:
        slots[SENT] = None
        vm.suspend(frame)
        return ref
    how, value = vm.run([frame])
    del vm.heap[ref.name]
    if how == "raise":
        raise value
    return value


def _arguments(
    vm: Machine, function: Closure, given: tuple[Any, ...], named: dict[str, Any]
) -> dict[Any, Any]:
    code = function.code
    count, rest = code.co_argcount, code.co_argcount + code.co_kwonlyargcount
    names, others = code.co_varnames, iter(code.co_varnames[rest:])
    slots = dict(zip(names[:count], given, strict=False))
    by_name = names[code.co_posonlyargcount : rest]
    extra = Keyed({name: value for name, value in named.items() if name not in by_name})
    is_wrong = any(name in slots for name in named if name in by_name)
    defaults = dict(zip(names[:count][::-1], function.defaults[::-1], strict=False))
    slots = defaults | dict(function.keywords or {}) | slots
    slots |= {name: value for name, value in named.items() if name in by_name}
    is_wrong |= len(slots) < rest
    if code.co_flags & inspect.CO_VARARGS:
        slots[next(others)] = given[count:]
    else:
        is_wrong |= len(given) > count
    if code.co_flags & inspect.CO_VARKEYWORDS:
        slots[next(others)] = vm.new(dict, {CONTENT: extra})
    if is_wrong or (extra and not code.co_flags & inspect.CO_VARKEYWORDS):
        raise Untraceable(f"it calls {code.co_name} with other arguments than that takes")
    return slots


# The framework's own methods


def _is_the_tracers(function: FunctionType, given: tuple[Any, ...]) -> bool:
    """A world that is traced for another purpose may have methods of its own."""
    kind = type(given[0]) if given else object
    return issubclass(kind, TracedWorld) and vars(kind).get(function.__name__) is function


def _in_the_framework(
    vm: Machine, function: FunctionType, given: tuple[Any, ...], named: dict[str, Any]
) -> Any:
    owner, name = settled(given[0]), function.__name__
    is_item = issubclass(class_of(owner), Collection)
    values = [exported(vm, value, is_item) for value in given[1:]]
    keywords = {key: exported(vm, value, is_item) for key, value in named.items()}
    kind = type(owner)
    if kind is Tally:
        owner = wrap(lower(owner, Kind(Tally)))
    elif issubclass(kind, Collection) and (item := inside.item_kind(owner)):
        owner = wrap(lower(owner, Kind(kind, item)))
    elif kind is SortedList and name == "push":
        return collected(kind, (*owner, *values, *keywords.values()))
    elif issubclass(kind, Collection) and name != "push" and values and not is_known(values[0]):
        owner = traced_collection(kind, tuple(owner))
    elif kind is World:
        raise Untraceable("it changes a world from outside")
    return traced(getattr(owner, name), *values, **keywords)


def exported(vm: Machine, value: Any, is_item: bool = False) -> Any:
    """Return a value as the framework takes it: one that a field may hold, or a list of such."""
    kind = type(value)
    if kind is Undecided and (
        value.expr.kind.type is OrNone or issubclass(class_of(value), int | float | str)
    ):
        return exported(vm, value.settled(), is_item)
    if kind is Numpy and not is_item:
        return value.value
    if kind is Ref and value.type is list and not is_item:
        return exported(vm, vm.load(value.name))
    if kind in (Listed, list, tuple):
        items = [exported(vm, item, is_item) for item in value]
        return tuple(items) if kind is tuple else items
    if not (issubclass(kind, Symbolic | Storable | Entry) or is_known(value)):
        raise Untraceable(f"it gives the world {described(value)}, which no field can hold")
    return value


# Classes


def _instance(vm: Machine, kind: type, given: tuple[Any, ...], named: dict[str, Any]) -> Any:
    if issubclass(kind, Record):
        values, keywords = (
            [exported(vm, x) for x in given],
            {k: exported(vm, x) for k, x in named.items()},
        )
        record = traced(inside.unchecked_record, kind, values, keywords)
        if kind.__post_init__ is not Record.__post_init__:
            vm.call(kind.__post_init__, record)
        return record
    if kind in (Queue, Stack, SortedList, Vector):
        return vm.call(prelude.collection, kind, *given, **named)
    if kind in (Tally, Agenda) and not (given or named):
        return kind()
    if issubclass(kind, BaseException):
        return _exception(vm, kind, given)
    if type(kind) is EnumType and len(given) == 1 and "_missing_" not in vars(kind):
        value = settled(given[0])
        return (
            evaluated(kind, value) if is_known(value) else vm.call(prelude.member_with, kind, value)
        )
    make, initialize = member_of(kind, "__new__"), member_of(kind, "__init__")
    is_plain = (
        type(kind) in (type, ABCMeta)
        and not inspect.isabstract(kind)
        and not hasattr(kind, "__del__")
    )
    if (
        is_plain
        and issubclass(kind, tuple)
        and type(make) is staticmethod
        and initialize is object.__init__
    ):
        return vm.call(make.__func__, kind, *given, **named)
    if not (is_plain and make is object.__new__):
        raise _declined(kind, given)
    made = vm.new(kind, {CONTENT: Keyed()})
    if initialize is not object.__init__ or given or named:
        vm.call(initialize, made, *given, **named)
    return made


def _exception(vm: Machine, kind: type[BaseException], given: tuple[Any, ...]) -> BaseException:
    """Only its type is kept, and what text is known. The reference engine words it in full."""
    if vm.is_in_a_try and type(member_of(kind, "__init__")) is FunctionType:
        raise Untraceable(f"it makes a {kind.__name__} inside a `try`")
    base: Any = next(base for base in kind.__mro__ if base.__module__ == "builtins")
    error: BaseException = base.__new__(kind)
    error.args = tuple(value if is_known(value) else "?" for value in given)
    return error
