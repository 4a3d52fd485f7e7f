"""What each instruction does to the frame on top of a thread."""

import builtins
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from types import CellType, GeneratorType
from typing import Any

from transitions.engine.code.flow import catches
from transitions.engine.symbolic.paths import CURRENT, Raised, Untraceable, note
from transitions.engine.symbolic.python import attributes, operators, prelude, primitives
from transitions.engine.symbolic.python.built_ins import formatted
from transitions.engine.symbolic.python.discards import check_kept, is_dropped
from transitions.engine.symbolic.python.known import class_of, known, settled
from transitions.engine.symbolic.python.machine import (
    CONTENT,
    GLOBALS,
    SENT,
    Frame,
    Machine,
    Outcome,
    Thread,
    evaluated,
)
from transitions.engine.symbolic.python.objects import (
    MISSING,
    NULL,
    TEXT,
    UNBOUND,
    UNKNOWN,
    Closure,
    Cursor,
    Keyed,
    Ref,
)
from transitions.engine.symbolic.python.sequences import (
    item_at,
    iterator_of,
    length_of,
    mapping_of,
    new_list,
    next_of,
    sequence_of,
)


def _popped(frame: Frame, count: int) -> list[Any]:
    start = len(frame.stack) - count
    values, frame.stack[start:] = frame.stack[start:], []
    return values


def _leniently(frame: Frame, work: Callable[[], Any]) -> Any:
    try:
        return work()
    except Untraceable as error:
        if not (CURRENT.get().session.is_lenient and frame.place) or type(error) is not Untraceable:
            raise
        return UNKNOWN


def _with_part(vm: Machine, value: Any, function: Closure, part: str) -> Closure:
    if part == "annotations":
        return function
    return replace(function, **{part: mapping_of(vm, value) if part == "keywords" else value})


def _keyed(vm: Machine, *values: Any) -> Ref:
    return vm.new(dict, {CONTENT: Keyed(zip(values[-1], values[:-1], strict=True))})


def _converted(vm: Machine, value: Any, convert: Callable[[Any], str]) -> Any:
    real = known(vm, value)
    return formatted(vm, value) if real is MISSING else evaluated(convert, real)


def _matches_class(
    vm: Machine, value: Any, kind: type, keywords: tuple[str, ...], count: int
) -> Any:
    if not vm.call(isinstance, value, kind):
        return None
    if count == 1 and not keywords and kind in (bool, int, float, str, list, tuple, dict, set):
        return (value,)
    names = (*getattr(kind, "__match_args__", ())[:count], *keywords)
    if len(set(names)) < count + len(keywords):
        raise Raised(TypeError())
    found = tuple(vm.call(getattr, value, name, UNBOUND) for name in names)
    return None if any(part is UNBOUND for part in found) else found


def _import(vm: Machine, level: int, names: Any, module: str) -> Any:
    if level:
        raise Untraceable("it makes a relative import. Move that to the top of the file")
    return evaluated(__import__, module, fromlist=names)


def _enter(vm: Machine, manager: Any) -> tuple[Any, Any]:
    leave = attributes.get_attribute(vm, manager, "__exit__")
    return vm.call(attributes.get_attribute(vm, manager, "__enter__")), leave


_OPERATIONS: dict[str, Callable[..., Any]] = {
    "binary": operators.binary,
    "unary": operators.unary,
    "compare": operators.compare,
    "not": operators.negated,
    "is": operators.identical,
    "in": operators.contains,
    "len": operators.length,
    "get_item": operators.get_item,
    "store_item": operators.store_item,
    "delete_item": operators.delete_item,
    "get_attribute": attributes.get_attribute,
    "super_attribute": attributes.super_attribute,
    "store_attribute": attributes.store_attribute,
    "iter": iterator_of,
    "tuple": primitives.as_tuple.function,
    "keyed": _keyed,
    "with_part": _with_part,
    "format": formatted,
    "converted": _converted,
    "import": _import,
    "enter": _enter,
    "exit": lambda vm, leave, error: vm.call(leave, type(error), error, None),
    "matches_mapping": lambda vm, value: vm.call(isinstance, value, Mapping),
    "values_under": lambda vm, mapping, keys: vm.call(prelude.values_under, mapping, keys),
    "matches_class": _matches_class,
    "matches_exception": lambda vm, classes, error: vm.call(isinstance, error, classes),
    "matches_sequence": lambda vm, value: (
        vm.call(isinstance, value, Sequence) and class_of(value) not in (str, bytes, bytearray)
    ),
}


def _apply(vm: Machine, frame: Frame, arg: tuple[str, int, tuple[Any, ...]]) -> None:
    name, count, extra = arg
    operands = _popped(frame, count)
    frame.stack.append(_leniently(frame, lambda: _OPERATIONS[name](vm, *operands, *extra)))


