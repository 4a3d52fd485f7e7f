"""Values in short, for people to read."""

import math
from enum import Enum
from itertools import islice
from typing import Any

from transitions.table.values.agenda import Entry
from transitions.table.values.collections import Collection
from transitions.table.values.kinds import Kind
from transitions.table.values.record import Record
from transitions.table.values.tally import Tally

PRECISE, EXACT = 17, 18
"""In place of so many decimals: twelve digits, which hide rounding and little else; and all."""
LISTED = 8


def show(value: Any, decimals: int = 3) -> str:
    """Return a value such as `[0.333, never]`."""
    if isinstance(value, Enum):
        return value.name
    if isinstance(value, bool | None):
        return str(value).lower()
    if isinstance(value, float):
        return _number(value, decimals)
    if isinstance(value, Tally):
        return f"mean {show(value.mean, decimals)} of {value.count}" if value.count else "empty"
    if isinstance(value, Entry):
        payload = "" if value.payload is None else f": {show(value.payload, decimals)}"
        return f"at {show(value.time, decimals)}{payload}"
    if isinstance(value, Record):
        names = Kind(type(value)).fields
        fields = (f"{name}={show(getattr(value, name), decimals)}" for name in names)
        return f"{type(value).__name__}({', '.join(fields)})"
    if isinstance(value, Collection | list | tuple):
        items = [show(item, decimals) for item in islice(value, LISTED)]
        more = [f"... {len(value) - LISTED:,} more"] * (len(value) > LISTED)
        return f"[{', '.join(items + more)}]"
    return str(value)


def show_pair(old: Any, new: Any, decimals: int) -> tuple[str, str]:
    """Show two different values, with more digits if rounding would hide the difference."""
    pair = show(old, decimals), show(new, decimals)
    return pair if pair[0] != pair[1] else (show(old, EXACT), show(new, EXACT))


def _number(number: float, decimals: int) -> str:
    if number == math.inf:
        return "never"
    if decimals >= PRECISE:
        return f"{number:.12g}" if decimals == PRECISE else repr(number)
    if not 10.0 ** (2 - decimals) <= abs(number) < 1e15:
        return f"{number:.3g}"
    return f"{number:.{decimals}f}".rstrip("0").rstrip(".")
