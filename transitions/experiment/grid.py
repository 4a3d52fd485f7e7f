"""The points of a sweep: ranges such as 0.1:0.9:0.1, lists of values, and their product."""

import itertools
import math
import re
import traceback
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from transitions.errors import InputError
from transitions.sampling.parse import parse_value
from transitions.sampling.units import CLOCK, UNIT
from transitions.table.table import AnyModel
from transitions.table.typed import meant, needs_a_model
from transitions.table.values.collections import Vector
from transitions.table.values.kinds import Kind, OrNone
from transitions.table.values.record import Record

MOST_POINTS = 10_000

_NUMBER = r"[+-]?(?:\d{1,20}(?:\.\d{0,20})?|\.\d{1,20})(?:[eE][+-]?\d{1,3})?"
_RANGE = re.compile(rf"(?<![\w.])({_NUMBER}):({_NUMBER})(?::({_NUMBER}))?(?={UNIT}|[^\w.:]|$)")
_STEP = re.compile(rf"\[\s*{CLOCK.pattern}\s*,")


@dataclass(frozen=True)
class Axis:
    """The values that one parameter takes in turn."""

    values: tuple[Any, ...]


def _value(text: str) -> Any:
    """One with a unit stays a text, which the model reads."""
    return text if needs_a_model(text) else parse_value(text)


def parse_single(text: str) -> Any:
    """Read a value of the command line, where several will not do."""
    if _RANGE.match(text) and not has_clocks(text):
        raise InputError(f"{text} is a range. The commands sweep, solve and size take one.")
    return _value(text)


def parse_axis(text: str) -> Any:
    """Read a value of the command line, which may hold ranges or be several, parted by commas.

    >>> parse_axis("1:3,10")
    Axis(values=(1, 2, 3, 10))
    """
    parts = _split(text)
    if len(parts) == 1 and (":" not in text or has_clocks(text)):
        return _value(text)
    texts: list[str] = []
    for part in parts:
        texts += [part] if has_clocks(part) else _expanded(part)
        _check_size(len(texts))
    return Axis(tuple(map(_value, texts)))


def has_clocks(text: str) -> bool:
    """One time that is no range, as 08:30 or 17:00, shows that all are by the clock."""
    if whole := CLOCK.fullmatch(text):
        return whole[2] == "00" or (len(whole[1]) > 1 and whole[1][0] == "0")
    steps = (found.groups()[:2] for found in _STEP.finditer(text))
    return any(re.match("0.", hour) or int(minute) < max(int(hour), 10) for hour, minute in steps)


def with_units_throughout(text: str) -> str:
    """A unit after a range is that of all its numbers.

    >>> with_units_throughout("0:8h,10:12:0.5h")
    '0h:8h:1h,10h:12h:0.5h'
    """

    def spelt(found: re.Match[str]) -> str:
        return ":".join(number + found[4] for number in (found[1], found[2], found[3] or "1"))

    return re.sub(rf"(?<!:){_RANGE.pattern}({UNIT})(?=,|$)", spelt, text)


def _split(text: str) -> list[str]:
    depths = itertools.accumulate((c in "([") - (c in ")]") for c in text)
    cuts = [i for i, depth in enumerate(depths) if text[i] == "," and depth == 0]
    return [text[start + 1 : end] for start, end in itertools.pairwise([-1, *cuts, len(text)])]


def _expanded(text: str) -> list[str]:
    """Spell out each range in `text`, as in erlang(k=1:3,mean=1)."""
    ranges = [_steps(*found.groups()) for found in _RANGE.finditer(text)]
    around = _RANGE.split(text)[::4]
    if ":" in "".join(around):
        raise InputError(
            f"Cannot read {text!r:.60}. A range is START:STOP:STEP, as in 0.1:0.9:0.1."
        )
    _check_size(math.prod(map(len, ranges)))
    return [
        "".join(itertools.chain(*zip(around, (*numbers, ""), strict=True)))
        for numbers in itertools.product(*ranges)
    ]


def _steps(first: str, last: str, by: str | None) -> list[str]:
    """In decimals, so that 0.1:0.3:0.1 ends at 0.3 exactly."""
    start, stop, step = Decimal(first), Decimal(last), Decimal(by or 1)
    if by is None and not (start == int(start) and stop == int(stop)):
        raise InputError(f"The range {first}:{last} needs a step, as in {first}:{last}:0.1.")
    if step == 0 or (stop - start) / step < 0:
        raise InputError(
            f"A step of {step} never leads from {first} to {last}. A range is START:STOP:STEP."
        )
    count = int((stop - start) / step) + 1
    _check_size(count)
    return [str(start + index * step) for index in range(count)]


def _check_size(count: int) -> None:
    if count > MOST_POINTS:
        raise InputError(
            f"The grid has {f'{count:,}' if count < 10**15 else 'too many'} points, and the limit "
            f"is {MOST_POINTS:,}. Take longer steps, or fewer parameters."
        )


def varied(model: AnyModel, settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return the settings that vary: those nested deeper in lists than their parameter is."""
    return {
        name: value.values if isinstance(value, Axis) else value
        for name, value in settings.items()
        if isinstance(value, Axis) or _depth(value) > _declared_depth(model, meant(model, name))
    }


def axes_of(model: AnyModel, settings: Mapping[str, Any]) -> dict[str, tuple[Any, ...]]:
    axes = varied(model, settings)
    if not axes:
        raise InputError(
            "Nothing varies. Give a parameter several values: load=0.1:0.9:0.1 or servers=1,2,4 "
            'on the command line, or {"load": [0.5, 0.8]} from Python.'
        )
    for name in axes:
        if not len(axes[name]):
            raise InputError(f"{name} has no values to take. Give it one or more.")
    _check_size(math.prod(map(len, axes.values())))
    return {
        name: tuple(v.tolist() if isinstance(v, np.ndarray | np.generic) else v for v in values)
        for name, values in axes.items()
    }


def _depth(value: Any) -> int:
    if not isinstance(value, list | tuple | range | np.ndarray | Vector):
        return 0
    return 1 + max(map(_depth, itertools.islice(value, 100)), default=0)


def _declared_depth(model: AnyModel, path: str) -> int:
    kind: Kind | None = Kind(model.Params)
    for name in path.split("."):
        kind = kind.fields.get(name) if kind else None
    depth = 0
    while kind and (kind.item or kind.parts):
        kind, depth = kind.item or kind.parts[0], depth + (kind.type is not OrNone)
    return depth


def refusal(model: AnyModel, settings: Mapping[str, Any]) -> str | None:
    """Say why `__post_init__` refuses these settings, if it does. Other faults are not its."""
    try:
        model.params(settings)
    except InputError as error:
        frames = traceback.walk_tb((error.__context__ or error).__traceback__)
        checks = (frame for frame, _ in frames if frame.f_code.co_name == "__post_init__")
        if any(isinstance(frame.f_locals.get("self"), Record) for frame in checks):
            return str(error)
    return None


def points_of(axes: Mapping[str, tuple[Any, ...]]) -> list[dict[str, Any]]:
    """The last parameter changes fastest."""
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]
