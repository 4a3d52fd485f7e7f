"""Rates that read the clock, against the integrals of those rates."""

import bisect
import math
import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad

import transitions as tt
from tests.engine.support import assert_engines_agree
from transitions.engine.clock.timing import _guides

CASES = Path(__file__).parent.parent / "cases"
BY_HOUR = [0, 0, 0, 0, 0, 1, 2, 5, 9, 12, 10, 8, 9, 7, 6, 6, 8, 9, 5, 3, 2, 1, 1, 0]
STARTS, LEVELS = [0, 6, 9.5, 17, 24], [1.0, 8.0, 0.0, 3.0, 1.0]


class Step(tt.Record):
    start: float
    rate: float


class Params(tt.Record):
    peak: float = 6.0
    steps: tt.Vector[Step] = tt.Vector(map(Step, STARTS, LEVELS))


class State(tt.Record):
    count: int = 0
    last: float = 0.0


class Monitor(tt.Record):
    gap: tt.Tally = tt.Tally()


def count(w):
    return w.with_state(count=w.state.count + 1, last=w.now).observe(gap=w.now - w.state.last)


def counting(rate):
    return tt.Model(Params, State, None, Monitor, [tt.Rule(rate, tt.always, count)])


def scanned(w):
    rate = 0.0
    for step in w.params.steps:
        if w.now % 24 < step.start:
            break
        rate = step.rate
    return rate


def searched(w):
    low, high = 0, len(w.params.steps)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if w.params.steps[middle].start <= w.now % 24 else (low, middle)
    return w.params.steps[low].rate


