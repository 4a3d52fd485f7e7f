"""The checks on a model's declaration. Each names the culprit and the fix."""

import copy
import dataclasses
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from transitions.errors import DefinitionError, suggest
from transitions.sampling.base import Distribution
from transitions.table.averages import Integrated, TimeAverage
from transitions.table.metrics import Fields, Final, Formula, Mean, Metric, Quantile, Total, listed
from transitions.table.properties import Property
from transitions.table.rules import Action, Otherwise, Rule
from transitions.table.values.agenda import Agenda
from transitions.table.values.collections import Line, Queue, Vector
from transitions.table.values.kinds import Kind
from transitions.table.values.record import Record
from transitions.table.values.tally import Tally

_COUNTERS = (int, float, Tally)
_ONLY_PARAMS = {Distribution: "Params", tuple: "Params, or make it a Vector[...] or a Record"}
# For each record, what it may not hold, and where that belongs.
_MISPLACED: dict[str, dict[Any, str]] = {
    "Params": {Agenda: "Events", Tally: "Monitor", Line: "State (a list of values is a Vector)"},
    "State": {Agenda: "Events", Tally: "Monitor", **_ONLY_PARAMS},
    "Events": {Tally: "Monitor", **_ONLY_PARAMS},
    "Monitor": {Agenda: "Events", **_ONLY_PARAMS},
}


def check_records(*records: Any) -> None:
    for (role, misplaced), record in zip(_MISPLACED.items(), records, strict=True):
        if not (isinstance(record, type) and issubclass(record, Record) and record is not Record):
            raise DefinitionError(
                f"A model's {role} must be a subclass of Record, not {record!r}. Write "
                f"`class {role}(Record): ...` and pass the class itself."
            )
        if record._derived and role != "Params":
            raise DefinitionError(f"@derived is for Params. In {record.__name__}, use @property.")
        for name, kind in Kind(record).fields.items():
            for held, home in misplaced.items():
                if kind.holds(held):
                    raise DefinitionError(
                        f"{record.__name__}.{name} is a {kind}, which {role} cannot hold. Move "
                        f"it to {home}."
                    )
        for field in dataclasses.fields(record):
            if field.default is dataclasses.MISSING:
                raise DefinitionError(
                    f"{record.__name__}.{field.name} has no default, so the first world cannot "
                    f"be built. Write `{field.name}: {record._kinds[field.name]} = ...`."
                )


def checked_rules(rules: Any, is_rate_table: bool) -> tuple[Rule, ...]:
    table = (rules,) if isinstance(rules, Rule) else rules
    if not isinstance(table, Sequence) or not table or not all(isinstance(r, Rule) for r in table):
        raise DefinitionError(
            "A model's rules must be a tuple of one or more Rule(event, guard, action, ...)."
        )
    for rule in table:
        if is_rate_table and rule.rate is None:
            raise DefinitionError(
                f"{rule} names an event, but the model's Events is None. Pass a record of "
                "events, or start every rule with a function that gives its rate."
            )
        if rule.rate and not is_rate_table:
            raise DefinitionError(
                f"{rule} starts with a function, as in a rate table, but the model has Events. "
                "Name the event in quotes, or pass None for Events."
            )
    named = _with_named_rates(table) if is_rate_table else table
    return tuple(
        _with_others(rule, named) if isinstance(rule.guard, Otherwise) else rule for rule in named
    )


def _with_others(rule: Rule, rules: Sequence[Rule]) -> Rule:
    others = tuple(r.guard for r in rules if r.event == rule.event and r is not rule)
    if any(isinstance(guard, Otherwise) for guard in others):
        raise DefinitionError(
            f"The event {rule.event!r} has two rules whose guard is `otherwise`. Keep one."
        )
    told = copy.copy(rule)
    vars(told)["guard"] = Otherwise(others)
    return told


def _with_named_rates(rules: Sequence[Rule]) -> tuple[Rule, ...]:
    """Give each rate its own event. Those that share a name, as closures do, are numbered."""
    stems = {
        rule.rate: "rate" if " " in rule.event else re.sub(r"\W+", "_", rule.event).strip("_")
        for rule in rules
    }
    names = {}
    for rate, stem in stems.items():
        alike = [other for other, its in stems.items() if its == stem]
        names[rate] = stem if len(alike) == 1 else f"{stem}_{alike.index(rate)}"
    named = tuple(map(copy.copy, rules))
    for rule in named:
        vars(rule)["event"] = names[rule.rate]
    return named


def check_events(rules: Sequence[Rule], events: type[Record], has_ports: bool = False) -> None:
    for rule in rules:
        if rule.event not in events._kinds:
            raise DefinitionError(
                f"{rule} is for the event {rule.event!r}, which is not a field of "
                f"{events.__name__}. {suggest(rule.event, events._kinds)}"
            )
    for name, kind in events._kinds.items():
        where = f"{events.__name__}.{name}"
        if kind.type not in (float, Agenda) or (kind.item and kind.item.holds(Agenda)):
            raise DefinitionError(
                f"{where} is a {kind}. An event is a clock (`float = NEVER`), or an Agenda[...] "
                "if several can be pending."
            )
        if name == "payload":
            raise DefinitionError(f"{where}: w.schedule has a use for that name. Rename it.")
        if kind.type is float and not getattr(events(), name) >= 0:
            raise DefinitionError(f"{where} is due before time 0. Use NEVER for 'not due'.")
        if not has_ports and all(rule.event != name for rule in rules):
            raise DefinitionError(
                f"The event {name!r} has no rule. Add Rule({name!r}, guard, action, ...), or "
                f"remove {where}."
            )


