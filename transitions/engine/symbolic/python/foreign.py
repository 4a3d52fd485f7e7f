"""Tracing a call that is left to Python. Its result's form is found by trial, and then checked."""

import warnings
from contextlib import suppress
from typing import Any

import numpy as np

from transitions.engine.symbolic.callouts import Call, Callout, Made, form_of, shared
from transitions.engine.symbolic.expr import Expr, const
from transitions.engine.symbolic.numbers import Number, Numpy, cast
from transitions.engine.symbolic.paths import Untraceable, forced
from transitions.engine.symbolic.python import prelude
from transitions.engine.symbolic.python.arithmetic import numpys
from transitions.engine.symbolic.python.known import class_of, known, settled
from transitions.engine.symbolic.python.machine import Machine, primitive
from transitions.engine.symbolic.python.objects import MISSING, Bound, Imitation, Listed, Ref
from transitions.engine.symbolic.python.sequences import is_traced
from transitions.engine.symbolic.python.shapes import NUMPY_NUMBERS
from transitions.table.values.collections import Vector
from transitions.table.values.kinds import BOOL, FLOAT, INT

_KINDS: dict[Any, Any] = {float: FLOAT, int: INT, bool: BOOL, **NUMPY_NUMBERS}
_NUMPYS = {kind: own for own, kind in NUMPY_NUMBERS.items()}
_TRIALS = ((0.5, 1), (2.0, 2), (0.0, 0))
_LONGEST = 32


@primitive
def result_of(vm: Machine, function: Any, /, *given: Any, **named: Any) -> Any:
    """Return the result's numbers; its dimensions, or None; and whether it is a view."""
    exprs: list[Expr] = []
    name = function.__name__
    arguments = tuple(_argument(vm, value, exprs, name) for value in given)
    keywords = {key: _argument(vm, value, exprs, name) for key, value in named.items()}
    call = shared(Call(function, arguments, keywords, _ignores_errors(vm)))
    result, operands = _tried(call, exprs)
    _, item, shape = form = form_of(result)
    is_array = type(result) is np.ndarray
    if is_array and any(result is operand for operand in operands):  # which it may have changed
        raise declined(name)
    if item not in _KINDS or len(shape) > 1 or (shape and not 0 < shape[0] <= _LONGEST):
        raise declined(name)
    exprs = exprs or [const(0.0)]  # every call has an operand
    is_float, numbers = tuple(expr.kind == FLOAT for expr in exprs), []
    for place in range(shape[0] if shape else 1):
        callout = Callout(call, form, place, is_float)
        found = Number(forced(Expr("call", FLOAT, callout, *exprs)))
        number = found != 0 if _KINDS[item] == BOOL else Number(cast(found.expr, _KINDS[item]))
        numbers.append(numpys(number) if item in NUMPY_NUMBERS else number)
    return tuple(numbers), len(shape) if is_array else None, is_array and result.base is not None


def _ignores_errors(vm: Machine) -> bool:
    """Tell whether a `with np.errstate(...)` is open, whose `__exit__` then lies on a stack."""
    methods = (value for frame in vm.frames() for value in frame.stack if type(value) is Bound)
    owners = (class_of(owner) for method in methods for owner in method.arguments[:1])
    return any(issubclass(kind, Imitation) and kind.imitates is np.errstate for kind in owners)


def declined(name: str) -> Untraceable:
    return Untraceable(f"it passes a changing value to {name}. Use arithmetic and the math module")


def _argument(vm: Machine, value: Any, exprs: list[Expr], name: str) -> Any:
    kind = class_of(value := settled(value, numbers=True))
    if (real := known(vm, value)) is not MISSING:
        return real
    if type(value) is Number or (type(value) is Numpy and value.is_sure):
        exprs.append(value.expr)
        return Made(kind if type(value) is Number else _NUMPYS[value.expr.kind])
    if issubclass(kind, Imitation) and kind.imitates is np.ndarray:
        content = _argument(vm, vm.load(value.name)["content"], exprs, name)
        return Made(_array, (content,))
    items = vm.load(value.name) if type(value) is Ref and value.type is list else value
    if kind is Vector or is_traced(items):  # a length that the parameters decide can be unrolled
        items = vm.load(vm.call(prelude.one_by_one, value).name)
    if type(items) not in (tuple, Listed):
        raise declined(name)
    return Made(kind, tuple(_argument(vm, item, exprs, name) for item in items))


def _array(parts: list[Any]) -> Any:
    return np.array(*parts)


def _tried(call: Call, exprs: list[Expr]) -> tuple[Any, list[Any]]:
    for real, whole in _TRIALS:
        given, named = call.operands([real if e.kind == FLOAT else whole for e in exprs])
        with suppress(Exception), warnings.catch_warnings(action="ignore"):
            return call.function(*given, **named), [*given, *named.values()]
    raise declined(call.function.__name__)
