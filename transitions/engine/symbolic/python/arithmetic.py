"""Operators and the functions of `math`, on numbers of which some are symbols."""

import math
import operator
from collections.abc import Callable
from enum import Enum
from types import FunctionType
from typing import Any

from transitions.engine.symbolic.expr import Expr
from transitions.engine.symbolic.numbers import Either, Number, Numpy, as_expr, truth
from transitions.engine.symbolic.paths import Halt, Raised, Untraceable, assume, forced, unusable
from transitions.engine.symbolic.python.known import (
    class_of,
    described,
    exact_class,
    is_number,
    member_of,
    settled,
)
from transitions.engine.symbolic.python.machine import Machine, Primitive, traced
from transitions.engine.symbolic.python.objects import Ref
from transitions.engine.symbolic.python.shapes import NUMPY_NUMBERS
from transitions.engine.symbolic.values import lower
from transitions.table.values.kinds import FLOAT

COMPARISONS = {"<": "lt", "<=": "le", "==": "eq", "!=": "ne", ">": "gt", ">=": "ge"}
_WIDENING = ("add", "sub", "mul", "floordiv", "mod")
_LOGICAL = ("and_", "or_", "xor", *COMPARISONS.values())


def is_numpys(value: Any) -> bool:
    return type(value) is Numpy or type(value) in NUMPY_NUMBERS


def is_surely_numpys(value: Any) -> bool:
    return value.is_sure if type(value) is Numpy else is_numpys(value)


def plain(value: Any) -> Any:
    """Return a number as Python's own, traced or not."""
    kind = type(value := settled(value))
    if not is_number(value):
        raise unusable(f"it has {described(value)} where a number is needed", value)
    if kind in NUMPY_NUMBERS:
        return value.item()
    return value.value if kind is Numpy or issubclass(kind, Enum) else value


def numpys(value: Any, is_sure: bool = True) -> Numpy:
    expr = as_expr(value)
    assert expr is not None
    return Numpy(value if isinstance(value, Number) else Number(expr), is_sure)


def computed(name: str, *operands: Any) -> Any:
    """Apply the function of this name in `operator`, or `abs`."""
    values = [plain(operand) for operand in operands]
    if not any(map(is_numpys, operands)):
        return _computed(name, *values)
    if name not in _LOGICAL and all(class_of(value) is bool for value in values):
        raise Untraceable("it computes with numpy's booleans. Convert them by int()")
    if name == "pow" and float not in map(class_of, values):
        assume(truth(values[1] >= 0))
    try:
        return numpys(_computed(name, *values), any(map(is_surely_numpys, operands)))
    except Raised as raised:  # where numpy only warns
        raise Halt(raised.error) from None


def _computed(name: str, *values: Any) -> Any:
    has_float = any(class_of(v) is float and type(v) is not Either for v in values)
    is_lost = any(type(v) is Either and v.flag is None for v in values)
    if is_lost and not has_float and name in ("add", "sub"):
        total = getattr(operator, name)(*values)
        assume(truth((abs(total) < 2.0**52) | (abs(total) == math.inf)))
        return Either(total.expr, None)
    if not (name == "truediv" or name in COMPARISONS.values() or (has_float and name in _WIDENING)):
        values = tuple(settled(value, numbers=True) for value in values)
    if name in ("lshift", "rshift") and float not in map(class_of, values):
        assume(truth(values[1] >= 0))
        name, values = "mul" if name == "lshift" else "floordiv", (values[0], 2 ** values[1])
    result = traced(getattr(operator, name), *values)
    if result is NotImplemented:
        raise Untraceable(f"it applies {name} to a float")
    return result


def _converter(convert: Callable[[Any], Any]) -> Primitive:
    def converted(vm: Machine, value: Any, ndigits: None = None) -> Any:
        if ndigits is not None:
            raise Raised(TypeError())
        return traced(convert, plain(value))

    return Primitive(converted)


def _real(value: Any) -> Any:
    return Number(lower(plain(value), FLOAT))


def _or_its_own(method: str, convert: Primitive) -> Primitive:
    """Let an object convert itself, if its class says how."""

    def function(vm: Machine, value: Any, /, *more: Any) -> Any:
        own = member_of(class_of(value), method)
        is_own = type(value) is Ref and type(own) is FunctionType and not more
        result = vm.call(own, value) if is_own else value
        if is_own and exact_class(result).__name__ != method.strip("_"):
            raise Untraceable(f"its {method} gives {described(result)}")
        return convert.function(vm, result, *more)

    return Primitive(function)


def _from_c(name: str, least: float | None = None) -> Primitive:
    """`math` calls the C library for these, and so does the compiled code."""

    def function(vm: Machine, *values: Any) -> Any:
        if name == "log" and len(values) == 2:
            return traced(
                operator.truediv, vm.call(math.log, values[0]), vm.call(math.log, values[1])
            )
        if len(values) != 1 + (name in ("pow", "fmod", "atan2", "copysign")):
            raise Raised(TypeError())
        reals = [_real(value) for value in values]
        # Any other error is left to the reference engine, which is slower.
        if least is not None and vm.is_in_a_try and reals[0] < least:
            raise Raised(ValueError())
        return Number(forced(Expr("call", FLOAT, name, *(real.expr for real in reals))))

    return Primitive(function)


def _of_a_float(function: Callable[[Any], Any]) -> Primitive:
    return Primitive(lambda vm, value: function(_real(value)))


_LEAST = {"sqrt": 0.0, **dict.fromkeys(("log", "log2", "log10"), math.ulp(0.0))}
_C_LIBRARY = (
    "sqrt cbrt exp exp2 expm1 log log2 log10 log1p pow fmod copysign erf erfc sin cos tan asin "
    "acos atan atan2 sinh cosh tanh asinh acosh atanh"
)
NUMERIC: dict[Any, Primitive] = {
    **{getattr(math, name): _from_c(name, _LEAST.get(name)) for name in _C_LIBRARY.split()},
    **{function: _converter(function) for function in (math.floor, math.ceil, math.trunc, round)},
    int: _or_its_own("__int__", _converter(math.trunc)),
    float: _or_its_own("__float__", _of_a_float(lambda x: x)),
    math.fabs: _of_a_float(abs),
    math.isinf: _of_a_float(lambda x: abs(x) == math.inf),
    math.isfinite: _of_a_float(lambda x: abs(x) < math.inf),
    math.isnan: _of_a_float(lambda x: x != x),
    math.degrees: _of_a_float(lambda x: x * (180 / math.pi)),
    math.radians: _of_a_float(lambda x: x * (math.pi / 180)),
    float.is_integer: _of_a_float(lambda x: x % 1.0 == 0),
}
