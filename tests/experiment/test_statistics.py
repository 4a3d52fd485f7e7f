import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import transitions as tt
from transitions.data.customers import exact_gaps
from transitions.estimate.precision import Stage
from transitions.estimate.student import t_factor
from transitions.estimate.warmup import mser


@pytest.mark.parametrize("freedom", [1, 2, 3, 4, 9, 23, 46, 63, 500, 1000, 99_999])
def test_t_factor_is_scipys(freedom):
    assert t_factor(freedom) == pytest.approx(stats.t.ppf(0.975, freedom), rel=1e-9)


def test_replications_give_the_textbook_t_interval():
    model, runs = tt.load_model("fifo"), range(6)
    worlds = [tt.simulate(model, until=900, warmup=50, replication=r) for r in runs]
    result = tt.run(model, until=900, warmup=50, replications=len(runs))
    for name in ("in_system", "served"):
        values = [tt.measure(model, world)[name] for world in worlds]
        low, high = stats.ttest_1samp(values, 0).confidence_interval()
        assert (result[name].low, result[name].high) == pytest.approx((low, high), rel=1e-9)
    assert result.events == sum(world.steps for world in worlds)


def test_more_replications_than_groups_are_all_counted():
    model = tt.load_model("fifo")
    result = tt.run(model, {"arrival": tt.Sequence(1, 1, 1)}, replications=150, workers=1)
    assert (result.customers, result["served"].mean) == (450, 3)
    assert result["service"].low < result["service"].high


def test_mser_drops_a_transient_and_no_more():
    noise = np.random.default_rng(1).normal(size=60)
    assert 10 <= mser(noise + np.repeat([20, 0], [10, 50])) <= 14
    assert mser(np.tile([1.0, 2.0], 30)) == 0


def test_stopping_at_a_precision_keeps_the_coverage():
    rng, held, trials = np.random.default_rng(1), 0, 2000
    for _ in range(trials):
        stage = Stage(10)
        while stage:  # 24 fresh batches, whose scatter shrinks with the length
            batches = rng.normal(scale=math.sqrt(24 / stage.goal), size=24)
            half_width = t_factor(23) * batches.std(ddof=1) / math.sqrt(24)
            stage = stage.following(half_width / 0.05)
        held += abs(batches.mean()) <= half_width <= 0.05
    assert abs(held / trials - 0.95) < 4 * math.sqrt(0.95 * 0.05 / trials)


@given(st.lists(st.integers(0, 10**7).map(lambda n: n / 1000), min_size=1, max_size=30))
def test_gaps_add_up_to_the_recorded_times(times):
    times = np.sort(times + times[:3])
    gaps = exact_gaps(times)
    reached = np.cumsum(gaps)
    is_close = np.diff(times, prepend=0) <= times / 2
    is_new = np.diff(times, prepend=-1) > 0
    assert (gaps >= 0).all() and (gaps[~is_new] == 0).all()
    assert (np.abs(reached - times) <= np.spacing(times)).all()
    assert (reached == times)[is_close & is_new].all()
