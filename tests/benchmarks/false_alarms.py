"""Check every catalogue model on 20 seeds. None may fail.

python -m tests.benchmarks.false_alarms [MODEL ...]
"""

import sys
import time
from statistics import median

import transitions as tt
from transitions.models import NAMES

SEEDS = range(1, 21)


def main(names):
    print(f"{'model':<16}{'alarms':>7}{'median CPU s':>14}{'most':>7}")
    total = 0
    for name in names:
        alarms, seconds = [], []
        for seed in SEEDS:
            began = time.process_time()
            try:
                tt.check(name, seed=seed)
            except AssertionError as alarm:
                alarms.append(f"seed {seed}: {alarm}")
            seconds.append(time.process_time() - began)
        row = f"{name:<16}{len(alarms):>7}{median(seconds):>14.1f}{max(seconds):>7.1f}"
        print(row, *alarms, sep="\n", flush=True)
        total += len(alarms)
    return total > 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or NAMES))