def _call(vm: Machine, frame: Frame, count: int | None) -> None:
    if count is None:
        given, keywords = _popped(frame, 2)
        named = {} if keywords is NULL else mapping_of(vm, keywords)
        values = _leniently(frame, lambda: _fixed_items(vm, given))
        values = (values,) if values is UNKNOWN else values
    else:
        names, values = frame.stack.pop(), _popped(frame, count)
        split = count - len(names)
        values, named = values[:split], dict(zip(names, values[split:], strict=True))
    function, *first = (part for part in _popped(frame, 2) if part is not NULL)
    result = _leniently(frame, lambda: vm.call(function, *first, *values, **named))
    if CURRENT.get().session.lints and frame.place and is_dropped(vm.frames()):
        check_kept(function, values, result)
    frame.stack.append(result)


def _fixed_items(vm: Machine, value: Any) -> Any:
    items = value if type(value) is tuple else vm.call(tuple, value)
    if type(items) is not tuple:
        raise Untraceable("it passes on, by *, items whose number changes")
    return items


def _unpack(vm: Machine, frame: Frame, counts: tuple[int, int | None]) -> None:
    before, after = counts
    value = settled(frame.stack.pop())
    if value is UNKNOWN:
        frame.stack += [value] * (before + (0 if after is None else after + 1))
        return
    is_lazy = class_of(value) in (Cursor, GeneratorType) and after is None
    if sequence_of(vm, value) is None or after is not None:
        value = vm.call(
            list, vm.call(islice, value, before + 1) if is_lazy and vm.is_in_a_try else value
        )
    items = sequence_of(vm, value)
    size = length_of(items)
    if size != before if after is None else size < before + after:
        raise Raised(ValueError())
    parts = [item_at(items, index) for index in range(before)]
    if after is not None:
        parts.append(operators.get_item(vm, value, slice(before, -after or None)))
        parts += (item_at(items, size - after + index) for index in range(after))
    frame.stack += parts[::-1]


def _build(vm: Machine, frame: Frame, arg: tuple[type, int]) -> None:
    kind, parts = arg[0], _popped(frame, arg[1])
    made: Any
    if kind is dict:
        made = vm.new(dict, {CONTENT: Keyed()})
        for key, value in zip(parts[::2], parts[1::2], strict=True):
            operators.store_item(vm, value, made, key)
    elif kind is set:
        vm.call(set.update, made := new_list(vm, (), set), tuple(parts))
    elif kind is str:
        made = "".join(parts) if all(type(part) is str for part in parts) else TEXT
    else:
        made = (
            new_list(vm, parts)
            if kind is list
            else slice(*parts)
            if kind is slice
            else tuple(parts)
        )
    frame.stack.append(made)


def _add(vm: Machine, frame: Frame, arg: tuple[Any, int, int]) -> None:
    method, count, depth = arg
    values = _popped(frame, count)
    container = frame.stack[-depth]
    if method == "merge":
        entries, more = mapping_of(vm, container), mapping_of(vm, values[0])
        if more is None or entries.keys() & more.keys():
            raise Untraceable("it passes on, by **, what is no dict of new names")
        vm.store(container, Keyed({**entries, **more}))
    else:
        _leniently(frame, lambda: vm.call(method, container, *values))


def _load(vm: Machine, frame: Frame, name: str) -> None:
    if (value := vm.load(frame.name, name)) is UNBOUND:
        raise Raised(UnboundLocalError(name))
    frame.stack.append(value)


def _store(vm: Machine, frame: Frame, name: str) -> None:
    vm.heap[frame.name][name] = frame.stack.pop()


def _take(vm: Machine, frame: Frame, name: str) -> None:
    frame.stack.append(vm.load(frame.name, name))
    vm.heap[frame.name][name] = UNBOUND


def _delete(vm: Machine, frame: Frame, name: str) -> None:
    _load(vm, frame, name)
    vm.heap[frame.name][name] = UNBOUND
    frame.stack.pop()


def _make_cell(vm: Machine, frame: Frame, name: str) -> None:
    slots = vm.heap[frame.name]
    slots[name] = vm.new(CellType, {CONTENT: slots.get(name, UNBOUND)})
    vm.heap[slots[name].name]["(name)"] = name


def _in_cell(cell: CellType) -> Any:
    return UNBOUND if cell == CellType() else cell.cell_contents


def _load_cell(vm: Machine, frame: Frame, name: str) -> None:
    if type(cell := vm.load(frame.name, name)) is not Ref:
        note(_in_cell, cell)
    if (value := vm.load(cell.name) if type(cell) is Ref else _in_cell(cell)) is UNBOUND:
        is_own = name in frame.flow.code.co_cellvars
        raise Raised((UnboundLocalError if is_own else NameError)(name))
    frame.stack.append(value)


def _store_cell(vm: Machine, frame: Frame, name: str) -> None:
    if type(cell := vm.load(frame.name, name)) is not Ref:
        return _store_global(vm, frame, name)
    return vm.store(cell, frame.stack.pop())


def _store_global(vm: Machine, frame: Frame, name: str) -> None:
    def refuse() -> None:
        raise attributes.outside_change(name)

    frame.stack.pop()
    _leniently(frame, refuse)


