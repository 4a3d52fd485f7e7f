"""The subject of an experiment: a model, its parameters and streams, and an engine to run it."""

import copy
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

from transitions.data.customers import Customers
from transitions.data.replay import recorded_streams
from transitions.engine.reference import is_stopped, next_event
from transitions.engine.runner import SHORT_RUN, Runner
from transitions.engine.start import Settings, blank_world, started
from transitions.engine.stop import Stop
from transitions.errors import InputError, ModelError
from transitions.experiment.options import Options
from transitions.experiment.transient import Transient
from transitions.sampling.base import Distribution
from transitions.sampling.streams import Stream
from transitions.table import inside
from transitions.table.table import AnyModel
from transitions.table.typed import meant
from transitions.table.values.kinds import NEVER
from transitions.table.window import open_window, unneeded
from transitions.table.world import AnyWorld

Watcher = Callable[[AnyWorld], None]
EDITION = 2
"""Of the rules that choose a run's length and warm-up. A saved run keeps those that it began with.

Under the first, no run is lengthened for the sake of trust, a precision is that of the t interval,
and a model that reads the time of day has a warm-up.
"""
_QUICK = 0.1  # seconds; a stride that takes less is lengthened


class Subject:
    """It can be sent to a worker, which then makes a runner of its own."""

    def __init__(
        self,
        model: AnyModel,
        settings: Settings,
        options: Options,
        data: Customers | None = None,
        transient: Transient | None = None,
    ) -> None:
        self.model = model.roulette() if options.roulette else model
        if options.metrics and data is not None:
            options = replace(options, metrics=tuple(numbered(n, data) for n in options.metrics))
        self.options, self.data, self.transient = options, data, transient
        self.edition = EDITION
        self._unneeded = unneeded(model, options.metrics)
        if transient:  # whose functions may read any field of the monitor
            self._unneeded -= set(inside.kinds(model.Monitor)) - unneeded(model)
        if options.customers is not None and not model.customers:
            raise InputError(
                f"{model.name} does not count customers. Stop it with --until or --events, or "
                "name the monitor field that counts them: Model(..., customers='served')."
            )
        self._mutable: dict[frozenset[str], frozenset[str]] = {}
        self._strides = {"reference": 2 * SHORT_RUN, "compiled": 2**20}
        self._compiles = False
        self.is_lean = bool(options.metrics) and not (options.check or transient)
        """Whether its worlds may lack what the chosen metrics do not depend on."""
        self.traced: dict[str, Any] = {}
        """What tracing has shown of the model. Subjects at other parameters share it."""
        self.set_params(settings)

    def set_params(self, settings: Settings) -> None:
        named = {meant(self.model, n) for n in settings} if isinstance(settings, dict) else set()
        if self.data is not None and "load" in named - inside.kinds(self.model.Params).keys():
            raise InputError("load= cannot rescale recorded arrivals. Leave out load or data.")
        self.params = self.model.params(settings)
        self.short_runs: Any = None
        """What makes replications back to back in this process, once it is needed."""
        self.needs_lone_runs = False
        """Whether that has failed."""
        self.recorded: dict[str, Distribution] = {}
        if self.data is not None:
            paths = [stream.path for stream in inside.streams(self.blank())[2:]]
            self.recorded = recorded_streams(self.model, self.params, paths, self.data)
            if both := sorted(named & self.recorded.keys()):
                raise InputError(
                    f"{both[0]} comes from the recorded data, so it cannot be set too. Leave out "
                    f"{both[0]}= or the data."
                )
            # Derived parameters may depend on these.
            own = {
                path: d for path, d in self.recorded.items() if path in inside.kinds(self.params)
            }
            self.params = self.params.replace(**own)

    def at(self, settings: Settings) -> "Subject":
        """Return the same subject, and the same runner, with other parameters."""
        other = self.copy()
        other.set_params(settings)
        return other

    def copy(self) -> "Subject":
        other = copy.copy(self)
        other.runner = self.runner
        return other

    @cached_property
    def runner(self) -> Runner:
        if self.options.check:
            from transitions.verify.properties import CheckingRunner

            return CheckingRunner(self.model, self.options.engine)
        return Runner(self.model, self.options.engine)

    def __getstate__(self) -> dict[str, Any]:
        return {n: value for n, value in vars(self).items() if n != "runner"} | {"short_runs": None}

    def blank(
        self, replication: int = 0, sources: Mapping[str, Distribution] | None = None
    ) -> AnyWorld:
        """Return the world before its start. `sources` replace the streams that they name."""
        replaced = {**self.recorded, **(sources or {})}

        def stream(source: Distribution, path: str, *place: Any) -> Stream:
            return Stream(replaced.get(path, source), path, *place)

        return blank_world(self.model, self.params, self.options.seed, replication, None, stream)

    def start(self, replication: int = 0, logged: bool = False) -> AnyWorld:
        """Return the world at time 0. A `logged` one keeps its log of customers, and no metric."""
        world = self.blank(replication)
        muted = self._unneeded
        if logged and self.model.log:
            muted = unneeded(self.model, ()) - {self.model.log.field}
        if muted not in self._mutable:  # finding out takes a trace of the model
            self._mutable[muted] = self.runner.mutable(world, muted)
        is_endless = not any(stream.length for stream in inside.streams(world))
        return started(
            self.model,
            inside.altered(
                world,
                _muted=self._mutable[muted],
                _is_lean=self.is_lean and is_endless and not logged,
            ),
        )

    def compiles(self) -> bool:
        """Compile now, for work that is known to be long, and tell whether that could be done."""
        # The first yes stands, in every worker too, since default lengths depend on it.
        self._compiles = self.runner.compiles(self.start()) or self._compiles
        return self._compiles

    def advance(self, world: AnyWorld, stop: Stop, watch: Watcher | None = None) -> AnyWorld:
        """Go to `stop` in strides, showing each world to `watch`. Strides change no result."""
        while True:
            engine = self.runner.used
            began, limit = time.perf_counter(), world.steps + self._strides[engine]
            try:
                world = self.runner.advance(world, stop.within(limit))
            except ModelError:
                if not inside.is_lean(world):
                    raise
                world = self.runner.advance(self._made_whole(world), stop.within(limit))
            if watch:
                watch(world)
            if world.steps < limit or is_stopped(self.model, world, stop):
                return world
            if time.perf_counter() - began < _QUICK:
                self._strides[engine] *= 2

    def _made_whole(self, lean: AnyWorld) -> AnyWorld:
        """Run again as far as a lean world, since the reference engine may read any field."""
        self.is_lean = False
        world = self.start(inside.streams(lean)[0].replication)
        if warmup := inside.opened(lean):
            world = open_window(self.model, self.advance(world, Stop(warmup, lean.steps + 1)))
        return inside.altered(self.advance(world, Stop(events=lean.steps)), now=lean.now)


def numbered(name: str, data: Customers | None) -> str:
    """Return `wait[1]` for `wait[VIP]`, if the data give class 1 that label."""
    stem, _, label = name.removesuffix("]").partition("[")
    if data is None or label not in data.labels:
        return name
    is_index = label.isdecimal() and int(label) < len(data.labels)
    return name if is_index else f"{stem}[{data.labels.index(label)}]"


def has_ended(world: AnyWorld) -> bool:
    """Tell whether nothing is pending."""
    return next_event(world)[0] == NEVER
