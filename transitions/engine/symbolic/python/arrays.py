"""The last of the prelude: numpy, on a few numbers in one or two dimensions.

Sums of up to 7 numbers go from left to right. What is not written here is left to Python.
"""

import functools
import math
import operator
import statistics
from collections.abc import Iterator
from typing import Any

import numpy as np

from transitions.engine.symbolic.python import foreign
from transitions.engine.symbolic.python import primitives as vm
from transitions.engine.symbolic.python.known import NUMPY_FUNCTIONS
from transitions.engine.symbolic.python.library import bisected
from transitions.engine.symbolic.python.objects import Imitation
from transitions.engine.symbolic.python.prelude import STAND_INS, stands_for

__all__ = ["MAKERS", "STAND_INS"]

MAKERS = (np.array, np.zeros, np.ones)
"""In a function that writes to items, what these make is a rule's own, even from known values."""


def in_python(function: Any, /, *given: Any, **named: Any) -> Any:
    numbers, dimensions, is_view = foreign.result_of(function, *given, **named)
    if dimensions is None:
        return numbers[0]
    if dimensions == 0:
        return _Boxed(True, numbers[0], numbers[0])
    made = _Array(numbers)
    for each in (made, *given, *named.values()) if is_view else ():
        if vm.is_made_by(each, _Array):
            for part in (each, *each.content) if each.ndim == 2 else (each,):
                part.has_a_view = True
    return made


for _name in ("mean", "variance", "pvariance", "stdev", "pstdev"):  # which add up as fractions
    STAND_INS[getattr(statistics, _name)] = functools.partial(in_python, getattr(statistics, _name))


def _listed(items: Any) -> Any:
    return vm.as_sequence(items.content if vm.is_made_by(items, _Array) else items)


def _numbers(items: Any) -> Any:
    """Return the items of an array, which are all floats if any is."""
    numbers = [vm.as_plain(item) for item in _listed(items)]
    if any(isinstance(number, bool) for number in numbers):
        vm.decline("it computes with numpy's booleans. Convert them by int()")
    if all(isinstance(number, int) for number in numbers) and numbers:
        return numbers
    return [float(number) for number in numbers]


def _ordinary(items: Any) -> Any:
    """Leave NaN and -0.0 to numpy itself, where its releases and processors may differ on them."""
    for number in (numbers := _numbers(items)):
        if number != number or (number == 0 and math.copysign(1, number) < 0):
            vm.hand_over()
    return numbers


@stands_for(np.sum)
def _array_sum(items: Any, /) -> Any:
    if not 0 < len(numbers := _numbers(items)) < 8:
        vm.hand_over()
    return vm.as_numpys(*_ordinary([functools.reduce(operator.add, numbers)]))


@stands_for(np.mean)
def _array_mean(items: Any, /) -> Any:
    return _array_sum([float(number) for number in _numbers(items)]) / len(items)


def _array_extreme(pick: Any, items: Any, /) -> Any:
    return vm.as_numpys(pick(_ordinary(items)))


def _array_place(pick: Any, items: Any, /) -> Any:
    numbers = _ordinary(items)
    return vm.as_numpys(pick(range(len(numbers)), key=lambda place: numbers[place]))


for _pick, _names in ((min, ("min", "amin")), (max, ("max", "amax"))):
    stands_for(*(getattr(np, name) for name in _names))(functools.partial(_array_extreme, _pick))
    stands_for(getattr(np, f"arg{_names[0]}"))(functools.partial(_array_place, _pick))


def _of_numbers(own: Any, function: Any, /, *values: Any) -> Any:
    if not all(vm.is_a_number(value) for value in values):
        return in_python(own, *values)
    return vm.as_numpys(function(*_ordinary(values)))


def _root(value: Any) -> Any:
    if value < 0:
        vm.hand_over()
    return math.sqrt(value)


def _clip(value: Any, low: Any, high: Any, /) -> Any:
    return min(max(value, low), high)


# Not exp, log and the like, which numpy computes in ways of its own.
_OF_NUMBERS: dict[Any, Any] = {np.abs: abs, np.sqrt: _root, np.minimum: min, np.maximum: max}
_OF_NUMBERS |= {np.isinf: math.isinf, np.isfinite: math.isfinite, np.float64: float, np.clip: _clip}
STAND_INS.update({own: functools.partial(_of_numbers, own, f) for own, f in _OF_NUMBERS.items()})


@stands_for(np.searchsorted)
def _searchsorted(items: Any, wanted: Any, /, side: Any = "left") -> Any:
    (wanted,) = _ordinary((wanted,))
    return vm.as_numpys(bisected({"left": False, "right": True}[side], items, wanted))


@stands_for(np.zeros)
def _zeros(shape: Any, /) -> Any:
    return _filled(shape, 0.0)


@stands_for(np.ones)
def _ones(shape: Any, /) -> Any:
    return _filled(shape, 1.0)


def _filled(shape: Any, item: float) -> Any:
    *rows, length = shape if isinstance(shape, tuple) else (shape,)
    if len(rows) > 1:
        vm.decline("it changes an array of more than two dimensions")
    if any(vm.as_index(size) <= 0 for size in (*rows, length)):
        vm.hand_over()
    return _Array([[item] * length for _ in range(rows[0])] if rows else [item] * length)


