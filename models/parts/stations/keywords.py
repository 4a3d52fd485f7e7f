"""A station's keywords: which go together, and the fields that each of them adds."""

import inspect
import math
from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any

import transitions as tt

from ...shared.queueing import Outcome
from ..customer import BROKEN, NONE
from ..declarations import Pool
from ..fields import Fields, items, suggest
from ..routes import Chances
from ..settings import Drawn, check_classes, distribution, is_by_class
from ..stage import Stage, Turn, Way, ways_by
from ..timetables import Crew, add_timetable

DISCIPLINES = ("fifo", "lifo", "random", "priority", "shortest", "sharing")
_ALIASES = {"fcfs": "fifo", "lcfs": "lifo", "siro": "random", "sjf": "shortest", "ps": "sharing"}
CUTS = ("resume", "restart", "resample", "reroute")
"""What becomes of a service that is cut short."""


def discipline_of(declared: Any) -> str:
    return _one_of("discipline", declared.discipline, DISCIPLINES)


def _one_of(name: str, given: Any, choices: tuple[str, ...]) -> str:
    word = _ALIASES.get(str(given).lower(), str(given).lower())
    if word not in choices:
        raise ValueError(f"{name} cannot be {given!r}. Choose from: {', '.join(choices)}.")
    return word


def _by_class(given: Any, classes: tuple[str, ...]) -> Mapping[str, Any]:
    return given if is_by_class(given) else dict.fromkeys(classes, given)


