"""Python's built-ins, written in Python, for the interpreter to run on symbols.

Nothing here is ever called directly. `STAND_INS` says which built-in each function stands for.
"""

import functools
import math
import operator
import sys
from collections.abc import Callable, Iterator
from types import GeneratorType
from typing import Any, TypeVar

from transitions.engine.symbolic.python import primitives as vm
from transitions.engine.symbolic.python.objects import MISSING

F = TypeVar("F", bound=Callable[..., Any])
STAND_INS: dict[Any, Any] = {}


def stands_for(*built_ins: Any) -> Callable[[F], F]:
    def register(function: F) -> F:
        STAND_INS.update(dict.fromkeys(built_ins, function))
        return function

    return register


# Containers


@stands_for(list, list.copy)
def listed(items: Any = (), /) -> Any:
    copy = vm.quick_copy(items)
    return one_by_one(items) if copy is None else copy


def one_by_one(items: Any) -> Any:
    return [item for item in items]  # noqa: C416


@stands_for(tuple)
def _tuple(items: Any = (), /) -> Any:
    return vm.as_tuple(list(items))


def collection(outer: type, items: Any = ()) -> Any:
    return vm.as_collection(outer, list(items))


@stands_for(set, set.copy)
def _set(items: Any = (), /) -> Any:
    made = vm.new_set()
    made.update(items)
    return made


@stands_for(set.add)
def _add(made: Any, item: Any, /) -> None:
    if vm.hashable(item) not in made:
        vm.append(made, item)


@stands_for(set.update)
def _update_set(made: Any, items: Any, /) -> None:
    for item in items:
        made.add(item)


def combined_sets(name: str, one: Any, other: Any) -> Any:
    if name == "or_":
        return {*vm.members(one), *vm.members(other)}
    return {item for item in vm.members(one) if (item in other) == (name == "and_")}


@stands_for(dict, dict.copy)
def _dict(pairs: Any = (), /, **named: Any) -> Any:
    made: dict[Any, Any] = {}
    made.update(pairs, **named)
    return made


@stands_for(dict.fromkeys)
def _fromkeys(keys: Any, value: Any = None, /) -> Any:
    return {key: value for key in keys}  # noqa: C420


@stands_for(dict.update)
def _update(mapping: Any, pairs: Any = (), /, **named: Any) -> None:
    for key, value in (*(pairs.items() if isinstance(pairs, dict) else pairs), *named.items()):
        mapping[key] = value


@stands_for(dict.setdefault)
def _setdefault(mapping: Any, key: Any, default: Any = None, /) -> Any:
    if key not in mapping:
        mapping[key] = default
    return mapping[key]


@stands_for(dict.pop)
def _pop_entry(mapping: Any, key: Any, default: Any = MISSING, /) -> Any:
    if default is not MISSING and key not in mapping:
        return default
    value = mapping[key]
    del mapping[key]
    return value


@stands_for(dict.popitem)
def _pop_last_entry(mapping: Any, /) -> Any:
    if not mapping:
        raise KeyError
    key = list(mapping)[-1]
    return key, mapping.pop(key)


def looked_up(keys: Any, values: Any, wanted: Any, default: Any) -> Any:
    for place, key in enumerate(keys):
        if is_equal(key, wanted):
            return vm.item_at(values, place)
    return default


@stands_for(list.extend)
def extend(items: Any, more: Any, /) -> None:
    for item in list(more) if isinstance(more, list) else more:
        vm.append(items, item)


@stands_for(list.insert)
def _insert(items: Any, index: Any, item: Any, /) -> None:
    vm.assign(items, [*items[:index], item, *items[index:]])


@stands_for(list.pop)
def pop(items: Any, index: Any = -1, /) -> Any:
    item = items[index]
    index = index + len(items) if index < 0 else index
    vm.assign(items, items[:index] + items[index + 1 :])
    return item


@stands_for(list.remove)
def _remove(items: Any, item: Any, /) -> None:
    items.pop(items.index(item))


@stands_for(list.clear, set.clear)
def _clear(items: Any, /) -> None:
    vm.assign(items, [])


@stands_for(list.reverse)
def _reverse(items: Any, /) -> None:
    vm.assign(items, items[::-1])


@stands_for(list.sort)
def _sort(items: Any, /, *, key: Any = None, reverse: Any = False) -> None:
    vm.assign(items, sorted(items, key=key, reverse=reverse))


@stands_for(list.index, tuple.index, range.index)
def _index(items: Any, wanted: Any, /) -> int:
    for place, item in enumerate(items):
        if is_equal(item, wanted):
            return place
    raise ValueError


