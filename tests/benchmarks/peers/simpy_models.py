"""The benchmark's systems in SimPy.

Servers are processes that take arrival times from a Store. That needs four events a customer,
where a process for each customer, with a Resource, needs six.
"""

import heapq
import random
import time

import simpy

from .systems import EXTERNAL_RATE, LOAD, MANY_SERVERS, ON_BY_ONE, ON_BY_THREE, STATIONS, Outcome


class Run:
    """An environment that adds up sojourn times, and stops when enough customers have left."""

    def __init__(self, customers, seed):
        self.env = simpy.Environment()
        self.random = random.Random(seed)
        self.finished = self.env.event()
        self.customers, self.left, self.total = customers, 0, 0.0

    def source(self, queue, rate):
        env, exponential = self.env, self.random.expovariate
        while True:
            yield env.timeout(exponential(rate))
            queue.put(env.now)

    def leave(self, arrived):
        self.total += self.env.now - arrived
        self.left += 1
        if self.left == self.customers:
            self.finished.succeed()

    def outcome(self):
        start = time.perf_counter()
        self.env.run(self.finished)
        return Outcome(self.left, self.total / self.left, time.perf_counter() - start)


def _fifo(servers, customers, seed):
    run = Run(customers, seed)
    env, exponential = run.env, run.random.expovariate
    queue = simpy.Store(env)

    def server():
        while True:
            arrived = yield queue.get()
            yield env.timeout(exponential(1.0))
            run.leave(arrived)

    env.process(run.source(queue, LOAD * servers))
    for _ in range(servers):
        env.process(server())
    return run.outcome()


def mm1(customers, seed):
    return _fifo(1, customers, seed)


def mm100(customers, seed):
    return _fifo(MANY_SERVERS, customers, seed)


def ps(customers, seed):
    """SimPy has no shared resource, so this keeps virtual time, with one live timeout."""
    run = Run(customers, seed)
    env, exponential = run.env, run.random.expovariate
    jobs = []  # a heap of (virtual time of leaving, time of arrival)
    virtual = updated = 0.0
    due = None

    def advance():
        nonlocal virtual, updated
        if jobs:
            virtual += (env.now - updated) / len(jobs)
        updated = env.now

    def schedule():
        nonlocal due
        due = env.timeout(max(jobs[0][0] - virtual, 0.0) * len(jobs))
        due.callbacks.append(depart)

    def depart(timeout):
        if timeout is due:
            advance()
            run.leave(heapq.heappop(jobs)[1])
            if jobs:
                schedule()

    def source():
        while True:
            yield env.timeout(exponential(LOAD))
            advance()
            heapq.heappush(jobs, (virtual + exponential(1.0), env.now))
            schedule()

    env.process(source())
    return run.outcome()


def network(customers, seed):
    run = Run(customers, seed)
    env, exponential, uniform = run.env, run.random.expovariate, run.random.random
    queues = [simpy.Store(env) for _ in range(STATIONS)]

    def server(queue, near, far):
        while True:
            arrived = yield queue.get()
            yield env.timeout(exponential(1.0))
            route = uniform()
            if route < ON_BY_ONE:
                near.put(arrived)
            elif route < ON_BY_ONE + ON_BY_THREE:
                far.put(arrived)
            else:
                run.leave(arrived)

    for i, queue in enumerate(queues):
        env.process(run.source(queue, EXTERNAL_RATE))
        env.process(server(queue, queues[(i + 1) % STATIONS], queues[(i + 3) % STATIONS]))
    return run.outcome()
