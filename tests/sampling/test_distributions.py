import dataclasses
import math
import pickle
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

from transitions.errors import InputError
from transitions.sampling.base import Distribution
from transitions.sampling.common import Choice, Constant, Erlang, Exponential, Sequence, Uniform
from transitions.sampling.continuous import (
    Gamma,
    Hyperexponential,
    Lognormal,
    Pareto,
    Triangular,
    Weibull,
)
from transitions.sampling.discrete import Empirical, Poisson
from transitions.sampling.from_scipy import as_distribution
from transitions.sampling.parse import parse_value
from transitions.sampling.textbook import (
    AcceptReject,
    ErlangProduct,
    ErlangSum,
    InverseTransform,
    PoissonProduct,
)

SIZE, LEVEL = 20_000, 1e-4


class TwoPhases:
    """One quarter at rate 1/2 and three quarters at rate 3."""

    def cdf(self, x):
        return stats.expon(scale=2).cdf(x) / 4 + stats.expon(scale=1 / 3).cdf(x) * 3 / 4

    def stats(self):
        return 0.75, 2 * (4 / 4 + 3 / 4 / 9) - 0.75**2


def hump(x):
    return 12 * x**2 * (1 - x)


def minus_log(u):
    return -2 * math.log(u)


CONTINUOUS = [
    (Uniform(1, 4), stats.uniform(1, 3)),
    (Exponential(rate=4), stats.expon(scale=0.25)),
    (Exponential(mean=4), stats.expon(scale=4)),
    (Erlang(k=2, mean=3), stats.gamma(2, scale=1.5)),
    (Erlang(k=7, rate=2), stats.gamma(7, scale=0.5)),
    (Gamma(shape=0.4, scale=3), stats.gamma(0.4, scale=3)),
    (Gamma(shape=2.5, rate=2), stats.gamma(2.5, scale=0.5)),
    (Hyperexponential(weights=[1, 3], rates=[0.5, 3]), TwoPhases()),
    (Lognormal(mu=-1, sigma=0.7), stats.lognorm(0.7, scale=math.exp(-1))),
    (Weibull(shape=0.7, scale=2), stats.weibull_min(0.7, scale=2)),
    (Pareto(shape=2.5, scale=2), stats.pareto(2.5, scale=2)),
    (Pareto(shape=1.5, mean=3), stats.pareto(1.5)),
    (Triangular(low=1, mode=2, high=5), stats.triang(0.25, 1, 4)),
    (Triangular(low=0, mode=0, high=5), stats.triang(0, 0, 5)),
    (Triangular(low=0, mode=5, high=5), stats.triang(1, 0, 5)),
    (as_distribution(stats.beta(2, 5, scale=3)), stats.beta(2, 5, scale=3)),
    (ErlangSum(k=3, mean=2), stats.gamma(3, scale=2 / 3)),
    (ErlangProduct(k=3, mean=2), stats.gamma(3, scale=2 / 3)),
    (ErlangProduct(k=1000, mean=2), stats.gamma(1000, scale=0.002)),
    (InverseTransform(minus_log), stats.expon(scale=2)),
    (AcceptReject(hump, low=0, high=1, bound=1.8), stats.beta(3, 2)),
]
DISCRETE = [
    (Poisson(mean=3), stats.poisson(3)),
    (PoissonProduct(mean=3), stats.poisson(3)),
    (PoissonProduct(mean=800), stats.poisson(800)),
    (Choice(weights=[1, 3, 3, 1]), stats.binom(3, 0.5)),
    (Choice(weights=[math.comb(12, n) for n in range(13)]), stats.binom(12, 0.5)),
    (Choice(weights=[1, 0, 1], values=[3, 9, 2]), stats.randint(2, 4)),
    (Empirical(1, 0, 2, 1), stats.binom(2, 0.5)),
    (as_distribution(stats.geom(0.3)), stats.geom(0.3)),
]
BY_SPREAD = [
    family(mean=2, **spread)
    for family in (Gamma, Hyperexponential, Lognormal, Weibull, Pareto)
    for spread in ({"scv": 2.25}, {"sd": 3})
]
ALL = [
    *(ours for ours, _ in CONTINUOUS + DISCRETE),
    *BY_SPREAD,
    Constant(0.1),
    Sequence(1 / 3, 0, 2e-30),
    Poisson(mean=2).scaled(0.1),
]


