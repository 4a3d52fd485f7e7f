"""The reference engine. It defines what a table means, and is plain rather than fast."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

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
from transitions.table.values.kinds import NEVER
from transitions.table.window import actions_of, follow_items, integrators
from transitions.table.world import AnyWorld, World


@dataclass(frozen=True, repr=False)
class Transition:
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
    ready = tied(world, time)
    if ready is not world:
        time, event = next_event(ready)
    seen = fire(model, ready, time, event)
    rule = choose_rule(inside.rules_of(model, event), seen)
    if inside.stalled(seen) > inside.stall_limit(seen):
        raise stalled_error(rule, seen)
    after = seen
    for action in actions_of(model, rule):
        after = _call(action, rule, seen, apply, model, action, after)
    pending = getattr(after.events, event)
    if isinstance(pending, Agenda):
        after = inside.altered(
            after, events=after.events.replace(**{event: inside.forget_fired(pending)})
        )
    return Transition(world, seen, rule, inside.altered(after, steps=world.steps + 1))


def next_event(world: AnyWorld) -> tuple[float, str]:
    """Return the earliest time and its event. A tie goes to the field that is declared first."""
    due = [(_due(getattr(world.events, name)), name) for name in inside.kinds(world.events)]
    return min(due, key=lambda pair: pair[0])


def _due(event: float | Agenda[Any]) -> float:
    if isinstance(event, Agenda):
        return event.first.time if event else NEVER
    return event


def fire(model: AnyModel, world: AnyWorld, time: float, event: str) -> AnyWorld:
    """Move the clock, add the time that passed to the time averages, and clear the event."""
    world = inside.altered(
        world, now=time, _stalled=inside.stalled(world) + 1 if time == inside.since(world) else 0
    )
    for action in openers(model, world):
        world = _call(action, None, world, watchdog.called, action, world)
    pending = getattr(world.events, event)
    cleared = inside.fire(pending) if isinstance(pending, Agenda) else NEVER
    return inside.altered(world, events=world.events.replace(**{event: cleared}), _since=time)


def openers(model: AnyModel, world: AnyWorld) -> list[Action]:
    """Return the actions that follow each move of the clock."""
    race = inside.race(model)
    return [*(race.checks(world) if race else ()), *integrators(model, world)]


def choose_rule(rules: list[Rule], world: AnyWorld) -> Rule:
    verdicts = [_call(rule.guard, rule, world, holds, rule.guard, world) for rule in rules]
    if sum(verdicts) != 1:
        raise guard_error(rules, verdicts, world)
    return rules[verdicts.index(True)]


def holds(guard: Guard, world: AnyWorld) -> bool:
    return bool(checked_verdict(guard, world))


def checked_verdict(guard: Guard, world: AnyWorld) -> Any:
    verdict = watchdog.called(guard, world)
    if verdict is None or isinstance(verdict, World):
        raise DefinitionError(
            f"The guard {name_of(guard)} returns {'nothing' if verdict is None else 'a world'}, "
            "not True or False. A rule reads Rule(event, guard, action, ...); the guard `always` "
            "suits an event with one rule."
        )
    return verdict


def act(action: Action, world: AnyWorld) -> AnyWorld:
    after = watchdog.called(action, world)
    if not isinstance(after, World):
        raise DefinitionError(
            f"The action {name_of(action)} returns {'nothing' if after is None else after!s}, "
            "not a world. End it with `return w`, or with `return w.with_state(...)`."
        )
    return after


def apply(model: AnyModel, action: Action, world: AnyWorld) -> AnyWorld:
    return follow_items(model, world, act(action, world))


def _call(
    culprit: object, rule: Rule | None, seen: AnyWorld, function: Callable[..., Any], *given: Any
) -> Any:
    """Call into the user's code, and name the function and the rule if it fails."""
    try:
        return function(*given)
    except InputError:
        raise
    except Exception as error:
        where = f"{name_of(culprit)}, in the rule {rule.name}," if rule else name_of(culprit)
        problem = f"{where} failed. {describe(error)}"
        raise RuleError(problem, seen, [rule] if rule else []) from error


def is_stopped(model: AnyModel, world: AnyWorld, stop: Stop) -> bool:
    """Tell whether a count or the predicate of `stop` has been reached."""
    return (
        (stop.events is not None and world.steps >= stop.events)
        or (stop.customers is not None and inside.count_customers(model, world) >= stop.customers)
        or (stop.when is not None and _call(stop.when, None, world, holds, stop.when, world))
    )


def is_over(model: AnyModel, world: AnyWorld, stop: Stop) -> bool:
    time, _ = next_event(world)
    return time == NEVER or is_after(world, time, stop.horizon) or is_stopped(model, world, stop)


def transitions_from(model: AnyModel, world: AnyWorld, stop: Stop) -> Iterator[Transition]:
    """Yield the transitions from `world` on, one at a time, until the run stops."""
    while not is_over(model, world, stop) and (transition := step(model, world)):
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
