"""Parameters and fields as the plain values that JSON and CSV hold."""

import math
from collections.abc import Collection
from enum import Enum
from typing import Any

from transitions.sampling.base import Distribution
from transitions.table.values.collections import Vector
from transitions.table.values.record import Record
from transitions.text.escape import escape_spreadsheet

RECORDED = "recorded"


def plain_params(params: Record, recorded: Collection[str] = ()) -> dict[str, Any]:
    """Return parameters for JSON. Those that recorded data stand in for read `recorded`."""
    replaced = {path.partition("[")[0] for path in recorded}
    return {
        name: RECORDED if name in replaced else plain(getattr(params, name))
        for name in params._kinds
    }


def plain(value: Any) -> Any:
    if isinstance(value, Record):
        return plain_params(value)
    if isinstance(value, Vector | list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, Enum):
        return value.name
    if isinstance(value, Distribution):
        is_spelt = any(
            "__str__" in vars(c) or "__repr__" in vars(c) for c in type(value).__mro__[:-1]
        )
        return str(value) if is_spelt else f"{type(value).__name__}(mean={value.mean:g})"
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def csv_cell(value: Any) -> Any:
    """Return a value for CSV: NEVER is empty, and no text can act as a spreadsheet's formula."""
    if isinstance(value, float):
        return value if math.isfinite(value) else ""
    if value is None or isinstance(value, int):
        return value
    return escape_spreadsheet(str(plain(value)))
