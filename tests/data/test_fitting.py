import json
import math
import shlex

import numpy as np
import pytest
from scipy import stats

import transitions as tt
from transitions.data.customers import Customers
from transitions.errors import InputError
from transitions.experiment.fit import fit
from transitions.sampling.parse import parse_value

N = 5000


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def fit_services(values):
    return fit(Customers(np.arange(len(values)) * 100.1, np.array(values, float)))


def fit_arrivals(times):
    return fit(Customers(times, np.full(len(times), 0.01)))


@pytest.mark.parametrize(
    "truth",
    [
        tt.Exponential(mean=2e-6),
        tt.Erlang(k=3, mean=2),
        tt.Gamma(shape=0.4, mean=2),
        tt.Hyperexponential(weights=[0.8, 0.2], means=[0.5, 8]),
        tt.Lognormal(mean=2, sd=3),
        tt.Weibull(shape=2.5, mean=2),
        tt.Pareto(shape=3.5, mean=2),
        tt.Uniform(2, 5),
        tt.Triangular(low=1, mode=2, high=6),
    ],
    ids=str,
)
def test_the_true_family_wins(truth, rng):
    result = fit_services(truth.sample(rng, N))
    best = result.service.best
    assert type(best) is type(truth)
    assert best.mean == pytest.approx(truth.mean, abs=4 * math.sqrt(truth.variance / N))
    assert result.notes == ()


def test_scores_agree_with_scipy(rng):
    values = rng.gamma(1.5, 2, 300)
    found = {type(c.distribution): c for c in fit_services(values).service.candidates}
    gamma, exponential = found[tt.Gamma], found[tt.Exponential]
    shape, _, scale = stats.gamma.fit(values, floc=0)
    gain = stats.expon.nnlf((0, values.mean()), values) - stats.gamma.nnlf(
        (shape, 0, scale), values
    )
    assert gamma.distribution.shape == pytest.approx(shape, abs=0.006)
    assert exponential.aic - gamma.aic == pytest.approx(2 * gain - 2, abs=0.01)
    assert exponential.bic - gamma.bic == pytest.approx(2 * gain - math.log(300), abs=0.01)
    expected = stats.kstest(values, gamma.distribution.cdf).statistic
    assert gamma.ks == pytest.approx(expected, abs=1e-5)


def test_poisson_arrivals_on_a_coarse_clock_keep_their_family_and_rate(rng):
    count = 200_000
    result = fit_arrivals(np.floor(rng.exponential(1, count).cumsum()))
    assert type(result.arrival.best) is tt.Exponential
    assert result.arrival.best.mean == pytest.approx(1, abs=4 / math.sqrt(count))
    assert [note for note in result.notes if "are 0" not in note] == []


def test_constant_columns_despite_floating_point_error():
    result = fit(Customers(1e6 + 0.1 * np.arange(100), np.zeros(100)))
    assert (str(result.arrival.best), str(result.service.best)) == ("constant(0.1)", "constant(0)")


@pytest.mark.parametrize(
    "values",
    [[1, 2], [0, 1, 0], [0] * 99 + [1], [2, 10] * 50, [1] * 99 + [1e12], [1e3, 1e3 + 0.01] * 9],
)
def test_awkward_samples_give_strict_json_and_a_narrow_report(values):
    result = fit_services(values)
    assert json.loads(json.dumps(result.as_dict(), allow_nan=False))["format"] == 1
    assert max(map(len, result.text().splitlines()[:-1])) <= 80


def test_one_customer_is_refused():
    with pytest.raises(InputError, match="at least 2"):
        fit_services([1])


def test_notes(rng):
    def notes(result):
        return " ".join(result.as_dict()["warnings"])

    gaps = rng.exponential(1, 1000)
    assert notes(fit_arrivals(gaps.cumsum())) == ""
    assert "too few" in notes(fit_arrivals(gaps[:10].cumsum()))
    assert "drifts" in notes(fit_arrivals((gaps * np.linspace(1, 3, 1000)).cumsum()))
    assert "correlated" in notes(fit_arrivals(np.repeat(gaps, 2).cumsum()))
    assert "at once" in notes(fit_arrivals(np.zeros(5)))
    assert "No distribution fits" in notes(fit_services(gaps + rng.choice([1, 20], 1000)))
    assert "servers=3" in notes(fit_services([250] * 60))


def test_the_last_line_is_a_command_that_gives_back_the_best_fits(rng):
    services = rng.exponential(rng.choice([0.1, 3], 500))
    result = fit(Customers(rng.exponential(3, 500).cumsum(), services))
    *start, arrival, service = shlex.split(result.text("my model.py").splitlines()[-1])
    assert start == ["transitions", "run", "my model.py"]
    assert parse_value(arrival.removeprefix("arrival=")) == result.arrival.best
    assert parse_value(service.removeprefix("service=")) == result.service.best
