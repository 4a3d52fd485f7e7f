"""Constant collections, laid out in the machine code's own data."""

import struct
from enum import Enum
from typing import Any

from transitions.engine.native.emit import Function, Value
from transitions.engine.native.layout import Layout
from transitions.engine.symbolic.expr import Expr, spread
from transitions.table.values.kinds import FLOAT


def number_of(constant: Expr) -> Any:
    value = constant.args[0]
    return list(type(value)).index(value) if isinstance(value, Enum) else value


def address_of(code: Function, layout: Layout, table: Expr) -> Value:
    return Value(code, "ptr", code.module.constant(_header(code, layout, table)))


def _header(code: Function, layout: Layout, table: Expr) -> list[str]:
    size, width = len(table.args), len(layout.row_types(table.kind))
    capacity = 1 << (size - 1).bit_length()
    slots = [
        slot for item in table.args for part in spread(item) for slot in _slots(code, layout, part)
    ]
    rows = code.module.constant(slots + ["0"] * (capacity * width - len(slots)))
    return [str(size), str(capacity), "0", f"ptrtoint (ptr {rows} to i64)"]


def _slots(code: Function, layout: Layout, part: Expr) -> list[str]:
    if part.op == "table":
        return _header(code, layout, part)
    if part.kind == FLOAT:
        return [str(struct.unpack("q", struct.pack("d", part.args[0]))[0])]
    return [str(int(number_of(part)))]
