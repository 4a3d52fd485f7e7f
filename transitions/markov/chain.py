"""The Markov chain of a table: its reachable states, and the jumps between them."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from transitions.engine.start import Settings
from transitions.engine.symbolic.expr import walk
from transitions.engine.symbolic.tracing import CannotCompile
from transitions.errors import InputError, ModelError
from transitions.markov.analysis.needs import Needs
from transitions.markov.analysis.rewriting import NOW, computed_in
from transitions.markov.analysis.rules import Rules, place_of
from transitions.markov.channels import Found, Gauge, NotMarkovian, Wanted, channels_in
from transitions.markov.native.explorer import Explorer, Stopped
from transitions.markov.native.memory import Trouble
from transitions.markov.plain import MOST_STATES, PlainExplorer
from transitions.markov.refusals import FAULTS, reason_for
from transitions.sampling.base import Floats
from transitions.table import inside
from transitions.table.rules import Guard, Rule
from transitions.table.table import AnyModel

_WORK_AT_ONCE = 30_000_000  # about a tenth of a second, after which Ctrl-C gets through


@dataclass(frozen=True)
class Limits:
    """Work is counted in the words that are packed or copied, of which a jump has dozens."""

    states: int = 10_000_000
    work: int = 6_000_000_000
    bytes: int = 3_000_000_000
    links: int = 40_000_000
    whole: int = 10_000_000
    """Up to so much work a chain is explored whole, so that no rare passage can hide a part."""
    on_cycles: float = math.inf
    """Stored times that depend on one another in circles are slow to solve for."""
    seconds: float = 600
    """For following a chain over time, by a rough count of operations."""
    is_patient: bool = True
    """Whether to optimize the explorer, and to try again with fewer metrics at a limit."""


FULL = Limits()


class Jump(NamedTuple):
    source: int
    target: int
    rate: float
    event: str
    rule: Rule | None
    """The first that fires, or None if the event's delay only moves on to another phase."""


