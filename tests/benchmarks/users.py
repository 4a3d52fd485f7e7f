"""Users' own models, with loops, beside SimPy; and what the safety net costs.

Both sides simulate the same system, so the ratio of simulated time a second is that of events. Ours
is `transitions.run` with the model's own metrics, tracing included, on a warm cache.
"""

import time
from functools import partial
from pathlib import Path

import transitions as tt
from tests.benchmarks.peers import simpy_users
from transitions.engine import compiled

CASES = Path(__file__).parent.parent / "cases"
# The metric that both must agree on, and the simulated time for us and for SimPy.
SYSTEMS = {"emergency": ("stay", 1e8, 5e5), "shuttle": ("wait", 1e8, 5e5)}


def timed(work):
    began = time.process_time()
    return work(), time.process_time() - began


def net_seconds(work):
    """Return what `work` gives, its time, and the part of that spent in the safety net."""
    spent, compare = [], compiled.CompiledEngine._compare

    def counted(*given, **named):
        world, seconds = timed(partial(compare, *given, **named))
        spent.append(seconds)
        return world

    compiled.CompiledEngine._compare = counted
    try:
        return *timed(work), sum(spent)
    finally:
        compiled.CompiledEngine._compare = compare


def main():
    print(f"{'':<10}{'events/s':>12}{'x SimPy':>9}{'net':>7}   means")
    for name, (metric, ours, theirs) in SYSTEMS.items():
        run = partial(tt.run, CASES / f"{name}.py", warmup=0, engine="compiled", progress=False)
        run(until=1e5)
        result, seconds, net = net_seconds(partial(run, until=ours))
        mean, slow = timed(partial(getattr(simpy_users, name), theirs, 1))
        ratio = ours / seconds / (theirs / slow)
        print(
            f"{name:<10}{result.events / seconds:>12,.0f}{ratio:>9.0f}{net / seconds:>7.1%}   "
            f"{result[metric].mean:.4g}, SimPy {mean:.4g}"
        )
        if abs(mean / result[metric].mean - 1) > 0.03:
            raise SystemExit(f"The two models of {name} disagree.")


if __name__ == "__main__":
    main()
