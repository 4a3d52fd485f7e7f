"""Parameters: their ranges, their checking, and the binding of their random streams."""

import dataclasses
import math
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from enum import Enum
from itertools import repeat
from typing import Any, TypeVar

import numpy as np

from transitions.errors import InputError, suggest
from transitions.sampling.base import Distribution
from transitions.sampling.common import Exponential, Sequence, Uniform
from transitions.sampling.from_scipy import as_distribution
from transitions.sampling.normal import Normal
from transitions.sampling.parse import parse_value
from transitions.sampling.streams import Stream
from transitions.table.values.collections import Vector
from transitions.table.values.kinds import Kind, OrNone
from transitions.table.values.record import Record

T = TypeVar("T")
P = TypeVar("P", bound=Record)

# Every world has these two streams first: for `chance` and `choose`, and for rate tables.
BUILT_IN_STREAMS = ("(choice)", "(holding)")
CHOICE, HOLDING = 0, 1


@dataclasses.dataclass(frozen=True)
class Limits:
    """The values that a parameter, or each item or draw of it, may take."""

    low: float = 0.0
    high: float = math.inf
    whole: bool = False
    infinite: bool = False
    doc: str = ""
    stated: bool = False
    """Whether the model gave the range, so that `check` may try its very ends."""


def param(
    default: T,
    *,
    low: float | None = None,
    high: float = math.inf,
    whole: bool = False,
    infinite: bool = False,
    doc: str = "",
) -> T:
    """Declare a parameter's default, its range and a line of help.

    Without it a parameter is finite and not negative, unless its default says otherwise.
    `whole` keeps a float to whole numbers, and `infinite` lets it be `inf`.
    """
    implied = _implied_limits(default)
    limits = Limits(
        implied.low if low is None else low,
        high,
        whole,
        infinite or implied.infinite,
        doc,
        stated=low is not None or high < math.inf,
    )
    return dataclasses.field(default=default, metadata={"limits": limits})


def limits_of(record: type[Record], name: str) -> Limits:
    field = record.__dataclass_fields__.get(name)
    if field is None:
        return Limits()
    if "limits" in field.metadata:
        declared: Limits = field.metadata["limits"]
        return declared
    return _implied_limits(field.default)


def _implied_limits(default: Any) -> Limits:
    defaults = list(_flattened(default))
    lows = [d.support[0] if isinstance(d, Distribution) else d for d in defaults]
    keeps_negatives = any(isinstance(d, Normal) and d.least < 0 for d in defaults)
    return Limits(
        low=-math.inf if any(-math.inf < low < 0 for low in lows) or keeps_negatives else 0.0,
        infinite=math.inf in [d for d in defaults if isinstance(d, float)],
    )


def _flattened(value: Any) -> Iterator[Any]:
    if isinstance(value, Vector | tuple | list):
        for item in value:
            yield from _flattened(item)
    elif isinstance(value, int | float | Distribution):
        yield value
    elif hasattr(value, "rvs"):
        yield as_distribution(value)


def make_params(record: type[P], settings: Mapping[str, Any], prefix: str = "") -> P:
    """Build a record of parameters from its defaults and `settings`, or say what is wrong."""
    nested: dict[str, dict[str, Any]] = {}
    for name, value in settings.items():
        head, dot, rest = name.partition(".")
        if head not in record._kinds or (dot and not record._kinds[head].fields):
            inner = [path for path in _paths(record) if path.endswith(f".{name}")]
            hint = (
                f"Say whose: {', '.join(prefix + path for path in inner)}."
                if inner
                else suggest(head if dot else name, record._kinds)
            )
            raise InputError(f"There is no parameter {prefix + name!r}. {hint}")
        if dot:
            nested.setdefault(head, {})[rest] = value
    values = {}
    for name, kind in record._kinds.items():
        value = settings.get(name, record.__dataclass_fields__[name].default)
        if value is dataclasses.MISSING:
            raise InputError(f"The parameter {prefix}{name} has no default. Give it a value.")
        if name in nested:
            value = settings_of(value) | nested[name]
        values[name] = _converted(value, kind, limits_of(record, name), prefix + name)
    try:
        return record(**values)
    except ValueError as error:
        raise InputError(f"{prefix[:-1]}: {error}" if prefix else str(error)) from None


def _paths(record: type[Record]) -> Iterator[str]:
    for name, kind in record._kinds.items():
        yield name
        yield from (f"{name}.{path}" for path in (_paths(kind.type) if kind.fields else ()))


def settings_of(params: Record) -> dict[str, Any]:
    return {name: getattr(params, name) for name in params._kinds}