class Chain:
    """States in order of their distance from the start. Those from `explored` on have been
    reached, but their own jumps are not known yet.

    A state holds what steers and what the `wanted` metrics need or, if `is_whole`, every field.
    No jump leaves a state in which the `goal` holds. `NotMarkovian` may come from any method.
    """

    def __init__(
        self,
        model: AnyModel,
        params: Settings = None,
        wanted: Wanted | None = None,
        goal: Guard | None = None,
        *,
        is_whole: bool = False,
        limits: Limits = FULL,
        show: Callable[[str], None] = lambda text: None,
    ) -> None:
        self.model, self.params, self.goal = model, model.params(params), goal
        self.limits, self.show, self._is_whole = limits, show, is_whole
        self.wanted = dict(wanted or {})
        self.left_out: dict[str, str] = {}
        """The metrics that turned out to be beyond the chain, each with the reason."""
        self.is_spent = False
        """Whether it has met one of its limits."""
        self.rarest = 1.0
        """The least probability that a truncation must leave its digits."""
        self._explorer: Explorer | PlainExplorer
        try:
            self._rules = Rules(model, self.params, goal)
            self._check_levels()
            self._compile()
        except (CannotCompile, OSError, ImportError, RecursionError) as error:
            if not inside.race(model):
                raise NotMarkovian(f"Only a table that compiles is solved. {error}") from None
            self._explorer = self._plain()

    def _check_levels(self) -> None:
        if (goal := self._rules.goal) and NOW in walk(computed_in(goal.tree)):
            raise NotMarkovian(f"The condition {place_of(goal.function)} reads w.now.")
        for name, channels in list(self.wanted.items()):
            try:
                for gauge in (each for each in channels if isinstance(each, Gauge)):
                    self._rules.steps_of(gauge)
            except CannotCompile as error:
                if inside.race(self.model):
                    raise
                self.left_out[name] = " ".join(str(error).split())
                del self.wanted[name]

    def _compile(self) -> None:
        needs = Needs(self._rules, self.wanted, self._is_whole)
        self._explorer = Explorer(needs, self.limits.is_patient)

    def _plain(self) -> PlainExplorer:
        return PlainExplorer(self.model, self.params, channels_in(self.wanted), self.goal)

    @property
    def explored(self) -> int:
        return self._explorer.explored

    @property
    def reached(self) -> int:
        return self._explorer.reached

    @property
    def links(self) -> int:
        return self._explorer.links

    @property
    def numbers(self) -> Iterable[float]:
        """Those that the compiled rules are given, begin with, or hold as constants."""
        assert isinstance(self._explorer, Explorer)
        return self._explorer.numbers

    @property
    def is_complete(self) -> bool:
        return 0 < self.explored == self.reached

    @property
    def is_plain(self) -> bool:
        """Whether no function reads the clock or draws, so that a state is its fields alone."""
        steps = self._explorer.needs.flow.effects if isinstance(self._explorer, Explorer) else ()
        read = walk(expr for step in steps for expr in computed_in(step.tree))
        return not any(expr is NOW or expr.op in ("variate", "coin") for expr in read)

    @property
    def is_compiled(self) -> bool:
        return isinstance(self._explorer, Explorer)

    def grow(self, most: int, work: int | None = None) -> None:
        """Explore up to `most` states in all, within the limits, and stop after so much work."""
        limits = self.limits
        most, work = min(most, limits.states), min(work or limits.work, limits.work)
        while self.explored < most and self._explorer.work < work:
            if self.is_complete or self.is_spent:
                return
            explorer, before = self._explorer, self._explorer.work
            try:
                explorer.grow(most, min(work, before + _WORK_AT_ONCE))
            except Stopped as stop:
                self._recover(stop)
                continue
            self.show(f"{self.explored:,} states")
            self.is_spent = not self.is_complete and (
                self.explored >= limits.states
                or explorer.work in (before, max(explorer.work, limits.work))
                or explorer.bytes > limits.bytes
                or explorer.links > limits.links
            )

    def _recover(self, stop: Stopped) -> None:
        """Go on without the metrics that caused a stop, or raise."""
        assert isinstance(self._explorer, Explorer)
        needs, expr = self._explorer.needs, stop.site.expr
        reason = reason_for(stop, needs)
        if stop.trouble == Trouble.UNDECIDED and expr and (names := needs.resting_on(expr)):
            return self._leave_out(names, reason)
        if stop.trouble not in FAULTS:
            kind = InputError if stop.trouble == Trouble.OUTCOMES else NotMarkovian
            raise kind(reason)
        where = f"after the state {self.name_of(stop.state)}" if stop.state >= 0 else "at the start"
        if inside.race(self.model) and stop.state < MOST_STATES // 2:
            with suppress(NotMarkovian):  # the reference engine words the fault, or finds none
                plain = self._plain()
                plain.grow(2 * stop.state + 100, self.limits.work)
                if plain.explored > 2 * stop.state or plain.explored == plain.reached:
                    self._explorer = plain
                    return None
        raise ModelError(f"{reason}\nThis happens {where}. `transitions check` looks for a run.")

    def _leave_out(self, names: list[str], reason: str) -> None:
        self.left_out |= dict.fromkeys(names, reason)
        self.wanted = {name: some for name, some in self.wanted.items() if name not in names}
        self.is_spent = False
        del self._explorer  # whose memory may be needed
        self._compile()

    def forget_means(self) -> bool:
        """Begin again without the metrics that follow stored values, if any others are left."""
        names = self._explorer.needs.with_means() if isinstance(self._explorer, Explorer) else []
        is_all = len(names) == len(self.wanted) and not self.goal
        if is_all or not (names and self.limits.is_patient):
            return False
        self._leave_out(names, "The states hold too many stored times to follow their means.")
        return True

    def found(self) -> Found:
        """Return views of the arrays, which are good until the chain grows."""
        return self._explorer.found()

    def levels(self, gauge: Gauge) -> Floats:
        """Return the level of a wanted gauge in each explored state, if no stored time is in it."""
        credits = self.found().credits
        own = credits[credits["channel"] == 2 * channels_in(self.wanted).index(gauge)]
        return np.bincount(own["source"], own["amount"], self.explored).astype(float)

    def label(self, state: int) -> dict[str, Any]:
        """Return the fields that a state holds. A line of items that are alike is its length."""
        return self._explorer.label(state)

    def name_of(self, state: int) -> str:
        fields = (f"{name}={value}" for name, value in self.label(state).items())
        return f"({', '.join(fields):.200})"

    def jumps(self, states: int) -> Iterator[Jump]:
        """Yield the jumps from the first so many states, which must have been explored."""
        found, rules = self.found(), self._explorer.rules
        events = list(inside.kinds(self.model.Events))
        for source in range(min(states, self.explored)):
            first, end = found.first_jumps[source : source + 2]
            for target, number, rate in found.jumps[first:end].tolist():
                rule = rules[number] if number >= 0 else None
                yield Jump(source, target, rate, rule.event if rule else events[-1 - number], rule)

    def route(self, state: int) -> list[int]:
        """Return the states on a shortest way to this one, from one that the start leads to."""
        found, way = self.found(), [state]
        greatest = np.maximum.accumulate(found.jumps["target"], dtype=int)  # new states count up
        while (first := greatest.searchsorted(way[-1])) >= found.first_jumps[0]:
            way.append(int(found.first_jumps.searchsorted(first, "right")) - 1)
        return way[::-1]
