"""What newcomers reach for: `otherwise`, None, tuples, whole draws and more distributions."""

import math

import numpy as np
import pytest
from scipy import stats

import transitions as tt
from tests.engine.support import assert_engines_agree, define

SHOP = """
import scipy.stats
class Job(Record):
    size: int
    since: float
class Params(Record):
    gap: Distribution = scipy.stats.expon(scale=1)
    size: Distribution = Choice(weights=[1, 1], values=[1, 2])
    speeds: tuple[float, ...] = (0.5, 0.25)
    hours: tuple[int, int] = (0, 9)
    bonus: float | None = None
class State(Record):
    serving: Job | None = None
    line: Queue[Job] = Queue()
class Events(Record):
    done: float = NEVER
    arrival: float = 0.0
class Monitor(Record):
    sojourn: Tally = Tally()
    last: Job | None = None
    opened: int = 0
def idle(w): return w.state.serving is None
def nobody_waits(w): return not w.state.line
def arrive(w):
    size, w = w.draw(w.params.size)
    return w.with_state(line=w.state.line.push(Job(size, w.now))).schedule(arrival=w.params.gap)
def serve(w):
    job = min(w.state.line, key=lambda job: job.size)
    delay = job.size * w.params.speeds[job.size - 1] - (w.params.bonus or 0)
    return w.with_state(serving=job, line=w.state.line.remove(job)).schedule(done=delay)
def leave(w):
    w = w.with_monitor(last=w.state.serving, opened=w.params.hours[0])
    return w.observe(sojourn=w.now - w.state.serving.since).with_state(serving=None)
RULES = [
    Rule("arrival", idle, arrive, serve), Rule("arrival", otherwise, arrive),
    Rule("done", otherwise, leave, serve), Rule("done", nobody_waits, leave),
]
model = Model(Params, State, Events, Monitor, RULES, metrics={"sojourn": Mean("sojourn")})
"""


@pytest.fixture(scope="module")
def shop():
    return define(SHOP)["model"]


def test_both_engines_take_them_all(shop):
    world = assert_engines_agree(shop, {"bonus": 0.1, "speeds": [0.7, 0.4]}, events=400, warmup=9)
    assert type(world.monitor.last.size) is int
    assert world.params.speeds == (0.7, 0.4)


def test_the_answer_is_that_of_an_md1_queue(shop):
    sojourn = tt.run(shop, customers=100_000)["sojourn"]
    assert abs(sojourn.mean - 0.75) < sojourn.high - sojourn.low


def test_such_a_run_is_saved_and_resumed(shop, tmp_path):
    tt.run(shop, until=3000, warmup=10, save=tmp_path / "run")
    resumed = tt.run(shop, until=6000, resume=tmp_path / "run")
    assert not resumed.notes
    assert resumed["sojourn"] == tt.run(shop, until=6000, warmup=10)["sojourn"]


def test_such_a_model_is_swept_checked_printed_and_traced(shop):
    assert len(tt.sweep(shop, {"bonus": [0.1, 0.2], "hours": (1, 2)}, until=50).results) == 2
    assert "pass" in str(tt.check(shop, examples=5))
    assert "otherwise" in tt.render_table(shop)
    assert "serving" in str(tt.trace(shop, events=6))


def test_an_event_has_one_otherwise():
    with pytest.raises(tt.ModelError, match="otherwise"):
        define(SHOP.replace('"done", nobody_waits', '"done", otherwise'))


def test_a_draw_that_is_not_whole_does_not_fit_an_int(shop):
    error = assert_engines_agree(shop, {"size": "choice(weights=[99,1],values=[1,1.5])"}, until=999)
    assert "Job.size was given 1.5" in error


@pytest.mark.parametrize(("mean", "sd", "low"), [(5, 1, None), (1, 1, 0), (0, 2, -math.inf)])
def test_the_normal_distribution(mean, sd, low):
    normal = tt.Normal(mean=mean, sd=sd, **({} if low is None else {"low": low}))
    exact = stats.truncnorm(((low or 0) - mean) / sd, math.inf, mean, sd)
    assert (normal.mean, normal.variance) == pytest.approx((exact.mean(), exact.var()))
    assert stats.kstest(normal.sample(np.random.default_rng(1), 20_000), exact.cdf).pvalue > 1e-3


def test_a_normal_with_much_below_zero_must_say_what_happens_there():
    with pytest.raises(tt.InputError, match="16% of this curve lies below 0"):
        tt.Normal(mean=1, sd=1)


def test_a_scipy_distribution_is_wrapped():
    assert tt.as_distribution(stats.gamma(2, scale=3)).mean == pytest.approx(6)
