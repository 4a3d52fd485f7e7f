"""A network of parts against Ciw, and its time to compile against that of `network`.

    python -m tests.benchmarks.parts_speed [SCALE]

All times are of the processor. Each compilation is in a new process, with an empty cache.
"""

import os
import subprocess
import sys
import tempfile
import time

import transitions as tt
from transitions.engine.runner import Runner
from transitions.engine.stop import Stop
from transitions.models import parts

RATES = {"urgent": 1.0, "routine": 3.0}
SERVICES = {"urgent": 0.4, "routine": 0.6}
PATIENCE = 4.0
SHIFTS = [(0, 2), (8, 4), (16, 3)]


def ours(stations):
    """Stations in a row, each with classes, priorities, shifts and reneging."""
    names = [f"desk{n}" for n in range(stations)]
    arrival = {name: tt.Exponential(rate=rate) for name, rate in RATES.items()}
    return parts.network(
        parts.Source("door", arrival=arrival, to=names[0]),
        *(
            parts.Station(
                name,
                service={name: tt.Exponential(mean=mean) for name, mean in SERVICES.items()},
                servers=SHIFTS,
                period=24,
                shift_end="overtime",
                priority=list(RATES),
                patience=tt.Exponential(mean=PATIENCE),
                to=following,
            )
            for name, following in zip(names, [*names[1:], None], strict=True)
        ),
    )


def ciws(until):
    """Return the customers who have left, the share that gave up, and the seconds taken."""
    import ciw

    exponential = ciw.dists.Exponential
    routing = [[0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [0.0, 0.0, 0.0]]
    network = ciw.create_network(
        arrival_distributions={c: [exponential(rate), None, None] for c, rate in RATES.items()},
        service_distributions={c: [exponential(1 / mean)] * 3 for c, mean in SERVICES.items()},
        reneging_time_distributions={c: [exponential(1 / PATIENCE)] * 3 for c in RATES},
        routing=dict.fromkeys(RATES, routing),
        priority_classes={name: rank for rank, name in enumerate(RATES)},
        number_of_servers=[ciw.Schedule([2, 4, 3], [8, 16, 24]) for _ in range(3)],
    )
    ciw.seed(1)
    began, simulation = time.process_time(), ciw.Simulation(network)
    simulation.simulate_until_max_time(until)
    seconds, gone = time.process_time() - began, simulation.nodes[-1].all_individuals
    gave_up = sum(each.data_records[-1].record_type == "renege" for each in gone)
    return len(gone), gave_up / len(gone), seconds


def compare_speeds(scale):
    model = ours(3)
    runner = Runner(model, "compiled")
    warm = runner.advance(tt.initial_world(model), Stop(until=1000))
    began = time.process_time()
    world = runner.advance(warm, Stop(until=500_000 * scale))
    seconds, found = time.process_time() - began, tt.measure(model, world)
    rate = (found["arrived"] - warm.monitor.arrived) / seconds
    customers, gave_up, seconds = ciws(5000 * scale)
    print(f"parts  {rate:>12,.0f} customers a second; {found['abandonment']:.3f} give up")
    print(f"Ciw    {customers / seconds:>12,.0f} customers a second; {gave_up:.3f} give up")
    print(f"ratio  {rate * seconds / customers:>12.0f}")


def compile_here(which):
    """From declaring the model to the end of its first compiled events."""
    tt.simulate(tt.load_model("engset"), events=10, engine="compiled")  # which imports all
    began = time.process_time()
    model = tt.load_model("network") if which == "network" else ours(10)
    tt.simulate(model, events=10, engine="compiled")
    print(time.process_time() - began)


def seconds_to_compile(which):
    with tempfile.TemporaryDirectory() as cache:
        command = [sys.executable, "-m", "tests.benchmarks.parts_speed", which]
        return float(
            subprocess.check_output(command, env=os.environ | {"TRANSITIONS_CACHE": cache})
        )


def main(word="1"):
    if word in ("network", "parts"):
        return compile_here(word)
    compare_speeds(float(word))
    theirs, ten = seconds_to_compile("network"), seconds_to_compile("parts")
    return print(
        f"to compile: network {theirs:.2f} s, ten stations {ten:.2f} s: {ten / theirs:.1f}x"
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
