"""More of the prelude: the standard library."""

import bisect
import collections
import contextlib
import copy
import functools
import heapq
import itertools
import logging
import operator
import warnings
from collections.abc import Iterator
from enum import Enum
from typing import Any

from transitions.engine.symbolic.python import primitives as vm
from transitions.engine.symbolic.python.objects import Imitation
from transitions.engine.symbolic.python.prelude import END, STAND_INS, is_equal, stands_for

__all__ = ["STAND_INS"]

# itertools


@stands_for(itertools.chain)
def _chain(*sources: Any) -> Any:
    return _flattened(sources)


@stands_for(itertools.chain.from_iterable)
def _flattened(sources: Any, /) -> Any:
    return (item for source in sources for item in source)


@stands_for(itertools.starmap)
def _starmap(function: Any, rows: Any, /) -> Any:
    return (function(*row) for row in rows)


@stands_for(itertools.count)
def _counting(start: Any = 0, step: Any = 1) -> Iterator[Any]:
    while True:
        yield start
        start = start + step


@stands_for(itertools.repeat)
def _repeat(item: Any, times: Any = None) -> Any:
    return (item for _ in (itertools.count() if times is None else range(times)))


@stands_for(itertools.islice)
def _islice(items: Any, /, *limits: Any) -> Any:
    start, stop, step = (0, *limits, 1) if len(limits) == 1 else (*limits, 1)[:3]
    start, step = start or 0, 1 if step is None else step
    if start < 0 or step < 1 or (stop is not None and stop < 0):
        raise ValueError
    places = itertools.count() if stop is None else range(max(start, stop))
    return (item for i, item in zip(places, items) if i >= start and (i - start) % step == 0)  # noqa: B905


@stands_for(itertools.takewhile)
def _takewhile(keep: Any, items: Any, /) -> Any:
    def taken(items: Any) -> Iterator[Any]:
        for item in items:
            if not keep(item):
                return
            yield item

    return taken(iter(items))


@stands_for(itertools.pairwise)
def _pairwise(items: Any, /) -> Any:
    def pairs(items: Any) -> Iterator[Any]:
        if (last := next(items, END)) is not END:
            for item in items:
                yield last, item
                last = item

    return pairs(iter(items))


@stands_for(itertools.accumulate)
def _accumulate(items: Any, func: Any = None, *, initial: Any = None) -> Any:
    def totals(items: Any) -> Iterator[Any]:
        if (total := next(items, END) if initial is None else initial) is not END:
            yield total
            for item in items:
                total = total + item if func is None else func(total, item)
                yield total

    return totals(iter(items))


@stands_for(itertools.product)
def _product(*sources: Any, repeat: Any = 1) -> Any:
    def rows(pools: Any) -> Any:
        return (
            ((*row, item) for row in rows(pools[:-1]) for item in pools[-1])
            if pools
            else iter([()])
        )

    return rows([tuple(source) for source in sources] * repeat)


@stands_for(itertools.compress)
def _compress(data: Any, selectors: Any) -> Any:
    return (item for item, is_kept in zip(data, selectors) if is_kept)  # noqa: B905


@stands_for(itertools.filterfalse)
def _filterfalse(drop: Any, items: Any, /) -> Any:
    return (item for item in items if not (item if drop is None else drop(item)))


@stands_for(itertools.dropwhile)
def _dropwhile(drop: Any, items: Any, /) -> Iterator[Any]:
    has_begun = False
    for item in items:
        if has_begun := has_begun or not drop(item):
            yield item


@stands_for(itertools.groupby)
def _groupby(iterable: Any, key: Any = None) -> Any:
    items = list(vm.as_sequence(iterable))
    keys, reached = [item if key is None else key(item) for item in items], [0]

    def group(start: Any, end: Any) -> Iterator[Any]:
        for place in range(start, end):
            if reached[0] != start:  # the next group has been asked for
                return
            yield items[place]

    def groups() -> Iterator[Any]:
        for end in range(1, len(items) + 1):
            if end == len(items) or not is_equal(keys[reached[0]], keys[end]):
                yield keys[reached[0]], group(reached[0], end)
                reached[0] = end

    return groups()


@stands_for(itertools.cycle)
def _cycle(items: Any, /) -> Any:
    if not vm.is_fixed(items) and not isinstance(items, list):
        vm.decline("it cycles through an iterator. Give a tuple")
    kept = tuple(items)
    return (kept[i % len(kept)] for i in (itertools.count() if kept else ()))


@stands_for(itertools.zip_longest)
def _zip_longest(*sources: Any, fillvalue: Any = None) -> Any:
    pools = [vm.as_sequence(source) for source in sources]
    longest = max([0, *map(len, pools)])
    return (tuple([p[i] if i < len(p) else fillvalue for p in pools]) for i in range(longest))


