"""Named properties that a model promises, and that `check` tries to break.

A property's function returns True or False. In place of False it may return a text that says what
is wrong, as in `return queue <= room or f"{queue} wait in {room} places"`.
"""

import inspect
from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any

from transitions.errors import DefinitionError
from transitions.table.rules import Guard, name_of

Claim = Callable[..., bool | str]


class Property:
    """A named claim about a model. Without a name, it takes that of its function."""

    def __init__(self, name: str | Claim, holds: Claim | None = None) -> None:
        function = name if holds is None else holds
        if not callable(function) or not (holds is None or isinstance(name, str)):
            raise DefinitionError(
                f"{type(self).__name__} takes a name and a function, as in "
                f'{type(self).__name__}("the queue is short", is_short). Pass the function '
                "without calling it."
            )
        self.name = name if isinstance(name, str) else name_of(name).replace("_", " ")
        self.holds: Claim = function
        self.when: Callable[..., bool] | None = None

    def _require(self, function: Any, *arguments: str) -> None:
        if function is not None and not _takes(function, len(arguments)):
            raise DefinitionError(
                f"{self!r} needs a function of ({', '.join(arguments)}), which "
                f"{name_of(function)} is not. Always and Sometimes look at one world, and "
                "EveryStep at the worlds before and after a transition."
            )

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.name!r})"


class Always(Property):
    """`holds(world)` is true of every world; with `when`, of those in which `when(world)` is.

    A claim about the past keeps a memory: `start(world)` gives the first, `remember(memory,
    transition)` each next one, and `holds(world, memory)` then takes it too.
    """

    def __init__(
        self,
        name: str | Claim,
        holds: Claim | None = None,
        *,
        when: Guard | None = None,
        start: Callable[[Any], Any] | None = None,
        remember: Callable[[Any, Any], Any] | None = None,
    ) -> None:
        super().__init__(name, holds)
        if (start is None) != (remember is None):
            raise DefinitionError(f"{self!r} needs both start= and remember= to keep a memory.")
        self._require(self.holds, *(("world", "memory") if remember else ("world",)))
        self._require(when, "world")
        self._require(start, "world")
        self._require(remember, "memory", "transition")
        self.when, self.start, self.remember = when, start, remember


class EveryStep(Property):
    """`holds(before, after)` is true of the worlds on either side of every transition.

    A function of one argument gets the `Transition`, with its rule and its draws. `when` is
    written in either way too, and picks the transitions to which the claim applies.
    """

    def __init__(
        self,
        name: str | Claim,
        holds: Claim | None = None,
        *,
        when: Callable[..., bool] | None = None,
    ) -> None:
        super().__init__(name, holds)
        self._takes_transition = _takes(self.holds, 1)
        if not self._takes_transition:
            self._require(self.holds, "before", "after")
        self.when = self._of_transition(when) if when else None

    def _of_transition(self, function: Any) -> Any:
        if _takes(function, 1):
            return function
        self._require(function, "before", "after")
        return wraps(function)(lambda transition: function(transition.before, transition.after))


class Sometimes(Property):
    """`holds(world)` is true in some world of some run, so that a check cannot pass emptily.

    If that takes parameters far from the defaults, give them as `params`: the search then tries
    those too, and others like them.
    """

    def __init__(
        self,
        name: str | Claim,
        holds: Claim | None = None,
        *,
        params: Mapping[str, Any] | None = None,
    ) -> None:
        super().__init__(name, holds)
        self.params = params
        self._require(self.holds, "world")


def _takes(function: Any, count: int) -> bool:
    try:
        inspect.signature(function).bind(*[None] * count)
    except TypeError:
        return False
    except ValueError:  # a built-in that does not tell
        pass
    return True