@stands_for(list.count, tuple.count)
def _count(items: Any, wanted: Any, /) -> int:
    return sum(1 for item in items if is_equal(item, wanted))


def is_equal(one: Any, other: Any) -> Any:
    return vm.comparable(one) == other


def contains(items: Any, wanted: Any) -> bool:
    return any(is_equal(item, wanted) for item in vm.members(items))


def in_range(numbers: Any, wanted: Any) -> Any:
    start, stop, step = numbers.start, numbers.stop, numbers.step
    is_between = start <= wanted < stop if step > 0 else stop < wanted <= start
    return is_between and bool((wanted - start) % step == 0)


def are_equal(one: Any, other: Any) -> bool:
    return len(one) == len(other) and all(map(is_equal, one, other))


def compared(compare: Any, one: Any, other: Any) -> Any:
    for a, b in zip(one, other):  # noqa: B905
        if not is_equal(a, b):
            return compare(a, b)
    return compare(len(one), len(other))


def sliced(items: Any, start: Any, stop: Any, step: Any) -> Any:
    size, step = len(items), 1 if step is None else step
    low, high = (0, size) if step > 0 else (-1, size - 1)

    def clipped(index: Any, default: Any) -> Any:
        if index is None:
            return default
        index = vm.as_index(index)
        return max(index + size, low) if index < 0 else min(index, high)

    ends = (low, high) if step > 0 else (high, low)
    part = [
        vm.item_at(items, i) for i in range(clipped(start, ends[0]), clipped(stop, ends[1]), step)
    ]
    return part if isinstance(items, list) else tuple(part)


def replace_part(items: Any, start: Any, stop: Any, others: Any) -> None:
    head = items[: start or 0]
    end = len(items) if stop is None else max(len(head), len(items[:stop]))
    vm.assign(items, [*head, *others, *items[end:]])


def values_under(mapping: Any, keys: Any) -> Any:
    return tuple([mapping[key] for key in keys]) if all(key in mapping for key in keys) else None


def joined(one: Any, other: Any) -> Any:
    return [*one, *other] if isinstance(one, list) else (*one, *other)


def repeated(items: Any, times: Any) -> Any:
    made = [item for _ in range(times) for item in items]
    return made if isinstance(items, list) else tuple(made)


def member_with(members: Any, value: Any) -> Any:
    for member in members:
        if member.value == value:
            return member
    raise ValueError


# Iterators. Each takes its source at once, as the built-in does, and its items only when asked.


@stands_for(next, GeneratorType.__next__)
def _next(items: Any, default: Any = MISSING, /) -> Any:
    vm.check_iterator(items)
    for item in items:
        return item
    if default is MISSING:
        raise StopIteration
    return default


@stands_for(GeneratorType.send)
def _send(generator: Any, value: Any, /) -> Any:
    vm.leave_for(generator, value)
    return next(generator)


def calls_until(function: Any, last: Any) -> Iterator[Any]:
    while not is_equal(last, item := function()):
        yield item


@stands_for(enumerate)
def _enumerate(items: Any, start: Any = 0) -> Any:
    first = vm.as_index(start)
    if vm.is_fixed(items):
        return ((i + first, vm.item_at(items, i)) for i in vm.indices(items))
    return _numbered(iter(items), first)


def _numbered(items: Any, number: Any) -> Iterator[Any]:
    for item in items:
        yield number, item
        number += 1


@stands_for(zip)
def _zip(*sources: Any, strict: Any = False) -> Any:
    if not sources or not all(map(vm.is_fixed, sources)) or (strict and _differ_in_length(sources)):
        return _zipped([iter(source) for source in sources], strict)
    shortest = sources[0] if strict or len(sources) == 1 else range(min([len(s) for s in sources]))
    return (tuple([vm.item_at(source, i) for source in sources]) for i in vm.indices(shortest))


def _differ_in_length(sources: Any) -> bool:
    return any(len(source) != len(sources[0]) for source in sources[1:])


def _zipped(sources: Any, strict: Any) -> Iterator[Any]:
    for first in sources[0] if sources else ():
        row = [first]
        for source in sources[1:]:
            if (item := next(source, END)) is END:
                if strict:
                    raise ValueError
                return
            row.append(item)
        yield tuple(row)
    if strict and any(next(source, END) is not END for source in sources[1:]):
        raise ValueError


END = object()


@stands_for(map)
def _map(function: Any, items: Any, /, *more: Any) -> Any:
    if more:
        return (function(*row) for row in zip(items, *more))  # noqa: B905
    return (function(item) for item in items)


@stands_for(filter)
def _filter(keep: Any, items: Any, /) -> Any:
    return (item for item in items if (item if keep is None else keep(item)))


