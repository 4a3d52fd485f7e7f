"""The verbs that make one model of several tables: `join` and `observed`."""

import copy
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from inspect import currentframe
from traceback import walk_stack
from typing import Any

from transitions.engine.lint import lint
from transitions.engine.model import Model
from transitions.engine.reference import Transition
from transitions.engine.symbolic.expr import path_of
from transitions.engine.symbolic.tracing import CannotCompile, Tracer
from transitions.engine.symbolic.trees import leaves
from transitions.errors import DefinitionError
from transitions.table import inside
from transitions.table.joining import AnyPart, Joint, Part, renamed_fields, scoped_metric
from transitions.table.metrics import Fields, Metric
from transitions.table.properties import Always, EveryStep, Property
from transitions.table.rules import Action, Rule, bookkeeping, name_of
from transitions.table.scopes import scoped, seen_by
from transitions.table.table import AnyModel, Log, Table

_KEPT = ("name", "summary", "customers", "load", "log", "theory", "replay", "max_simultaneous")


class Joined(Model[Any, Any, Any, Any]):
    """An ordinary model, which remembers its parts."""

    def __init__(self, joint: Joint, last: Sequence[str], keywords: Mapping[str, Any]) -> None:
        main = joint.main
        kept = {name: getattr(main, name) for name in _KEPT} if isinstance(main, Table) else {}
        self._parts, self._links = joint.parts, tuple(joint.links)
        self._unvetted = {rule.event for rule in joint.unvetted}
        params, state, events, monitor = records = joint.records(last)
        for record in records:  # where pickle finds them, if the model has the usual name
            record.__module__, record.__qualname__ = _declaring_module(), f"model.{record.__name__}"
        super().__init__(
            *(params, state, events, monitor, joint.rules),
            start=joint.start,
            metrics=joint.metrics,
            invariants=joint.invariants,
            **{name: value for name, value in kept.items() if value} | dict(keywords),
        )
        self._defaults = inside.presets(main) if isinstance(main, Table) else {}

    def _check_functions(self) -> None:
        if self._unvetted:
            suspect = copy.copy(self)
            suspect.rules = tuple(rule for rule in self.rules if rule.event in self._unvetted)
            lint(suspect)


def _declaring_module() -> str:
    frames = (
        frame for frame, _ in walk_stack(currentframe()) if frame.f_code.co_name == "<module>"
    )
    return next((frame.f_globals.get("__name__", "__main__") for frame in frames), "__main__")


def join(
    parts: Mapping[str, AnyPart],
    main: AnyPart | None = None,
    *,
    links: Mapping[str, str] | None = None,
    last: Sequence[str] = (),
    metrics: Mapping[str, Metric] | None = None,
    invariants: Iterable[Property] = (),
    **keywords: Any,
) -> Model[Any, Any, Any, Any]:
    """Join parts, or models, into one model that has each one's fields under its name.

    The fields of `main` keep their own names. `links` leads each port to an event, as in
    `{"oven.done": "shelf.arrival"}`. Ties go part by part, but the `last` events wait for all the
    others. `metrics`, `invariants` and the other keywords are those of `Model`, for the whole,
    and replace any of the same name.
    """
    if not isinstance(parts, Mapping):
        raise DefinitionError('join takes parts by name, as in join({"oven": oven}).')
    joint = Joint(main or Part())
    for name, part in parts.items():
        joint.add(name, part)
        is_alone = isinstance(part, Table)
        joint.invariants += (_scoped_claim(name, c, f"{name}: ", is_alone) for c in part.invariants)
    joint.link(links or {})
    joint.metrics |= metrics or {}
    added = tuple(invariants)
    names = {getattr(claim, "name", None) for claim in added}
    joint.invariants = [*added, *(c for c in joint.invariants if c.name not in names)]
    return Joined(joint, last, keywords)


