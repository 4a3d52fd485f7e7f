"""What the parts of one network know of one another: the classes, and who can go where."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import transitions as tt

from ..shared.queueing import Outcome
from .customer import BROKEN, NONE, Customer, customer_with
from .declarations import Custom, Declared, Fork, Join, Pool, Source, Station
from .fields import W, checked_name, suggest
from .stage import Stage, Way, take_in

Place = tuple[str | None, int, int]
"""A part, or None for the way out, with a visitor's class and its step of an itinerary."""


@contextmanager
def blaming(part: Declared) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise tt.ModelError(f"{part!r}: {str(error).removeprefix(f'{part.name}: ')}") from None


class Plan:
    def __init__(self, parts: Sequence[Declared], table_for: Callable[[Declared], Any]) -> None:
        self.declared = {part.name: part for part in parts}
        classes = []
        for part in parts:
            with blaming(part):
                for name in table_for(part).classes_named(part):
                    self._check_class(name)
                    classes.append(name)
        self.classes = tuple(dict.fromkeys(classes))
        self.steps: list[Any] = []
        """The steps of all itineraries, but for their first ones."""
        self.tables: dict[str, Any] = {}
        for part in parts:
            with blaming(part):
                self.tables[part.name] = table_for(part)(part, self)
        self.has_exit = False
        self._walk_from_the_sources()
        for table in self.tables.values():
            with blaming(table.declared):
                table.settle()
        self.holders = self.those(lambda table: table.holds)
        self.homes = self.those(lambda table: table.is_home)
        self.sources = self.those(lambda table: any(table.first_ways()))
        self.has_blocking = bool(self.those(lambda table: table.blocks))
        self.Customer = self._customer()
        self.books: Any = None
        self.jobs: dict[Any, Any] = {}
        self.entrance = self._entrance()
        for table in self.tables.values():
            table.connect()

    def those(self, test: Any) -> tuple[Any, ...]:
        return tuple(filter(test, self.tables.values()))

    def of_kind(self, kind: type) -> tuple[Any, ...]:
        return self.those(lambda table: isinstance(table.declared, kind))

    def _check_class(self, name: Any) -> None:
        checked_name(name, "A class")
        if name in self.declared and not isinstance(self.declared[name], Source | Custom):
            raise ValueError(f"{name} is the name of both a class and a part. Rename one.")

    def _customer(self) -> Any:
        if self.of_kind(Custom):
            return Customer
        return customer_with(
            customer_class=len(self.classes) > 1,
            entered=False,
            step=self.steps,
            home=self.homes,
            family=self.of_kind(Join),
            held_at=self.has_blocking,
        )

    def _entrance(self) -> Any:
        """Return the station, if any, that all of the only source's customers alone come to."""
        sources = self.of_kind(Source)
        targets = {way[0] for source in sources for way in source.first_ways()}
        if len(sources) != 1 or len(targets) != 1 or sources[0].is_home:
            return None
        first, *_ = (self.tables[name] for name in targets)
        others = (table for table in self.tables.values() if table is not sources[0])
        is_alone = all(first.name not in table.sends() for table in others)
        return first if is_alone and isinstance(first.declared, Station) else None

    def checked_target(self, name: str | None) -> str | None:
        targets = [n for n, part in self.declared.items() if not isinstance(part, Source | Pool)]
        if name is None or name in targets:
            return name
        if name in self.declared:
            fix = (
                "A station takes from a pool with needs=."
                if isinstance(self.declared[name], Pool)
                else "Those of a closed population return to it when they leave."
            )
            raise ValueError(f"No route can lead to {self.declared[name]!r}. {fix}")
        raise ValueError(
            f"There is no part {name!r}. {suggest(name, targets)} None is the way out."
        )

    def has_queue(self, name: str) -> bool:
        return isinstance(self.declared[name], Station | Custom)

    def _walk_from_the_sources(self) -> None:
        for table in self.tables.values():
            is_closed = getattr(table.declared, "population", None) is not None
            with blaming(table.declared):
                ends = self._walk(table.first_ways(), (), may_circle=is_closed)
                for join in ends - {None}:
                    raise ValueError(f"Its customers come to {join} without passing a Fork.")
            self.has_exit |= None in ends and BROKEN not in table.classes_named(table.declared)
        for table in self.tables.values():
            if not (table.visitors or any(table.first_ways()) or isinstance(table.declared, Pool)):
                raise tt.ModelError(
                    f"{table.declared!r}: Nobody comes here. Name it in another part's to=."
                )

    def _walk(self, first: Iterable[Way], forks: tuple[str, ...], may_circle: bool) -> set[Any]:
        """Tell each part who may come, and return where those ways end: at joins, or at None."""
        after: dict[Place, set[Place]] = {}
        pending = [way[:3] for way in first]
        while pending:
            if (place := pending.pop()) in after:
                continue
            name, *visitor = place
            after[place] = set()
            if name is None or isinstance(self.declared[name], Join):
                continue
            table = self.tables[name]
            table.visitors.add(tuple(visitor))
            if isinstance(table.declared, Fork):
                table.join = self._join_of(table, visitor[0], forks)
                table = table.join
                table.visitors.add(tuple(visitor))
            after[place] = {way[:3] for way in table.ways(*visitor)}
            pending += after[place]
        free = {place for place, others in after.items() if not others}
        ends = {name for name, _, _ in free}
        while found := {p for p, others in after.items() if p not in free and others & free}:
            free |= found
        if not may_circle and (trapped := sorted({str(p[0]) for p in after if p not in free})):
            raise ValueError(
                f"Its customers can never leave {', '.join(trapped)}. Give them a way out, or make "
                "the network closed with population=."
            )
        return ends

    def _join_of(self, fork: Any, customer_class: int, forks: tuple[str, ...]) -> Stage:
        if fork.name in forks:
            raise ValueError(f"The copies from {fork.name} come back to it before they are joined.")
        ends = self._walk(fork.ways(customer_class, NONE), (*forks, fork.name), may_circle=False)
        joins = (ends - {None}) | ({fork.join.name} if fork.join else set())
        if len(joins) != 1:
            raise ValueError(
                f"The routes from {fork.name} must meet at one Join, but lead to "
                f"{' and '.join(sorted(joins)) or 'none'}."
            )
        join: Stage = self.tables[joins.pop()]
        return join

    # What follows is called from rules, in any part.

    def marked(self, customer: Any, held_at: int) -> Any:
        return customer.replace(held_at=held_at) if self.has_blocking else customer

    def deliver(self, w: W, customer: Any, target: str | None, outcome: Outcome) -> W:
        if target is None or not self.tables[target].blocks:
            w, customer = self.release(w, customer, self.holders), self.marked(customer, NONE)
        if target is None:
            return tt.within(w, "", self.books.show_out, customer, outcome)
        if isinstance(self.declared[target], Custom):
            customer = customer.replace(entered=w.now)
        return tt.within(w, target, take_in, customer)

    def release(self, w: W, customer: Any, holders: Iterable[Any]) -> W:
        """Free the server that has been holding this customer, if one has."""
        for holder in holders:
            if customer.held_at == holder.number:
                w = tt.within(w, holder.name, holder.release, customer.id)
                break
        return w

    def is_over(self, w: W) -> bool:
        """Tell whether a finite number of customers has come and gone."""
        is_over: bool = tt.within(w, "", self.books.is_over)
        return is_over
