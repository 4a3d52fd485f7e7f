"""How the cost of an event, the time to compile and the memory grow with a system's size."""

import os
import subprocess
import sys
import tempfile
import time

import transitions as tt
from tests.benchmarks.peers.systems import ring
from transitions.engine.native import jit

EVENTS = 20_000_000


def sharing(jobs):
    """So many servers that this many jobs are present on average."""
    return {"servers": 10 * jobs, "arrival": tt.Exponential(rate=jobs)}


PAIRS = {
    "ps, 10 and 10,000 jobs": ("ps", sharing(10), sharing(10_000)),
    "fifo, 10 and 1,000 servers": ("fifo", *({"servers": n, "load": 0.8} for n in (10, 1000))),
    "network, 10 and 100 stations": ("network", ring(10), ring(100)),
}


def seconds(model, params, events):
    began = time.perf_counter()
    tt.simulate(tt.load_model(model), params, events=events, engine="compiled")
    return time.perf_counter() - began


def cold_start(model, params):
    with tempfile.TemporaryDirectory() as os.environ["TRANSITIONS_CACHE"]:
        jit.load.cache_clear()
        cold = seconds(model, params, 1)
    del os.environ["TRANSITIONS_CACHE"]
    return cold


def peak_megabytes(customers):
    command = [sys.executable, "-m", "transitions", "run", "M/M/1", "--customers", str(customers)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return usage.ru_maxrss / 1024


def show(name, small, large, unit):
    print(f"{name:<44}{small:>8.3g}{large:>8.3g} {unit:<3}{large / small:>6.2f}x", flush=True)


def main():
    # First, since a child's peak starts from the size of this process.
    peak_megabytes(10**6)  # which fills the cache
    show("peak memory, 1e7 and 1e8 customers", peak_megabytes(10**7), peak_megabytes(10**8), "MB")
    for name, (model, *sizes) in PAIRS.items():
        colds = [min(cold_start(model, params) for _ in range(3)) for params in sizes]
        show(f"{name}: compiling", *colds, "s")
        costs = [min(seconds(model, params, EVENTS) for _ in range(3)) for params in sizes]
        show(f"{name}: an event", *(cost * 1e9 / EVENTS for cost in costs), "ns")


if __name__ == "__main__":
    main()
