"""Exponential blocks are right, and the same from numpy and from machine code."""

import numpy as np
import pytest
from scipy import stats

from transitions import Exponential
from transitions.engine.native.variates import quick_block
from transitions.sampling.inversion import unit_exponential


@pytest.mark.parametrize("size", [8192, 65_536])
@pytest.mark.parametrize("source", [Exponential(rate=0.8), Exponential(mean=3e-7)])
def test_machine_code_draws_numpys_values(source, size):
    expected = source.block(np.random.Generator(np.random.SFC64(7)), 0, size)
    assert quick_block(source, np.random.SFC64(7), size).tobytes() == expected.tobytes()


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