def _converted(value: Any, kind: Kind, limits: Limits, path: str) -> Any:
    if isinstance(value, str) and not issubclass(kind.type, Enum):
        with suppress(InputError):  # as on the command line, if it can be read that way
            value = parse_value(value)
    if kind.type is Distribution:
        return _distribution(value, limits, path)
    if kind.type is OrNone and kind.item:
        is_none = value is None or (isinstance(value, str) and value.lower() == "none")
        return None if is_none else _converted(value, kind.item, limits, path)
    if kind.item or kind.parts:
        is_list = isinstance(value, list | tuple | np.ndarray | Vector)
        if not is_list or (kind.parts and len(value) != len(kind.parts)):
            raise InputError(f"{path} takes a list, such as {_example(kind)}, not {value}.")
        items = enumerate(zip(value, _item_kinds(kind), strict=False))
        return kind.type(_converted(*item, limits, f"{path}[{i}]") for i, item in items)
    if issubclass(kind.type, Record):
        if not isinstance(value, Mapping | kind.type):
            raise InputError(f"{path} is a {kind}. Set its fields one by one: {path}.NAME=VALUE.")
        given = value if isinstance(value, Mapping) else settings_of(value)
        return make_params(kind.type, given, f"{path}.")
    if issubclass(kind.type, Enum):
        members = {name.lower(): member for name, member in kind.type.__members__.items()}
        name = value.name if isinstance(value, kind.type) else str(value)
        if name.lower() not in members:
            raise InputError(f"{path} cannot be {value}. {suggest(name.lower(), members)}")
        return members[name.lower()]
    if kind.type is bool:
        if value not in (True, False):
            raise InputError(f"{path} takes true or false, not {value}.")
        return bool(value)
    return _number(value, kind, limits, path)


def _item_kinds(kind: Kind) -> Iterable[Kind]:
    return repeat(kind.item) if kind.item else kind.parts


def _example(kind: Kind) -> str:
    if inner := [kind.item] if kind.item else kind.parts:
        return f"[{','.join(map(_example, inner))}]"
    return "exp(rate=1)" if kind.type is Distribution else "1"


def _distribution(value: Any, limits: Limits, path: str) -> Distribution:
    if value is None:
        return Sequence()
    if isinstance(value, int | float | str | list | tuple):
        number = value if isinstance(value, int | float) and value > 0 else 2
        raise InputError(
            f"{path} takes a distribution, not {value}. Write, for example, "
            f"exp(mean={number}), exp(rate={number}) or constant({number})."
        )
    distribution = as_distribution(value.source if isinstance(value, Stream) else value)
    # An unbounded tail may never be drawn from, so it is refused only when it is.
    if -math.inf < distribution.support[0] < limits.low:
        raise InputError(
            f"{path} = {distribution} can give {distribution.support[0]:g}, but {path} must be "
            f"at least {limits.low:g}. Choose a distribution that stays in range."
        )
    return distribution


def _number(value: Any, kind: Kind, limits: Limits, path: str) -> float:
    if value is None and limits.infinite:
        value = math.inf
    if isinstance(value, bool) or not isinstance(value, int | float | np.number):
        raise InputError(f"{path} takes a number, not {'none' if value is None else value}.")
    plain: float = value.item() if isinstance(value, np.number) else value
    if (2**53 if kind.type is int else sys.float_info.max) < abs(plain) < math.inf:
        raise InputError(f"{path} is too large to count with: it must be below 2**53.")
    number = float(value)
    if math.isnan(number) or (math.isinf(number) and not (limits.infinite and kind.type is float)):
        fix = " For no limit, give more than any run can reach." if number == math.inf else ""
        raise InputError(f"{path} must be a finite number, not {number}.{fix}")
    if number < limits.low:
        raise InputError(f"{path} must be at least {limits.low:g}, not {value}.")
    if number > limits.high:
        raise InputError(f"{path} must be at most {limits.high:g}, not {value}.")
    if (limits.whole or kind.type is int) and math.isfinite(number) and not number.is_integer():
        raise InputError(f"{path} must be a whole number, not {value}.")
    converted: float = kind.type(value)
    return converted


def single_streams(record: type[Record], prefix: str = "") -> Iterator[str]:
    """Yield the paths of the distributions outside vectors, whose streams are numbered first."""
    for name, kind in Kind(record).fields.items():
        if kind.type is Distribution:
            yield prefix + name
        elif issubclass(kind.type, Record):
            yield from single_streams(kind.type, f"{prefix}{name}.")


StreamMaker = Callable[[Distribution, str, int, int, int, float], Stream]


def bind(
    params: P, seed: int, replication: int, make: StreamMaker = Stream
) -> tuple[P, tuple[Stream, ...]]:
    """Return `params` with each distribution replaced by its stream, and all the streams."""
    paths = [*BUILT_IN_STREAMS, *single_streams(type(params))]
    indices = {path: index for index, path in enumerate(paths)}
    streams: dict[int, Stream] = {}

    def bound(value: Any, kind: Kind, path: str, low: float) -> Any:
        if kind.type is Distribution:
            index = indices.setdefault(path, len(indices))
            streams[index] = make(value, path, index, seed, replication, low)
            return streams[index]
        if kind.type is OrNone and kind.item:
            return None if value is None else bound(value, kind.item, path, low)
        if (kind.item or kind.parts) and kind.holds(Distribution):
            items = enumerate(zip(value, _item_kinds(kind), strict=False))
            return kind.fit([bound(*item, f"{path}[{i}]", low) for i, item in items])
        if isinstance(value, Record):
            return value._of(
                {
                    name: bound(
                        field.fit(getattr(value, name)),
                        field,
                        f"{path}.{name}".lstrip("."),
                        limits_of(type(value), name).low,
                    )
                    for name, field in kind.fields.items()
                }
            )
        return value

    bound(Uniform(low=0, high=1), Kind(Distribution), paths[CHOICE], 0.0)
    bound(Exponential(mean=1), Kind(Distribution), paths[HOLDING], 0.0)
    return bound(params, Kind(type(params)), "", 0.0), tuple(streams[i] for i in sorted(streams))
