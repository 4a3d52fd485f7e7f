"""When a run stops."""

import numbers
from dataclasses import dataclass, replace

from transitions.errors import InputError
from transitions.table.rules import Guard
from transitions.table.values.kinds import NEVER


@dataclass(frozen=True)
class Stop:
    """A run ends at the first of these that it reaches, or when nothing is pending.

    The time and the events count from the start of the run; the customers, from the warm-up.
    """

    until: float | None = None
    events: int | None = None
    customers: int | None = None
    when: Guard | None = None

    def __post_init__(self) -> None:
        if self.until is not None:
            object.__setattr__(self, "until", checked_time("until", self.until))
        for name in ("events", "customers"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, checked_count(name, getattr(self, name)))
        if self.when is not None and not callable(self.when):
            raise InputError(f"when must be a function of the world, not {self.when!r}.")

    def within(self, events: int) -> "Stop":
        """Return a stop that is also reached after this many events."""
        return replace(self, events=events if self.events is None else min(events, self.events))

    @property
    def horizon(self) -> float:
        return NEVER if self.until is None else self.until


def checked_time(name: str, value: object) -> float:
    if not isinstance(value, numbers.Real) or not 0 <= float(value) < NEVER:
        raise InputError(f"{name} must be a finite time, 0 or more, not {value!r}.")
    return float(value)


def checked_count(name: str, value: object) -> int:
    """Return a whole number, which may be written as a float, such as 1e6."""
    if isinstance(value, numbers.Real) and not value < 0 and value < 2**63 and value % 1 == 0:
        return int(value.__trunc__())
    raise InputError(f"{name} must be a whole number from 0 up to 2**63, not {value!r}.")


def checked_size(name: str, value: object, most: int) -> int:
    if not isinstance(value, numbers.Real) or not 1 <= float(value) <= most or value % 1:
        raise InputError(f"{name} must be a whole number from 1 to {most:,}, not {value!r}.")
    return int(float(value))
