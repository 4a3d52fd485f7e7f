"""Which fields are queues and servers, judged by how they behave in a run.

No model says so. A line is a queue, and an agenda holds those in service. A clock is a server if
some field says whom it serves, or if it starts whenever it gets somebody and then runs out. Numbers
count customers only in a model that keeps none of them one by one.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise, product
from typing import Any

from transitions.explain.diagram.graph import Shape
from transitions.explain.diagram.holdings import Holding, Item, Lump, Sort, family_of
from transitions.table import inside
from transitions.table.values.record import Record

Holdings = Mapping[str, Holding]
_EMPTY = Holding()
_FAIR_SHARE = 0.05


@dataclass(frozen=True)
class Step:
    event: str
    time: float
    before: Holdings
    after: Holdings


@dataclass(frozen=True, eq=False)
class Place:
    path: str
    shape: Shape
    read: Callable[[Holdings], Holding]
    event: str = ""
    """The event at which a server is done."""
    is_doubtful: bool = False
    """A lone time may be about anything, so it is drawn only if customers pass through it."""

    @property
    def name(self) -> str:
        return self.path.partition(".")[2]


def _at(path: str) -> Callable[[Holdings], Holding]:
    return lambda holdings: holdings.get(path, _EMPTY)


def _altered(before: Holding, after: Holding) -> int:
    """Count the items that a transition has changed, as processor sharing changes them all."""
    if before is after:
        return 0
    old = {item.stay: item.value for item in before.items}
    stayed = sum(old.get(item.stay, item.value) != item.value for item in after.items)
    return stayed * (len(old) == before.size) + min(map(len, before.change_to(after)))


class _Course:
    """What one place held throughout the run."""

    def __init__(self, place: Place, sort: Sort, steps: Sequence[Step]) -> None:
        self.place, self.sort = place, sort
        self.held = [(place.read(step.before), place.read(step.after)) for step in steps]
        self.sizes = [after.size for _, after in self.held]
        changes = [before.change_to(after) for before, after in self.held]
        self.went, self.came = [went for went, _ in changes], [came for _, came in changes]
        self.losses = {n for n, went in enumerate(self.went) if went}
        self.gains = {n for n, came in enumerate(self.came) if came}
        self.own = {n for n, step in enumerate(steps) if step.event == place.event}
        """The steps of its own event."""
        self.example = next((items[0].value for items in self.came if items), None)
        self.has_records = isinstance(self.example, Record)
        self.changes_its_items = sort == "line" and any(_altered(*pair) > 1 for pair in self.held)

    def holds_for_a_time(self, steps: Sequence[Step]) -> bool:
        """Tell it from an event that only passes something on at once."""
        pairs = zip(pairwise(steps), self.sizes, strict=False)
        return any(size and later.time > step.time for (step, later), size in pairs)


def places_in(sorts: Mapping[str, Sort], steps: Sequence[Step], is_timed: bool) -> list[Place]:
    """Return the places. `is_timed` is false for a rate table, whose clocks hold nobody."""
    found: dict[Sort, list[_Course]] = defaultdict(list)
    for path, sort in sorts.items():
        event = path.partition(".")[2] if sort in ("agenda", "clock") else ""
        shape: Shape = "servers" if event else "pool" if sort == "count" else "queue"
        course = _Course(Place(path, shape, _at(path), event, sort == "slot"), sort, steps)
        found[sort] += [course] * bool(course.gains or course.losses)
    agendas = [each for each in found["agenda"] if each.gains - each.own or each.has_records]
    has_records = any(each.has_records for each in (*found["line"], *agendas))
    lines = [line for line in found["line"] if not has_records or type(line.example) is not int]
    lines = _without_copies(lines)
    counts = [] if lines or has_records else found["count"]
    counts = [count for count in counts if not is_timed or _counts_customers(count, agendas)]
    slots = [slot for slot in found["slot"] if 0 in slot.sizes]
    waiting = {each.place.path: each.place for each in (*lines, *slots, *counts)}
    waiting |= {line.place.path: _pool(line) for line in lines if line.changes_its_items}
    timed = [each for each in (*agendas, *found["clock"]) if each.holds_for_a_time(steps)]
    servers = [
        place
        for each in timed
        if each.sort == "agenda" or each.gains - each.own
        for server in _split(each, lines, steps)
        if (place := _settled(server, [*slots, *found["record"]], [*lines, *counts], waiting))
    ]
    lone = {place.path for place in servers if place.is_doubtful}
    holders = [each for each in (*lines, *slots, *counts, *timed) if each.place.path not in lone]
    holders = [h for h in holders if h.place.path in {*waiting, *(p.path for p in servers)}]
    timers = _timers([each for each in timed if each.place.path in lone], holders, steps)
    servers = [place for place in servers if place.path not in timers]
    onward = {n for each in (*lines, *agendas) for n in each.gains}
    ends = [each for each in agendas if each not in timed and not each.losses & onward]
    onward = {n for each in (*lines, *agendas) if each not in ends for n in each.gains}
    doors = [a for a in agendas if a not in timed and a.has_records and a.losses & onward]
    return [*waiting.values(), *servers, *(replace(door.place, shape="door") for door in doors)]


def _settled(
    server: _Course, slots: list[_Course], wholes: list[_Course], waiting: dict[str, Place]
) -> Place | None:
    """Return the place of those who await an event, if it is one, and take them from `waiting`."""
    if twin := next((slot for slot in slots if _is_served(slot, server)), None):
        waiting.pop(twin.place.path, None)
        return _serving(server.place, twin.place)
    if whole := next((whole for whole in wholes if _includes(whole, server)), None):
        path = whole.place.path
        is_shared = _is_shared(whole, server)
        waiting[path], front = (
            (_pool(whole), None) if is_shared else _parted(waiting[path], server.place)
        )
        return front
    if server.sort == "clock":
        return replace(server.place, is_doubtful=True) if server.losses <= server.own else None
    is_a_timer = any(server.gains <= whole.gains for whole in wholes)
    return None if is_a_timer else server.place


def _timers(clocks: list[_Course], holders: list[_Course], steps: Sequence[Step]) -> set[str]:
    """Return the clocks that serve nobody, such as a time to failure or a lead time.

    A server starts when it gets a customer: one who has just left some place and whom no busier
    server has got, or one who has just come. And it gets a fair share of those who leave places.
    """
    left = Counter(n for holder in holders for n in holder.losses)
    bringing = {steps[n].event for holder in holders for n in holder.gains}
    timers = set()
    for clock in sorted(clocks, key=lambda c: (-len(c.gains), min(c.gains))) if left else ():
        got = {n for n in clock.gains if left[n] > 0}
        others = {steps[n].event for n in clock.gains - got}
        if others <= bringing - {clock.place.event} and len(got) >= _FAIR_SHARE * len(+left):
            left.subtract(got)
            left.update(clock.losses)
        else:
            timers.add(clock.place.path)
    return timers


def _pool(line: _Course) -> Place:
    return replace(line.place, shape="pool")


def _without_copies(lines: list[_Course]) -> list[_Course]:
    """Drop the lines that only list again, in another order, those who are in an earlier one."""
    joined: dict[str, set[tuple[int, Any]]] = {}
    for line in lines:
        came = {(n, item.stay) for n in line.gains for item in line.came[n]}
        joined.setdefault(family_of(line.place.path), set()).update(came)
    firsts = {frozenset(came): family for family, came in reversed(joined.items())}
    return [line for line in lines if family_of(line.place.path) in firsts.values()]


def _counts_customers(count: _Course, agendas: list[_Course]) -> bool:
    """A number that only rises is a tally, and one that mirrors an agenda counts free servers."""
    sums = ({a + b for a, b in zip(count.sizes, agenda.sizes, strict=True)} for agenda in agendas)
    return bool(count.gains and count.losses) and all(len(totals) > 1 for totals in sums)


def _split(agenda: _Course, lines: list[_Course], steps: Sequence[Step]) -> Iterator[_Course]:
    """Part an agenda by the field of its payloads that is an index into a vector of lines."""
    example, place = agenda.example, agenda.place
    names = list(inside.kinds(example)) if isinstance(example, Record) else [""]
    indexed = [
        (int(c.place.path.rpartition("[")[2].partition("]")[0]), c)
        for c in lines
        if "[" in c.place.path
    ]
    families = dict.fromkeys(family_of(line.place.path) for _, line in indexed)

    def index_of(name: str, item: Item) -> Any:
        return getattr(item.value, name, item.value)

    def part(name: str, index: int, holdings: Holdings) -> Holding:
        items = tuple(item for item in place.read(holdings).items if index_of(name, item) == index)
        return Holding(len(items), items)

    for name, family in product(names, families) if agenda.sort == "agenda" else ():
        losses = [(k, n) for k, c in indexed if family_of(c.place.path) == family for n in c.losses]
        touched = (
            k in [index_of(name, i) for i in agenda.went[n] + agenda.came[n]] for k, n in losses
        )
        indices = {index_of(name, item) for came in agenda.came for item in came}
        if losses and all(type(k) is int for k in indices) and len(indices) <= 50 and all(touched):
            for k in sorted(indices):
                one = Place(f"{place.path}[{k}]", "servers", partial(part, name, k), place.event)
                yield _Course(one, "agenda", steps)
            return
    yield agenda


def _is_served(slot: _Course, server: _Course) -> bool:
    """Tell whether a field holds the customer whom a clock is about."""
    if server.sort != "clock" or slot.sort == "slot":
        return server.sort == "clock" and slot.sizes == server.sizes
    return slot.gains <= server.gains


def _serving(clock: Place, slot: Place) -> Place:
    def read(holdings: Holdings) -> Holding:
        pairs = zip(clock.read(holdings).items, slot.read(holdings).items, strict=False)
        items = tuple(Item((due.stay, held.stay), held.value) for due, held in pairs)
        return Holding(len(items), items)

    return Place(clock.path, "servers", read, clock.event)


def _includes(whole: _Course, server: _Course) -> bool:
    """Tell whether a line or a count includes those whom a server has."""
    done, cancelled = server.losses & server.own, server.losses - server.own
    return (
        bool(done)
        and all(inner <= outer for inner, outer in zip(server.sizes, whole.sizes, strict=True))
        and all(whole.held[n][1].size < whole.held[n][0].size for n in done)
        and not any(whole.held[n][1].size < whole.held[n][0].size for n in cancelled)
        and not any(isinstance(i.stay, Lump) and i.stay > 1 for n in done for i in whole.went[n])
    )


def _is_shared(whole: _Course, server: _Course) -> bool:
    """Tell whether others delay the first in line, as they do under processor sharing."""
    for n in (server.losses & server.gains) - server.own if server.sort == "clock" else ():
        before, after = ([item.stay for item in held.items[:1]] for held in whole.held[n])
        old, new = (float(str(items[n][0].stay)) for items in (server.went, server.came))
        if before == after and not math.isclose(old, new):
            return True
    return False


def _parted(whole: Place, server: Place) -> tuple[Place, Place]:
    """Return those of a line who wait, and those at its front."""

    def waiting(holdings: Holdings) -> Holding:
        held, served = whole.read(holdings), server.read(holdings).size
        return Holding(held.size - served, held.items[served:])

    def front(holdings: Holdings) -> Holding:
        items, served = whole.read(holdings).items, server.read(holdings)
        is_known = items and items[0].who is not None
        return Holding(served.size, items[: served.size]) if is_known else served

    return Place(whole.path, "queue", waiting), Place(server.path, "servers", front, server.event)
