"""A table: four record types and their rules, checked when they are declared."""

import copy
import dataclasses
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, Generic, Self, TypeVar

from toolz import groupby

from transitions.errors import DefinitionError, InputError, suggest
from transitions.sampling.base import Distribution
from transitions.table import definition
from transitions.table.averages import Integrated, TimeAverage
from transitions.table.metrics import Fields, Metric, count_of, listed
from transitions.table.params import make_params, settings_of
from transitions.table.properties import Property
from transitions.table.rates import Race
from transitions.table.rules import Action, Rule
from transitions.table.typed import understood
from transitions.table.values.collections import Vector
from transitions.table.values.kinds import NEVER
from transitions.table.values.record import Record, record_type
from transitions.table.values.tally import Tally
from transitions.table.world import World

P = TypeVar("P", bound=Record)
S = TypeVar("S", bound=Record)
E = TypeVar("E", bound=Record)
M = TypeVar("M", bound=Record)


@dataclass(frozen=True)
class Load:
    """A model's offered load, by which `load=0.8` rescales its arrivals.

    `of(params)` gives the load. `scales` names the parameters that set the arrivals: rates, or
    distributions of gaps. `unbounded(params)` tells whether a load of 1 or more is unstable.
    """

    of: Callable[[Any], float]
    scales: Fields = "arrival"
    unbounded: Callable[[Any], bool] = lambda params: True


@dataclass(frozen=True)
class Log:
    """A model's log of customers: `field` names a queue of records in the monitor.

    It is kept only when a run asks for it. Each record has an `id` that counts arrivals from 0.
    `present(world)` gives the records of the customers who have not left.
    """

    field: str
    present: Callable[[Any], Iterable[Record]] = lambda world: ()


