import math

import numpy as np
import pytest

from transitions.errors import InputError
from transitions.sampling.textbook import (
    AcceptReject,
    InverseTransform,
    PoissonProduct,
    monte_carlo_integral,
)


def decay(x):
    return np.exp(-x)


def test_poisson_by_products_is_not_one_too_many():
    values = PoissonProduct(mean=0.5).sample(np.random.default_rng(1), 10_000)
    assert values.min() == 0
    assert values.mean() == pytest.approx(0.5, abs=4 * math.sqrt(0.5 / 10_000))


@pytest.mark.parametrize(
    ("density", "high", "bound", "message"),
    [
        (decay, 30, 0.9, "too low"),
        (decay, 5, 1, "drops 0.00674"),
        (lambda x: 2.0, 1, 2, "integral is 2"),
        (lambda x: x - 1, 3, 2, "negative"),
        (decay, 30, 1e9, "rejected"),
        (3, 1, 1, "function"),
    ],
)
def test_accept_reject_refuses_to_be_silently_wrong(density, high, bound, message):
    with pytest.raises(InputError, match=message):
        AcceptReject(density, low=0, high=high, bound=bound)


def test_accept_reject_finds_a_narrow_spike_while_it_samples():
    with pytest.raises(InputError, match="too low"):
        spiked = AcceptReject(
            lambda x: np.where(abs(x - 0.50005) < 1e-5, 1.01, 1.0), low=0, high=1, bound=1
        )
        spiked.sample(np.random.default_rng(1), 10**6)


def test_accept_reject_takes_a_density_of_one_number_with_jumps():
    steps = AcceptReject(lambda x: 2 if x < 0.3 else 0.4 / 0.7, low=0, high=1, bound=2)
    assert steps.mean == pytest.approx(0.6 * 0.15 + 0.4 * 0.65)


@pytest.mark.parametrize(
    ("shape", "mean", "variance"), [(3, 1.5, 0.75), (2, 2, math.inf), (1, math.inf, math.inf)]
)
def test_inverse_transform_knows_heavy_tails(shape, mean, variance):
    pareto = InverseTransform(lambda u: (1 - u) ** (-1 / shape))
    assert (pareto.mean, pareto.variance) == pytest.approx((mean, variance), rel=1e-5)


def test_inverse_transform_refuses_what_is_no_quantile_function():
    with pytest.raises(InputError, match="monotone"):
        InverseTransform(lambda u: u * (1 - u))


def test_the_interval_of_an_integral_covers_as_often_as_it_says():
    runs = [monte_carlo_integral(np.sin, 0, math.pi, samples=200, seed=n) for n in range(1000)]
    coverage = np.mean([run.low <= 2 <= run.high for run in runs])
    assert coverage == pytest.approx(0.95, abs=4 * math.sqrt(0.95 * 0.05 / 1000))
