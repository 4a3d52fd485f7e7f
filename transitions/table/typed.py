"""Parameters as people type them: `lambda=4`, `arrival=4/h`, `servers=inf`, `[[08:00,4]]`."""

import dataclasses
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from operator import attrgetter, itemgetter
from typing import Any

from transitions.errors import InputError
from transitions.sampling.base import Distribution
from transitions.sampling.common import Exponential
from transitions.sampling.parse import parse_value
from transitions.sampling.units import BY_THE_CLOCK, CLOCK, SECONDS, in_unit, is_rate, units_in
from transitions.table.params import make_params
from transitions.table.values.kinds import FLOAT, INT, Kind

UNLIMITED = 1_000_000
"""As many servers as `inf` stands for, where a model counts them in whole numbers."""

# The textbooks' letters, and the parameters that each may stand for.
_ARRIVAL, _SERVICE = "arrival arrival_rate lam lambda_ rate", "service service_rate mu"
_LETTERS = {
    **dict.fromkeys(("lambda", "λ", "lam", "arrival_rate"), _ARRIVAL),
    **dict.fromkeys(("mu", "μ", "µ", "service_rate"), _SERVICE),
    **dict.fromkeys(("c", "staff"), "servers"),
    "K": "capacity",
}
_CREWS = ("servers", "staff", "size")
_POISSON = re.compile(r"\s*poisson\(\s*(?:(?:rate|lambda)\s*=)?([^=,]+)\)\s*", re.I)
_OPENING = re.compile(rf"\s*\[\s*[\[(][\s']*{CLOCK.pattern}")


def needs_a_model(text: str) -> bool:
    """Tell whether the meaning of a value depends on its parameter, or on the unit of time."""
    return bool(units_in(text) or _POISSON.fullmatch(text))


def kinds_by_path(record: Any, prefix: str = "") -> dict[str, Kind]:
    """Return the kind of each parameter, with nested ones as `desk.servers`."""
    found: dict[str, Kind] = {}
    for name, kind in record._kinds.items():
        nested = kinds_by_path(kind.type, f"{prefix}{name}.") if kind.fields else {}
        found |= nested or {prefix + name: kind}
    return found


def is_timetable(path: str, kind: Kind | None) -> bool:
    is_pairs = bool(kind and kind.item and kind.item.item == FLOAT)
    return is_pairs and path.rpartition(".")[2] != "routing"


def timetables_of(params: Any) -> dict[str, Any]:
    """Return the parameters that are pairs of [from time, value], by their paths."""
    paths = [path for path, kind in kinds_by_path(params).items() if is_timetable(path, kind)]
    found = {path: attrgetter(path)(params) for path in paths}
    return {path: steps for path, steps in found.items() if all(len(s) == 2 for s in steps)}


def texts_in(values: Iterable[Any]) -> Iterator[str]:
    for value in values:
        if isinstance(value, str):
            yield value
        elif isinstance(value, list | tuple):
            yield from texts_in(value)


def unit_for(
    model: Any, settings: Mapping[str, Any], others: Iterable[tuple[int, str]] = ()
) -> str | None:
    """Return the model's unit of time, or else the one that the settings or other units imply.

    Plain times beside those have a unit that cannot be guessed. So have the defaults of a user's
    model, though not those of the catalogue. Only the clock says by itself that they are hours.
    """
    declared: str | None = getattr(model, "unit", None)
    own = {meant(model, name): [*map(units_in, texts_in([v]))] for name, v in settings.items()}
    named = sorted((found for each in own.values() for found in chain(*each)), key=itemgetter(0))
    if declared or not (named := [*named, *others]):
        return declared
    is_built_in = str(getattr(model.theory, "__module__", "")).startswith("transitions.")
    is_clock = all(rank == BY_THE_CLOCK for rank, _ in named)
    plain = [
        path
        for path, kind in kinds_by_path(model.Params).items()
        if kind.holds(Distribution) or re.search(r"(\b|_)rates?$", path)
        if (not (any(own[path]) or is_clock) if path in own else not is_built_in)
    ]
    if plain or not (is_built_in or any(map(any, own.values()))):
        raise InputError(
            f"A value has a unit, but nothing says in which unit "
            f"{f'{plain[0]} is' if plain else f'the times of {model.name} are'}. Give that with "
            f"--unit {'|'.join(SECONDS)}."
        )
    return named[0][1]


