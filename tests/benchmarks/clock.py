"""The cost of ties, and of what reads the clock: python -m tests.benchmarks.clock [EVENTS]"""

import math
import sys
import time

import transitions as tt
from tests.time.test_levels import age, renewing
from tests.time.test_rates import DAILY, counting
from transitions.engine.runner import Runner
from transitions.engine.stop import Stop


def seconds(model, params, events):
    runner = Runner(model, "compiled")
    world = runner.advance(tt.initial_world(model, params), Stop(events=1000))
    began = time.process_time()
    runner.advance(world, Stop(events=1000 + events))
    return time.process_time() - began


def main(events):
    def level(function):
        return renewing(level=tt.TimeAverage(function)), {}

    fifo = tt.load_model("fifo")
    steady, linear = (counting(lambda w: w.params.peak), {}), level(age)
    pairs = {
        "M/D/1, with ties / M/M/1": ((fifo, {"service": "constant(1)"}), (fifo, {})),
        "rate by the hour / steady rate": ((counting(DAILY["table by hour"]), {}), steady),
        "rate in a wave / steady rate": ((counting(DAILY["wave"]), {}), steady),
        "capped level / linear level": (level(lambda w: min(age(w), 1.0)), linear),
        "curved level / linear level": (level(lambda w: math.exp(-age(w))), linear),
    }
    for name, (one, other) in pairs.items():
        print(f"{name:34} {seconds(*one, events) / seconds(*other, events):5.1f} times the time")


if __name__ == "__main__":
    main(int(float(sys.argv[1])) if sys.argv[1:] else 20_000_000)
