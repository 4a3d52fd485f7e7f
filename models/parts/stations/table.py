"""The table of a station.

A test of `self` is settled when the network is declared, so the table shows only what applies. A
plain station has the five rules of `fifo`. In any other, the event `opening` starts one service
after another from the queue, in no time, for as long as one can start.
"""

from numbers import Real
from typing import Any

import transitions as tt

from ...shared.queueing import Outcome, nobody_waits, someone_waits
from ..customer import BROKEN, NONE
from ..fields import Fields, W, holding
from ..settings import is_by_class
from ..stage import newcomer, payloads
from ..timetables import following
from .books import StationBooks, note_departure
from .keywords import StationSetup


def order(discipline: str, job: Any, work: float) -> tuple[Any, Any]:
    """The key of a sorted queue: the least goes first."""
    within = work if discipline == "shortest" else job.turn
    return job.rank, -within if discipline == "lifo" else within


def _sort_key(discipline: str, work: str) -> Any:
    return lambda job: order(discipline, job, getattr(job, work))


class StationTable(StationSetup):
    # Records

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
        self.events.add("unblocking", float, tt.NEVER, used=self.blocks)
        self.events.add("slot", float, tt.NEVER, used=self.has_slots)
        self.events.add("opening", float, tt.NEVER, used=self.has_opening)
        self.events.add("promotion", tt.Agenda[int], tt.Agenda(), used=self.promotions)
        self.events.add("abandonment", tt.Agenda[None], tt.Agenda(), used=self.has_patience)
        self.add_port()

    # What guards, levels and other parts ask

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

    def is_jammed(self, w: W, waiting: int) -> Any:
        """Tell whether nothing can move until one of its `waiting` blocked customers does."""
        held = len(w.state.blocked)
        is_still = (self.in_service(w) + len(w.events.abandonment) == 0) & (held == waiting)
        is_taken = not self.has_overtime and self.busy(w) >= self.most_served(w.params)
        is_full = (w.state.present >= w.params.capacity) | (not self.blocks)
        return is_still & is_full & (held > 0) & (is_taken | (held >= w.params.capacity))

    def most_served(self, params: Any) -> Any:
        return self.crew.most(params)

    def next_to_go(self, w: W) -> Any:
        """The entry of the service that would be cut short first."""
        return max(w.events.departure, key=lambda entry: self._standing(w, entry))

    def _standing(self, w: W, entry: Any) -> Any:
        rank, within = order(self.discipline, entry.payload, entry.time - w.now)
        if self.has_overtime and entry.payload.shift != w.state.shift:
            return -tt.NEVER, 0.0
        return float(rank), float(within)

    # Guards

    def server_free(self, w: W) -> Any:
        return self.busy(w) < self.places(w)

    def is_full(self, w: W) -> Any:
        """One who comes back to its own station keeps its place."""
        is_own = self.holds and self.blocks and newcomer(w).held_at == self.number
        return not is_own and w.state.present >= w.params.capacity

    def balks(self, w: W) -> Any:
        return bool(self.balking) and not self.is_full(w) and w.chance(self._balking(w))[0]

    def _balking(self, w: W) -> Any:
        given, params, name = self.declared.balk, w.params, "balk"
        if is_by_class(given):
            classes = self.plan.classes
            mine = (c for c in given if newcomer(w).customer_class == classes.index(c))
            if not (name := next(mine, "")):
                return 0.0
            given, params = given[name], None if callable(given[name]) else params.balk
        if callable(given):
            return given(w.state.present)
        chances = getattr(params, name)
        if isinstance(given, Real):
            return 0.0 if self.would_start(w) else chances
        return chances[min(w.state.present, len(chances) - 1)]

    def would_start(self, w: W) -> Any:
        return self.server_free(w) & self.pools_suffice(w) & (not self.has_slots)

    def pools_suffice(self, w: W) -> Any:
        suffice = True
        for name, count in self.needs.items():
            suffice &= tt.within(w, name, self.plan.tables[name].free) >= count
        return suffice

    def has_room(self, w: W) -> Any:
        return not self.is_full(w) and not self.balks(w)

    def served_at_once(self, w: W) -> Any:
        return self.server_free(w) and self.has_room(w)

    def must_wait(self, w: W) -> Any:
        return not self.server_free(w) and self.has_room(w)

    def is_blocked(self, w: W) -> Any:
        return self.is_full(w) and newcomer(w).held_at != NONE

    def full(self, w: W) -> Any:
        return self.is_full(w) and not (self.blocks and newcomer(w).held_at != NONE)

    def can_start(self, w: W) -> Any:
        enough = len(w.state.queue) >= (w.params.min_batch if self.in_batches else 1)
        has_place = not self.has_slots or w.state.places > 0
        return enough & self.server_free(w) & self.pools_suffice(w) & has_place

    def too_few_servers(self, w: W) -> Any:
        return (self.in_service(w) > 0) & (self.busy(w) > self.working(w))

    def outranks(self, w: W) -> Any:
        if self.can_start(w) | (self.busy(w) > self.working(w)):
            return False
        if (len(w.state.queue) == 0) | (self.in_service(w) == 0):
            return False
        rank, within = w.state.queue.first.sort_key()
        other_rank, other_within = self._standing(w, self.next_to_go(w))
        is_sooner = self.discipline in ("lifo", "shortest") and within < other_within
        return (rank < other_rank) | ((rank == other_rank) & is_sooner)

    # Actions on arrival

    def new_job(self, w: W, customer: Any) -> tuple[Any, W]:
        """Even one who is turned away draws a size, so that designs meet the same customers."""
        job = self.Job(customer, w.now)
        if self.has_priority:
            job = job.replace(rank=w.params.ranks[customer.customer_class])
        if not self.draws_late:
            size, w = w.draw(self.service.pick(w, customer.customer_class))
            job = job.replace(size=size, left=size) if self.interrupts else job.replace(size=size)
        return job, w

    def admit(self, w: W, customer: Any) -> tuple[Any, W]:
        job, w = self.new_job(w, customer)
        return job, w.with_state(present=w.state.present + 1).observe(arrived=1)

    def serve_newcomer(self, w: W) -> W:
        job, w = self.admit(w, newcomer(w))
        return self.serve(w, job)

    def join_queue(self, w: W) -> W:
        return self.enqueue(w, newcomer(w))

    def enqueue(self, w: W, customer: Any) -> W:
        job, w = self.admit(w, customer)
        if self.has_patience:
            w = w.schedule(abandonment=self.patience.pick(w, customer.customer_class))
            job = job.replace(abandonment=w.events.abandonment.last_id)
        return self.line_up(w, job)

    def line_up(self, w: W, job: Any) -> W:
        if self.has_turns:
            job, w = job.replace(turn=w.state.turns), w.with_state(turns=w.state.turns + 1)
        if self.promotions:
            job, w = self.plan_promotion(w, job)
        return w.with_state(queue=w.state.queue.push(job))

    def reject(self, w: W) -> W:
        _, w = self.new_job(w, newcomer(w))
        return w.observe(arrived=1, rejected=1)

    def turn_away(self, w: W) -> W:
        return self.overflow.send(w, self.plan.marked(newcomer(w), NONE))

    def go_away(self, w: W) -> W:
        customer = self.plan.marked(newcomer(w), NONE)
        return self.plan.deliver(self.free_sender(w), customer, None, Outcome.rejected)

    def skip_patience(self, w: W) -> W:
        """Draw one that goes unused, so that the n-th recorded customer has the n-th."""
        w = w.schedule(abandonment=self.patience.pick(w, newcomer(w).customer_class))
        return w.cancel("abandonment", w.events.abandonment.last_id)

    def decide(self, w: W) -> W:
        """Make the draw that the guards have looked at."""
        return w.chance(0.5)[1]

    # Actions that begin and end a service

    def serve(self, w: W, job: Any) -> W:
        work = job.left if self.interrupts else job.size
        if self.draws_late and work == tt.NEVER:
            work, w = w.draw(self.service.pick(w, job.customer.customer_class))
            job = job.replace(size=work, left=work) if self.interrupts else job
        return self.begin(w, job, work)

    def begin(self, w: W, job: Any, work: float) -> W:
        return w.schedule(departure=work, payload=self.begun(w, job))

    def begun(self, w: W, job: Any) -> Any:
        job = job.replace(shift=w.state.shift) if self.has_overtime else job
        return job.replace(began=w.now)

    def take_next(self, w: W) -> tuple[Any, W]:
        queue, place = w.state.queue, 0
        if self.discipline == "random":
            peers = (
                sum(job.rank == queue.first.rank for job in queue)
                if self.has_priority
                else len(queue)
            )
            place, w = w.choose(tt.Vector.filled(peers, 1.0))
        return queue[place], self.take_out(w, place)

    def take_out(self, w: W, place: int) -> W:
        job = w.state.queue[place]
        w = w.cancel("abandonment", job.abandonment) if self.has_patience else w
        w = w.cancel("promotion", job.promotion) if self.promotions else w
        return w.with_state(queue=w.state.queue.pop(place))

    def serve_next(self, w: W) -> W:
        job, w = self.take_next(self.use_pools(w, 1))
        return self.serve(w.with_state(places=w.state.places - 1) if self.has_slots else w, job)

    def serve_batch(self, w: W) -> W:
        work, w = self.use_pools(w, 1).draw(self.service.pick(w, 0))
        w = w.with_state(batches=w.state.batches + 1, open_batches=w.state.open_batches + 1)
        for _ in range(min(len(w.state.queue), w.params.batch)):
            job, w = self.take_next(w)
            w = self.begin(w, job.replace(batch=w.state.batches), work)
        return w

    def use_pools(self, w: W, sign: int) -> W:
        for name, count in self.needs.items():
            w = tt.within(w, name, self.plan.tables[name].use, sign * count)
        return w

    def batch_goes_on(self, w: W, job: Any) -> Any:
        """Those of one batch depart one after another."""
        others = w.events.departure
        return self.in_batches and len(others) > 0 and others.first.payload.batch == job.batch

    def give_back(self, w: W) -> W:
        return w if self.batch_goes_on(w, self.finished(w)) else self.use_pools(w, -1)

    def leave(self, w: W) -> W:
        return self.vacate(w, self.finished(w)).with_state(present=w.state.present - 1)

    def vacate(self, w: W, job: Any) -> W:
        w = note_departure(w, self.books, job)
        if self.in_batches:
            if self.batch_goes_on(w, job) or any(j.batch == job.batch for j in w.state.blocked):
                return w
            w = w.with_state(open_batches=w.state.open_batches - 1)
        return self.end_overtime(w, job)

    def end_overtime(self, w: W, job: Any) -> W:
        if self.has_overtime and job.shift != w.state.shift:
            return w.with_state(overtime=w.state.overtime - 1)
        return w

    def served(self, w: W, job: Any) -> Any:
        """Return the customer, with this visit added to its totals."""
        customer = job.customer
        return customer.replace(
            started=min(customer.started, job.began),
            wait=customer.wait + self.wait_of(job),
            service=customer.service + (w.now - job.began) + job.worked,
        )

    def wait_of(self, job: Any) -> Any:
        wait = job.began - job.entered
        return max(wait - job.worked, 0.0) if self.interrupts else wait

    def pass_on(self, w: W) -> W:
        customer = self.served(w, self.finished(w))
        for old, chances in self.changes.items():
            if customer.customer_class == old:
                drawn, w = chances.draw(w)
                classes = tuple(self.plan.classes.index(name) for name in chances.options)
                new = classes[int(drawn)]
                return self.send_on(
                    w,
                    customer.replace(customer_class=new)
                    if len(self.plan.classes) > 1
                    else customer,
                )
        return self.send_on(w, customer)

    def seek_work(self, w: W) -> W:
        is_due = not self.needs and self.can_start(w)
        is_due |= self.sheds and self.too_few_servers(w)
        is_due = is_due or (self.displaces and self.outranks(w))
        return w.schedule(opening=0.0 if is_due else tt.NEVER)

    def ask_pools(self, w: W) -> W:
        for name in self.needs:
            w = tt.within(w, name, self.plan.tables[name].call_offer)
            break  # all of a station's pools answer as one
        return w

    # Blocking

    def hold(self, w: W) -> W:
        return w.with_state(blocked=w.state.blocked.push(self.finished(w)))

    def release(self, w: W, id: int) -> W:
        """The next part has taken a customer that was held here."""
        return w.with_state(present=w.state.present - 1).schedule(release=0.0, payload=id)

    def let_go(self, w: W) -> W:
        blocked, id = w.state.blocked, w.events.release.fired.payload
        place = next(place for place, job in enumerate(blocked) if job.customer.id == id)
        return self.vacate(w.with_state(blocked=blocked.pop(place)), blocked[place])

    def free_sender(self, w: W) -> W:
        return self.plan.release(w, newcomer(w), self.feeders)

    def wait_at_the_door(self, w: W) -> W:
        w = w.with_state(at_the_door=w.state.at_the_door.push(newcomer(w)))
        if self.plan.books.deadlocks.are_possible:
            w = tt.within(w, "", lambda w: w.schedule(blockage=0.0))
        return w

    def offer_place(self, w: W) -> W:
        is_due = (len(w.state.at_the_door) > 0) & (w.state.present < w.params.capacity)
        return w.schedule(unblocking=0.0 if is_due else tt.NEVER)

    def let_in(self, w: W) -> W:
        customer, rest = w.state.at_the_door.first, w.state.at_the_door.pop()
        w = self.enqueue(w.with_state(at_the_door=rest), customer)
        return self.plan.release(w, customer, self.feeders)

    # Waiting too long

    def give_up(self, w: W) -> W:
        queue, id = w.state.queue, w.events.abandonment.fired.id
        place = next(place for place, job in enumerate(queue) if job.abandonment == id)
        job = queue[place]
        customer = job.customer.replace(wait=job.customer.wait + (w.now - job.entered))
        w = self.take_out(w, place).with_state(present=w.state.present - 1).observe(abandoned=1)
        return self.jockey.send(w, self.plan.marked(customer, NONE))

    def plan_promotion(self, w: W, job: Any) -> tuple[Any, W]:
        for old, options in self.promotions.items():
            if job.customer.customer_class == old:
                soonest, new = tt.NEVER, old
                for other, name in options:
                    time, w = w.draw(getattr(w.params, name))
                    soonest, new = (time, other) if time < soonest else (soonest, new)
                w = w.schedule(promotion=soonest, payload=new)
                return job.replace(promotion=w.events.promotion.last_id), w
        return job.replace(promotion=0), w

    def promote(self, w: W) -> W:
        queue, fired = w.state.queue, w.events.promotion.fired
        place = next(place for place, job in enumerate(queue) if job.promotion == fired.id)
        job = queue[place]
        job = job.replace(customer=job.customer.replace(customer_class=fired.payload))
        job = job.replace(rank=w.params.ranks[fired.payload]) if self.has_priority else job
        return self.line_up(w.with_state(queue=queue.pop(place)), job)

    # Cutting a service short

    def interrupt(self, w: W, entry: Any, how: str) -> W:
        job, customer = entry.payload, entry.payload.customer
        w = self.end_overtime(self.use_pools(w.cancel("departure", entry.id), -1), job)
        w = w.observe(interrupted=1)
        if how == "reroute":
            w = w.with_state(present=w.state.present - 1).observe(rerouted=1)
            return self.send_on(w, self.served(w, job), is_held=False)
        size = job.size
        if how == "resample" and self.draws_late:
            size = tt.NEVER
        elif how == "resample":
            size, w = w.draw(self.service.pick(w, customer.customer_class))
        job = job.replace(
            customer=customer.replace(started=min(customer.started, job.began)),
            size=size,
            left=entry.time - w.now if how == "resume" else size,
            worked=job.worked + (w.now - job.began),
        )
        return w.with_state(queue=w.state.queue.push(job))

    def displace(self, w: W) -> W:
        return self.interrupt(w, self.next_to_go(w), self.preempt or "")

    def send_back(self, w: W) -> W:
        return self.interrupt(w, self.next_to_go(w), self.shift_end)

    # Shifts, slots and breakdowns

    def go_into_overtime(self, w: W) -> W:
        return w.with_state(shift=w.state.shift + 1, overtime=w.state.overtime + self.busy(w))

    def open_slot(self, w: W) -> W:
        if self.plan.is_over(w):
            return w
        slots, index = w.params.slots, w.state.next_slot
        free = max(self.places(w) - self.busy(w), 0)
        places = int(min(slots[index][1], float(len(w.state.queue)), float(free)))
        after, time = following(slots, index, w.now, w.params.period)
        return w.with_state(places=places, next_slot=after).schedule_at(slot=time)

    def break_down(self, w: W) -> W:
        """Any of the sound servers may be the one. If that one is off duty, it is spared."""
        if self.plan.is_over(w):
            return w
        sound = self.crew.most(w.params) - w.state.down
        victim, w = w.choose(tt.Vector.filled(sound, 1.0))
        if self.crew.has_shifts and victim >= self.working(w):
            return w.schedule(failure=w.params.breakdown)
        if self.interrupts and victim < self.in_service(w):
            w = self.interrupt(w, w.events.departure[victim], self.preempt or "resume")
        w = w.with_state(down=w.state.down + 1).observe(breakdowns=1)
        if not self.is_home:
            return w.schedule(repair=w.params.repair)
        broken = self.plan.classes.index(BROKEN)
        server = self.plan.Customer(arrived=w.now, customer_class=broken, home=self.number)
        return self.workshop.send(w, server)

    def mend(self, w: W) -> W:
        return w.with_state(down=w.state.down - 1).schedule(failure=w.params.breakdown)

    def take_back(self, w: W, server: Any, outcome: Outcome) -> W:
        if outcome is not Outcome.served:
            raise tt.ModelError(
                f"A broken server of {self.name} was turned away, or gave up, before its repair. "
                "Give the station that repairs it room for all, and that class no patience."
            )
        for action in (self.mend, *self.closing):
            w = action(w)
        return w

    def open_up(self, w: W) -> W:
        w = self.crew.begin_shift(w) if self.crew.has_shifts else w
        w = w.schedule_at(slot=w.params.slots[0][0]) if self.has_slots else w
        for _ in range(self.crew.most(w.params) if self.breaks else 0):
            w = w.schedule(failure=w.params.breakdown)
        return w

    # The table

    def rows(self) -> list[tuple[Any, ...]]:
        """Each row is whether it applies, and a rule. An action that does not apply is false."""
        s, plain, always = self, self.is_plain, tt.always
        skip = s.has_patience and s.plan.entrance is s and s.skip_patience
        free, decide = s.feeders and s.free_sender, s.balking and s.decide
        give_back, leave = s.needs and s.give_back, s.hold if s.holds else s.leave
        starts, mends = s.has_opening and not s.needs, s.breaks and not s.is_home
        shifts, overtime = s.crew.has_shifts, s.has_overtime and s.go_into_overtime
        queues_all = not s.is_prompt
        # fmt: off
        return [
            (s.is_prompt,    "arrival",     s.served_at_once,  decide, s.serve_newcomer, skip),
            (s.is_prompt,    "arrival",     s.must_wait,       decide, s.join_queue),
            (queues_all,     "arrival",     s.has_room,        decide, s.join_queue, free),
            (s.balking,      "arrival",     s.balks,           decide, s.reject, skip, s.go_away),
            (s.blocks,       "arrival",     s.is_blocked,      s.wait_at_the_door),
            (True,           "arrival",     s.full,            s.reject, skip, s.turn_away),
            (plain,          "departure",   nobody_waits,      leave, s.pass_on),
            (plain,          "departure",   someone_waits,     leave, s.pass_on, s.start_next),
            (not plain,      "departure",   always,            give_back, leave, s.pass_on),
            (starts,         "opening",     s.can_start,       s.start_next),
            (s.displaces,    "opening",     s.outranks,        s.displace, s.start_next),
            (s.sheds,        "opening",     s.too_few_servers, s.send_back),
            (s.holds,        "release",     always,            s.let_go),
            (s.blocks,       "unblocking",  always,            s.let_in),
            (s.has_patience, "abandonment", always,            s.give_up),
            (s.promotions,   "promotion",   always,            s.promote),
            (shifts,         "change",      always,            overtime, s.crew.change_shift),
            (s.has_slots,    "slot",        always,            s.open_slot),
            (s.breaks,       "failure",     always,            s.break_down),
            (mends,          "repair",      always,            s.mend),
        ]
        # fmt: on

    def settle(self) -> None:
        super().settle()
        self.start_next = self.serve_batch if self.in_batches else self.serve_next
        steps = (
            self.has_opening and self.seek_work,
            self.needs and self.ask_pools,
            self.blocks and self.offer_place,
        )
        self.closing: tuple[Any, ...] = tuple(filter(None, steps))
        """What every rule ends with."""

    def part(self) -> tt.Part:
        self.feeders = tuple(
            holder
            for holder in self.plan.holders
            if self.name in holder.blockers or (holder is self and self.blocks)
        )
        self.add_records()
        self.books = StationBooks(self)
        rules = [
            tt.Rule(event, guard, *filter(None, actions), *self.closing)
            for applies, event, guard, *actions in self.rows()
            if applies
        ]
        start = [self.open_up] if self.crew.has_shifts or self.has_slots or self.breaks else []
        return self.built(
            rules, start=start, metrics=self.books.metrics(), invariants=self.books.laws()
        )
