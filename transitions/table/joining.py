"""Parts, and their joining into the records, rules and metrics of one table."""

import copy
import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from transitions.errors import DefinitionError, suggest
from transitions.table import definition
from transitions.table.metrics import Formula, Metric
from transitions.table.params import make_params
from transitions.table.properties import Property
from transitions.table.rules import Action, Otherwise, Rule, always, otherwise
from transitions.table.scopes import MAIN, Scope, extended, reader, scoped
from transitions.table.table import AnyModel, Table
from transitions.table.values.agenda import Agenda
from transitions.table.values.kinds import Kind
from transitions.table.values.record import Record

ROLES = ("State", "Events", "Monitor")


class Nothing(Record):
    pass


class Part:
    """A table that is not run alone. It is declared like a `Model`, with None for a record that it
    does not need. An event that has no rule is a port, which `join` links to another part's event.

    `sends` tells a picture where the part's rules send things, with a label for each such part.
    """

    _is_vetted = False
    """Whether its functions are known to be free of the slips that a new model is searched for."""

    def __init__(
        self,
        Params: type[Record] | None = None,
        State: type[Record] | None = None,
        Events: type[Record] | None = None,
        Monitor: type[Record] | None = None,
        rules: Sequence[Rule] = (),
        *,
        start: Action | Sequence[Action] = (),
        metrics: Mapping[str, Metric] | None = None,
        invariants: Iterable[Property] = (),
        summary: str = "",
        sends: Mapping[str, str] | None = None,
    ) -> None:
        records = [Nothing if each is None else each for each in (Params, State, Events, Monitor)]
        definition.check_records(*records)
        self.Params, self.State, self.Events, self.Monitor = records
        self.rules = definition.checked_rules(rules, is_rate_table=False) if rules else ()
        definition.check_events(self.rules, self.Events, has_ports=True)
        self.start = definition.checked_start(start)
        definition.checked_metrics(metrics or {}, self.State, self.Monitor)
        self.metrics = dict(metrics or {})  # the join adds those of the fields that none reads
        self.invariants = definition.checked_invariants(invariants)
        self.summary, self.sends = summary, dict(sends or {})

    def __repr__(self) -> str:
        return f"<Part: {len(self.rules)} rules>"


AnyPart = Part | AnyModel


class Link(NamedTuple):
    source: str
    target: str
    label: str


class Joint:
    """The pieces of a table: those of a main part, and those of each part that has been added."""

    def __init__(self, main: AnyPart) -> None:
        self.main = main
        self.parts: dict[str, AnyPart] = dict(getattr(main, "_parts", {}))
        self.links = [*getattr(main, "_links", ())]
        self.scopes: dict[str, Scope] = dict(getattr(main.State, "_scopes", {}))
        self.rules, self.start = _plain_rules(main), [*main.start, *_closing(main)]
        self.unvetted = [] if _is_vetted(main) else list(self.rules)
        self.metrics, self.invariants = dict(main.metrics), list(main.invariants)
        self._fields: dict[str, dict[str, Any]] = {role: {} for role in ("Params", *ROLES)}
        self._readers: dict[str, dict[str, property]] = {role: {} for role in ROLES}

    def add_records(self, name: str, part: AnyPart, is_prefixed: bool = True) -> Scope:
        """Without the prefix, only a field whose own name is taken gets one."""
        if not isinstance(part, Part | Table):
            raise DefinitionError(f"The part {name!r} is {part!r:.60}. Give a Part or a Model.")
        if not (isinstance(name, str) and name.isidentifier()) or name[0] == "_":
            raise DefinitionError(
                f"A part cannot be called {name!r}. Use letters, digits and underscores, with a "
                "letter first, since its parameters are set as NAME.PARAMETER=VALUE."
            )
        if name in self.scopes or name in Kind(self.main.Params).fields or name == "replace":
            raise DefinitionError(f"A part cannot be called {name!r}, which is taken. Rename it.")
        if has_params := bool(Kind(part.Params).fields):
            presets = part._defaults if isinstance(part, Table) else {}
            field: Any = dataclasses.field(default=make_params(part.Params, presets, f"{name}."))
            field._field_type = dataclasses._FIELD  # type: ignore[attr-defined]
            self._fields["Params"][name] = Kind(part.Params), field
        records = tuple(getattr(part, role) for role in ROLES)
        names = []
        for role, record in zip(ROLES, records, strict=True):
            base = getattr(self.main, role)
            taken = {*base._kinds, *dir(base), *self._fields[role]}
            prefix = f"{name}." if is_prefixed else f"{name}_"
            own = {n: prefix + n if is_prefixed or n in taken else n for n in record._kinds}
            for local, joined in own.items():
                self._fields[role][joined] = (
                    record._kinds[local],
                    record.__dataclass_fields__[local],
                )
            if name not in taken and name not in own.values():
                self._readers[role][name] = reader(record, own)
            names.append(own)
        self.scopes[name] = Scope(records, tuple(names), has_params, not is_prefixed)
        return self.scopes[name]

    def add(self, name: str, part: AnyPart) -> None:
        scope = self.add_records(name, part)
        self.parts[name] = part
        self.links += [Link(name, *each) for each in getattr(part, "sends", {}).items()]
        known: dict[Any, Any] = {always: always, otherwise: otherwise}

        def whole(function: Any) -> Any:
            """One function stays one, so that it is traced once."""
            key = function if function.__hash__ else id(function)
            return known.get(key) or known.setdefault(key, scoped(name, function))

        rules = [
            Rule(scope.names[1][rule.event], *map(whole, (rule.guard, *rule.actions)))
            for rule in _plain_rules(part)
        ]
        self.rules += rules
        self.unvetted += [] if _is_vetted(part) else rules
        self.start += map(whole, (*part.start, *_closing(part)))
        for key, metric in part.metrics.items():
            self.metrics[f"{name}.{key}"] = scoped_metric(name, scope, metric, f"{name}.")

    def link(self, links: Mapping[str, str]) -> None:
        """Give each port the rule that passes on what it is given, at once."""
        events = self.main.Events._kinds | {n: k for n, (k, _) in self._fields["Events"].items()}
        ports = [name for name in events if all(rule.event != name for rule in self.rules)]
        for port, event in links.items():
            if port not in ports:
                raise DefinitionError(
                    f"{port!r} is no port, which is an event with no rule. {suggest(port, ports)}"
                )
            if event not in events:
                raise DefinitionError(
                    f"The port {port} leads to {event!r}, which is no event. "
                    f"{suggest(event, events)}"
                )
            if events[port] != events[event]:
                raise DefinitionError(
                    f"The port {port} is of the type {events[port]}, but {event} is of the type "
                    f"{events[event]}. Give them one type."
                )
            rule = Rule(port, always, _passing(port, event, events[port].type is Agenda))
            last = [n for n, other in enumerate(self.rules) if _same_part(other.event, port)]
            self.rules.insert(last[-1] + 1 if last else len(self.rules), rule)
            self.links.append(Link(part_of(port), part_of(event), ""))
        for port in set(ports) - set(links):
            raise DefinitionError(
                f"The event {port!r} has no rule. Give it one, or pass it on to another part's "
                f"event with links={{{port!r}: 'PART.EVENT'}}."
            )

    def records(self, last: Sequence[str] = ()) -> list[type[Record]]:
        """Return the four joined records. The `last` events are declared last, in that order."""
        events = self._fields["Events"]
        for name in last:
            if name not in events:
                raise DefinitionError(f"last names {name!r}, no event. {suggest(name, events)}")
            events[name] = events.pop(name)
        members: dict[str, dict[str, Any]] = {"Params": {}, **self._readers}
        members["State"]["_scopes"] = self.scopes
        return [
            extended(getattr(self.main, role), role, fields, **members[role])
            for role, fields in self._fields.items()
        ]


