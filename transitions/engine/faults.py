"""The errors of a run. The compiled engine replays a failing step here, so both say the same."""

import os
import re
import sysconfig
import traceback
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from itertools import islice
from pathlib import Path

from transitions.errors import ModelError
from transitions.table import inside
from transitions.table.rules import Rule, name_of
from transitions.table.values.kinds import NEVER
from transitions.table.world import AnyWorld

_FRAMEWORK = Path(__file__).parent.parent
# In a clone, `models` lies beside the framework.
_PARTS = tuple(f"{top / 'models' / 'parts'}{os.sep}" for top in (_FRAMEWORK, _FRAMEWORK.parent))
_STANDARD = sysconfig.get_path("stdlib")

# What Python's own message means, for the slips that this language invites.
_HINTS = {
    "'Stream'": "A distribution is no number: get one with `value, w = w.draw(...)`.",
    "(operand|instances).*'(Queue|Stack|SortedList)'": "pop() gives the rest, and .first the item.",
    "(operand|instances|interpreted).*'tuple'|'tuple'.*interpreted": (
        "draw, chance and choose return a pair: write `value, w = w.draw(...)`."
    ),
    "'slice'.*integer": "A collection cannot be sliced, but a list of it can: list(queue)[1:].",
    r"World\.\w+\(\) takes \d positional": "Name the field, as in w.schedule(arrival=1.5).",
}


def is_framework(filename: str) -> bool:
    """Tell our own code from a model's. The catalogue counts as users' code."""
    inside = filename.startswith(f"{_FRAMEWORK}{os.sep}")
    return inside and not filename.startswith(f"{_FRAMEWORK / 'models'}{os.sep}")


@cache
def is_users(filename: str) -> bool:
    if filename.startswith(f"{_FRAMEWORK}{os.sep}"):
        return not is_framework(filename)
    is_installed = f"-packages{os.sep}" in filename  # site- or dist-, of any environment
    return not (is_installed or filename.startswith((_STANDARD, "<frozen", "<string>")))


def is_editable(filename: str) -> bool:
    """Tell a user's code, and the catalogue's, from the ready parts too, which are a library."""
    return is_users(filename) and not filename.startswith(_PARTS)


def users_line(error: BaseException) -> str:
    """Return the innermost line of the user's code in a traceback, or an empty text."""
    frames = traceback.extract_tb(error.__traceback__)
    for frame in reversed(frames):
        if is_users(frame.filename):
            place = f"{Path(frame.filename).name}, line {frame.lineno}, in {frame.name}"
            return f"{place}: {frame.line}" if frame.line else place
    return ""


def describe(error: BaseException) -> str:
    """Say what went wrong and, on a line of its own, where."""
    text = type(error).__name__
    with suppress(Exception):  # the user's own __str__ may fail too
        text = str(error.args[0] if isinstance(error, KeyError) and error.args else error)
    if not isinstance(error, ModelError):
        hints = (hint for sign, hint in _HINTS.items() if re.search(sign, text))
        text = ". ".join([f"{type(error).__name__}: {text}", *islice(hints, 1)])
    line = users_line(error)
    return f"{text}\n  {line}" if line else text


def show_world(world: AnyWorld) -> str:
    lines = [f"The world at time {world.now:g}, after {world.steps:,} events:"]
    for part in ("state", "events"):
        record = getattr(world, part)
        for name in inside.kinds(record):
            value = getattr(record, name)
            text = "never" if part == "events" and value == NEVER else repr(value)
            lines.append(f"  {part}.{name} = {text if len(text) < 200 else text[:200] + '...'}")
    return "\n".join(lines)


class StepError(ModelError):
    """A transition could not be made. `world` is what its rules saw."""

    def __init__(self, problem: str, world: AnyWorld, rules: Sequence[Rule] = ()) -> None:
        super().__init__(f"{problem}\n{show_world(world)}")
        self.problem, self.world, self.rules = problem, world, tuple(rules)

    def __reduce__(self) -> tuple[type[ModelError], tuple[str]]:
        return ModelError, (str(self),)


class GuardError(StepError):
    """Not exactly one of an event's guards held. `rules` are those that did."""


class Stalled(StepError):
    """The clock has stopped advancing."""


class RuleError(StepError):
    """A guard, an action or a level raised an exception, which is the `__cause__`."""


def guard_error(rules: Sequence[Rule], verdicts: Sequence[bool], world: AnyWorld) -> GuardError:
    event = rules[0].event
    held = [rule for rule, verdict in zip(rules, verdicts, strict=True) if verdict]
    problem = (
        f"{len(held)} rules apply to the event {event!r}: the guards "
        f"{' and '.join(name_of(rule.guard) for rule in held)} overlap. Narrow them, so that "
        "exactly one holds."
        if held
        else f"No rule applies to the event {event!r}. Add a rule for this case, or widen a guard."
    )
    table = [f"  {v!s:<5}  {rule}" for rule, v in zip(rules, verdicts, strict=True)]
    return GuardError("\n".join([problem, *table]), world, held)


def stalled_error(rule: Rule, world: AnyWorld) -> Stalled:
    return Stalled(
        f"The clock has stopped advancing: {inside.stalled(world):,} events in a row fired at time "
        f"{world.now:g}, the last by {rule}. Look for an event that schedules itself with no "
        "delay. If so many do coincide, raise the model's max_simultaneous.",
        world,
        [rule],
    )
