"""Levels that read the clock, against their exact means."""

import math
from pathlib import Path

import pytest

import transitions as tt
from tests.engine.support import assert_engines_agree
from transitions.table.differences import differences

CASES = Path(__file__).parent.parent / "cases"


class Params(tt.Record):
    gap: tt.Distribution = tt.Exponential(mean=2)


class State(tt.Record):
    last: float = 0.0
    recent: tt.Queue[float] = tt.Queue([0.0, 0.0])


class Events(tt.Record):
    renewal: float = tt.NEVER


class Monitor(tt.Record):
    pass


def renew(w):
    w = w.with_state(last=w.now, recent=w.state.recent.pop().push(w.now))
    return w.schedule(renewal=w.params.gap)


def renewing(**metrics):
    rules = [tt.Rule("renewal", tt.always, renew)]
    return tt.Model(Params, State, Events, Monitor, rules, start=renew, metrics=metrics)


def age(w):
    return w.now - w.state.last


def by_text(w):
    return min(float(f"{age(w)!r}"), 1.0)


def measured(model, gap="constant(4)", **stop):
    return tt.measure(model, assert_engines_agree(model, {"gap": gap}, **stop))


BROKEN_LINES = {
    "cap": (lambda w: min(1.0, age(w)), 3.5 / 4),
    "floor": (lambda w: max(0, 3 - 2 * age(w)), 2.25 / 4),
    "threshold": (lambda w: age(w) > 2.5, 1.5 / 4),
    "distance": (lambda w: abs(age(w) - 1), 5 / 4),
    "saw": (lambda w: age(w) % 1.5, 2.75 / 4),
    "table": (lambda w: [5, 0, 1][int(w.now // 2) % 3], 2),
    "rounded": (lambda w: round(age(w) / 3), 2.5 / 4),
    "loop": (lambda w: sum(w.now - time > 3 for time in w.state.recent), 1),
    "oldest": (lambda w: min(min(w.now - time, 1.0) for time in w.state.recent), 3.5 / 4),
}


def test_steps_and_corners_are_exact():
    model = renewing(**{name: tt.TimeAverage(level) for name, (level, _) in BROKEN_LINES.items()})
    exact = {name: mean for name, (_, mean) in BROKEN_LINES.items()}
    assert measured(model, until=12) == pytest.approx(exact, rel=1e-12)


def test_curves_are_close_even_in_a_short_run():
    model = renewing(
        decay=tt.TimeAverage(lambda w: math.exp(-age(w))),
        square=tt.TimeTotal(lambda w: min(age(w), 3) * age(w)),
        wave=tt.TimeAverage(lambda w: math.sin(w.now) ** 2),
    )
    exact = {"decay": -math.expm1(-4) / 4, "square": 2 * 19.5, "wave": 0.5 - math.sin(16) / 32}
    assert measured(model, until=8) == pytest.approx(exact, rel=1e-3)


def test_curves_have_no_bias_in_a_long_run():
    model = renewing(
        decay=tt.TimeAverage(lambda w: math.exp(-age(w))),
        bright=tt.TimeAverage(lambda w: math.exp(-age(w)) > 0.5),
    )
    result = tt.run(model, events=300_000, warmup=0)
    for name, exact in {"decay": 1 / 3, "bright": 1 - 0.5**0.5}.items():
        assert abs(result[name].mean - exact) < 2 * result[name].half_width < 0.005


def test_a_level_that_cannot_be_traced_is_sampled():
    model = renewing(capped=tt.TimeAverage(by_text))
    world = tt.simulate(model, {"gap": "constant(4)"}, until=400)
    assert tt.measure(model, world)["capped"] == pytest.approx(3.5 / 4, rel=0.01)


def test_histograms_and_groups_are_split_where_they_change():
    model = renewing(
        whole=tt.TimeHistogram(lambda w: int(age(w) / 1.5)),
        banded=tt.TimeHistogram(lambda w: min(age(w), 2.5), edges=[0, 1, 2, 3]),
        hourly=tt.TimeAverage(age, by=lambda w: int(w.now / 3)),
    )
    exact = {"whole": [3 / 8, 3 / 8, 2 / 8], "banded": [1 / 4, 1 / 4, 2 / 4]}
    exact["hourly"] = [1.5, 5.5 / 3, 6.5 / 3, 2.5]
    listed = {f"{name}[{n}]": x for name, values in exact.items() for n, x in enumerate(values)}
    assert measured(model, until=12) == pytest.approx(listed, rel=1e-9)


def test_constant_and_linear_levels_take_the_midpoint_alone():
    model = renewing(
        age=tt.TimeAverage(age),
        ages=tt.TimeAverage(lambda w: sum(w.now - time for time in w.state.recent) / 2),
        listed=tt.TimeAverage(lambda w: sum([w.now - time for time in w.state.recent])),
        chosen=tt.TimeAverage(lambda w: 2 * age(w) if w.state.last > 3 else 0.0),
    )
    for each in (model, tt.load_model("fifo")):
        guides = tt.initial_world(each)._guides
        assert not (guides.pieces or guides.unknown)


def test_a_pause_changes_no_sample():
    model = renewing(decay=tt.TimeAverage(lambda w: math.exp(-age(w))))
    paused = tt.simulate(model, until=9, resume=tt.simulate(model, until=4.5))
    assert differences(paused, tt.simulate(model, until=9)) == []


def test_a_bucket_that_refills():
    tokens = tt.run(CASES / "bucket.py", events=200_000)["tokens"]
    assert abs(tokens.mean - 10 * -math.expm1(-0.2)) < 2 * tokens.half_width < 0.005


def test_an_epidemic_day_by_day():
    old = tt.load_model(CASES / "epidemic.py")
    daily = {"infected": tt.TimeAverage(lambda w: w.state.i, by=lambda w: int(w.now))}
    rules = [tt.Rule(rule.rate, rule.guard, *rule.actions) for rule in old.rules]
    model = tt.Model(
        old.Params, old.State, None, old.Monitor, rules, start=old.start, metrics=daily
    )
    day = tt.run(model, until=5, warmup=0, replications=1000, workers=1)["infected[3]"]
    assert abs(day.mean - 6.838) < 2 * day.half_width < 1.5
