"""How often `size` picks what theory does, at what cost, and how good its plans are.

python -m tests.benchmarks.sizing [fixed|random|day] [SEEDS]
"""

import math
import sys
import time
from unittest.mock import patch

import numpy as np

import transitions as tt
from transitions.experiment.runs.subject import Subject
from transitions.experiment.sizing.search import Search

FIRST = {}  # the subjects whose compiled code serves all seeds


class Params(tt.Record):
    arrival: tt.Distribution = tt.Exponential(rate=10)
    service: tt.Distribution = tt.Exponential(rate=1)
    servers: int = 1


class State(tt.Record):
    queue: tt.Queue[float] = tt.Queue()


class Events(tt.Record):
    departure: tt.Agenda[None] = tt.Agenda()
    arrival: float = tt.NEVER


class Monitor(tt.Record):
    wait: tt.Tally = tt.Tally()


def join(w):
    return w.with_state(queue=w.state.queue.push(w.now)).schedule(arrival=w.params.arrival)


def serve(w):
    if len(w.state.queue) == 0 or len(w.events.departure) == w.params.servers:
        return w
    w = w.observe(wait=w.now - w.state.queue.first).with_state(queue=w.state.queue.pop())
    return w.schedule(departure=w.params.service)


MMC = tt.Model(  # as a user would write it, with no theory
    Params,
    State,
    Events,
    Monitor,
    [tt.Rule("arrival", tt.always, join, serve), tt.Rule("departure", tt.always, serve)],
    start=lambda w: w.schedule(arrival=w.params.arrival),
    metrics={"wait_p95": tt.Quantile("wait", 0.95)},
    load=tt.Load(lambda p: p.service.mean / p.arrival.mean / p.servers),
)
FIXED = MMC, {"lambda": 10, "mu": 1, "servers": range(1, 51)}, "wait_p95<=0.5"


def random_case(seed):
    """Bounds fall where they may, so some lie within a hair of a value."""
    rng = np.random.default_rng(seed)

    def between(low, high):
        return round(math.exp(rng.uniform(math.log(low), math.log(high))), 4)

    servers = {"lambda": between(2, 35), "mu": 1, "servers": range(1, 51)}
    room = {"rho": between(0.5, 0.9), "capacity": range(1, 51)}
    return [
        ("fifo", servers, f"wait<={between(0.02, 2)}"),
        ("fifo", servers, f"wait_p95<={between(0.2, 3)}"),
        ("impatient", servers, f"abandonment<={between(0.01, 0.2)}"),
        ("M/D/1", room, f"loss<={between(0.003, 0.1)}"),
    ][seed % 4]


def sized(case, seed, sweep=False):
    """Return the answer, its events with the pilots', and those of two full sweeps.

    One sweep gives every stable value the length that the choice took. The other stops at each
    value as soon as its own verdict is sure.
    """
    events, searches = [0], []
    begin, advance, settled = Subject.__init__, Subject.advance, Search.settled

    def counted(self, world, *more):
        later = advance(self, world, *more)
        events[0] += later.steps - world.steps
        return later

    def kept(self):
        searches.append(self)
        return settled(self)

    def compiled_once(self, *given):
        begin(self, *given)
        first = FIRST.setdefault((self.model.name, self.options.metrics), self)
        self.runner, self.traced, self._mutable = first.runner, first.traced, first._mutable

    with (
        patch.multiple(Subject, advance=counted, __init__=compiled_once),
        patch.object(Search, "settled", kept),
    ):
        found = tt.size(*case, simulate=True, seed=seed, progress=False)
        own, (search,) = events[0], searches
        trials = search.trials
        stable = search.count - 1 - max([-1, *(p for p in trials if trials[p].remark)])
        even = stable * max(trial._effort for trial in trials.values())
        for place in range(search.count if sweep else 0):
            while search[place].verdict() is None and search[place].deepen():
                pass
    return found, own, even, events[0]


def choices(case_for, seeds, swept):
    rows, began = [], time.process_time()
    for seed in range(seeds):
        case = case_for(seed)
        exact = tt.size("fifo" if case[0] is MMC else case[0], *case[1:])
        assert exact.events == 0
        found, *events = sized(case, seed, sweep=seed < swept)
        rows.append([found.best == exact.best, found.sure, *events])
        if seed % 25 == 24:
            print(f"right {sum(row[0] for row in rows)} of {seed + 1} so far", flush=True)
        if found.best != exact.best:
            print(seed, case, found.best, exact.best, found.sure, flush=True)
    right, sure, own, even, thrifty = np.array(rows).T
    print(f"right {right.sum()} of {seeds}; sure {sure.sum()}, of which right {right @ sure}")
    print(f"events: median {np.median(own):,.0f}; {own.sum() / even.sum():.3f} of an even sweep")
    print(f"{own[:swept].sum() / thrifty[:swept].sum():.2f} of a thrifty one, over {swept} seeds")
    print(f"{(time.process_time() - began) / seeds:.1f} s for each")


def day(seeds):
    """Size 48 half hours, and judge the plan by the model's own metrics on another seed."""
    rates = [[n / 2, round(110 - 90 * math.cos(n * math.pi / 24), 1)] for n in range(48)]
    settings, bound = {"rates": rates, "period": 24, "service": "exp(mean=0.1)"}, 0.01
    for seed in range(seeds):
        began = time.process_time()
        found = tt.size("shifts", settings | {"staff": "auto"}, f"wait<={bound}", seed=seed)
        seconds, plan = time.process_time() - began, np.array(found.best["staff"])

        def waits(plan):
            staffed = settings | {"staff": plan.tolist()}
            result = tt.run("shifts", staffed, until=24 * 3000, seed=1000, metrics="wait")
            return np.array([result[f"wait[{n}]"].mean for n in range(48)])

        spare = 0
        for first in range(4):
            lower = (np.arange(48) % 4 == first)[:, None] * [0, 1]
            meets = waits(plan - lower) <= bound
            spare += (meets & np.roll(meets, 1) & np.roll(meets, -1))[first::4].sum()
        worst = waits(plan).max() / bound
        print(f"{seconds:.0f} s, {plan[:, 1].sum():.0f} half hours of staff; the worst wait is")
        print(f"  {worst:.2f} of the goal, and {spare} intervals could spare one")


def main(kind="fixed", seeds="200"):
    if kind == "day":
        return day(int(seeds))
    return choices(random_case if kind == "random" else lambda seed: FIXED, int(seeds), swept=2)


if __name__ == "__main__":
    main(*sys.argv[1:])