class StationSetup(Stage):
    @staticmethod
    def classes_named(declared: Any) -> list[Any]:
        names = [BROKEN] * isinstance(declared.repair, str)
        for given in (declared.class_change, declared.class_change_time):
            for new in given.values() if isinstance(given, Mapping) else [given] * bool(given):
                names += new if isinstance(new, Mapping) else [new] * isinstance(new, str)
        return names

    def __init__(self, declared: Any, plan: Any) -> None:
        super().__init__(declared, plan)
        d, self.discipline = declared, discipline_of(declared)
        self.shares = self.discipline == "sharing"
        self.has_priority = self.discipline == "priority" or d.priority is not None
        preempt = "resume" if d.preempt is True else d.preempt
        self.preempt = _one_of("preempt", preempt, CUTS) if preempt else None
        self.has_patience, self.has_slots = d.patience is not None, d.slots is not None
        self.breaks, self.in_batches = d.breakdown is not None, d.batch is not None
        self.blocks = bool(d.blocking)
        self.is_home = isinstance(d.repair, str)
        self.service = Drawn(self, "service", d.service, "service times")
        self._add_servers(d)
        self._add_queue(d)
        self._add_breakdowns(d)
        self._add_class_changes(d)
        is_ranked = self.has_priority or self.discipline in ("lifo", "shortest")
        self.displaces = bool(self.preempt) and is_ranked
        self.sheds = self.shift_end in CUTS and not self.shares
        self.interrupts = self.displaces or self.sheds or (self.breaks and not self.shares)
        self.draws_late = self.service.by_time or self.in_batches or bool(self.promotions)
        is_open = d.sharers is None if self.shares else self.crew.is_unlimited
        self.can_queue = not is_open or bool(self.needs or self.has_slots or d.min_batch)
        for is_wrong, reason in self._refusals(d):
            if is_wrong:
                raise ValueError(reason)

    def _refusals(self, d: Any) -> list[tuple[Any, str]]:
        shifts, unlimited = self.crew.has_shifts, self.crew.is_unlimited
        ordered = self.has_priority or self.discipline not in ("fifo", "sharing")
        waiting = ordered or self.has_patience or self.promotions or self.in_batches
        has_period = "period" in self.params.hints
        # fmt: off
        return [
            (d.service is None, "It needs service=, the distribution of its service times."),
            (waiting and not self.can_queue,
             "Everyone is served at once here, so an order, a patience or a batch has no meaning. "
             f"Limit the {'sharers' if self.shares else 'servers'}."),
            (self.preempt and not self.interrupts,
             "Nothing would preempt here. That takes a priority, the discipline lifo or shortest, "
             "a timetable of servers, or breakdowns."),
            (self.shares and (self.preempt or d.shift_end or self.in_batches or unlimited),
             "Shared servers slow down, and are never taken away. So sharing needs a number of "
             "servers, and goes with no preempt, shift_end or batch."),
            (d.sharers is not None and not self.shares, 'sharers limits discipline="sharing".'),
            (d.shift_end and not shifts, "shift_end needs a timetable of servers."),
            (d.period is not None and not has_period, "period repeats a timetable, and needs one."),
            (self.in_batches and self.interrupts,
             "A batch is served as one, so no customer can be taken out of it: batch goes with "
             "no preemption and no breakdown."),
            (self.in_batches and (self.service.by_class or self.discipline == "shortest"),
             "A batch has one service time, so that cannot depend on a class or set the order."),
            (d.min_batch is not None and not self.in_batches, "min_batch needs batch=, the most."),
            (self.discipline == "shortest" and self.draws_late,
             "The shortest job is known only if service times are drawn on arrival, so they cannot "
             "depend on the time, or on a class that changes meanwhile."),
            (self.has_slots and (self.needs or self.in_batches or self.interrupts),
             "Service starts at a slot or not at all, so slots goes with no needs, batch, "
             "preemption or breakdown."),
            (self.breaks != (d.repair is not None), "breakdown= and repair= go together."),
            (self.breaks and unlimited, "Unlimited servers cannot break down. Give servers=."),
            (d.jockey is not None and not self.has_patience, "jockey needs patience=."),
            (d.repair == self.name, "A broken server cannot repair itself. Give a distribution."),
        ]
        # fmt: on

    def _add_servers(self, d: Any) -> None:
        names = [d.needs] if isinstance(d.needs, str) else d.needs or ()
        self.needs = (
            dict(names) if isinstance(names, Mapping) else {n: list(names).count(n) for n in names}
        )
        pools = [name for name, part in self.plan.declared.items() if isinstance(part, Pool)]
        for name, count in self.needs.items():
            if name not in pools:
                raise ValueError(f"needs names {name!r}, which is no Pool. {suggest(name, pools)}")
            if not (isinstance(count, int) and count > 0):
                raise ValueError(f"It needs a whole number of {name} above 0, not {count!r}.")
        is_limited_otherwise = (self.needs or self.has_slots) and not self.shares
        default = math.inf if is_limited_otherwise else 1
        self.crew = Crew(self, "servers", default if d.servers is None else d.servers, d.period)
        ending = d.shift_end or (self.preempt if self.crew.has_shifts else None) or "finish"
        self.shift_end = _one_of("shift_end", ending, ("finish", "overtime", *CUTS))
        self.has_overtime = self.shift_end == "overtime"
        self.state.add("shift", int, 0, used=self.has_overtime)
        self.state.add("overtime", int, 0, used=self.has_overtime)  # servers of earlier shifts
        if self.has_slots:
            add_timetable(self.params, "slots", d.slots, d.period, "places")
            self.state.add("next_slot", int, 0)
            self.state.add("places", int, 0)
        if self.in_batches:
            self.params.param("batch", int, d.batch, "most who are served together", low=1)
            least = 1 if d.min_batch is None else d.min_batch
            self.params.param("min_batch", int, least, "fewest who are served together", low=1)
            self.params.checks.append(_check_batches)
            self.state.add("batches", int, 0)  # begun so far
            self.state.add("open_batches", int, 0)
        if d.sharers is not None:
            self.params.param("sharers", int, d.sharers, "most who are served at once", low=1)

    def _add_queue(self, d: Any) -> None:
        capacity = math.inf if d.capacity is None else d.capacity
        doc = "places, those in service too"
        self.params.param("capacity", float, capacity, doc, low=1, whole=True, infinite=True)
        if not (self.crew.has_shifts or self.crew.is_unlimited or self.shares):
            self.params.checks.append(_check_capacity)
        self.overflow = self.route("overflow", d.overflow, Outcome.rejected)
        self.jockey = self.route("jockey", d.jockey, Outcome.abandoned)
        if self.has_patience:
            self.patience = Drawn(self, "patience", d.patience, "longest wait, or none")
        if d.target is not None:
            self.params.param("target", float, d.target, "longest wait that is in time", low=0)
        if self.has_priority:
            self._add_priority(self.plan.classes if d.priority is None else d.priority)
        self.balking = {} if d.balk is None else _by_class(d.balk, self.plan.classes)
        check_classes("balk", self.balking, self.plan.classes)
        if is_by_class(d.balk):
            each = Fields()
            for name, given in d.balk.items():
                _add_balking(each, name, given)
            if each.hints:
                self.params.nest("balk", each, "probabilities of leaving at once, by class")
        elif self.balking:
            _add_balking(self.params, "balk", d.balk)

    def _add_priority(self, given: Any) -> None:
        classes, ranks = self.plan.classes, Fields()
        if not isinstance(given, Mapping | list | tuple) or len(classes) < 2:
            raise ValueError(
                'A priority orders classes, as in priority=["urgent", "other"]. Give a source '
                "classes=, or use several sources: the name of each is then a class."
            )
        check_classes("priority", given, classes)
        given = given if isinstance(given, Mapping) else {n: i for i, n in enumerate(given)}
        for name, rank in given.items():
            ranks.param(name, int, rank, "the lowest goes first", low=-math.inf)
        self.params.nest("priority", ranks, "by class; the lowest goes first")

        def listed(params: Any) -> list[int]:
            known = dict(items(params.priority))
            return [known.get(name, max(known.values(), default=0) + 1) for name in classes]

        self.params.derive("ranks", tt.Vector[int], listed)

    def _add_breakdowns(self, d: Any) -> None:
        self.state.add("down", int, 0, used=self.breaks)
        if self.breaks:
            uptime = distribution("breakdown", d.breakdown)
            self.params.param("breakdown", tt.Distribution, uptime, "time to a failure", low=0)
        if self.is_home:
            self.workshop = self.route("repair", d.repair)
        elif d.repair is not None:
            repair = distribution("repair", d.repair)
            self.params.param("repair", tt.Distribution, repair, "time to mend a server", low=0)

    def _add_class_changes(self, d: Any) -> None:
        classes = self.plan.classes
        changes = {} if d.class_change is None else _by_class(d.class_change, classes)
        timed = d.class_change_time or {}
        if not (
            all(isinstance(new, str | Mapping) for new in changes.values())
            and isinstance(timed, Mapping)
            and all(isinstance(new, Mapping) for new in timed.values())
        ):
            raise ValueError(
                'A change of class reads class_change={"old": "new"} or {"old": {"new": 0.3}}, '
                'and class_change_time={"old": {"new": Exponential(mean=5)}}.'
            )
        check_classes("class_change", changes, classes)
        check_classes("class_change_time", timed, classes)
        self.changes = {
            classes.index(old): Chances(
                self.params, f"class_change_{old}", {new: 1} if isinstance(new, str) else new, old
            )
            for old, new in changes.items()
            if old != BROKEN
        }
        self.promotions: dict[int, tuple[tuple[int, str], ...]] = {}
        for old, times in timed.items():
            for new, time in times.items():
                name, doc = self.params.unused(f"{old}_to_{new}"), "wait until the class changes"
                self.params.param(name, tt.Distribution, distribution(name, time), doc, low=0)
                earlier = self.promotions.get(classes.index(old), ())
                self.promotions[classes.index(old)] = (*earlier, (classes.index(new), name))

    # Who comes, and where they go

    def first_ways(self) -> Iterator[Way]:
        if self.is_home:
            yield from ways_by(self.workshop, self.plan.classes.index(BROKEN), NONE, "repair")

    def _promoted(self, customer_class: int) -> list[int]:
        found = [customer_class]
        for each in found:
            found += [new for new, _ in self.promotions.get(each, ()) if new not in found]
        return found

    def onward(self, customer_class: int, step: int) -> Iterator[Way]:
        for served in self._promoted(customer_class):
            options = self.changes[served].options if served in self.changes else ()
            for changed in [*map(self.plan.classes.index, options)] or [served]:
                yield from super().onward(changed, step)

    def ways(self, customer_class: int, step: int) -> Iterator[Way]:
        yield from self.onward(customer_class, step)
        if self.declared.overflow is not None:
            yield from ways_by(self.overflow, customer_class, step, "if full")
        for each in self._promoted(customer_class):
            if self.declared.jockey is not None:
                yield from ways_by(self.jockey, each, step, "on giving up")
            if self.reroutes:
                yield from super().onward(each, step)

    @property
    def reroutes(self) -> bool:
        return "reroute" in (self.preempt, self.shift_end)

    def settle(self) -> None:
        super().settle()
        self.classes = tuple(sorted({new for old in self.classes for new in self._promoted(old)}))
        names = [self.plan.classes[each] for each in self.classes]
        for name in names if self.service.by_class else ():
            if name not in self.declared.service:
                raise ValueError(f"The class {name} comes here, but service= has no entry for it.")
        targets = {way[0] for visitor in self.visitors for way in self.onward(*visitor)}
        blockers = [n for n, table in self.plan.tables.items() if n in targets and table.blocks]
        self.holds, self.blockers = bool(blockers), tuple(n for n in blockers if n != self.name)
        self.check_overflow([self.name])
        late = self.needs or self.in_batches
        is_linked = self.holds or self.blocks or self.has_slots
        self.is_prompt = not (self.shares or self.breaks or self.interrupts or late or is_linked)
        """Whether one who finds a server free need not pass through the queue."""
        self.is_plain = self.is_prompt and not self.crew.has_shifts
        if late:
            self.late |= {"opening": Turn.OPENING} if self.has_opening else {}
            self.late |= {"abandonment": Turn.ABANDONMENT} if self.has_patience else {}

    @property
    def has_opening(self) -> bool:
        """A pool starts the services that need it."""
        return not self.is_plain and (not self.needs or self.displaces or self.sheds)

    def check_overflow(self, trail: list[str]) -> None:
        ends = (end for c in range(len(self.plan.classes)) for end in self.overflow.ends(c))
        for target in {target for target, _, _ in ends if target}:
            if target in trail:
                circle = " -> ".join([*trail[trail.index(target) :], target])
                raise ValueError(f"Once all are full, overflow would go round {circle} for ever.")
            if isinstance(other := self.plan.tables[target], StationSetup):
                other.check_overflow([*trail, target])


