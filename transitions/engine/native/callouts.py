"""The way from machine code back to Python, for the calls that are left to it."""

import ctypes
import struct
from collections.abc import Callable
from typing import Any

from transitions.engine.native.emit import BIT, F64, I64, Cell, Function, Value
from transitions.engine.symbolic.callouts import Callout

SYMBOL = "transitions_python"
_NUMBERS: dict[Callout, int] = {}
_CALLOUTS: list[tuple[Callout, Callable[[bytes], tuple[Any, ...]]]] = []
_INTERRUPTS: list[BaseException] = []


def written(code: Function, callout: Callout, values: list[Value]) -> tuple[Value, Value]:
    """Write a call, and return whether it has gone well, and its result."""
    if callout not in _NUMBERS:
        _NUMBERS[callout] = len(_CALLOUTS)
        slots = "".join("d" if is_float else "q" for is_float in callout.is_float)
        _CALLOUTS.append((callout, struct.Struct(slots).unpack))
    slots_at = code.scratch(2 + len(values))
    is_good, result = Cell(slots_at, BIT), Cell(slots_at + 1, F64)
    is_good.set(False)
    for place, value in enumerate(values, 2):
        Cell(slots_at + place, value.type).set(value)
    code.call("void", SYMBOL, code.value(_NUMBERS[callout], I64), slots_at)
    return is_good.get(), result.get()


def _answer(number: int, address: int) -> None:
    try:
        callout, unpack = _CALLOUTS[number]
        value = callout.value(unpack(ctypes.string_at(address + 16, 8 * len(callout.is_float))))
        if value is not None:
            ctypes.memmove(address, struct.pack("qd", True, value), 16)
    except Exception:  # the reference engine meets it again, and words it
        pass
    except BaseException as interrupt:  # which ctypes would swallow
        _INTERRUPTS.append(interrupt)


answer = ctypes.CFUNCTYPE(None, ctypes.c_int64, ctypes.c_void_p)(_answer)


def unless_interrupted(status: int, *_: Any) -> int:
    if _INTERRUPTS:
        raise _INTERRUPTS.pop()
    return status