@stands_for(np.array, np.asarray)
class _Array(Imitation):
    """The `content` of one with two dimensions is its rows."""

    imitates, ndim, has_a_view = np.ndarray, 1, False

    def __init__(self, items: Any, /) -> None:
        if vm.is_made_by(items, _Array):  # of which one of the two makes no copy
            vm.decline("it makes an array of an array of changing values")
        if not vm.has_rows(items):
            self.content = _numbers(items)
            return
        width, numbers = len(items[0]), _numbers([number for row in items for number in row])
        if any(len(row) != width or not width for row in items):
            vm.hand_over()
        rows = [_Array(numbers[n * width : (n + 1) * width]) for n in range(len(items))]
        self.content, self.ndim = rows, 2

    def __getattr__(self, name: str) -> Any:
        if name in ("size", "shape"):
            shape = (len(self), len(self.content[0])) if self.ndim == 2 else (len(self),)
            return shape if name == "shape" else math.prod(shape)
        if name in ("sum", "mean", "min", "max", "argmin", "argmax") and self.ndim == 1:
            return functools.partial(getattr(np, name), self.content)
        if name not in NUMPY_FUNCTIONS or not hasattr(np.ndarray, name) or name == "sort":
            vm.decline(f"it uses .{name} of an array of changing values")
        return functools.partial(in_python, getattr(np.ndarray, name), self)

    def __eq__(self, *other: Any) -> Any:
        vm.decline("it compares an array of changing values")

    __bool__ = __eq__

    def __len__(self) -> int:
        return len(self.content)

    def __iter__(self) -> Iterator[Any]:
        return (self[place] for place in range(len(self.content)))

    def __getitem__(self, index: Any) -> Any:
        indices = index if isinstance(index, tuple) else (index,)
        if any(vm.is_made_by(each, slice) for each in indices):
            return in_python(operator.getitem, self, index)
        if self.ndim == 1:
            return vm.as_numpys(self.content[_place(index)])
        row = self.content[_place(indices[0])]
        return row[indices[1]] if len(indices) == 2 else self.content[_place(index)]

    def __setitem__(self, index: Any, value: Any) -> None:
        if self.has_a_view:
            vm.decline("it changes an array that shares its items with another")
        if self.ndim == 2:
            if not isinstance(index, tuple) or len(index) != 2:
                vm.decline("it changes a whole row of an array")
            self.content[_place(index[0])][index[1]] = value
            return
        place = _place(index)
        self.content[place] = (int if isinstance(self.content[place], int) else float)(value)

    def tolist(self) -> Any:
        return [row.tolist() for row in self.content] if self.ndim == 2 else list(self.content)


@stands_for(np.where)
class _Boxed(Imitation):
    """An array of no dimensions. It computes like its number, but no field can hold it."""

    imitates = np.ndarray

    def __init__(self, test: Any, one: Any, other: Any, /) -> None:
        one, other = _numbers([one, other])
        self.content = vm.as_numpys(one if vm.as_plain(test) else other)

    def __getattr__(self, name: str) -> Any:
        vm.decline(f"it uses .{name} of what np.where gives. Write `a if test else b`")

    def item(self) -> Any:
        return vm.as_plain(self.content)


@stands_for(np.errstate)
class _ErrorState(Imitation):
    """Calls that are left to Python look for it. Our own stand-ins hand over before they warn."""

    imitates = np.errstate

    def __init__(self, /, **named: Any) -> None:
        kinds = ("all", "divide", "over", "under", "invalid")
        if any(kind not in kinds or named[kind] != "ignore" for kind in named):
            vm.decline("it has numpy do more than ignore its errors")

    def __enter__(self) -> None:
        pass

    def __exit__(self, *error: Any) -> None:
        pass


def _on_the_content(function: Any, is_reflected: bool = False) -> Any:
    def method(*given: Any) -> Any:
        values = [value.content if vm.is_made_by(value, _Boxed) else value for value in given]
        return function(*(values[::-1] if is_reflected else values))

    return method


def _in_place(*given: Any) -> None:
    vm.decline("it changes what np.where gives. Write `a if test else b`")


for _name in ("add", "sub", "mul", "truediv", "floordiv", "mod"):
    setattr(_Boxed, f"__r{_name}__", _on_the_content(getattr(operator, _name), True))
    setattr(_Boxed, f"__i{_name}__", _in_place)
    setattr(_Boxed, f"__{_name}__", _on_the_content(getattr(operator, _name)))
for _name in ("lt", "le", "eq", "ne", "gt", "ge", "neg", "abs"):
    setattr(_Boxed, f"__{_name}__", _on_the_content(getattr(operator, _name)))
for _kind in (bool, int, float):
    setattr(_Boxed, f"__{_kind.__name__}__", _on_the_content(_kind))
_Boxed.__hash__ = None  # type: ignore[assignment,method-assign]


def _place(index: Any) -> Any:
    if isinstance(vm.as_plain(index), bool):
        vm.decline("it indexes an array by a boolean")
    return vm.as_index(index)


def itemwise(combine: Any, *sides: Any) -> Any:
    """Apply an operator to arrays, or to an array and a number."""
    columns = [_numbers([side] if vm.is_a_number(side) else side) for side in sides]
    size = max([len(column) for column in columns])
    if any(len(column) not in (1, size) for column in columns):
        vm.hand_over()
    rows = ([vm.as_numpys(c[i if len(c) > 1 else 0]) for c in columns] for i in range(size))
    return _Array([combine(*row) for row in rows])


def is_an_array(kind: type) -> bool:
    return kind is _Array or kind is np.ndarray
