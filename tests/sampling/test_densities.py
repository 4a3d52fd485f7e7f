import numpy as np
import pytest
from scipy import stats

import transitions as tt

CONTINUOUS = [
    tt.Uniform(1, 3),
    tt.Exponential(rate=2),
    tt.Erlang(k=3, mean=2),
    tt.Gamma(shape=0.5, mean=1),
    tt.Hyperexponential(mean=1, scv=4),
    tt.Lognormal(mean=2, sd=1),
    tt.Weibull(shape=1.5, mean=2),
    tt.Pareto(shape=2.5, mean=2),
    tt.Triangular(low=0, mode=1, high=4),
    tt.Triangular(low=1, mode=4, high=4),
    tt.Normal(mean=1, sd=1, low=0),
    tt.as_distribution(stats.beta(2, 3)).scaled(3),
    tt.AcceptReject(lambda x: x / 2, low=0, high=2, bound=1),
]


@pytest.mark.parametrize("distribution", CONTINUOUS, ids=str)
def test_the_density_is_the_slope_of_the_cdf(distribution):
    x, step = np.linspace(-0.93, 5.07, 25), 1e-6
    slope = (distribution.cdf(x + step) - distribution.cdf(x - step)) / (2 * step)
    assert distribution.pdf(x) == pytest.approx(slope, abs=1e-6)
    assert distribution.pdf(np.inf) == 0 and not np.isnan(distribution.pdf(0))


@pytest.mark.parametrize("distribution", [tt.Constant(1), tt.Poisson(mean=2)], ids=str)
def test_a_discrete_distribution_has_none(distribution):
    with pytest.raises(NotImplementedError, match="no density"):
        distribution.pdf(1)
