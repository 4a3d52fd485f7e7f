"""Check the arguments of a distribution, and spell them as the command line does."""

import math
from collections.abc import Iterable
from numbers import Real

import numpy as np
from numpy.typing import NDArray

from transitions.errors import InputError

Floats = NDArray[np.float64]


def finite(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{name} must be a number, not {value!r:.60}.")
    try:
        number = float(value) + 0.0  # adding zero turns -0.0 into 0.0
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise InputError(f"{name} must be a finite number, not {number}.")
    return number


def non_negative(name: str, value: object) -> float:
    if (number := finite(name, value)) < 0:
        raise InputError(f"{name} must be 0 or more, not {spell(number)}.")
    return number


def positive(name: str, value: object) -> float:
    if (number := finite(name, value)) <= 0:
        raise InputError(f"{name} must be above 0, not {spell(number)}.")
    if math.isinf(1 / number):
        raise InputError(f"{name} is too close to 0 to compute with: {number}.")
    return number


def whole(name: str, value: object, least: int = 1) -> int:
    if not (number := finite(name, value)).is_integer() or number < least:
        raise InputError(f"{name} must be a whole number, {least} or more, not {spell(number)}.")
    return int(number)


def one_of(**options: object) -> str:
    """Return the name of the only option that was given."""
    given = [name for name, value in options.items() if value is not None]
    if len(given) != 1:
        raise InputError(f"give exactly one of {' or '.join(f'{name}=' for name in options)}.")
    return given[0]


def numbers(name: str, values: object, *, signed: bool = False) -> Floats:
    """Return a read-only copy of a flat list of finite numbers."""
    complaint = InputError(f"{name} must be a flat list of numbers, such as [1,2.5].")
    if not isinstance(values, Iterable) or isinstance(values, str | bytes | dict):
        raise complaint
    try:
        array = np.asarray(values if hasattr(values, "__array__") else list(values))
    except ValueError:
        raise complaint from None
    if array.ndim != 1 or array.dtype.kind not in "iufO":
        raise complaint
    if array.dtype.kind == "O":
        array = np.array([finite(f"each of the {name}", value) for value in array])
    result: Floats = array.astype(np.float64) + 0.0
    bad = ~np.isfinite(result) if signed else ~np.isfinite(result) | (result < 0)
    if bad.any():
        position = int(bad.argmax())
        non_negative(f"{name}[{position}]", result[position])  # raises, naming the culprit
    result.flags.writeable = False
    return result


def shares(name: str, weights: Floats) -> Floats:
    """Return the weights scaled to add up to 1."""
    if not weights.any():
        raise InputError(f"{name} must hold at least one number above 0.")
    relative = weights / weights.max()  # so that the sum cannot overflow
    return np.asarray(relative / relative.sum())


def spell(value: object, longest: int | None = None) -> str:
    """Write a value at full precision. Arrays are cut after `longest` entries."""
    if isinstance(value, np.ndarray):
        entries = [spell(entry) for entry in value[:longest].tolist()]
        if len(entries) < len(value):
            entries.append(f"...{len(value):_} values")
        return f"[{','.join(entries)}]"
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    return getattr(value, "__name__", None) or str(value)