@stands_for(itertools.tee)
def _tee(items: Any, n: Any = 2, /) -> Any:
    source, kept = iter(items), list[Any]()

    def branch() -> Iterator[Any]:
        for place in itertools.count():
            if place == len(kept):
                if (item := next(source, END)) is END:
                    return
                kept.append(item)
            yield kept[place]

    return tuple([branch() for _ in range(n)])


def _arranged(is_sorted: bool, items: Any, r: Any = None) -> Any:
    def places(count: Any) -> Any:
        if count == 0:
            return iter([()])
        return (
            (*row, i)
            for row in places(count - 1)
            for i in range(row[-1] + 1 if is_sorted and row else 0, len(pool))
            if is_sorted or i not in row
        )

    pool = tuple(items)
    return (tuple([pool[i] for i in row]) for row in places(len(pool) if r is None else r))


STAND_INS[itertools.combinations] = functools.partial(_arranged, True)
STAND_INS[itertools.permutations] = functools.partial(_arranged, False)


# Searching and heaps


def bisected(
    is_right: bool, items: Any, wanted: Any, lo: Any = 0, hi: Any = None, *, key: Any = None
) -> Any:
    if lo < 0:
        raise ValueError
    hi = len(items) if hi is None else hi
    while lo < hi:
        middle = (lo + hi) // 2
        item = items[middle] if key is None else key(items[middle])
        if not wanted < item if is_right else item < wanted:
            lo = middle + 1
        else:
            hi = middle
    return lo


STAND_INS[bisect.bisect_left] = functools.partial(bisected, False)
STAND_INS[bisect.bisect_right] = functools.partial(bisected, True)


_heapq: Any = heapq  # whose own Python takes the same steps as its C


@stands_for(heapq.heappush)
def _heappush(heap: Any, item: Any, /) -> None:
    heap.append(item)
    _heapq._siftdown(heap, 0, len(heap) - 1)  # noqa: SLF001


@stands_for(heapq.heapreplace)
def _heapreplace(heap: Any, item: Any, /) -> Any:
    least, heap[0] = heap[0], item
    _heapq._siftup(heap, 0)  # noqa: SLF001
    return least


@stands_for(heapq.heappop)
def _heappop(heap: Any, /) -> Any:
    last = heap.pop()
    return _heapreplace(heap, last) if heap else last


