"""Whole processes: a short compiled run beside cimba's, and `--help` beside importing numpy."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

COMMAND = Path(sys.executable).with_name("transitions")
SHORT_RUN = [COMMAND, "run", "M/M/1", "--customers", "10000", "--engine", "compiled"]


def seconds(command, cold=False):
    with tempfile.TemporaryDirectory() as empty:
        environment = os.environ | ({"TRANSITIONS_CACHE": empty} if cold else {})
        began = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True, env=environment)
        return time.perf_counter() - began


def best(command, cold=False):
    return min(seconds(command, cold) for _ in range(7))


def main():
    cimba = best([sys.executable, Path(__file__).parent / "peers" / "cimba_short.py"])
    numpy = best([sys.executable, "-c", "import numpy"])
    for name, ours, other, theirs in (
        ("10,000 customers, warm cache", best(SHORT_RUN), "cimba", cimba),
        ("10,000 customers, cold cache", best(SHORT_RUN, cold=True), "cimba", cimba),
        ("--help", best([COMMAND, "--help"]), "import numpy", numpy),
    ):
        print(f"{name:<30}{ours:>6.2f} s {other:>14}{theirs:>6.2f} s {ours / theirs:>6.2f}x")


if __name__ == "__main__":
    main()
