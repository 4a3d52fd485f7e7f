"""Estimates and other numbers, with the digits that their intervals support."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from transitions.table.plain import plain

_DIGITS = 6
_LONGEST_VALUE = 60
_LONG_FLOAT = re.compile(r"\d+\.\d{12,}")  # as rescaling to a load leaves them


@dataclass(frozen=True)
class Estimate:
    """A metric's value, its 95% interval and its exact value. What is not known is None."""

    mean: float | None = None
    low: float | None = None
    high: float | None = None
    exact: float | None = None
    _each: Iterable[float | None] = field(default=(), repr=False, compare=False)
    observed: float | None = field(default=None, repr=False)
    """What the log itself shows, in a run on recorded data."""

    @cached_property
    def values(self) -> tuple[float | None, ...]:
        """Each replication's own value, in order, where there are several."""
        return tuple(float(x) if x is not None and math.isfinite(x) else None for x in self._each)

    @property
    def half_width(self) -> float | None:
        """How far the interval reaches from the mean."""
        if self.mean is None or self.low is None or self.high is None:
            return None
        return max(self.high - self.mean, self.mean - self.low)

    def __str__(self) -> str:
        if self.exact is None:
            return "no value" if self.mean is None else brief_text(self)
        if self.mean is None:
            return f"{number_text(self.exact, 10)} (exact)"
        return f"{brief_text(self)} (exact {number_text(self.exact)})"

    @property
    def _number(self) -> float | None:
        return self.mean

    def __float__(self) -> float:
        return math.nan if self._number is None else float(self._number)

    def __format__(self, spec: str) -> str:
        if not spec:
            return str(self)
        return format(math.nan if self._number is None else self._number, spec)


class ExactValue(Estimate):
    """What `solve` gives. In a run, the exact value must never pass for a missing estimate."""

    @property
    def _number(self) -> float | None:
        return self.exact

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Estimate) and vars(self) == vars(other)

    __hash__ = Estimate.__hash__


def estimate_fields(estimate: Estimate) -> dict[str, float | None]:
    return {name: getattr(estimate, name) for name in ("mean", "low", "high", "exact")}


def number_text(value: float | None, digits: int = _DIGITS) -> str:
    if value is None:
        return ""
    if isinstance(value, int) or 10**digits <= abs(value) < 1e15 or value == 0:
        return f"{round(value):,}"
    return f"{value:,.{digits}g}"


def rounded(estimate: Estimate) -> tuple[str, str, str]:
    """Return the mean and both ends, down to the second digit of the half-width.

    >>> rounded(Estimate(4.98123, 4.91234, 5.05012))
    ('4.981', '4.912', '5.050')
    """
    mean, low, high, half_width = estimate.mean, estimate.low, estimate.high, estimate.half_width
    if mean is None or low is None or high is None or half_width is None:
        return number_text(mean), "", ""
    if half_width <= 2e-9 * abs(mean):  # nothing but rounding
        return (number_text(mean),) * 3
    size = math.floor(math.log10(max(abs(low), abs(high))))
    last = max(math.floor(math.log10(half_width)) - 1, size - _DIGITS - 1)
    spec = f"z.{max(size - last, 1)}e" if size >= 12 or size < -5 else f"z,.{max(-last, 0)}f"
    return format(mean, spec), format(low, spec), format(high, spec)


def brief_text(estimate: Estimate) -> str:
    """Return the mean and the half-width, for a narrow column."""
    mean, low, high = rounded(estimate)
    if low == high:
        return mean or "-"
    decimals = len(mean.partition(".")[2])
    return f"{mean} ± {estimate.half_width:{'.1e' if 'e' in mean else f',.{decimals}f'}}"


def value_text(value: Any) -> str:
    """Spell a parameter as the command line takes it, with a long one cut short."""
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, list | tuple):
        text = f"[{','.join(map(value_text, value))}]"
    elif isinstance(value, bool | None):
        text = str(value).lower()
    else:
        text = _LONG_FLOAT.sub(lambda found: f"{float(found[0]):.6g}", str(plain(value)))
    return text if len(text) <= _LONGEST_VALUE else f"{text[: _LONGEST_VALUE - 3]}..."


def settings_text(settings: Mapping[str, Any], prefix: str = "") -> str:
    return " ".join(
        settings_text(value, f"{prefix}{name}.")
        if isinstance(value, dict)
        else f"{prefix}{name}={value_text(value)}"
        for name, value in settings.items()
    )
