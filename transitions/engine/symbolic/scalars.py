"""Steps that take plain floats and traced ones alike, and make no branch in compiled code.

Functions that are built on these can be run on symbols as they are, which is many times quicker
than to interpret them.
"""

import math
from collections.abc import Callable
from typing import Any, TypeVar

from transitions.engine.symbolic.expr import Expr
from transitions.engine.symbolic.numbers import Number, select
from transitions.engine.symbolic.python.machine import Primitive, traced
from transitions.engine.symbolic.values import lower
from transitions.table.values.kinds import FLOAT

F = TypeVar("F", bound=Callable[..., Any])
DIRECT: dict[int, Primitive] = {}
"""The tracer's stand-ins for the functions that are marked `direct`."""


def direct(function: F) -> F:
    DIRECT[id(function)] = Primitive(lambda vm, *given: traced(function, *given))
    return function


def pick(condition: bool, then: float, otherwise: float) -> float:
    if type(condition) is bool:
        return then if condition else otherwise
    chosen: float = select(condition, then, otherwise)
    return chosen


def lesser(x: float, y: float) -> float:
    return pick(y < x, y, x)


def greater(x: float, y: float) -> float:
    return pick(y > x, y, x)


def apply(name: str, *values: Any) -> Any:
    """Call a function of `math`."""
    if Number not in map(type, values):
        return getattr(math, name)(*values)
    return Number(Expr("call", FLOAT, name, *(lower(value, FLOAT) for value in values)))