def _add_balking(params: Fields, name: str, given: Any) -> None:
    limits = {"low": 0, "high": 1}
    if isinstance(given, Real):
        params.param(name, float, given, "probability of leaving on finding all busy", **limits)
    elif callable(given):
        try:
            inspect.signature(given).bind(0)
        except TypeError:
            raise ValueError(
                "A function for balk takes one argument: the number present."
            ) from None
    elif isinstance(given, list | tuple) and all(isinstance(each, Real) for each in given):
        doc = "probability of leaving on finding 0, 1, 2... present"
        params.param(name, tt.Vector[float], tt.Vector(map(float, given)), doc, **limits)
        params.checks.append(lambda p: _check_listed(getattr(p, name)))
    else:
        raise ValueError(
            "balk is a probability, a list of them for 0, 1, 2... present, or a function of that "
            "number."
        )


def _check_listed(chances: Any) -> None:
    if not chances:
        raise ValueError("balk needs at least one probability. Give [0] for none.")


def _check_capacity(params: Any) -> None:
    if params.capacity < params.servers:
        raise ValueError(
            f"capacity counts those in service too, so it must be at least servers "
            f"({params.servers}), not {params.capacity:g}."
        )


def _check_batches(params: Any) -> None:
    if params.min_batch > min(params.batch, params.capacity):
        raise ValueError("min_batch must be at most batch, and at most capacity.")
