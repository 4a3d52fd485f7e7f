"""The options that `run`, `sweep` and `compare` share."""

import dataclasses
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypedDict, cast, get_args

from transitions.engine.runner import EngineName
from transitions.engine.stop import Stop, checked_count, checked_size, checked_time
from transitions.errors import InputError, suggest

MOST_REPLICATIONS = 10_000_000
MOST_WORKERS = 1024


class Keywords(TypedDict, total=False):
    """Each is named like its flag. None stands for the default."""

    until: float | str | None
    events: float | None
    customers: float | None
    warmup: float | str | None
    """A time, or "auto"."""
    unit: str | None
    replications: int | None
    precision: float | None
    seed: int | None
    metrics: str | Iterable[str] | None
    engine: EngineName | None
    roulette: bool
    check: bool
    data: Any
    """A file, or what `read_customers` returns."""
    workers: int | None
    scheduler: Any
    """The address of a Dask scheduler, or a client."""
    progress: bool


@dataclass(frozen=True)
class Options:
    """What decides an experiment's numbers, checked."""

    until: float | None = None
    events: int | None = None
    customers: int | None = None
    warmup: float | None = None
    """None to find it automatically."""
    replications: int | None = None
    precision: float | None = None
    seed: int = 1
    metrics: tuple[str, ...] | None = None
    engine: EngineName = "auto"
    roulette: bool = False
    check: bool = False

    @property
    def stop(self) -> Stop:
        return Stop(self.until, self.events, self.customers)

    @property
    def has_stop(self) -> bool:
        return self.stop != Stop()


def checked_options(keywords: Mapping[str, Any]) -> Options:
    for name in keywords:
        if name not in Keywords.__annotations__:
            raise InputError(
                f"There is no option {name!r}. {suggest(name, Keywords.__annotations__)} "
                "A model's parameters go in a dict, after the model."
            )
    given = {
        field.name: _CHECKS[field.name](field.name, keywords[field.name])
        for field in dataclasses.fields(Options)
        if keywords.get(field.name) is not None
    }
    options = Options(**given)
    if options.warmup and options.warmup >= options.stop.horizon:
        raise InputError(
            f"The warm-up, {options.warmup:g}, must end before the run does, at {options.until:g}."
        )
    return options


def _warmup(name: str, value: object) -> float | None:
    if isinstance(value, str) and value.lower() != "auto":
        raise InputError(f"warmup takes a time or auto, not {value!r}.")
    return None if isinstance(value, str) else checked_time(name, value)


def _precision(name: str, value: object) -> float:
    if not isinstance(value, numbers.Real) or not 0 < float(value) < 1:
        raise InputError(
            f"precision is the interval's half-width as a share of the mean. It lies between 0 "
            f"and 1, such as 0.01 for 1%, not at {value!r}."
        )
    return float(value)


def _metrics(name: str, value: Any) -> tuple[str, ...]:
    texts = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    names = [part.strip() for text in texts for part in str(text).split(",") if part.strip()]
    if not names:
        raise InputError("metrics needs one or more names. `transitions list MODEL` shows them.")
    return tuple(dict.fromkeys(names))


def _engine(name: str, value: object) -> str:
    if value not in get_args(EngineName):
        raise InputError(
            f"There is no engine {value!r}. {suggest(str(value), get_args(EngineName))}"
        )
    return cast(str, value)  # itself, since it may carry a note


_CHECKS: dict[str, Any] = {
    "until": checked_time,
    "events": checked_count,
    "customers": checked_count,
    "warmup": _warmup,
    "replications": lambda name, value: checked_size(name, value, MOST_REPLICATIONS),
    "precision": _precision,
    "seed": checked_count,
    "metrics": _metrics,
    "engine": _engine,
    "roulette": lambda name, value: bool(value),
    "check": lambda name, value: bool(value),
}