@stands_for(heapq.heapify)
def _heapify(heap: Any, /) -> None:
    for place in reversed(range(len(heap) // 2)):
        _heapq._siftup(heap, place)  # noqa: SLF001


@stands_for(heapq.merge)
def _merge(*sources: Any, key: Any = None, reverse: Any = False) -> Iterator[Any]:
    pools, places = [list(vm.as_sequence(source)) for source in sources], [0] * len(sources)

    def head_of(number: Any) -> Any:
        item = pools[number][places[number]]
        head = item if key is None else key(item)
        if not all(vm.is_a_number(part) for part in (head if type(head) is tuple else (head,))):
            vm.decline("it merges by a key that is no number, nor a tuple of numbers")
        return vm.comparable(head)

    while left := [n for n in range(len(pools)) if places[n] < len(pools[n])]:
        is_alone = len(left) == 1 and sum(places) > 0  # and then needs no key
        first = left[0] if is_alone else (max if reverse else min)(left, key=head_of)
        yield pools[first][places[first]]
        places[first] += 1
        if any(type(old) is list and old != pools[n] for n, old in enumerate(sources)):
            vm.hand_over()


@stands_for(functools.cmp_to_key)
def _cmp_to_key(compare: Any, /) -> Any:
    return functools.partial(_Compared, compare)


class _Compared(Imitation):
    def __init__(self, compare: Any, obj: Any) -> None:
        self._compare, self.obj = compare, obj

    def __lt__(self, other: Any) -> Any:
        return self._compare(self.obj, other.obj) < 0

    def __gt__(self, other: Any) -> Any:
        return self._compare(self.obj, other.obj) > 0

    def __eq__(self, other: Any) -> Any:
        return self._compare(self.obj, other.obj) == 0


def _extremes(reverse: bool, n: Any, iterable: Any, key: Any = None) -> Any:
    return sorted(iterable, key=key, reverse=reverse)[:n] if n > 0 else []


STAND_INS[heapq.nsmallest] = functools.partial(_extremes, False)
STAND_INS[heapq.nlargest] = functools.partial(_extremes, True)


# Containers that a rule makes for itself


class _Wrapper(Imitation):
    """Passes the methods that it `shares` on to a list or a dict, and declines all others."""

    _content: Any
    _shares: tuple[str, ...] = ()

    def __getattr__(self, name: str) -> Any:
        if name not in self._shares:
            vm.decline(f"it uses .{name} of a container that the compiler hardly knows")
        return getattr(self._content, name)

    def __eq__(self, other: Any) -> Any:
        vm.decline("it compares a container that the compiler hardly knows")

    def __len__(self) -> int:
        return len(self._content)

    def __iter__(self) -> Any:
        return iter(self._content)

    def __contains__(self, item: Any) -> bool:
        return item in self._content

    def __getitem__(self, key: Any) -> Any:
        return self._content[key]

    def __setitem__(self, key: Any, value: Any) -> None:
        self._content[key] = value


@stands_for(collections.deque)
class _Deque(_Wrapper):
    def __init__(self, iterable: Any = (), maxlen: Any = None) -> None:
        if maxlen is not None and maxlen < 0:
            raise ValueError
        self._content, self.maxlen, self._changes = [], maxlen, 0
        self.extend(iterable)

    def extend(self, items: Any, /) -> None:
        self._content.extend(items)
        self._changes += 1
        if self.maxlen is not None and len(self._content) > self.maxlen:
            self._content = self._content[len(self._content) - self.maxlen :]

    def append(self, item: Any, /) -> None:
        self.extend((item,))

    def rotate(self, n: Any = 1, /) -> None:
        if self._content:
            self._changes += 1
            cut = -n % len(self._content)
            self._content = self._content[cut:] + self._content[:cut]

    def __getitem__(self, index: Any) -> Any:
        return self._content[operator.index(index)]

    def __iter__(self) -> Iterator[Any]:
        changes = self._changes
        for item in self._content:
            yield item
            if self._changes != changes:
                vm.hand_over()

    def pop(self) -> Any:
        self._changes += 1
        return self._content.pop()

    def appendleft(self, item: Any) -> None:
        self._changes += 1
        self._content.insert(0, item)
        if self.maxlen is not None and len(self._content) > self.maxlen:
            self._content.pop()

    def popleft(self) -> Any:
        self._changes += 1
        return self._content.pop(0)


@stands_for(collections.OrderedDict)
class _Mapping(_Wrapper):
    _shares = ("get", "keys", "values", "items")

    def __init__(self, pairs: Any = (), /, **named: Any) -> None:
        self._content = dict(pairs, **named)


@stands_for(collections.defaultdict)
class _Defaulting(_Mapping):
    def __init__(self, make: Any, /) -> None:
        self._content, self._make = {}, make

    def __getitem__(self, key: Any) -> Any:
        if key not in self._content:
            self._content[key] = self._make()
        return self._content[key]


@stands_for(collections.Counter)
class _Counter(_Mapping):
    def __init__(self, items: Any = (), /) -> None:
        self._content = {}
        for item in vm.as_sequence(items):
            self[item] += 1

    def __getitem__(self, key: Any) -> Any:
        return self._content.get(key, 0)


@stands_for(copy.deepcopy)
def _deepcopy(value: Any, /) -> Any:
    made: list[Any] = []

    def copied(value: Any) -> Any:
        if type(value) is tuple:
            return tuple([copied(part) for part in value])
        if type(value) not in (list, dict):
            if isinstance(value, tuple):
                vm.decline("it makes a deep copy of a named tuple")
            return value if value is None or isinstance(value, str | Enum) else copy.copy(value)
        for old, new in made:
            if old is value:
                return new
        new = [*map(copied, value)] if type(value) is list else {k: copied(value[k]) for k in value}
        made.append((value, new))
        return new

    return copied(value)


@stands_for(contextlib.contextmanager)
def _contextmanager(function: Any, /) -> Any:
    return lambda *given, **named: _Managed(function, given, named)


@stands_for(vars(contextlib)["_GeneratorContextManager"])
class _Managed(Imitation):
    """No generator waits inside a `try`, so an error passes through it untouched."""

    def __init__(self, function: Any, given: Any, named: Any) -> None:
        self._generator = function(*given, **named)

    def __enter__(self) -> Any:
        if (value := next(self._generator, END)) is END:
            vm.hand_over()
        return value

    def __exit__(self, kind: Any, *error: Any) -> None:
        if kind is None and next(self._generator, END) is not END:
            vm.hand_over()


# What has an effect outside the world is left to the reference engine, each time that it happens.


@stands_for(warnings.warn, vars(logging.Logger)["_log"])
def _with_an_effect(*given: Any, **named: Any) -> None:
    vm.hand_over()


def _number_method(name: str, kind: type, own: Any, /, *others: Any) -> Any:
    if not all(isinstance(other, (kind, int)) for other in others):
        return NotImplemented
    return getattr(operator, name)(kind(own), *others)


for _name in "add sub mul truediv floordiv mod neg abs lt le eq ne gt ge".split():  # noqa: SIM905
    for _kind in (int, float):
        STAND_INS[getattr(_kind, f"__{_name}__")] = functools.partial(_number_method, _name, _kind)


@stands_for(operator.contains)
def _contains(items: Any, wanted: Any, /) -> bool:
    return wanted in items


@stands_for(operator.methodcaller)
def _methodcaller(name: str, /, *given: Any, **named: Any) -> Any:
    return lambda owner: getattr(owner, name)(*given, **named)
