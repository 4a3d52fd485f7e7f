"""How often 95% intervals hold the exact value: in all runs, and in those with no warning.

    python -m tests.benchmarks.interval_coverage [--seeds 300] [--rows 0 3] [--workers 1]

It fails if a row's unwarned runs hold less than 90% by more than chance explains, or if over 5% of
the default runs of an easy system warn. Those report every metric; other rows only the ones that
they show, which is quicker. A trial does what `run` does, but keeps the compiled model.
"""

import argparse
import sys
from dataclasses import replace
from typing import NamedTuple

from joblib import Parallel, delayed

import transitions as tt
from transitions.estimate.adjustments import chance_interval
from transitions.experiment.options import Options
from transitions.experiment.run import measured
from transitions.experiment.runs.planning import make_plan
from transitions.experiment.runs.subject import Subject
from transitions.experiment.workers.pool import Workers

MEAN, BOTH = ("sojourn",), ("sojourn", "sojourn_p99")
LEAST_HELD, MOST_WARNED = 0.9, 0.05


class Row(NamedTuple):
    model: str
    params: dict
    shown: tuple
    options: dict
    is_easy: bool = False


# fmt: off
ROWS = (
    Row("M/M/1",     {"load": 0.95}, BOTH, {}),
    Row("M/M/1",     {"load": 0.99}, BOTH, {}),
    Row("M/M/1",     {"load": 0.9},  BOTH, {"customers": 20_000}),
    Row("M/M/1",     {"load": 0.9},  MEAN, {"customers": 20_000}),
    Row("M/M/1",     {"load": 0.8, "service": "lognormal(mean=1,sd=3)"},   MEAN, {}),
    Row("M/M/1",     {"load": 0.8, "service": "pareto(shape=2.5,mean=1)"}, MEAN, {}),
    # Runs that are only just long enough to pass, of which those that pass are the quiet ones.
    Row("M/M/1",     {"load": 0.9},  MEAN, {"customers": 100_000}),
    Row("M/M/1",     {"load": 0.9},  BOTH, {"customers": 250_000}),
    Row("M/M/1",     {"load": 0.9},  BOTH, {}, is_easy=True),
    Row("M/M/8",     {"load": 0.9},  BOTH, {}, is_easy=True),
    Row("M/D/1",     {"load": 0.5},  MEAN, {}, is_easy=True),
    Row("M/H2/1/PS", {"load": 0.9},  MEAN, {}, is_easy=True),
    Row("M/H2/1",    {"load": 0.9},  MEAN, {}, is_easy=True),
    Row("M/M/1",     {"load": 0.8, "service": "lognormal(mean=1,sd=2)"},   MEAN, {}),
    Row("M/D/1",     {"load": 0.8},  MEAN, {"precision": 0.05}),
    Row("M/H2/1/PS", {"load": 0.8},  MEAN, {"precision": 0.05}),
)
# fmt: on


def trials(row, seeds):
    options = Options(metrics=None if row.is_easy else row.shown, **row.options)
    subject = Subject(tt.load_model(row.model), row.params, options)
    return [trial(subject, replace(options, seed=seed), row.shown) for seed in seeds]


def trial(subject, options, shown):
    subject.options = options
    result = measured(subject, make_plan(subject), Workers())
    held = [
        e.low is not None and e.low <= e.exact <= e.high for e in map(result.metrics.get, shown)
    ]
    return held, bool(result.warnings), result.events


def report(row, outcomes):
    """Print a line for each metric, and tell whether the row passes."""
    quiet = [held for held, warned, _ in outcomes if not warned]
    events = sum(events for *_, events in outcomes) / len(outcomes)
    print(row.model, *(f"{k}={v}" for k, v in (row.params | row.options).items()))
    passes = not row.is_easy or len(quiet) >= (1 - MOST_WARNED) * len(outcomes)
    for place, name in enumerate(row.shown):
        overall = sum(held[place] for held, *_ in outcomes) / len(outcomes)
        share = sum(held[place] for held in quiet) / len(quiet) if quiet else float("nan")
        passes &= not quiet or chance_interval(share, len(quiet))[1] >= LEAST_HELD
        print(
            f"  {name:<12} {len(outcomes):5} {overall:7.1%} {len(quiet):9} {share:7.1%} "
            f"{events:12,.0f}",
            flush=True,
        )
    return passes


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=300)
    parser.add_argument("--rows", type=int, nargs="+", default=range(len(ROWS)))
    parser.add_argument("--workers", type=int, default=2)
    arguments = parser.parse_args()
    print("  metric        runs    held  unwarned    held       events")
    verdicts, step = [], arguments.workers
    with Parallel(step) as parallel:
        for index in arguments.rows:
            # Other seeds for each row, so that the rows are independent.
            seeds = range(index * 10_000, index * 10_000 + arguments.seeds)
            parts = parallel(delayed(trials)(ROWS[index], seeds[i::step]) for i in range(step))
            verdicts.append(report(ROWS[index], [outcome for part in parts for outcome in part]))
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
