"""One unit of time for all of a command: its parameters, its options, its data and its results."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

from transitions.data.customers import Customers
from transitions.data.replay import customers_of
from transitions.errors import InputError
from transitions.experiment.grid import Axis, has_clocks, with_units_throughout
from transitions.sampling.parse import parse_value
from transitions.sampling.units import checked_unit, in_unit, is_rate, units_in
from transitions.table import inside
from transitions.table.table import AnyModel
from transitions.table.typed import texts_in, unit_for

M = TypeVar("M", bound=AnyModel)


def unit_of(model: AnyModel) -> str | None:
    unit = getattr(model, "unit", None)
    return None if unit is None else checked_unit(unit)


def with_unit(model: M, settings: Any, unit: str | None, texts: Iterable[Any] = ()) -> M:
    """Return the model with its unit: the given one, or that which the values name, if any do."""
    declared, unit = unit_of(model), None if unit is None else checked_unit(unit)
    if declared and unit not in (None, declared):
        raise InputError(f"The times of {model.name} are in {declared}. Give --unit {declared}.")
    others = [found for text in texts_in(texts) for found in units_in(text, _is_clock(text))]
    unit = declared or unit or unit_for(model, _flat(settings), others)
    if unit == getattr(model, "unit", None):
        return model
    timed = inside.variant(model, model.name, {})
    vars(timed)["unit"] = unit
    return timed


def _is_clock(text: str) -> bool:
    """`--at 0:30` is a range, but `08:30` is not, and a condition holds none."""
    return "<" in text or ">" in text or any(map(has_clocks, text.split(",")))


def _flat(settings: Any) -> dict[str, Any]:
    pairs = settings.items() if isinstance(settings, Mapping) else ()
    return {name: v.values if isinstance(v, Axis) else v for name, v in pairs}


class Timed(NamedTuple):
    models: list[AnyModel]
    options: dict[str, Any]
    """With plain times, and with the data read."""
    data: Customers | None
    notes: tuple[str, ...]


def in_one_unit(
    models: Iterable[AnyModel],
    settings: Iterable[Any],
    options: Mapping[str, Any],
    texts: Iterable[Any] = (),
) -> Timed:
    """Settle the unit for each model and its settings, and for other `texts` with times."""
    pairs, asked = list(zip(models, settings, strict=True)), options.get("unit")
    asked = None if asked is None else checked_unit(asked)
    data = customers_of(options.get("data"), *(model for model, _ in pairs), unit=asked)
    unit = asked or next(filter(None, (unit_of(model) for model, _ in pairs)), None)
    texts = [options.get("until"), options.get("warmup"), *texts]
    if data is not None:
        if unit and data.unit not in (None, unit):
            raise InputError(f"The data were read in {data.unit}, and the model runs in {unit}.")
        unit = unit or data.unit
        typed = [*texts, *(list(_flat(each).values()) for _, each in pairs)]
        if not unit and any(units_in(text, _is_clock(text)) for text in texts_in(typed)):
            raise InputError("A value has a unit, and the data have none. Give theirs with --unit.")
        data = replace(data, unit=unit)
    known = unit
    for model, own in pairs:
        unit = unit or unit_of(with_unit(model, own, None, texts))
    timed = [with_unit(model, own, unit, texts) for model, own in pairs]
    times = {name: plain_time(name, options.get(name), timed[0]) for name in ("until", "warmup")}
    note = f"Times are in {unit}, as are plain numbers and defaults. --unit chooses another."
    return Timed(timed, {**options, **times, "data": data}, data, (note,) * (unit != known))


def plain_text(text: Any, model: AnyModel) -> Any:
    """Return times, or a condition, with plain numbers for typed times. Anything else stays."""
    if isinstance(text, list | tuple) and any(texts_in(text)):
        text = ",".join(map(str, text))
    if not (isinstance(text, str) and (unit := unit_of(model))):
        return text
    return in_unit(with_units_throughout(text), unit, _is_clock(text))


def plain_time(name: str, value: Any, model: AnyModel) -> Any:
    """Return a time that may be typed, as `8h` or `17:00`, as a number."""
    if not isinstance(value, str) or value.lower() == "auto":
        return value
    try:
        number = parse_value(in_unit(value, unit) if (unit := unit_of(model)) else value)
    except InputError:
        number = None
    if isinstance(number, bool) or not isinstance(number, int | float) or is_rate(value):
        hint = " For a time by the clock, give --unit too." * (":" in value and not unit)
        raise InputError(f"--{name} takes a number, or a time such as 8h, not {value!r}.{hint}")
    return number
