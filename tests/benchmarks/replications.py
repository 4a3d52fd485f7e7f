"""100,000 replications of 100 events beside one run of as many events in all, on one core."""

import time

import transitions as tt
from tests.benchmarks.scaling import timed

RUNS = {"many": {"events": 100, "replications": 100_000}, "one": {"events": 10_000_000}}


def in_python(options):
    began = time.perf_counter()
    tt.run("fifo", workers=1, progress=False, **options)
    return time.perf_counter() - began


def as_a_command(options):
    return timed("run", "fifo", "--workers=1", *(f"--{k}={v}" for k, v in options.items()))[0]


def main():
    for name, seconds in (("a call in Python", in_python), ("a whole command", as_a_command)):
        turns = [[seconds(options) for options in RUNS.values()] for _ in range(4)]
        many, one = map(min, zip(*turns, strict=True))
        print(f"{name:<18}{many:>6.2f} s against {one:.2f} s: {many / one:.1f} times")


if __name__ == "__main__":
    main()