@stands_for(reversed)
def _reversed(items: Any, /) -> Any:
    items, last = vm.reversible(items), len(items) - 1
    return (
        items[last - i] if isinstance(items, list) else vm.item_at(items, last - i)
        for i in vm.indices(items)
    )


# Folds


@stands_for(any)
def _any(items: Any, /) -> bool:
    for item in items:  # noqa: SIM110
        if item:
            return True
    return False


@stands_for(all)
def _all(items: Any, /) -> bool:
    for item in items:  # noqa: SIM110
        if not item:
            return False
    return True


def _sum(items: Any, /, start: Any = 0) -> Any:
    total = start
    for item in items:
        total = total + item
    return total


def _compensated_sum(items: Any, /, start: Any = 0) -> Any:
    """From Python 3.12 on, `sum` carries the rounding error, while it adds plain floats."""
    if not vm.is_pythons_number(start):
        return _sum(items, start)
    total, error, rest = start, 0.0, iter(items)
    for item in rest:
        if not vm.is_pythons_number(item):
            return _sum(rest, _corrected(total, error) + item)
        new = total + item
        if vm.is_float(total) and (vm.is_float(item) or sys.version_info >= (3, 14)):
            error += (total - new) + item if abs(total) >= abs(item) else (item - new) + total
        total = new
    return _corrected(total, error)


def _corrected(total: Any, error: Any) -> Any:
    return total + error if error and abs(error) < math.inf else total


STAND_INS[sum] = _compensated_sum if sys.version_info >= (3, 12) else _sum


@stands_for(math.prod)
def _prod(items: Any, /, *, start: Any = 1) -> Any:
    return functools.reduce(operator.mul, items, start)


@stands_for(functools.reduce)
def _reduce(combine: Any, items: Any, initial: Any = MISSING, /) -> Any:
    for item in items:
        initial = item if initial is MISSING else combine(initial, item)
    if initial is MISSING:
        raise TypeError
    return initial


def extreme(name: str, *values: Any, key: Any = None, default: Any = MISSING) -> Any:
    best: Any = MISSING
    rank: Any = MISSING
    items = values[0] if len(values) == 1 else values
    if key is None and vm.is_made_by(items, set):  # whose order cannot matter
        items = [vm.comparable(item) for item in vm.members(items)]
    for item in items:
        if best is MISSING or rank is MISSING:
            best, rank = item, None if key is None else key(item)
        elif key is not None:
            if getattr(operator, name)(new := key(item), rank):
                best, rank = item, new
        elif (chosen := vm.better(name, item, best)) is not None:
            best = chosen
        elif getattr(operator, name)(item, best):
            best = item
    if best is MISSING and default is MISSING:
        raise ValueError
    return default if best is MISSING else best


STAND_INS.update({min: functools.partial(extreme, "lt"), max: functools.partial(extreme, "gt")})


@stands_for(sorted)
def _sorted(source: Any, /, *, key: Any = None, reverse: Any = False) -> Any:
    """A merge sort, which is stable too."""
    items = list(vm.members(source) if key is None else source)
    keys = [vm.comparable(item if key is None else key(item)) for item in items]
    size, width = len(items), 1
    order = list(range(size))
    while width < size:
        merged = []
        for start in range(0, size, 2 * width):
            left, middle, end = start, min(start + width, size), min(start + 2 * width, size)
            right = middle
            for _ in range(end - start):
                takes_right = right < end
                if takes_right and left < middle:
                    a, b = (vm.item_at(keys, vm.item_at(order, at)) for at in (left, right))
                    takes_right = a < b if reverse else b < a
                merged.append(vm.item_at(order, right if takes_right else left))
                left, right = (left, right + 1) if takes_right else (left + 1, right)
        order, width = merged, 2 * width
    return [vm.item_at(items, place) for place in order]


# Numbers


@stands_for(divmod)
def _divmod(a: Any, b: Any, /) -> Any:
    return a // b, a % b


@stands_for(pow)
def _pow(base: Any, exp: Any) -> Any:
    return base**exp


@stands_for(math.factorial)
def _factorial(number: Any, /) -> Any:
    if vm.as_index(number) < 0:
        raise ValueError
    return math.prod(range(2, number + 1))


@stands_for(math.isclose)
def _isclose(a: Any, b: Any, *, rel_tol: Any = 1e-09, abs_tol: Any = 0.0) -> bool:
    a, b = float(a), float(b)
    if rel_tol < 0 or abs_tol < 0:
        raise ValueError
    if a == b or math.isinf(a) or math.isinf(b):
        return bool(a == b)
    gap = abs(b - a)
    return bool(gap <= abs(rel_tol * b) or gap <= abs(rel_tol * a) or gap <= abs_tol)
