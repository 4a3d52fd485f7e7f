import numpy as np
import pytest
from scipy import stats

import transitions as tt
from transitions.sampling.parse import parse_value
from transitions.sampling.phases import phases_of

LOOPING = tt.PhaseType(initial=[0.2, 0.8], rates=[[-3, 2], [1, -2]])


@pytest.mark.parametrize("times", [tt.Coxian(rates=[3, 1], onward=0.4), LOOPING], ids=str)
def test_values_follow_the_moments_and_the_cdf(times):
    values = times.sample(np.random.default_rng(1), 40_000)
    assert abs(values.mean() - times.mean) < 4 * np.sqrt(times.variance / len(values))
    assert stats.kstest(values, times.cdf).pvalue > 1e-3
    assert parse_value(str(times)) == times and times.scaled(2).variance == pytest.approx(
        4 * times.variance
    )


@pytest.mark.parametrize(
    "source",
    [tt.Erlang(k=5, mean=2), tt.Hyperexponential(mean=1, scv=9), tt.Weibull(shape=1, mean=3)],
    ids=str,
)
def test_other_families_have_phases_that_keep_the_digits_of_their_tails(source):
    phases, x = phases_of(source), np.array([0, 0.01, 1, 7, 200])
    assert (phases.mean, phases.variance) == pytest.approx((source.mean, source.variance))
    np.testing.assert_allclose(phases.survival(x), source.survival(x), rtol=1e-10)
    np.testing.assert_allclose(phases.pdf(x), source.pdf(x), rtol=1e-10)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("coxian(rates=[1,2],onward=[])", "each phase but the last"),
        ("coxian(rates=[1,0],onward=[1])", "above 0"),
        ("phasetype(initial=[0.5],rates=[[-1]])", "add up to 1"),
        ("phasetype(initial=[1,0],rates=[[-1,1],[1,-1]])", "never ends"),
        ("phasetype(initial=[1,0],rates=[[-1,2],[0,-1]])", "more than 0"),
        ("phasetype(initial=[1],rates=3)", "a row and a column"),
    ],
)
def test_bad_arguments_are_named(text, reason):
    with pytest.raises(tt.InputError, match=reason):
        parse_value(text)
