"""A station's records, and what its rules, its books and other parts ask of them."""

from typing import Any

import transitions as tt

from ..fields import Fields, W, holding
from ..stage import payloads
from .keywords import StationSetup


def _sort_key(discipline: str, work: str) -> Any:
    if discipline == "shortest":
        return lambda job: (job.rank, getattr(job, work))
    return lambda job: (job.rank, -job.turn if discipline == "lifo" else job.turn)


class Station(StationSetup):
    """A test of its own attributes is settled when the network is declared, and costs nothing."""

    books: Any
    feeders: tuple[Any, ...]
    """The parts that hold a customer while this one has no place."""
    closing: tuple[Any, ...]
    """The actions that every rule ends with."""

    def add_records(self) -> None:
        self.is_sorted = self.has_priority or self.discipline == "shortest" or self.interrupts
        self.has_turns = self.interrupts or (self.is_sorted and self.discipline == "lifo")
        job, customer = Fields(), self.plan.Customer
        job.add("customer", customer, customer())
        job.add("entered", float, 0.0)
        job.add("size", float, tt.NEVER, used=self.interrupts or not self.draws_late)
        job.add("began", float, tt.NEVER)
        job.add("rank", int, 0, used=self.has_priority)
        job.add("turn", int, 0, used=self.has_turns)
        job.add("left", float, tt.NEVER, used=self.interrupts)  # of its size
        job.add("worked", float, 0.0, used=self.interrupts)  # before it was last interrupted
        job.add("abandonment", int, 0, used=self.has_patience)  # the ids of its events
        job.add("promotion", int, 0, used=self.promotions)
        job.add("shift", int, 0, used=self.has_overtime)
        job.add("batch", int, 0, used=self.in_batches)
        job.members["sort_key"] = _sort_key(self.discipline, "left" if self.interrupts else "size")
        # Stations whose jobs are alike share one record, and so the machine code that moves it.
        self.Job = self.plan.jobs.setdefault(
            (self.discipline, *job.hints.items()), job.record("Job")
        )
        line: Any = tt.Stack if self.discipline == "lifo" else tt.Queue
        line = tt.SortedList if self.is_sorted else line
        jobs, customers = holding(tt.Queue, self.Job), holding(tt.Queue, customer)
        agenda = holding(tt.Agenda, self.Job)
        self.state.add("present", int, 0)
        self.state.add("queue", line[self.Job], line())
        self.state.add("turns", int, 0, used=self.has_turns)
        self.state.add("blocked", jobs, tt.Queue(), used=self.holds)  # on their servers
        self.state.add("at_the_door", customers, tt.Queue(), used=self.blocks)  # and held elsewhere
        self.events.add("departure", *((float, tt.NEVER) if self.shares else (agenda, tt.Agenda())))
        self.events.add(
            "repair", tt.Agenda[None], tt.Agenda(), used=self.breaks and not self.is_home
        )
        self.events.add("failure", tt.Agenda[None], tt.Agenda(), used=self.breaks)
        self.events.add("release", tt.Agenda[int], tt.Agenda(), used=self.holds)
        self.events.add("slot", float, tt.NEVER, used=self.has_slots)
        self.events.add("opening", float, tt.NEVER, used=self.has_opening)
        # After the opening, so that a free server takes one of those who were in before.
        self.events.add("unblocking", float, tt.NEVER, used=self.blocks)
        self.events.add("promotion", tt.Agenda[int], tt.Agenda(), used=self.promotions)
        self.events.add("abandonment", tt.Agenda[None], tt.Agenda(), used=self.has_patience)
        self.add_port()

    def in_service(self, w: W) -> int:
        return len(w.events.departure)

    def serving(self, w: W) -> list[Any]:
        return payloads(w.events.departure)

    def finished(self, w: W) -> Any:
        return w.events.departure.fired.payload

    def busy(self, w: W) -> Any:
        """The servers of this shift who are taken."""
        if self.in_batches:
            taken = w.state.open_batches
        else:
            taken = self.in_service(w) + len(w.state.blocked) if self.holds else self.in_service(w)
        return taken - w.state.overtime if self.has_overtime else taken

    def working(self, w: W) -> Any:
        return self.crew.on_duty(w) - w.state.down if self.breaks else self.crew.on_duty(w)

    def places(self, w: W) -> Any:
        """How many services may be under way."""
        return self.working(w)

    def most_served(self, params: Any) -> Any:
        return self.crew.most(params)

    def services(self, w: W) -> int:
        """How many services are under way, a batch counting as one."""
        if self.in_batches:
            return len({job.batch for job in self.serving(w)})
        return self.in_service(w)

    def crowd(self, w: W) -> Any:
        return w.state.present + len(w.state.at_the_door) + len(w.events.arrival)

    def customers(self, w: W) -> list[Any]:
        """One who is blocked here counts at the door that it waits at."""
        jobs = [*w.state.queue, *self.serving(w)]
        return [job.customer for job in jobs] + [*w.state.at_the_door, *payloads(w.events.arrival)]

    def is_dry(self, w: W) -> bool:
        return True

    def wait_of(self, job: Any) -> Any:
        wait = job.began - job.entered
        return max(wait - job.worked, 0.0) if self.interrupts else wait

    def server_free(self, w: W) -> Any:
        return self.busy(w) < self.places(w)

    def pools_suffice(self, w: W) -> Any:
        suffice = True
        for name, count in self.needs.items():
            suffice &= tt.within(w, name, self.plan.tables[name].free) >= count
        return suffice

    def can_start(self, w: W) -> Any:
        enough = len(w.state.queue) >= (w.params.min_batch if self.in_batches else 1)
        has_place = not self.has_slots or w.state.places > 0
        return enough & self.server_free(w) & self.pools_suffice(w) & has_place

    def begin(self, w: W, job: Any, work: float) -> W:
        return w.schedule(departure=work, payload=self.begun(w, job))

    def begun(self, w: W, job: Any) -> Any:
        job = job.replace(shift=w.state.shift) if self.has_overtime else job
        return job.replace(began=w.now)
