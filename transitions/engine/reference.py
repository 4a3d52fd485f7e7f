"""The reference engine. It defines what a table means, and is plain rather than fast."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

from transitions.engine import watchdog
from transitions.engine.faults import RuleError, describe, guard_error, stalled_error
from transitions.engine.stop import Stop
from transitions.errors import DefinitionError, InputError
from transitions.table import inside
from transitions.table.differences import VISIBLE, Difference, differences
from transitions.table.rules import Action, Guard, Rule, name_of
from transitions.table.table import AnyModel
from transitions.table.ties import is_after, tied
from transitions.table.values.agenda import Agenda
from transitions.table.values.kinds import NEVER, Held, holding
from transitions.table.values.record import changed, with_field
from transitions.table.window import Gap, Integrate, follow_items, integrators
from transitions.table.world import AnyWorld, World


@dataclass(frozen=True, repr=False)
class Transition(Held):
    """One event, and the rule that took the world from `before` to `after`."""

    before: AnyWorld
    seen: AnyWorld
    """What the guards saw: `before`, with the clock moved and the event cleared."""
    rule: Rule
    after: AnyWorld

    @property
    def number(self) -> int:
        """Its place in the run, counting from 1."""
        return self.after.steps

    @property
    def time(self) -> float:
        return self.after.now

    @property
    def event(self) -> str:
        return self.rule.event

    @property
    def draws(self) -> list[tuple[str, float]]:
        """The values drawn, each with the name of its stream."""
        return draws_between(self.before, self.after)

    @property
    def changes(self) -> list[Difference]:
        """Each field of the state, events and monitor that changed: its path, old and new."""
        return differences(self.before, self.after, VISIBLE)

    def _repr_html_(self) -> str:
        from transitions.explain.notebook import transition_html

        return transition_html(self)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """IPython and Hypothesis would otherwise print every field of a dataclass."""
        printer.text(repr(self))

    def __repr__(self) -> str:
        return f"<Transition {self.number} at {self.time:g}: {self.rule.name}>"


def draws_between(before: AnyWorld, after: AnyWorld) -> list[tuple[str, float]]:
    spans = zip(
        inside.streams(after), inside.positions(before), inside.positions(after), strict=True
    )
    return [(stream.path, stream.value(n)) for stream, *span in spans for n in range(*span)]


def step(model: AnyModel, world: AnyWorld) -> Transition | None:
    """Return the next transition, or None if nothing is pending. One world, one answer."""
    time, event = next_event(world)
    if time == NEVER:
        return None
    if (ready := tied(world, time)) is not world:
        time, event = next_event(ready)
    seen = fire(model, ready, time, event)
    rule = choose_rule(inside.rules_of(model, event), seen)
    if inside.stalled(seen) > inside.stall_limit(seen):
        raise stalled_error(rule, seen)
    after = _closed(apply_rule(model, rule, seen), event)
    return holding(Transition, {"before": world, "seen": seen, "rule": rule, "after": after})


def _closed(world: AnyWorld, event: str) -> AnyWorld:
    """Count the step, and forget the entry that has fired."""
    events = world.events
    if type(pending := events.__dict__[event]) is Agenda:
        events = with_field(events, event, inside.forget_fired(pending))
    return inside.altered(world, events=events, steps=world.steps + 1)


def next_event(world: AnyWorld) -> tuple[float, str]:
    """Return the earliest time and its event. A tie goes to the field that is declared first."""
    earliest, first, events = NEVER, "", world.events.__dict__
    for name in inside.kinds(type(world.events)):
        if type(time := events[name]) is Agenda:
            time = inside.due(time)
        if time < earliest or not first:
            earliest, first = time, name
    return earliest, first


def fire(model: AnyModel, world: AnyWorld, time: float, event: str) -> AnyWorld:
    """Move the clock, add the time that passed to the time averages, and clear the event."""
    pending = world.events.__dict__[event]
    cleared = inside.fire(pending) if type(pending) is Agenda else NEVER
    return inside.altered(
        world,
        now=time,
        events=with_field(world.events, event, cleared),
        _since=time,
        _areas=_areas_at(model, world, time),
        _stalled=inside.stalled(world) + 1 if time == inside.since(world) else 0,
    )


def _areas_at(model: AnyModel, world: AnyWorld, time: float) -> Any:
    if not (actions := openers(model, world)):
        return inside.areas(world)
    world, areas = inside.altered(world, now=time), {}
    gap = Gap(world)
    try:
        for action in actions:
            if isinstance(action, Integrate):
                areas[action.field] = watchdog.called(action.area, gap)
            else:
                watchdog.called(action, world)
    except Exception as error:
        _blame(action, error, world)
    return changed(inside.areas(world), areas)


def openers(model: AnyModel, world: AnyWorld) -> tuple[Action, ...]:
    """Return the actions that follow each move of the clock."""
    race, actions = inside.race(model), integrators(model, world)
    return (*race.checks(world), *actions) if race else actions


def choose_rule(rules: Sequence[Rule], world: AnyWorld) -> Rule:
    verdicts = []
    try:
        for rule in rules:
            verdicts.append(holds(rule.guard, world))
    except Exception as error:
        _blame(rule.guard, error, world, rule)
    if verdicts.count(True) != 1:
        raise guard_error(rules, verdicts, world)
    return rules[verdicts.index(True)]


def apply_rule(model: AnyModel, rule: Rule, seen: AnyWorld) -> AnyWorld:
    world, follows = seen, inside.followed(model)
    try:
        for action in rule.actions + inside.closing(model):
            before, world = world, act(action, world)
            if follows:
                world = follow_items(model, before, world)
    except Exception as error:
        _blame(action, error, seen, rule)
    return world


def holds(guard: Guard, world: AnyWorld) -> bool:
    verdict = watchdog.called(guard, world)
    return verdict if type(verdict) is bool else bool(as_verdict(guard, verdict))


def as_verdict(guard: Guard, verdict: Any) -> Any:
    if verdict is None or isinstance(verdict, World):
        raise DefinitionError(
            f"The guard {name_of(guard)} returns {'nothing' if verdict is None else 'a world'}, "
            "not True or False. A rule reads Rule(event, guard, action, ...); the guard `always` "
            "suits an event with one rule."
        )
    return verdict


def act(action: Action, world: AnyWorld) -> AnyWorld:
    after = watchdog.called(action, world)
    return after if type(after) is World else as_world(action, after)


def as_world(action: Action, after: Any) -> AnyWorld:
    if not isinstance(after, World):
        raise DefinitionError(
            f"The action {name_of(action)} returns {'nothing' if after is None else after!s}, "
            "not a world. End it with `return w`, or with `return w.with_state(...)`."
        )
    return after


def _blame(culprit: object, error: Exception, seen: AnyWorld, rule: Rule | None = None) -> NoReturn:
    """Raise an error of the user's code again, with the names of the function and the rule."""
    if isinstance(error, InputError):
        raise error
    where = f"{name_of(culprit)}, in the rule {rule.name}," if rule else name_of(culprit)
    raise RuleError(f"{where} failed. {describe(error)}", seen, [rule] if rule else []) from error


