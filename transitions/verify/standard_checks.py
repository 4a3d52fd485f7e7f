"""The checks that every model gets, beyond the errors that the engine raises itself."""

from collections.abc import Iterator
from typing import Any

from transitions.engine.faults import GuardError, RuleError, Stalled, StepError, describe
from transitions.engine.reference import Transition, next_event, step
from transitions.errors import InputError, ModelError
from transitions.table import inside
from transitions.table.differences import differences
from transitions.table.rules import Rule, name_of
from transitions.table.table import AnyModel
from transitions.table.values.agenda import Entry
from transitions.table.values.collections import Collection, Vector
from transitions.table.values.kinds import NEVER
from transitions.table.values.record import Record
from transitions.table.values.tally import Tally
from transitions.table.window import open_window
from transitions.table.world import AnyWorld
from transitions.verify.faults import Fault, shown
from transitions.verify.purity import PURE, Outside

ONE_GUARD = "exactly one guard holds"
NO_ERROR = "no rule raises an error"
NOT_EMPTY = "no rule reads an empty collection"
FIRES = "every rule fires"
FORWARD = "time never runs back or stalls"
NO_STEERING = "monitors never steer"
NO_NAN = "no value is NaN"
ENGINES = "the engines agree"
CHECKS = (ONE_GUARD, NO_ERROR, FIRES, FORWARD, PURE, NO_STEERING, NO_NAN, ENGINES)

_COURSE = ("now", "state", "events", "_positions")
_LARGE = 1_000_003


def engine_fault(error: Exception) -> Fault:
    """Return the fault that an error of the engine stands for."""
    if not isinstance(error, StepError):
        return Fault(NO_ERROR, describe(error))
    name = {GuardError: ONE_GUARD, Stalled: FORWARD, RuleError: NO_ERROR}[type(error)]
    return Fault(name, error.problem, error.rules[0] if len(error.rules) == 1 else None)


def _culprit(rule: Rule | None) -> str:
    return f"The rule {rule.name}" if rule else "The start"


def check_values(
    model: AnyModel, before: AnyWorld, after: AnyWorld, rule: Rule | None = None
) -> None:
    """Check that the clock and the pending events are in order, and that nothing is NaN."""
    for part in ("state", "events", "monitor"):
        for path in _nans(part, getattr(before, part) if rule else None, getattr(after, part)):
            raise Fault(
                NO_NAN,
                f"{_culprit(rule)} makes {path} NaN. That comes of NEVER - NEVER or 0 * NEVER, "
                "as when a time is used that was never set.",
                rule,
            )
    for name in inside.kinds(after.monitor):
        if getattr(after.monitor, name) == -NEVER != getattr(before.monitor, name):
            raise Fault(
                NO_NAN,
                f"{_culprit(rule)} makes monitor.{name} minus infinity. That comes of subtracting "
                "a time that is NEVER.",
                rule,
            )
    for path in _nans("", inside.areas(before), inside.areas(after)):
        level = inside.integrated(model)[path[1:].partition("[")[0]].level
        problem = f"The level {name_of(level)} is NaN, or infinite, before time {shown(after.now)}."
        raise Fault(NO_NAN, problem)
    due, event = next_event(after)
    if after.now != before.now or due < after.now:
        change = (
            f"moves the clock from {shown(before.now)} to {shown(after.now)}"
            if after.now != before.now
            else f"leaves {event} due at {shown(due)}, in the past"
        )
        raise Fault(FORWARD, f"{_culprit(rule)} {change}. Use w.schedule to set a time.", rule)


def _nans(path: str, old: Any, new: Any) -> Iterator[str]:
    """Yield the paths of the NaNs in `new`, skipping what it shares with `old`."""
    if new is old:
        return
    if isinstance(new, float):
        if new != new:
            yield path
    elif isinstance(new, Record):
        for name in inside.kinds(new):
            yield from _nans(f"{path}.{name}", getattr(old, name, None), getattr(new, name))
    elif isinstance(new, Entry):
        yield from _nans(path, None, new.payload)
    elif isinstance(new, Collection):
        known = set(map(id, old or ()))
        for index, item in enumerate(new):
            if id(item) not in known:
                yield from _nans(f"{path}[{index}]", None, item)


def check_repeatable(model: AnyModel, transition: Transition, outside: Outside) -> None:
    if outcome := _other_outcome(model, transition, transition.before, (*_COURSE, "monitor")):
        rule = transition.rule
        uses = outside.used_by(rule) or outside.used_by(None)
        raise Fault(
            PURE,
            f"The rule {rule.name} is not repeatable: a second time, from the same world, "
            f"{outcome}\n{uses}A rule may depend on its world alone. Keep what changes in the "
            "state, and draw with w.draw or w.chance.",
            rule,
        )


def check_unsteered(model: AnyModel, transition: Transition, outside: Outside) -> None:
    """Take the step again with the monitors reset, as by a warm-up, and with them far ahead."""
    before = transition.before
    for monitor in (open_window(model, before).monitor, _ahead(before.monitor)):
        if not _other_outcome(model, transition, inside.altered(before, monitor=monitor), _COURSE):
            continue
        check_repeatable(model, transition, outside)
        for name in inside.kinds(monitor):
            changed = before.monitor.replace(**{name: getattr(monitor, name)})
            world = inside.altered(before, monitor=changed)
            if outcome := _other_outcome(model, transition, world, _COURSE):
                old, new = (shown(getattr(record, name)) for record in (before.monitor, changed))
                raise Fault(
                    NO_STEERING,
                    f"monitor.{name} steers the rule {transition.rule.name}: if it is {new} and "
                    f"not {old}, {outcome}\nA warm-up resets the monitors. Keep what the rules "
                    "depend on in the state.",
                    transition.rule,
                )


def _ahead(value: Any) -> Any:
    if isinstance(value, Record):
        return value.replace(**{name: _ahead(getattr(value, name)) for name in inside.kinds(value)})
    if isinstance(value, Vector):
        return value.map(_ahead)
    if isinstance(value, Tally):
        return value.add(_LARGE)
    if isinstance(value, bool):
        return not value
    return value + _LARGE if type(value) in (int, float) else value


def _other_outcome(
    model: AnyModel, transition: Transition, world: AnyWorld, parts: tuple[str, ...]
) -> str:
    """Say how the step from `world` differs from `transition`, or return an empty text."""
    try:
        # The time averages are most of a step's cost, and no rule can read them.
        other = step(
            model, inside.altered(world, _muted=inside.muted(world).union(inside.integrated(model)))
        )
    except GuardError as error:
        return f"{len(error.rules)} guards hold."
    except (ModelError, InputError) as error:
        # Made-up monitors may break a rule's own bookkeeping, which steers nothing.
        return f"it fails. {engine_fault(error).problem}" if world is transition.before else ""
    assert other is not None
    if other.rule is not transition.rule:
        return f"the rule {other.rule.name} fires in its place."
    for path, first, second in differences(transition.after, other.after, parts):
        if path == "_positions":
            return "it draws a different number of values."
        return f"{path} becomes {shown(second)} and not {shown(first)}."
    return ""
