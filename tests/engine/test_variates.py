"""Blocks of variates are right, and the same from numpy and from machine code."""

import numpy as np
import pytest
from scipy import stats

from transitions import Choice, Exponential, Uniform
from transitions.engine.native.variates import LANES, quick_blocks
from transitions.sampling.inversion import unit_exponential
from transitions.sampling.streams import LARGEST_BLOCK, Stream


@pytest.mark.parametrize(("replications", "size"), [(1, 65_536), (65, 128)])
@pytest.mark.parametrize(
    "source",
    [
        Exponential(rate=0.8),
        Exponential(mean=3e-7),
        Uniform(low=0, high=1),
        Uniform(low=0, high=7),
        Choice(weights=[5, 0, 3, 2], values=[1, 2, 3, 10]),
        Choice(weights=[1], values=[-3]),
    ],
    ids=str,
)
def test_machine_code_draws_numpys_values(source, replications, size):
    stream = Stream(source, "arrival", 2, 7, 0, 0.0)
    expected, got = (
        stream.blocks(range(replications), 0, size, way) for way in (None, quick_blocks)
    )
    assert got[0].tobytes() == expected[0].tobytes() and got[1] == expected[1]
    assert quick_blocks(source, [bytes(24)], size) is not None


@pytest.mark.parametrize("ahead", [LANES, 3 * LANES])
def test_blocks_that_are_drawn_together_are_those_drawn_alone(ahead):
    alone, together = (Stream(Exponential(rate=2), "arrival", 2, 7, 0, 0.0) for _ in range(2))
    start = (ahead + 1) * LARGEST_BLOCK + 3
    values = together.values_from(start, 1, quick_blocks, ahead)
    assert len(values) == ahead * LARGEST_BLOCK - 3
    places = range(0, len(values), 9_973)
    assert values[places].tolist() == [alone.value(start + place) for place in places]


def test_the_logarithm_has_13_digits_over_the_whole_range():
    random = np.random.SFC64(1).random_raw(200_000)
    spread = random >> (np.arange(len(random), dtype=np.uint64) % 64)
    bits = np.concatenate([random, spread, ~spread])
    got = unit_exponential(bits, lambda x: x.view(np.float64), lambda x: x.view(np.uint64))
    np.testing.assert_allclose(got, -np.log1p(-((bits >> 12) / 2**52)), rtol=1e-13, atol=0)
    assert not np.signbit(got).any()


def test_blocks_fit_the_distribution():
    values = Exponential(mean=2).block(np.random.default_rng(1), 0, 500_000)
    assert stats.kstest(values, stats.expon(scale=2).cdf).pvalue > 0.001