def _global(vm: Machine, frame: Frame, name: str) -> None:
    names = vm.heap[frame.name][GLOBALS]
    note(dict.get, names, name)
    if name not in names and not hasattr(builtins, name):
        raise Raised(NameError(name))
    frame.stack.append(names[name] if name in names else getattr(builtins, name))


def _in_a_class(outer: Callable[[Machine, Frame, str], None]) -> Callable[..., None]:
    def load(vm: Machine, frame: Frame, name: str) -> None:
        names = mapping_of(vm, frame.stack.pop())
        return frame.stack.append(names[name]) if name in names else outer(vm, frame, name)

    return load


def _sent(vm: Machine, frame: Frame, _: None) -> None:
    frame.stack.append(vm.load(frame.name, SENT))
    vm.heap[frame.name][SENT] = None


def _unheard(vm: Machine, frame: Frame, _: None) -> None:
    if frame.stack.pop() is not None:
        raise Untraceable("it sends a value to a generator that is new, or in a `yield from`")


def _swap(vm: Machine, frame: Frame, depth: int) -> None:
    frame.stack[-1], frame.stack[-depth] = frame.stack[-depth], frame.stack[-1]


def _catch(vm: Machine, frame: Frame, _: None) -> None:
    slots = vm.heap[frame.name]
    frame.stack.insert(-1, vm.load(frame.name, "(exception)"))
    slots["(exception)"] = frame.stack[-1]


def _raise(vm: Machine, frame: Frame, count: int) -> None:
    error = _popped(frame, count)[0] if count else vm.load(frame.name, "(exception)")
    error = vm.call(error) if issubclass(type(error), type) else error
    if not issubclass(type(error), BaseException):
        raise Untraceable("it raises what is no exception of its own")
    raise Raised(error)


def _unknown(vm: Machine, frame: Frame, name: str) -> None:
    raise Untraceable(f"it uses a part of Python that the compiler does not know ({name})")


PLAIN: dict[str, Callable[[Machine, Frame, Any], Any]] = {
    "const": lambda vm, frame, value: frame.stack.append(value),
    "null": lambda vm, frame, _: frame.stack.append(NULL),
    "pop": lambda vm, frame, _: frame.stack.pop(),
    "copy": lambda vm, frame, depth: frame.stack.append(frame.stack[-depth]),
    "goto": lambda vm, frame, _: None,
    "function": lambda vm, frame, _: frame.stack.append(
        Closure(frame.stack.pop(), vm.heap[frame.name][GLOBALS])
    ),
    "swap": _swap,
    "load": _load,
    "store": _store,
    "take": _take,
    "delete": _delete,
    "make_cell": _make_cell,
    "load_cell": _load_cell,
    "store_cell": _store_cell,
    "global": _global,
    "store_global": _store_global,
    "name": _in_a_class(_global),
    "free": _in_a_class(_load_cell),
    "sent": _sent,
    "unheard": _unheard,
    "apply": _apply,
    "call": _call,
    "build": _build,
    "add": _add,
    "unpack": _unpack,
    "catch": _catch,
    "raise": _raise,
    "unknown": _unknown,
}
"""The instructions after which the next one follows."""


def _branch(vm: Machine, thread: Thread) -> None:
    frame = thread[-1]
    test = _leniently(frame, lambda: operators.truth(vm, frame.stack.pop()))
    frame.node = frame.node.next if operators.truth(vm, test) else frame.node.jump


def _for(vm: Machine, thread: Thread) -> None:
    source = thread[-1].stack[-1]
    if source is UNKNOWN:
        _hand_over(thread[-1], source if operators.truth(vm, source) else MISSING)
    elif class_of(source) is not GeneratorType or type(source) is not Ref:
        _hand_over(thread[-1], next_of(vm, source))
    elif generator := vm.resumed(source.name):
        thread.append(generator)
    else:
        _hand_over(thread[-1], MISSING)


def _hand_over(frame: Frame, item: Any) -> None:
    if item is MISSING:
        frame.stack.pop()
        frame.node = frame.node.jump
    else:
        frame.stack.append(item)
        frame.node = frame.node.next


def _yield(vm: Machine, thread: Thread) -> None:
    generator = thread[-1]
    if catches(generator.node):
        raise Untraceable("it yields inside a `try`")
    item, generator.node = generator.stack.pop(), generator.node.next
    vm.suspend(thread.pop())
    _hand_over(thread[-1], item)


def _return(vm: Machine, thread: Thread) -> Outcome | None:
    value = thread[-1].stack.pop()
    if len(thread) > 1 and value is not None:
        raise Untraceable("a generator returns a value")
    vm.finish(thread.pop())
    if not thread:
        return Outcome("return", value)
    _hand_over(thread[-1], MISSING)
    return None


CONTROL: dict[str, Callable[[Machine, Thread], Outcome | None]] = {
    "branch": _branch,
    "for": _for,
    "yield": _yield,
    "return": _return,
}
