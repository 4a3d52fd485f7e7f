"""How fast a log is read and fitted, and how well the fit agrees with it.

python -m tests.benchmarks.logs [ROWS] [SEEDS]
"""

import csv
import io
import json
import shlex
import sys
import tempfile
import time
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np

from tests.data.known_logs import as_text, simulate
from transitions import cli, read_customers, run
from transitions.data.fit.describe import describe

DAYS, FITTED_DAYS = 12, 600
SYSTEMS = {
    "a shop with a lunch break": {
        "rates": {9: 15, 10: 30, 11: 25, 14: 20, 15: 35, 16: 20},
        "staff": {9: 2, 10: 3, 11: 3, 12: 3, 14: 2, 15: 4, 16: 2, 17: 2},
        "patience": lambda rng: rng.gamma(2, 4),
        "service": lambda rng: rng.lognormal(1.5, 0.7),
    },
    "an overloaded help line": {
        "rates": {7: 30, 8: 90, 9: 140, 10: 80, 11: 40},
        "staff": {7: 3, 8: 6, 9: 9, 10: 8, 11: 4, 12: 4},
        "patience": lambda rng: 3 * rng.weibull(0.8),
        "service": lambda rng: rng.exponential(4.5),
    },
}


def speed(path, rows):
    rng = np.random.default_rng(1)
    arrival = np.sort(86_400 * rng.integers(250, size=rows) + rng.integers(28_800, 61_200, rows))
    start = arrival + rng.exponential(20, rows).astype(int)
    end = start + rng.gamma(2, 90, rows).astype(int)
    columns = [
        (np.datetime64("2024-01-01T00:00:00") + t).astype(str) for t in (arrival, start, end)
    ]
    path.write_text("\n".join(["arrival,start,end", *map(",".join, zip(*columns, strict=True))]))
    marks = [time.process_time()]
    with path.open() as file:
        list(csv.reader(file))
    marks.append(time.process_time())
    customers = read_customers(path)
    marks.append(time.process_time())
    describe(customers)
    marks.append(time.process_time())
    run("fifo", {"servers": 30}, data=customers)
    split, read, fitted, ran = np.diff([*marks, time.process_time()])
    print(f"{rows:,} rows: read {read:.1f} s, fitted {fitted:.1f} s, replayed {ran:.1f} s")
    print(f"Splitting them with csv.reader takes {split:.1f} s.")


def daily(rows):
    """Return each day's mean wait and share who gave up."""
    arrival, start, _ = np.array(rows, float).T
    days = [arrival // 1440 == day for day in np.unique(arrival // 1440)]
    return np.array([[np.nanmean((start - arrival)[d]), np.isnan(start[d]).mean()] for d in days])


def agreement(path, system, seed):
    """Return by how many of the log's standard errors the printed command misses it."""
    log = simulate(seed, DAYS, **system)
    path.write_text(as_text(log))
    command = shlex.split(describe(read_customers(path, unit="minutes")).command())
    length = ["--until", f"{FITTED_DAYS}d", "--metrics", "wait,abandonment", "--json"]
    with redirect_stdout(io.StringIO()) as printed:
        assert cli.main([*command[1:], *length]) == 0
    made = [each["mean"] for each in json.loads(printed.getvalue())["metrics"].values()]
    arrival, start, _ = np.array(log, float).T
    seen = np.array([np.nanmean(start - arrival), np.isnan(start).mean()])
    return (made - seen) / (daily(log).std(axis=0, ddof=1) / np.sqrt(DAYS))


def main(rows=1_000_000, seeds=4):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "log.csv")
        speed(path, rows)
        for name, system in SYSTEMS.items():
            misses = np.abs([agreement(path, system, seed) for seed in range(seeds)])
            print(
                f"{name}: the worst miss in wait and abandonment is {misses.max(axis=0).round(1)}"
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
