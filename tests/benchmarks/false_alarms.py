"""Check the catalogue, the examples and ten sound users' models. None may fail or be suspect.

python -m tests.benchmarks.false_alarms [SEEDS [MODEL ...]]
"""

import sys
import time
from pathlib import Path
from statistics import median

import transitions as tt
from tests.verify.planted import MODELS
from transitions.models import NAMES

ROOT = Path(__file__).parents[2]
SOUND = (
    *NAMES,
    *sorted((ROOT / "docs" / "examples").glob("*.py")),
    *(ROOT / "tests" / "verify" / "planted" / f"{name}.py" for name in MODELS),
)


def main(seeds=20, *names):
    print(
        f"{'model':<16}{'alarms':>7}{'median CPU s':>14}{'most':>7}{'transitions':>13}{'proved':>8}"
    )
    total = 0
    for name in names or SOUND:
        alarms, seconds = [], []
        for seed in range(1, int(seeds) + 1):
            began = time.process_time()
            try:
                report = tt.check(name, seed=seed, progress=False)
                alarms += (f"seed {seed}: {suspect}" for suspect in report.suspects)
            except AssertionError as alarm:
                report = alarm.report
                alarms.append(f"seed {seed}: {alarm}")
            seconds.append(time.process_time() - began)
        row = f"{Path(name).stem:<16}{len(alarms):>7}{median(seconds):>14.1f}{max(seconds):>7.1f}"
        row += f"{report.transitions:>13,}{len(report.proved):>8}"
        print(row, *alarms, sep="\n", flush=True)
        total += len(alarms)
    return total > 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
