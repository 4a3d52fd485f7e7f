"""Customers per second on one core: ours beside SimPy, Ciw, cimba and the variates alone.

Ours is `transitions.run` with its default metrics, warm-up and intervals, on a warm cache. Each
figure is the best of several runs. Every simulator must find the exact mean sojourn time, within
the noise of its own runs.
"""

import math
import statistics
import time
from functools import partial

import numpy as np

import transitions as tt
from tests.benchmarks.peers import cimba_models, ciw_models, simpy_models, systems

RUNS = 5
FILLING = 500  # customers, who find a system that began empty still short of its steady state
SECONDS = 1.0  # of each run, roughly


# Our model, its parameters, and the exponentials and uniforms that one customer needs.
VISITS = 1 / (1 - systems.ON_BY_ONE - systems.ON_BY_THREE)
SYSTEMS = {
    "mm1": ("fifo", {"load": systems.LOAD}, 2, 0),
    "mm100": ("fifo", {"servers": systems.MANY_SERVERS, "load": systems.LOAD}, 2, 0),
    "ps": ("ps", {"load": systems.LOAD}, 2, 0),
    "network": ("network", systems.ring(systems.STATIONS), 1 + VISITS, VISITS),
}


def compiled(system, customers, seed):
    model, params, *_ = SYSTEMS[system]
    began = time.perf_counter()
    result = tt.run(
        model, params, customers=customers, seed=seed, engine="compiled", progress=False
    )
    return systems.Outcome(customers, result["sojourn"].mean, time.perf_counter() - began)


def reference(system, customers, seed):
    name, params, *_ = SYSTEMS[system]
    model, began = tt.load_model(name), time.perf_counter()
    world = tt.simulate(model, params, customers=customers, seed=seed, engine="reference")
    return systems.Outcome(customers, world.monitor.sojourn.mean, time.perf_counter() - began)


def variates_alone(system, customers, seed):
    *_, exponentials, uniforms = SYSTEMS[system]
    rng, block = np.random.Generator(np.random.SFC64(seed)), np.empty(8192)
    began = time.perf_counter()
    for draw, count in ((rng.standard_exponential, exponentials), (rng.random, uniforms)):
        for _ in range(round(customers * count / len(block))):
            draw(out=block)
    return systems.Outcome(customers, math.nan, time.perf_counter() - began)


def sized(simulate):
    """Return the number of customers that takes about `SECONDS`, over and above setting up."""
    simulate(customers := 500, 0)  # which may compile
    shorter, longer = math.inf, simulate(customers, 0).seconds
    while longer < max(SECONDS / 2, 2.5 * shorter):  # till four times the work shows in the time
        shorter, longer = longer, simulate(customers := 4 * customers, 0).seconds
    return round(0.75 * customers * SECONDS / (longer - shorter))


def agrees(outcomes, exact):
    means = [outcome.sojourn for outcome in outcomes]
    if math.isnan(means[0]):  # the variates alone
        return True
    error = statistics.stdev(means) / math.sqrt(len(means))
    bias = exact * FILLING / outcomes[0].customers
    return abs(statistics.fmean(means) - exact) <= 8.6 * error + bias  # t at 99.9%, for five runs


def main():
    for system, (model, params, *_) in SYSTEMS.items():
        exact = tt.solve(model, params)["sojourn"].exact
        rivals = {
            "compiled": partial(compiled, system),
            "cimba": getattr(cimba_models, system),
            "SimPy": getattr(simpy_models, system),
            "Ciw": getattr(ciw_models, system),
            "reference": partial(reference, system),
            "numpy's variates": partial(variates_alone, system),
        }
        sizes = {name: sized(simulate) for name, simulate in rivals.items()}
        sizes["compiled"] *= 6  # only our time includes setting up, and finding the warm-up
        # Turn by turn, so that a slow spell of the machine hits all alike.
        turns = [
            {n: run(sizes[n], seed) for n, run in rivals.items()} for seed in range(1, RUNS + 1)
        ]
        rates = {n: max(turn[n].customers / turn[n].seconds for turn in turns) for n in rivals}
        print(f"\n{system:<17}{'customers/s':>13}{'ours is':>10}   sojourn (exact {exact:.4g})")
        for name, rate in rates.items():
            outcomes = [turn[name] for turn in turns]
            mean = statistics.fmean(outcome.sojourn for outcome in outcomes)
            shown = "" if math.isnan(mean) else f"{mean:.4g}"
            print(
                f"{name:<17}{rate:>13,.0f}{rates['compiled'] / rate:>9,.1f}x   {shown}", flush=True
            )
            if not agrees(outcomes, exact):
                raise SystemExit(f"{name} does not give the exact answer for {system}.")


if __name__ == "__main__":
    main()