def checked_start(start: Any) -> tuple[Action, ...]:
    actions = tuple(start) if isinstance(start, list | tuple) else (start,)
    if not all(map(callable, actions)):
        raise DefinitionError(
            f"start must be an action or a tuple of them, not {start!r}. Pass it by name, "
            "without calling it."
        )
    return actions


def _scalar(kind: Kind) -> Any:
    """Return the type of a field, or of its items if it is a vector."""
    return kind.item.type if kind.type is Vector and kind.item else kind.type


def checked_metrics(
    declared: Mapping[str, Metric], state: type[Record], monitor: type[Record]
) -> dict[str, Metric]:
    """Return the declared metrics, and one for each counter or tally that they leave unread."""
    if not isinstance(declared, Mapping):
        raise DefinitionError('metrics must be a dict, as in {"queue": TimeAverage(level)}.')
    for name, metric in declared.items():
        if not isinstance(metric, Metric):
            raise DefinitionError(
                f"The metric {name!r} is {metric!r}. Wrap a function of the world in "
                "TimeAverage(...), or name a monitor field in Mean, Rate, Ratio or Total."
            )
        _check_metric(name, metric, state, monitor)
    read = {field for metric in declared.values() for field in metric.fields}
    unread = {
        name: Mean(name) if _scalar(kind) is Tally else Total(name)
        for name, kind in monitor._kinds.items()
        if name not in declared
        and _scalar(kind) in _COUNTERS
        and (name not in read or _is_only_counted(name, kind, declared.values()))
    }
    plain = {name: m for name, m in {**unread, **declared}.items() if not isinstance(m, Formula)}
    known = [name for name in plain if not name.endswith("[]")]
    for name, metric in declared.items():
        if isinstance(metric, Formula):
            for given in set(metric.inputs) - set(known):
                raise DefinitionError(
                    f"The formula {name!r} takes {given!r}, which is no metric declared before "
                    f"it. {suggest(given, known)}"
                )
            known.append(name)
    return {**declared, **unread}


def reads_values_of(metric: Metric, tallies: Iterable[str]) -> bool:
    return isinstance(metric, Mean | Quantile) and metric.field in tallies


def _is_only_counted(name: str, kind: Kind, metrics: Iterable[Metric]) -> bool:
    """A tally that a rate counts still deserves its mean."""
    return _scalar(kind) is Tally and not any(
        isinstance(metric, Mean) and metric.field == name for metric in metrics
    )


def _check_metric(name: str, metric: Metric, state: type[Record], monitor: type[Record]) -> None:
    wanted = (Tally,) if isinstance(metric, Mean | Quantile) else _COUNTERS
    for field in metric.fields:
        if field not in monitor._kinds:
            raise DefinitionError(
                f"The metric {name!r} reads {field!r}, which is not the name of a field of "
                f"{monitor.__name__}. {suggest(str(field), monitor._kinds)}"
            )
        if _scalar(monitor._kinds[field]) not in wanted:
            fix = "Use Rate or Total for a counter, or change" if len(wanted) == 1 else "Change"
            raise DefinitionError(
                f"The metric {name!r} needs {' or '.join(kind.__name__ for kind in wanted)}, but "
                f"{field} is of type {monitor._kinds[field]}. {fix} the field's type."
            )
    if isinstance(metric, Integrated | Final) and not callable(metric.level):
        raise DefinitionError(
            f"The metric {name!r} needs a function of the world, such as "
            f"`lambda w: len(w.state.queue)`, not {metric.level!r}."
        )
    over = metric.over if isinstance(metric, TimeAverage) else None
    if over and state._field(over).type is not Vector:
        raise DefinitionError(f"The metric {name!r} is over {over}, which must be a Vector.")


def checked_invariants(invariants: Iterable[Any]) -> tuple[Property, ...]:
    properties = tuple(invariants)
    for given in properties:
        if not isinstance(given, Property):
            raise DefinitionError(
                f"The invariant {given!r} must be wrapped in Always, EveryStep or Sometimes."
            )
    for name, count in Counter(given.name for given in properties).items():
        if count > 1:
            raise DefinitionError(f"Two invariants are called {name!r}. Rename one.")
    return properties


def checked_counters(customers: Fields | None, monitor: type[Record]) -> tuple[str, ...]:
    if customers is None:
        return tuple(name for name, kind in monitor._kinds.items() if kind.type is Tally)[:1]
    for name in listed(customers):
        if monitor._field(name).type not in (int, Tally):
            raise DefinitionError(f"customers names {name}, which must be an int or a Tally.")
    return listed(customers)


def check_log(field: str, monitor: type[Record]) -> None:
    kind = monitor._field(field)
    if kind.type is not Queue or kind.item is None or "id" not in kind.item.fields:
        raise DefinitionError(f"The log {field} must be a Queue of records that have an id.")
