"""Rules: the rows of a table."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial, wraps
from typing import Any, TypeVar, cast

from transitions.errors import DefinitionError

Guard = Callable[[Any], bool]
Action = Callable[[Any], Any]
Level = Callable[[Any], float]
F = TypeVar("F", bound=Callable[..., Any])


def always(world: object) -> bool:
    """The guard of an event that has one rule."""
    return True


@dataclass(frozen=True)
class Otherwise:
    """The guard that holds when no other guard of its event does. Its table tells it those."""

    others: tuple[Guard, ...] | None = None

    __name__ = "otherwise"

    def __call__(self, world: Any) -> bool:
        if self.others is None:
            raise DefinitionError("`otherwise` is a guard for a Rule, and cannot be called.")
        return not any(guard(world) for guard in self.others)


otherwise = Otherwise()


def bookkeeping(function: F) -> F:
    """Mark a function from a world (and more) to a world as one that only keeps the books.

    It runs like any other, but the printed table gives its name in place of its effects.
    """

    @wraps(function)
    def kept(world: Any, /, *given: Any, **named: Any) -> Any:
        return world._keep_books(function, *given, **named)

    return cast(F, kept)


def value_of(function: Callable[[Any], float], given: Any) -> float:
    """Call a function whose branches, when compiled, should not multiply the caller's."""
    return function(given)


def name_of(function: object) -> str:
    """Return the name by which tables, traces and errors show a function."""
    if isinstance(function, partial):
        given = [*map(repr, function.args), *(f"{k}={v!r}" for k, v in function.keywords.items())]
        return f"{name_of(function.func)}({', '.join(given)})"
    name = str(getattr(function, "__name__", type(function).__name__))
    code = getattr(function, "__code__", None)
    return f"lambda at line {code.co_firstlineno}" if name == "<lambda>" and code else name


@dataclass(frozen=True, init=False)
class Rule:
    """When `event` fires and `guard` holds, apply `actions` from left to right.

    In a rate table, `event` is a function that gives the event's rate in a world. Rules that
    share that function are the rules of one event, which takes the function's name.
    """

    event: str
    guard: Guard
    actions: tuple[Action, ...]
    rate: Level | None

    def __init__(self, event: str | Level, guard: Guard, *actions: Action) -> None:
        if not (isinstance(event, str) or callable(event)):
            raise DefinitionError(
                f"A rule starts with an event's name or a function that gives its rate, not with "
                f"{event!r}. Write Rule('arrival', guard, action, ...)."
            )
        name = event if isinstance(event, str) else name_of(event)
        for function in (guard, *actions):
            if not callable(function):
                raise DefinitionError(
                    f"A rule for {name!r} holds {function!r}, which is not a function. Pass "
                    "guards and actions by name, without calling them."
                )
        rate = None if isinstance(event, str) else event
        self.__dict__.update(event=name, guard=guard, actions=actions, rate=rate)

    @property
    def name(self) -> str:
        return f"{self.event}/{name_of(self.guard)}"

    def __repr__(self) -> str:
        return f"Rule({self.event!r}, {', '.join(map(name_of, (self.guard, *self.actions)))})"