def part_of(name: str) -> str:
    """Return the part that an event, a field or a metric of a joined model belongs to."""
    return name.partition(".")[0] if "." in name else MAIN


def _same_part(one: str, other: str) -> bool:
    return part_of(one) == part_of(other)


def _is_vetted(part: AnyPart) -> bool:
    return isinstance(part, Table) or part._is_vetted


def _closing(part: AnyPart) -> tuple[Action, ...]:
    return part._closing if isinstance(part, Table) else ()


def _plain_rules(part: AnyPart) -> list[Rule]:
    """A rate table's race becomes the last action of its own rules, and of no others."""
    return [
        Rule(
            rule.event,
            otherwise if isinstance(rule.guard, Otherwise) else rule.guard,
            *rule.actions,
            *_closing(part),
        )
        for rule in part.rules
    ]


def _passing(port: str, event: str, carries: bool) -> Action:
    def pass_on(w: Any) -> Any:
        payload = getattr(w.events, port).fired.payload if carries else None
        return w.schedule(payload=payload, **{event: 0.0})

    return pass_on


@dataclass(frozen=True)
class _PartsFormula(Formula):
    """A formula whose inputs, and parameters, are those of one part."""

    formula: Formula
    part: str
    prefix: str

    @property
    def inputs(self) -> tuple[str, ...]:
        return tuple(self.prefix + name for name in self.formula.inputs)

    def evaluate(self, params: Any, values: dict[str, float]) -> float:
        pairs = zip(self.formula.inputs, self.inputs, strict=True)
        own = {name: values[joined] for name, joined in pairs if joined in values}
        return self.formula.evaluate(vars(params).get(self.part, params), own)


def scoped_metric(part: str, scope: Scope, metric: Metric, prefix: str) -> Metric:
    """Return a part's metric as one of the joined model. `prefix` precedes the part's others."""
    if isinstance(metric, Formula):
        return _PartsFormula(metric.function, metric, part, prefix)
    state, _, monitor = scope.names
    changes: dict[str, Any] = {}
    for name, value in vars(metric).items():
        if name in ("field", "numerator", "denominator"):
            changes[name] = renamed_fields(value, monitor)
        elif name == "over" and value:
            changes[name] = state[value]
        elif callable(value) and not getattr(metric, "over", None):
            changes[name] = scoped(part, value)
    joined = copy.copy(metric)
    vars(joined).update(changes)
    return joined


def renamed_fields(fields: Any, names: Mapping[str, str]) -> Any:
    return names[fields] if isinstance(fields, str) else tuple(names[name] for name in fields)
