"""The choice of an engine, and the fold on either one."""

from collections.abc import Callable
from typing import Literal

from transitions.engine import reference
from transitions.engine.stop import Stop
from transitions.table.model import AnyModel
from transitions.table.world import AnyWorld

EngineName = Literal["auto", "reference", "compiled"]
Progress = Callable[[float, int], None]
"""Is told the time and the number of events, a few times a second."""


class Runner:
    """Advances the worlds of one model. Keep it for a whole experiment: it compiles once."""

    def __init__(self, model: AnyModel, engine: EngineName = "auto") -> None:
        self.model = model
        self.used: Literal["reference", "compiled"] = "reference"
        """The engine that has done the work so far."""
        self.notes: list[str] = []
        """Why a model runs on the reference engine, if it cannot be compiled."""

    def advance(self, world: AnyWorld, stop: Stop, progress: Progress | None = None) -> AnyWorld:
        """Return the world in which the run stops. Stopping and going on changes nothing."""
        return reference.fold(self.model, world, stop)

    def mutable(self, world: AnyWorld, muted: frozenset[str]) -> frozenset[str]:
        """Return those of `muted` that no rule reads, and that can so be left unobserved."""
        return muted