@pytest.mark.parametrize(("ours", "theirs"), CONTINUOUS, ids=lambda each: type(each).__name__)
def test_continuous_samplers_fit(ours, theirs):
    values = ours.sample(np.random.default_rng(1), SIZE)
    assert stats.kstest(values, theirs.cdf).pvalue > LEVEL


@pytest.mark.parametrize(("ours", "theirs"), DISCRETE, ids=lambda each: type(each).__name__)
def test_discrete_samplers_fit(ours, theirs):
    values = ours.sample(np.random.default_rng(1), 5000)
    edges = np.unique(theirs.ppf(np.linspace(0.02, 0.98, 25)))
    edges = edges[theirs.cdf(edges) < 1]
    expected = np.diff([0, *theirs.cdf(edges), 1]) * len(values)
    assert stats.chisquare(np.bincount(edges.searchsorted(values)), expected).pvalue > LEVEL


@pytest.mark.parametrize(
    ("ours", "theirs"), CONTINUOUS + DISCRETE, ids=lambda each: type(each).__name__
)
def test_moments_and_cdf_match_scipy(ours, theirs):
    assert (ours.mean, ours.variance) == pytest.approx(theirs.stats(), rel=1e-8)
    points = [-1, 0, *ours.sample(np.random.default_rng(2), 5), 1e9]
    assert ours.cdf(points) == pytest.approx(theirs.cdf(points), abs=1e-9)
    assert ours.survival(points[2]) == pytest.approx(1 - theirs.cdf(points[2]), abs=1e-9)


@pytest.mark.parametrize("ours", BY_SPREAD, ids=repr)
def test_families_given_by_mean_and_spread(ours):
    from scipy.integrate import quad

    def moment(power):
        return quad(
            lambda t: power * math.exp(power * t) * ours.survival(math.exp(t)),
            -40,
            150,
            points=[math.log(ours.support[0] or 1), 5],
            limit=200,
        )[0]

    assert (ours.mean, ours.variance) == pytest.approx((2, 9))
    assert (moment(1), moment(2)) == pytest.approx((2, 13))
    assert stats.kstest(ours.sample(np.random.default_rng(1), SIZE), ours.cdf).pvalue > LEVEL


@pytest.mark.parametrize("ours", ALL, ids=repr)
def test_a_distribution_is_a_value(ours):
    copy = pickle.loads(pickle.dumps(ours))
    assert copy == ours and hash(copy) == hash(ours) and ours != ours.scaled(2)
    assert dataclasses.make_dataclass("Params", [("gap", Distribution, ours)])().gap is ours
    with pytest.raises(AttributeError):
        ours.shape = 1
    if not isinstance(ours, InverseTransform | AcceptReject):
        assert parse_value(str(ours)) == ours
        assert parse_value(str(ours.scaled(1 / 3))) == ours.scaled(1 / 3)


@pytest.mark.parametrize("ours", ALL, ids=repr)
def test_scaling_multiplies_every_value(ours):
    scaled = ours.scaled(2.5)
    values, stretched = (d.sample(np.random.default_rng(3), 3) for d in (ours, scaled))
    assert stretched == pytest.approx(2.5 * values)
    assert (scaled.mean, scaled.variance) == pytest.approx((2.5 * ours.mean, 6.25 * ours.variance))
    assert [scaled.nearest(value) for value in stretched] == pytest.approx(stretched)


def test_scaling_keeps_the_family():
    assert Exponential(rate=4).scaled(2) == Exponential(mean=0.5)
    assert Erlang(k=2, mean=3).scaled(2) == Erlang(k=2, mean=6)


def test_a_users_subclass_can_be_scaled():
    class Seven(Distribution):
        mean, variance = 7.0, 0.0

        def sample(self, rng, size):
            return np.full(size, 7.0)

    scaled = Seven().scaled(2).scaled(3)
    assert (scaled.mean, *scaled.sample(np.random.default_rng(), 1)) == (42, 42)


