"""A long sweep on two cores against one, as whole processes.

python -m tests.benchmarks.scaling
"""

import subprocess
import sys
import time

SWEEP = ["sweep", "M/M/1", "load=0.15:0.9:0.05", "--customers", "4e7", "--json"]
GOAL = 1.7


def timed(*arguments):
    began = time.perf_counter()
    command = [sys.executable, "-m", "transitions", *arguments]
    output = subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout
    return time.perf_counter() - began, output


def main():
    timed("run", "M/M/1")  # so that neither has to compile
    (one, alone), (two, shared) = (timed(*SWEEP, "--workers", count) for count in "12")
    print(f"1 worker {one:.1f} s, 2 workers {two:.1f} s: {one / two:.2f} times (goal {GOAL})")
    print("The results are identical." if alone == shared else "The results DIFFER.")
    return 0 if one / two >= GOAL and alone == shared else 1


if __name__ == "__main__":
    sys.exit(main())