class Table(Generic[P, S, E, M]):
    """All that engines and tools need of a model. Users declare its subclass, `Model`."""

    unit: str | None = None
    """Of its times: seconds, minutes, hours or days. Values such as 3min are converted to it."""
    _grouped: tuple[Sequence[Rule], dict[str, list[Rule]]] = (), {}
    """The rules, and those of each event."""
    _parts: Mapping[str, Any] = {}
    _links: tuple[tuple[str, str, str], ...] = ()

    def __init__(
        self,
        Params: type[P],
        State: type[S],
        Events: type[E] | None,
        Monitor: type[M],
        rules: Sequence[Rule],
        *,
        start: Action | Sequence[Action] = (),
        metrics: Mapping[str, Metric] | None = None,
        invariants: Iterable[Property] = (),
        name: str = "model",
        summary: str = "",
        customers: Fields | None = None,
        load: Load | None = None,
        log: Log | None = None,
        theory: Callable[[P], Mapping[str, float]] | None = None,
        replay: Callable[[P, Any], Mapping[str, Distribution]] | None = None,
        max_simultaneous: int | None = None,
    ) -> None:
        self.rules = definition.checked_rules(rules, is_rate_table=Events is None)
        rates = {rule.event: rule.rate for rule in self.rules if rule.rate}
        self._set_race(Race(rates) if rates else None)
        clocks: Any = Events or record_type("Events", dict.fromkeys(rates, (float, NEVER)))
        definition.check_records(Params, State, clocks, Monitor)
        definition.check_events(self.rules, clocks)
        self.Params, self.State, self.Monitor = Params, State, Monitor
        self.Events: type[E] = clocks
        self.start = definition.checked_start(start)
        self.metrics = definition.checked_metrics(metrics or {}, State, Monitor)
        self.invariants = definition.checked_invariants(invariants)
        self.name, self.summary = name, summary
        self.customers = definition.checked_counters(customers, Monitor)
        self.load, self.log, self.theory, self.replay = load, log, theory, replay
        self.max_simultaneous = max_simultaneous
        self._defaults: Mapping[str, Any] = {}
        self._integrated = {
            f"area{index}": metric
            for index, metric in enumerate(self.metrics.values())
            if isinstance(metric, Integrated)
        }
        self._Areas = record_type(
            "Areas",
            {
                field: (metric.annotation, 0.0 if metric.annotation is float else Vector())
                for field, metric in self._integrated.items()
            },
        )
        self._followed = {
            field: metric
            for field, metric in self._integrated.items()
            if isinstance(metric, TimeAverage) and metric.over
        }
        if log:
            definition.check_log(log.field, Monitor)
        for field in listed(load.scales) if load else ():
            Params._field(field)
        self._check_functions()

    def _check_functions(self) -> None:
        """Look inside the guards and actions, which takes an engine."""

    def params(self, settings: Mapping[str, Any] | P | None = None, /, **named: Any) -> P:
        """Return checked parameters: the defaults, changed by the settings, `load` included."""
        if isinstance(settings, Record) and not isinstance(settings, self.Params):
            raise InputError(f"These parameters are not those of {self.name}: use a dict.")
        chosen = settings_of(settings) if isinstance(settings, Record) else settings or {}
        given = {**self._defaults, **understood(self, {**chosen, **named})}
        if "load" not in given or "load" in self.Params._kinds:
            return make_params(self.Params, given)
        load = given.pop("load")
        return self._at_load(make_params(self.Params, given), load)

    def _at_load(self, params: P, load: Any) -> P:
        if self.load is None:
            raise InputError(
                f"{self.name} does not say what its load is, so load= cannot be set. Set its "
                f"parameters ({', '.join(self.Params._kinds)}), or declare it in the model: "
                "load=Load(lambda p: p.service.mean / p.arrival.mean)."
            )
        if isinstance(load, bool) or not isinstance(load, int | float) or not 0 < load < math.inf:
            raise InputError(f"load must be a finite number above 0, not {load}.")
        present = self.offered_load(params)
        if present is None or not 0 < present < math.inf:
            raise InputError(
                f"load= rescales the arrivals, but these parameters offer a load of {present}. "
                "Give arrivals and services whose means are finite and above 0."
            )
        scaled = {n: _faster(getattr(params, n), load / present) for n in listed(self.load.scales)}
        return make_params(self.Params, settings_of(params) | scaled)

    def offered_load(self, params: P) -> float | None:
        """Return the load that `params` offer, or None if the model declares none."""
        try:
            return self.load.of(params) if self.load else None
        except ZeroDivisionError:
            return math.inf

    def roulette(self) -> Self:
        """Return this rate table as roulette: visits count for their mean holding times."""
        if self._race is None:
            raise InputError(f"Roulette needs a rate table, and {self.name} is not one.")
        untimed = copy.copy(self)
        untimed._set_race(dataclasses.replace(self._race, timed=False))
        # Delays are tallied, and roulette's would be wrong.
        delays = {name for name, kind in self.Monitor._kinds.items() if kind.holds(Tally)}
        untimed.metrics = {
            name: Metric() if definition.reads_values_of(metric, delays) else metric
            for name, metric in self.metrics.items()
        }
        return untimed

    def _set_race(self, race: Race | None) -> None:
        self._race = race
        self._closing: tuple[Action, ...] = (race,) if race else ()
        """The actions that follow the start and every rule."""

    def _variant(self, name: str, defaults: Mapping[str, Any]) -> Self:
        """Return the same table under another name, with other default parameters."""
        variant = copy.copy(self)
        variant.name, variant._defaults = name, {**self._defaults, **defaults}
        return variant

    def _count_customers(self, world: World[P, S, E, M]) -> Any:
        return count_of(*[getattr(world.monitor, name) for name in self.customers])

    def _rules_of(self, event: str) -> list[Rule]:
        if self._grouped[0] is not self.rules:
            self._grouped = self.rules, groupby(attrgetter("event"), self.rules)
        if event not in self._grouped[1] and event not in self.Events._kinds:
            raise DefinitionError(
                f"{self.name} has no event {event!r}. {suggest(event, self.Events._kinds)}"
            )
        return self._grouped[1].get(event, [])

    def __repr__(self) -> str:
        return f"<Model {self.name}: {len(self.rules)} rules>"


AnyModel = Table[Any, Any, Any, Any]


def _faster(value: Any, factor: float) -> Any:
    """Speed up arrivals that are given as gaps, as rates, or as [from time, rate] pairs."""
    if isinstance(value, Distribution):
        return value.scaled(1 / factor) if value.length != 0 else value
    if isinstance(value, Vector | tuple):
        return [
            [item[0], item[1] * factor]
            if isinstance(item, Vector | tuple)
            else _faster(item, factor)
            for item in value
        ]
    return value * factor