def understood(model: Any, settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return the settings under the model's own names, with plain values in its unit of time."""
    kinds, unit = kinds_by_path(model.Params), unit_for(model, settings)
    found: dict[str, Any] = {}
    typed_as: dict[str, str] = {}
    for name, value in settings.items():
        path = meant(model, name)
        if typed_as.setdefault(path, name) != name:
            raise InputError(f"{typed_as[path]} and {name} both set {path}. Give only one.")
        try:
            found[path] = _value(model, path, kinds.get(path), value, unit, path != name)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    for path, kind in kinds.items():
        if unit and is_timetable(path, kind) and _OPENING.match(str(settings.get(path))):
            found |= _daily(model, path, found, SECONDS["days"] / SECONDS[unit])
    has_lambda = typed_as.get("arrival", "arrival") != "arrival"
    return _at_load(model, found) if has_lambda and "load" in found.keys() - kinds else found


def meant(model: Any, name: str) -> str:
    """Return the parameter that a name stands for. The model's own names come first."""
    if name in model.Params._kinds or name not in (*_LETTERS, "rho", "ρ"):  # noqa: RUF001
        return name
    kinds = kinds_by_path(model.Params)
    for word in _LETTERS.get(name, "").split():
        paths = [path for path in kinds if path.rpartition(".")[2] == word]
        # A number that is called arrival or service may be a rate or a mean.
        if len(paths) == 1 and (word not in ("arrival", "service") or kinds[paths[0]] != FLOAT):
            return paths[0]
    return name if name in _LETTERS else "load"


def _default(model: Any, path: str) -> Any:
    head, *rest = path.split(".")
    field = model.Params.__dataclass_fields__.get(head)
    value = model._defaults.get(head, field.default if field else None)
    for name in rest:
        value = getattr(value, name, None)
    return value


def _value(
    model: Any, path: str, kind: Kind | None, value: Any, unit: str | None, is_letter: bool
) -> Any:
    is_drawn, word = kind is not None and kind.type is Distribution, path.rpartition(".")[2]
    text = value if isinstance(value, str) else ""
    if poisson := _POISSON.fullmatch(text):
        if not (is_drawn and re.search("arriv|gap", word)):
            raise InputError(
                "poisson(mean=4) gives counts, and exp(rate=4) the times between the events of a "
                "Poisson process. Write one of those."
            )
        return Exponential(rate=parse_value(in_unit(poisson[1], unit) if unit else poisson[1]))
    value = _plain(value, unit) if unit else value
    if is_drawn and isinstance(value, int | float):
        if is_letter or is_rate(text):
            return _at_rate(_default(model, path), value)
        if text:
            raise InputError(
                f"{text} may be a mean or a fixed time. Write exp(mean={text}) or constant({text})."
            )
    if is_timetable(path, kind) and word in (*_CREWS, "rate", "rates"):
        value = [[0, value]] if type(value) in (int, float) else value
        if word in _CREWS and isinstance(value, list):
            return [
                [*step[:1], *map(_counted, step[1:])] if isinstance(step, list | tuple) else step
                for step in value
            ]
    return _counted(value) if kind == INT and word in _CREWS else value


def _plain(value: Any, unit: str) -> Any:
    if isinstance(value, list | tuple) and any(texts_in(value)):
        return [_plain(item, unit) for item in value]
    is_typed = isinstance(value, str) and units_in(value)
    return parse_value(in_unit(value, unit)) if is_typed else value


def _counted(heads: Any) -> Any:
    return UNLIMITED if isinstance(heads, float) and heads == math.inf else heads


def _at_rate(default: Any, rate: float) -> Distribution:
    """A rate keeps the shape of the distribution that it replaces, as `mu=5` does in M/D/1."""
    if default is dataclasses.MISSING:
        raise InputError("a rate does not say which distribution it is. Give that instead.")
    poisson = Exponential(rate=rate)
    has_shape = isinstance(default, Distribution) and default.length is None
    if not has_shape or isinstance(default, Exponential) or not 0 < default.mean < math.inf:
        return poisson
    scaled: Distribution = default.scaled(poisson.mean / default.mean)
    return scaled


def _daily(model: Any, path: str, found: Mapping[str, Any], day: float) -> dict[str, Any]:
    """A timetable by the clock is 0 before its first time, and repeats daily if it changes."""
    steps, period = found[path], re.sub(r"\w+$", "period", path)
    if not all(isinstance(s, list) and s and isinstance(s[0], int | float) for s in steps):
        return {}
    repeats = len(steps) > 1 and steps[-1][0] < day and _default(model, period) == math.inf
    from_midnight = {path: [[0, 0], *steps] if steps[0][0] and "slots" not in path else steps}
    return from_midnight | ({period: day} if repeats and period not in found else {})


def _at_load(model: Any, found: dict[str, Any]) -> dict[str, Any]:
    """Beside `lambda`, a load is met by the service: rescaled arrivals would undo the former."""
    load, service = found.pop("load"), _default(model, "service")
    if "service" in found or not isinstance(service, Distribution) or model.load is None:
        raise InputError("rho follows from lambda and the service. Leave out one of the three.")
    if isinstance(load, bool) or not isinstance(load, int | float) or not 0 < load < math.inf:
        raise InputError(f"rho must be a finite number above 0, not {load}.")
    present = model.offered_load(make_params(model.Params, {**model._defaults, **found}))
    return found | {"service": service.scaled(load / present)}
