"""A sweep of M/M/1 to 1%, with its plot, against SimPy's time for the last point alone.

python -m tests.benchmarks.sweep_speed
"""

import sys
import tempfile

from tests.benchmarks.peers import simpy_models
from tests.benchmarks.scaling import timed

LOAD, PRECISION = 0.9, 0.01
GOAL = 10


def customers_needed():
    """The fewest for the precision, from the asymptotic variance of the mean wait."""
    wait_variance = LOAD * (2 + 5 * LOAD - 4 * LOAD**2 + LOAD**3) / (1 - LOAD) ** 4
    return wait_variance * (1.96 * (1 - LOAD) / PRECISION) ** 2


def main():
    outcome = simpy_models.mm1(300_000, seed=1)
    rate = outcome.customers / outcome.seconds
    simpy = customers_needed() / rate
    with tempfile.TemporaryDirectory() as folder:
        arguments = "M/M/1", "load=0.1:0.9:0.1", "--precision", str(PRECISION)
        ours, _ = timed("sweep", *arguments, "--plot", f"{folder}/out.png")
    print(f"SimPy: {customers_needed():,.0f} customers at {rate:,.0f} a second take {simpy:.0f} s")
    print(f"The whole sweep took {ours:.1f} s: {simpy / ours:.1f} times less (goal {GOAL})")
    return 0 if simpy / ours >= GOAL else 1


if __name__ == "__main__":
    sys.exit(main())