def is_stopped(model: AnyModel, world: AnyWorld, stop: Stop) -> bool:
    """Tell whether a count or the predicate of `stop` has been reached."""
    if stop.events is not None and world.steps >= stop.events:
        return True
    if stop.customers is not None and inside.count_customers(model, world) >= stop.customers:
        return True
    try:
        return stop.when is not None and holds(stop.when, world)
    except Exception as error:
        _blame(stop.when, error, world)


def is_over(model: AnyModel, world: AnyWorld, stop: Stop) -> bool:
    return next_event(world)[0] == NEVER or _is_due_to_stop(model, world, stop)


def _is_due_to_stop(model: AnyModel, world: AnyWorld, stop: Stop) -> bool:
    is_late = stop.until is not None and is_after(world, next_event(world)[0], stop.until)
    return is_late or is_stopped(model, world, stop)


def transitions_from(model: AnyModel, world: AnyWorld, stop: Stop) -> Iterator[Transition]:
    """Yield the transitions from `world` on, one at a time, until the run stops."""
    while not _is_due_to_stop(model, world, stop) and (transition := step(model, world)):
        yield transition
        world = transition.after


def finish(model: AnyModel, world: AnyWorld, stop: Stop) -> AnyWorld:
    """Move the clock to the stop time, unless something else has ended the run first."""
    is_short = world.now != stop.horizon and not is_after(world, world.now, stop.horizon)
    if is_short and stop.horizon < NEVER and not is_stopped(model, world, stop):
        return inside.altered(world, now=stop.horizon)
    return world


def fold(model: AnyModel, world: AnyWorld, stop: Stop) -> AnyWorld:
    """Return the world in which the run stops."""
    for transition in transitions_from(model, world, stop):
        world = transition.after
    return finish(model, world, stop)
