"""The errors that users meet. Each message names the cause and the fix."""

from collections.abc import Iterable
from difflib import get_close_matches
from functools import lru_cache


class InputError(ValueError):
    """A bad parameter, option or file. The command line exits with status 2."""


class ModelError(Exception):
    """A fault in a model, in its definition or in a run. The command line exits with status 1."""


class DefinitionError(ModelError):
    """A mistake that no run is needed to see, such as an unknown field."""


class Miscompiled(ModelError):
    """Compiled code has parted from the reference engine, so the run so far cannot be trusted."""


def reworded(error: InputError | ModelError, message: str) -> InputError | ModelError:
    """Return an error that is handled as this one is, and holds nothing but a message."""
    kind = next(k for k in (InputError, Miscompiled, ModelError) if isinstance(error, k))
    return kind(message)


def suggest(name: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the closest known name, or else lists them all.

    >>> suggest("arival", ["arrival", "service"])
    "Did you mean 'arrival'?"
    """
    return _suggestion(name, tuple(known))


@lru_cache(maxsize=256)  # a rule's `getattr` with a default asks at every step
def _suggestion(name: str, choices: tuple[str, ...]) -> str:
    if close := get_close_matches(name, choices, n=1):
        return f"Did you mean {close[0]!r}?"
    return f"Choose from: {', '.join(choices)}." if choices else "There are none."
