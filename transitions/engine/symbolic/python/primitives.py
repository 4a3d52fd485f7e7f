"""The few steps that the prelude cannot write in Python."""

from dataclasses import replace
from types import GeneratorType
from typing import Any

from transitions.engine.symbolic.collections import Items, TracedCollection, TracedLine
from transitions.engine.symbolic.expr import Expr
from transitions.engine.symbolic.numbers import Either, Number, select, truth
from transitions.engine.symbolic.paths import Halt, Untraceable, assume
from transitions.engine.symbolic.python import sequences
from transitions.engine.symbolic.python.arithmetic import computed, is_surely_numpys, numpys, plain
from transitions.engine.symbolic.python.attributes import outside_change
from transitions.engine.symbolic.python.known import (
    class_of,
    described,
    exact_class,
    is_number,
    settled,
)
from transitions.engine.symbolic.python.machine import SENT, Machine, primitive
from transitions.engine.symbolic.python.objects import Cursor, Range, Ref, Unrolled, View
from transitions.engine.symbolic.python.shapes import Run, is_storable, shape_of
from transitions.engine.symbolic.values import wrap
from transitions.table.values.collections import Queue


def content_to_change(vm: Machine, container: Any) -> Any:
    if type(container) is not Ref:
        raise outside_change(described(container))
    return vm.load(container.name)


@primitive
def append(vm: Machine, items: Any, item: Any) -> None:
    vm.store(items, sequences.appended(content_to_change(vm, items), item))


@primitive
def assign(vm: Machine, items: Any, others: Ref) -> None:
    """Give a list the items of another."""
    content_to_change(vm, items)
    vm.store(items, vm.load(others.name))


@primitive
def quick_copy(vm: Machine, value: Any) -> Ref | None:
    """Return a new list of the items of a sequence, or None if that takes a loop."""
    items = sequences.sequence_of(vm, value := settled(value))
    if class_of(value) is Queue and getattr(value, "items_are", None) is Items.FITTED:
        shape = shape_of(wrap(Expr("local", value.expr.kind.item, "", "")))
        items = Run(list, TracedLine(value.expr), shape) if shape.tag != "node" else None
    is_short = not sequences.is_traced(items) and type(items) is not range
    return (
        sequences.new_list(vm, items)
        if items is not None and (is_short or type(items) is Run)
        else None
    )


@primitive
def members(vm: Machine, value: Any) -> Any:
    """Return the members of a set that a rule has made, in no order; and any other value itself."""
    is_ours = type(value) is Ref and value.type is set
    return sequences.new_list(vm, vm.load(value.name)) if is_ours else value


@primitive
def as_tuple(vm: Machine, items: Ref) -> Any:
    content = vm.load(items.name)
    return replace(content, type=tuple) if type(content) is Run else tuple(content)


@primitive
def as_collection(vm: Machine, outer: type, items: Ref) -> Any:
    return sequences.collected(outer, vm.load(items.name))


@primitive
def as_index(vm: Machine, value: Any) -> Any:
    return sequences.as_index(value)


@primitive
def new_set(vm: Machine) -> Ref:
    return sequences.new_list(vm, (), set)


@primitive
def is_fixed(vm: Machine, value: Any) -> bool:
    """Tell whether a value is a sequence that nothing can change."""
    return type(value) not in (Ref, View) and sequences.sequence_of(vm, value) is not None


@primitive
def item_at(vm: Machine, items: Any, index: Any) -> Any:
    return sequences.item_at(sequences.sequence_of(vm, items), index)


@primitive
def check_iterator(vm: Machine, value: Any) -> None:
    if type(value) is not Ref or value.type not in (Cursor, GeneratorType):
        raise Untraceable(f"it takes the next item of {described(value)} from outside its world")


@primitive
def leave_for(vm: Machine, generator: Any, value: Any) -> None:
    """Make this what a generator's `yield` gives, when it goes on."""
    check_iterator.function(vm, generator)
    vm.heap[generator.name][SENT] = value


@primitive
def comparable(vm: Machine, value: Any) -> Any:
    """Python takes a NaN in a container as equal to itself, and sorts it in no fixed way."""
    if type(value) is tuple:
        for part in value:
            comparable.function(vm, part)
    elif is_number(value) and class_of(plain(value)) is float:
        assume(truth(plain(value) == plain(value)))
    return value


@primitive
def better(vm: Machine, symbol: str, new: Any, best: Any) -> Any:
    """Return the better by `lt` or `gt`, with no new path; or None if they are no plain numbers."""
    if not {type(new), type(best)} <= {int, float, Number, Either}:
        return None
    return select(computed(symbol, new, best), new, best)


@primitive
def is_float(vm: Machine, value: Any) -> bool:
    """Tell whether a value is Python's own float."""
    return bool(exact_class(value) is float)


@primitive
def is_pythons_number(vm: Machine, value: Any) -> bool:
    return not is_surely_numpys(value) and exact_class(value) in (float, int, bool)


@primitive
def indices(vm: Machine, value: Any) -> Any:
    """Return `range(len(value))`, for a loop that takes items by `item_at`."""
    items = sequences.sequence_of(vm, value)
    if issubclass(type(items), TracedCollection):
        items.prepare_for_a_loop()
    size = sequences.size_of(items)
    if type(size) is Number or sequences.can_be_looped_over(items):
        return Range(0, size, 1) if type(size) is Number else range(size)
    return Unrolled(range(size))


@primitive
def reversible(vm: Machine, value: Any) -> Any:
    items = View(value, "keys") if sequences.mapping_of(vm, value) is not None else settled(value)
    if sequences.sequence_of(vm, items) is None:
        raise Untraceable(f"it reverses {described(value)}")
    return items


@primitive
def hashable(vm: Machine, value: Any) -> Any:
    if not is_storable(shape_of(value)) or class_of(settled(value)).__hash__ is None:
        raise Untraceable(f"it puts {described(value)} into a set")
    return value


@primitive
def as_sequence(vm: Machine, value: Any) -> Any:
    if sequences.sequence_of(vm, value := settled(value)) is None or type(value) is View:
        raise Untraceable(f"it has {described(value)} where a list is needed")
    return value


@primitive
def as_plain(vm: Machine, value: Any) -> Any:
    return plain(value)


@primitive
def is_a_number(vm: Machine, value: Any) -> bool:
    return is_number(settled(value))


@primitive
def has_rows(vm: Machine, value: Any) -> bool:
    """Tell whether a value is a list or a tuple of a known length, whose first item is one too."""
    items = sequences.sequence_of(vm, settled(value))
    return isinstance(items, list | tuple) and bool(items) and class_of(items[0]) in (list, tuple)


@primitive
def is_made_by(vm: Machine, value: Any, kind: type) -> bool:
    return class_of(settled(value)) is kind


@primitive
def as_numpys(vm: Machine, value: Any) -> Any:
    return numpys(value)


@primitive
def decline(vm: Machine, reason: str) -> None:
    raise Untraceable(reason)


@primitive
def hand_over(vm: Machine) -> None:
    """End this path: the reference engine takes each step that comes here."""
    raise Halt(NotImplementedError())
