"""Our tables beside loops that were written by hand in C, all measuring the mean sojourn alone.

Each figure is the best of several runs, taken turn by turn. It needs gcc.
"""

import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import transitions as tt
from tests.benchmarks.speed import SYSTEMS

SOURCE = Path(__file__).parent / "peers" / "baseline.c"
CUSTOMERS = {"mm1": 5e7, "mm100": 2e7, "ps": 3e7, "network": 5e6}  # as in the C
RUNS = 7


def ours(system, customers):
    model, params, *_ = SYSTEMS[system]
    began = time.process_time()
    result = tt.run(
        model, params, customers=int(customers), warmup=0, metrics="sojourn", progress=False
    )
    return customers / (time.process_time() - began), result["sojourn"].mean


def main():
    found = {system: [] for system in SYSTEMS}
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "baseline")
        flags = ["-O3", "-march=native", "-ffast-math"]
        subprocess.run(["gcc", *flags, SOURCE, "-lm", "-o", program], check=True)
        for _ in range(RUNS):
            for line in subprocess.check_output([program], text=True).splitlines():
                system, rate, sojourn = line.split()
                our_rate, our_sojourn = ours(system, CUSTOMERS[system])
                if abs(our_sojourn / float(sojourn) - 1) > 0.02:
                    raise SystemExit(f"The two models of {system} disagree.")
                found[system].append((our_rate, float(rate)))
    print(f"{'customers/s':<12}{'ours':>12}{'C':>12}{'ratio':>7}{'turn by turn':>24}")
    for system, turns in found.items():
        our_rate, rate = map(max, zip(*turns, strict=True))
        ratios = [one / other for one, other in turns]
        spread = f"{statistics.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"
        print(f"{system:<12}{our_rate:>12,.0f}{rate:>12,.0f}{our_rate / rate:>7.2f}{spread:>24}")


if __name__ == "__main__":
    main()
