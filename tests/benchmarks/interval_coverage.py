"""How often the 95% interval of the mean sojourn holds the exact value.

    python -m tests.benchmarks.interval_coverage [--seeds 400] [--precision 0.05]

Only the sojourn is measured, which is quicker and changes none of its digits. A trial does
what `run` does, but keeps the compiled model for the next.
"""

import argparse
import sys
from dataclasses import replace

from joblib import Parallel, delayed

import transitions as tt
from transitions.experiment.options import Options
from transitions.experiment.run import measured
from transitions.experiment.runs.planning import make_plan
from transitions.experiment.runs.subject import Subject
from transitions.experiment.workers.pool import Workers

SYSTEMS = (("M/M/1", 0.5), ("M/M/1", 0.9), ("M/D/1", 0.8), ("M/H2/1/PS", 0.8))
LOWEST, HIGHEST = 0.92, 0.98


def trials(name, load, precision, seeds):
    subject = Subject(tt.load_model(name), {"load": load}, Options(metrics=("sojourn",)))
    return [trial(subject, replace(subject.options, seed=s, precision=precision)) for s in seeds]


def trial(subject, options):
    subject.options = options
    result = measured(subject, make_plan(subject), Workers())
    sojourn = result["sojourn"]
    holds = sojourn.low is not None and sojourn.low <= sojourn.exact <= sojourn.high
    return holds, (sojourn.half_width or 0) / sojourn.mean, result.events, bool(result.warnings)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=400)
    parser.add_argument("--precision", type=float, default=0.05)
    parser.add_argument("--workers", type=int, default=-1)
    arguments = parser.parse_args()
    print("system      load  precision  coverage  half-width      events  warned")
    shares = []
    with Parallel(arguments.workers) as parallel:
        for precision in (arguments.precision, None):
            for index, (name, load) in enumerate(SYSTEMS):
                # Other seeds for each system, so that the rows are independent.
                seeds = range(index * arguments.seeds, (index + 1) * arguments.seeds)
                parts = parallel(
                    delayed(trials)(name, load, precision, seeds[i::8]) for i in range(8)
                )
                columns = zip(*(outcome for part in parts for outcome in part), strict=True)
                held, width, events, warned = (sum(column) / len(seeds) for column in columns)
                shares.append(held)
                print(
                    f"{name:<11} {load:<5} {precision or 'default':<9} {held:9.2%} {width:11.2%} "
                    f"{events:11,.0f} {warned:7.1%}",
                    flush=True,
                )
    return 0 if all(LOWEST <= share <= HIGHEST for share in shares) else 1


if __name__ == "__main__":
    sys.exit(main())