@pytest.mark.parametrize(
    ("ours", "value", "nearest"),
    [
        (Poisson(mean=3), 2.7, 3),
        (Poisson(mean=3), -4, 0),
        (Choice(weights=[1, 0, 1], values=[1, 5, 10]), 5, 1),
        (Empirical(1, 4), 99, 4),
        (Uniform(1, 2), 0, 1),
        (Pareto(shape=2, scale=3), 0, 3),
        (as_distribution(stats.binom(5, 0.5)), 7.2, 5),
        (as_distribution(stats.rv_discrete(values=([0.5, 2.5], [0.5, 0.5]))), 2, 2.5),
    ],
)
def test_nearest_is_a_value_that_can_be_drawn(ours, value, nearest):
    assert ours.nearest(value) == nearest


def test_a_sequence_runs_out():
    assert Sequence(1, 0, 2.5).block(np.random.default_rng(), 2, 3).tolist() == [
        2.5,
        math.inf,
        math.inf,
    ]
    never = Sequence()
    assert (str(never), never.length, never.mean, never.scaled(2)) == ("none", 0, math.inf, never)


def test_a_long_sequence_is_its_own_copy_with_a_short_repr():
    values = np.arange(1e6)
    sequence = Sequence(values)
    values[0] = 5
    assert sequence == Sequence(np.arange(10**6)) != Sequence(values)
    assert len(repr(sequence)) < 80


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("exp(3)", "bare number"),
        ("exp()", "exactly one of rate= or mean="),
        ("exp(rate=1,mean=1)", "exactly one"),
        ("exp(rat=1)", "Did you mean 'rate'"),
        ("exp(rate=0)", "above 0"),
        ("exp(rate=nan)", "finite"),
        ("exp(mean=inf)", "finite"),
        ("exp(rate=true)", "must be a number"),
        ("exp(rate=1e-320)", "too close to 0"),
        ("exp(self=1)", "no argument"),
        ("erlang(2,1.5)", "bare number"),
        ("erlang(mean=1)", "'k'"),
        ("erlang(k=1.5,mean=1)", "whole number"),
        ("constant(-1)", "0 or more"),
        ("uniform(2,1)", "below high"),
        ("sequence(1,-2)", r"values\[1\]"),
        ("sequence(1,[2])", "flat list"),
        ("sequence(1,none)", "must be a number"),
        ("empirical()", "at least one"),
        ("choice(weights=[0,0])", "above 0"),
        ("choice(weights=[1],values=[1,2])", "one each"),
        ("hyperexp(mean=1,scv=0.5)", "use gamma"),
        ("hyperexp(rates=[1,2])", "weights="),
        ("pareto(shape=1,mean=2)", "infinite"),
        ("lognormal(mu=1000,sigma=1)", "too large"),
        ("weibull(shape=1e-9,mean=1)", "too large"),
        ("triangular(low=1,mode=0,high=2)", "mode"),
        ("poisson_product(mean=1e9)", "at most"),
        ("scipy.gama(2)", "Did you mean 'gamma'"),
        ("scipy.gamma()", "a, loc, scale"),
        ("scipy.gamma(-1)", "out of range"),
        ("scipy.describe(1)", "no distribution"),
    ],
)
def test_bad_arguments_are_explained(text, message):
    with pytest.raises(InputError, match=message):
        parse_value(text)


def test_scipy_distributions_are_equal_by_value():
    assert as_distribution(stats.gamma(2, 0, 3)) == as_distribution(stats.gamma(a=2.0, scale=3))
    first, second = (as_distribution(stats.rv_histogram(([1, n], [0, 1, 2]))) for n in (1, 2))
    assert first != second
    with pytest.raises(InputError, match="not a distribution"):
        as_distribution(3)


def test_a_plain_run_and_its_theory_need_no_scipy():
    code = (
        "import sys; from transitions import theory; from transitions import Exponential;"
        "from transitions.sampling.from_scipy import as_distribution;"
        "from transitions.sampling.parse import parse_value;"
        "gap = as_distribution(parse_value('exp(rate=1)'));"
        "assert all(theory.fifo(gap, Exponential(rate=2), servers) for servers in (1, 5));"
        "assert 'scipy' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