def observed(
    model: AnyModel,
    observer: Part,
    before: Mapping[str | Action, Action],
    *,
    name: str = "observer",
    customers: Fields | None = None,
    log: Log | None = None,
) -> Model[Any, Any, Any, Any]:
    """Return the model with an observer: a part that has no events, and only watches.

    `before` gives the observer's action for each action of the model that it must precede, or for
    an event's name. It may read the model's fields beside its own, and change only its own. Its
    fields and metrics keep their names unless the model has taken them. `customers` and `log`
    replace the model's, and name the observer's fields.
    """
    if not isinstance(model, Table) or not isinstance(observer, Part):
        raise DefinitionError("observed takes a Model, and then the Part that watches it.")
    if inside.kinds(observer.Events) or inside.kinds(observer.Params):
        raise DefinitionError(
            "An observer has no events and no parameters. Add any other part with join."
        )
    joint = Joint(model)
    scope = joint.add_records(name, observer, is_prefixed=False)
    hooks = {key: bookkeeping(scoped(name, action)) for key, action in before.items()}
    known = [*inside.kinds(model.Events), *(a for rule in model.rules for a in rule.actions)]
    for key in (key for key in hooks if key not in known):
        raise DefinitionError(
            f"The observer waits for {key if isinstance(key, str) else name_of(key)!r}, which is "
            f"neither an event of {model.name} nor an action that stands in its rules."
        )

    def watched(*steps: Any) -> list[Action]:
        return [each for step in steps for each in (hooks.get(step), step) if callable(each)]

    joint.rules = [Rule(r.event, r.guard, *watched(r.event, *r.actions)) for r in joint.rules]
    joint.start = [*(scoped(name, action) for action in observer.start), *watched(*joint.start)]
    own = {key: scoped_metric(name, scope, each, "") for key, each in observer.metrics.items()}
    joint.metrics = own | joint.metrics
    taken = {claim.name for claim in model.invariants}
    joint.invariants += (_scoped_claim(name, c) for c in observer.invariants if c.name not in taken)
    keywords: dict[str, Any] = {}
    if customers is not None:
        keywords["customers"] = renamed_fields(customers, scope.names[2])
    if log is not None:
        keywords["log"] = Log(scope.names[2][log.field], scoped(name, log.present))
    result = Joined(joint, (), keywords)
    places = {("state", n) for n in scope.names[0].values()}
    _check_watching(result, hooks, places | {("monitor", n) for n in scope.names[2].values()})
    return result


def _check_watching(model: AnyModel, hooks: Mapping[Any, Action], own: set[Any]) -> None:
    tracer = Tracer(model)
    uses = {(a, rule.event) for rule in model.rules for a in rule.actions if a in hooks.values()}
    for hook, event in uses:
        with suppress(CannotCompile):
            for effects in leaves(tracer.actions([hook], event)):
                paths = [path_of(place) or () for place, _ in effects.writes]
                others = [f"changes {'.'.join(path)}" for path in paths if path[:2] not in own]
                if deeds := others + ["draws a random value"] * bool(effects.draws):
                    raise DefinitionError(
                        f"An observer only watches, but {name_of(hook)} {deeds[0]}. Let it change "
                        "its own state and monitor alone."
                    )


@dataclass(frozen=True, repr=False)
class _PartsTransition(Transition):
    """A transition as a part sees it: its own events and streams have no prefix."""

    prefix: str

    @property
    def event(self) -> str:
        return self.rule.event.removeprefix(self.prefix)

    @property
    def draws(self) -> list[tuple[str, float]]:
        return [(path.removeprefix(self.prefix), value) for path, value in super().draws]


def _scoped_claim(part: str, claim: Property, prefix: str = "", is_alone: bool = False) -> Property:
    """What a model that was written to stand alone claims of every step, it claims of its own."""

    def seen(step: Transition) -> Transition:
        before, guards, after = (seen_by(w, part) for w in (step.before, step.seen, step.after))
        return _PartsTransition(
            before, guards, step.rule, after, f"{getattr(step, 'prefix', '')}{part}."
        )

    def of_world(function: Callable[..., Any] | None) -> Any:
        return function and scoped(part, function)

    joined = copy.copy(claim)
    joined.name = prefix + claim.name
    holds, when = claim.holds, claim.when
    if isinstance(claim, EveryStep):
        joined.when = when and (lambda step: when(seen(step)))
        if is_alone:
            joined.when = lambda step: (
                step.event.startswith(f"{part}.") and (not when or when(seen(step)))
            )
        joined.holds = (
            (lambda step: holds(seen(step)))
            if inside.takes_transition(claim)
            else lambda before, after: holds(seen_by(before, part), seen_by(after, part))
        )
        return joined
    joined.holds, joined.when = of_world(holds), of_world(when)
    if isinstance(joined, Always) and (remember := joined.remember):
        joined.start = of_world(joined.start)
        joined.remember = lambda memory, step: remember(memory, seen(step))
    if params := getattr(claim, "params", None):
        vars(joined)["params"] = {f"{part}.{name}": value for name, value in params.items()}
    return joined
