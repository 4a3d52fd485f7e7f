"""The benchmark's systems in cimba.

Servers are processes that take arrival times from a Store.
Sojourn times go into a running sum, which is cheaper than a Dataset.
"""

import time

import cimba as cb

from .systems import EXTERNAL_RATE, LOAD, MANY_SERVERS, ON_BY_ONE, ON_BY_THREE, STATIONS, Outcome


class System(cb.Model):
    """Adds up sojourn times, and stops when enough customers have left."""

    customers: cb.Param[int] = 1
    left: cb.Output[int]
    total: cb.Output[float]

    @cb.on_start
    def reset(self):
        self.left = 0
        self.total = 0.0

    @cb.function
    def leave(self, arrived: float) -> None:
        self.total += cb.now() - arrived
        self.left += 1
        if self.left == self.customers:
            cb.end_trial()


def _fifo(servers):
    """The number of copies of a process is fixed when its class is defined."""
    gap = 1 / (LOAD * servers)

    class Fifo(System):
        queue: cb.Store[float]

        @cb.process
        def source(self):
            while True:
                cb.hold(cb.random.exponential(gap))
                self.queue.put(cb.now())

        @cb.process(copies=servers)
        def server(self):
            while True:
                arrived = self.queue.get()
                cb.hold(cb.random.exponential(1.0))
                self.leave(arrived)

    return Fifo


OneServer, ManyServers = _fifo(1), _fifo(MANY_SERVERS)


class Sharing(System):
    """Cimba has no shared resource, so one process keeps virtual time and the jobs in arrays."""

    # Latest to leave first. At this load, 1,000 jobs at once have a chance of 1e-97.
    finish: cb.Array[float] = cb.Array(1000)
    arrived: cb.Array[float] = cb.Array(1000)

    @cb.process
    def server(self):
        jobs, virtual = 0, 0.0
        gap = cb.random.exponential(1 / LOAD)
        while True:
            due = max(self.finish[jobs - 1] - virtual, 0.0) * jobs if jobs else gap
            if due < gap:
                cb.hold(due)
                gap -= due
                jobs -= 1
                virtual = self.finish[jobs]
                self.leave(self.arrived[jobs])
                continue
            cb.hold(gap)
            virtual += gap / max(jobs, 1)
            finish, place = virtual + cb.random.exponential(1.0), jobs
            while place and self.finish[place - 1] < finish:
                self.finish[place] = self.finish[place - 1]
                self.arrived[place] = self.arrived[place - 1]
                place -= 1
            self.finish[place], self.arrived[place] = finish, cb.now()
            jobs += 1
            gap = cb.random.exponential(1 / LOAD)


class Station(cb.Model):
    queue: cb.Store[float]
    near: cb.Ref["Station"]
    far: cb.Ref["Station"]
    system: cb.Ref[System]

    @cb.process
    def source(self):
        while True:
            cb.hold(cb.random.exponential(1 / EXTERNAL_RATE))
            self.queue.put(cb.now())

    @cb.process
    def server(self):
        while True:
            arrived = self.queue.get()
            cb.hold(cb.random.exponential(1.0))
            route = cb.random.uniform()
            if route < ON_BY_ONE:
                self.near.queue.put(arrived)
            elif route < ON_BY_ONE + ON_BY_THREE:
                self.far.queue.put(arrived)
            else:
                self.system.leave(arrived)


class Network(System):
    stations: list[Station]

    def __init__(self):
        self.stations = [Station() for _ in range(STATIONS)]
        for i, station in enumerate(self.stations):
            station.near = self.stations[(i + 1) % STATIONS]
            station.far = self.stations[(i + 3) % STATIONS]
            station.system = self


def _run(model, customers, seed):
    model.customers = 1
    cb.Experiment(model).run(workers=1, on_failure="raise")  # compiles
    model.customers = customers
    experiment = cb.Experiment(model, seed=seed)
    start = time.perf_counter()
    results = experiment.run(workers=1, on_failure="raise")[model]
    seconds = time.perf_counter() - start
    left = int(results.left[0, 0])
    return Outcome(left, float(results.total[0, 0]) / left, seconds)


def mm1(customers, seed):
    return _run(OneServer(), customers, seed)


def mm100(customers, seed):
    return _run(ManyServers(), customers, seed)


def ps(customers, seed):
    return _run(Sharing(), customers, seed)


def network(customers, seed):
    return _run(Network(), customers, seed)