DAILY = {
    "table by hour": lambda w: BY_HOUR[int(w.now) % 24],
    "records by index": lambda w: w.params.steps[int(w.now % 24 // 6)].rate,
    "wave": lambda w: w.params.peak * (1 + math.sin(math.tau * w.now / 24)),
    "ramp from zero": lambda w: max(0, min(w.now % 24 - 5, w.params.peak)),
    "bell": lambda w: 20 * math.exp(-((w.now % 24 - 12) ** 2) / 2),
    "short burst": lambda w: 5000.0 if 3 <= w.now % 24 < 3.01 else 0.0,
    "loop": scanned,
    "binary search": searched,
    "interp": lambda w: np.interp(w.now % 24, STARTS, LEVELS),
    "bisect": lambda w: LEVELS[bisect.bisect(STARTS, w.now % 24) - 1],
    "numpy": lambda w: 3 + 3 * np.cos(w.now * np.pi / 12),
}


@pytest.mark.parametrize("name", DAILY)
def test_the_count_is_the_integral_of_the_rate(name):
    model, is_compiled = counting(DAILY[name]), name in ("table by hour", "wave", "loop")
    world, breaks = tt.initial_world(model), [*range(1, 24), 3.01, 9.5]
    daily, _ = quad(lambda t: DAILY[name](world._with(now=t)), 0, 24, points=breaks, limit=200)
    # The compiled engine compares its first steps, and later windows, with the reference.
    days, engine = (2000, "compiled") if is_compiled else (8, "reference")
    found = tt.simulate(model, until=24 * days, engine=engine).state.count
    assert abs(found - daily * days) < 4 * math.sqrt(daily * days)


@pytest.mark.parametrize(
    "rate",
    [
        *DAILY.values(),
        lambda w: abs(w.now - 7) ** 3 / (1 + w.now**2) + (w.now - 9) ** 2,
        lambda w: 50 + (5 - w.now % 9) ** 3 / 2 + math.fmod(w.now - 20, 7) + -w.now % 3,
        lambda w: math.log1p(w.now) * math.sqrt(w.now) + 0.9**w.now + math.cosh(w.now % 4 - 2),
        lambda w: 40 + round(w.now / 3) - math.ceil(w.now % 5) + int(10 - w.now % 30),
        lambda w: abs(math.tan(w.now)) + ((w.now > 5) ^ (w.now % 2 > 1)) + (w.now // 4 == 3),
    ],
)
def test_bounds_hold_every_value_and_close_in_on_it(rate):
    model, rng = counting(rate), np.random.default_rng(1)
    (bounds,), world = _guides(model).bounds.values(), tt.initial_world(model)
    for early, width in zip(rng.uniform(0, 50, 60), 10 ** rng.uniform(-2, 1.5, 60), strict=True):
        low, high = bounds(world, early, early + width)
        values = [rate(world._with(now=t)) for t in np.linspace(early, early + width, 9).tolist()]
        assert low - 1e-9 <= min(values) and max(values) <= high + 1e-9
        assert bounds(world, early, early) == pytest.approx((values[0], values[0]))


def test_a_rate_by_day_and_night():
    arrived = tt.run(CASES / "day_rate.py", until=24, warmup=0, replications=300, workers=1)
    assert abs(arrived["arrived"].mean - 160.8) < 4 * math.sqrt(160.8 / 300)


def test_a_hazard_that_grows_with_age_gives_weibull_gaps():
    model = counting(lambda w: 2 * (w.now - w.state.last))
    gap = tt.simulate(model, events=100_000, engine="compiled").monitor.gap
    assert abs(gap.mean - math.sqrt(math.pi) / 2) < 4 * math.sqrt((1 - math.pi / 4) / 100_000)


@pytest.mark.parametrize(
    "rate",
    [
        lambda w: (3 - w.state.count) * BY_HOUR[int(w.now) % 24],
        lambda w: (3 - w.state.count) * searched(w),
        lambda w: 3 * math.exp(-w.now),
        lambda w: 3 / (1 + w.now) ** 4,
        lambda w: 3.0 if w.now < 1 else 0.0,
    ],
)
def test_a_run_ends_when_its_rates_are_over(rate):
    assert tt.simulate(counting(rate), events=50).steps < 15


@pytest.mark.parametrize(
    ("rate", "error"),
    [
        (lambda w: BY_HOUR[int(w.now)], "IndexError"),
        (lambda w: 24 - w.now, "A rate is finite, and 0 or more"),
        (lambda w: math.sqrt(24 - w.now), "ValueError"),
    ],
)
def test_a_rate_fails_only_if_the_run_gets_that_far(rate, error):
    model = counting(rate)
    assert tt.simulate(model, until=24, engine="reference").now == 24
    with pytest.raises(tt.ModelError, match=error):
        tt.simulate(model, until=100, engine="reference")


def test_the_engines_agree_to_the_bit_and_on_such_an_error():
    model = counting(lambda w: BY_HOUR[int(w.now)] * (1.5 + math.cos(w.now)) / (1 + w.state.last))
    assert assert_engines_agree(model, until=24).steps > 3
    assert "IndexError" in assert_engines_agree(model, until=100)


def test_a_rate_that_cannot_be_traced_is_refused_only_if_it_reads_the_clock():
    def from_text(w):
        return float(f"{w.state.count + 1}")

    def by_text(w):
        return float(f"{w.now + 1}")

    assert tt.simulate(counting(from_text), events=5).steps == 5
    with pytest.raises(tt.ModelError, match=r"by_text reads the clock.*none can be found"):
        tt.simulate(counting(by_text), events=5)


def test_roulette_refuses_a_rate_that_reads_the_clock():
    with pytest.raises(tt.InputError, match="Roulette has no clock"):
        tt.run(counting(scanned), roulette=True, events=10)


def test_a_global_that_changes_between_runs_changes_the_bound():
    peak = [1.0]
    model = counting(lambda w: peak[0] * (w.now % 2 < 1))
    tt.simulate(model, until=2)
    peak[0] = 400.0
    assert abs(tt.simulate(model, until=2).state.count - 400) < 4 * 20


def test_bounds_can_be_pickled():
    world = tt.initial_world(counting(DAILY["table by hour"]))
    (bounds,) = pickle.loads(pickle.dumps(world._guides)).bounds.values()
    assert bounds(world, 6.5, 8.5) == (2, 9)
