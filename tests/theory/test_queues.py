import json
import math
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

from tests.theory.chains import Chain, agree
from transitions import theory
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
from transitions.sampling.discrete import Poisson
from transitions.sampling.parse import parse_value
from transitions.sampling.textbook import AcceptReject, InverseTransform
from transitions.theory.one_server import gim1, mg1k

ROWS = json.loads((Path(__file__).parents[1] / "exact-values.json").read_text())
UNIT = Exponential(mean=1)


def poisson(rate):
    return Exponential(rate=rate)


def s1q1(service=Erlang(k=2, mean=3)):  # noqa: B008
    return theory.fifo(Exponential(mean=3), service, capacity=2)


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["model"])
def test_every_exact_value_to_eight_digits(row):
    name = row["model"].removesuffix("-list").replace("-", "_")
    params = {key: parse_value(str(value)) for key, value in row["params"].items()}
    agree((s1q1 if name == "s1q1" else getattr(theory, name))(**params), 1e-9, **row["exact"])


@pytest.mark.parametrize(
    ("rate", "servers", "capacity"),
    [
        (0.5, 1, 1),
        (1, 1, 9),
        (3 - 1e-9, 3, 40),
        (3.0001, 3, 20),
        (5, 2, 7),
        (2, 3, math.inf),
        (2.5, 3, 8),
    ],
)
def test_mmck_against_a_chain(rate, servers, capacity):
    last = min(capacity, 120)
    chain = Chain(0, lambda n: [(n + 1, rate * (n < last)), (n - 1, min(n, servers))])
    values = theory.fifo(poisson(rate), UNIT, servers, capacity)
    agree(
        values,
        in_system=chain.mean(lambda n: n),
        in_queue=chain.mean(lambda n: max(n - servers, 0)),
        loss=chain.mean(lambda n: n == capacity),
        all_busy=chain.mean(lambda n: n >= servers),
        busy_period=(1 / chain.shares[0] - 1) / rate,
        **{f"occupancy[{n}]": chain.shares[n] for n in range(min(last, 30) + 1)},
    )
    found = chain.shares[:-1] / chain.shares[:-1].sum()
    ahead = np.arange(1, last - servers + 1)

    def waits_over(time):
        return found[servers:] @ stats.gamma.sf(time, ahead, scale=1 / servers)

    for name, level in ("p50", 0.5), ("p99", 0.01):
        assert waits_over(values[f"wait_{name}"]) == pytest.approx(min(level, waits_over(0)))
        time = values[f"sojourn_{name}"]
        over = quad(lambda s, t: math.exp(-s) * waits_over(t - s), 0, time, args=(time,))[0]
        assert over + math.exp(-time) == pytest.approx(level)


def test_ten_thousand_servers_against_exact_fractions():
    inverse = Fraction(1)
    for n in range(1, 10_001):
        inverse = (1 + inverse * n / 9900).limit_denominator(10**25)
    blocked = float(1 / inverse)
    waits = blocked / (1 - 0.99 * (1 - blocked))
    assert theory.erlang_b(servers=10_000, load=9900) == pytest.approx(blocked, rel=1e-12)
    assert theory.erlang_c(servers=10_000, load=9900) == pytest.approx(waits, rel=1e-12)
    agree(theory.fifo(poisson(9900), UNIT, 10_000), wait=waits / 100)
    agree(theory.fifo(poisson(9900), Constant(1), 10_000, 10_000), loss=blocked)


def test_huge_buffers():
    agree(theory.fifo(UNIT, UNIT, 1, 10**15), in_system=5e14, loss=1e-15)
    agree(theory.fifo(poisson(2), UNIT, 1, 10**6), 1e-13, in_system=10**6 - 1, loss=0.5)
    agree(theory.fifo(poisson(2), UNIT, 1, 10**30), loss=0.5, utilization=1)
    agree(theory.fifo(poisson(0.5), UNIT, 1, 10**30), in_system=1)
    agree(mg1k(2, UNIT, 10**6), 1e-12, in_system=10**6 - 1, loss=0.5)
    agree(theory.fifo(poisson(0.5), Constant(1), 1, 10**9), wait=0.5)
    agree(theory.fifo(poisson(1e4), Constant(1), 1, 50), throughput=1)
    agree(theory.fifo(poisson(3), UNIT, 10**12), in_system=3, wait=0)
    agree(theory.fifo(poisson(3), Constant(1), math.inf), in_system=3, workload=1.5)
    assert theory.fifo(poisson(1e14), UNIT, 10**15) == {}


@pytest.mark.parametrize(("rate", "capacity"), [(0.1, 25), (1, 30), (1, 1500), (4, 12)])
def test_general_formulas_reduce_to_the_exponential_ones(rate, capacity):
    general = mg1k(rate, UNIT, capacity)
    agree(theory.fifo(poisson(rate), UNIT, 1, capacity), **general)
    assert "loss" in general


def test_gim1_reduces_to_mm1_and_solves_constant_gaps():
    values = gim1(poisson(0.95), 1)
    agree(theory.fifo(poisson(0.95), UNIT), **dict(list(values.items())[:100]))
    sojourn = theory.fifo(Constant(1.25), UNIT)["sojourn"]
    assert 1 - 1 / sojourn == pytest.approx(math.exp(-1.25 / sojourn), rel=1e-11)


@pytest.mark.parametrize("capacity", [2, 6, math.inf])
def test_erlang_service_against_a_chain_of_phases(capacity):
    last = min(capacity, 150)

    def jobs(phases):
        return -(-phases // 3)

    chain = Chain(0, lambda n: [(n + 3, 0.8 * (jobs(n) < last)), (n - 1, 3 * (n > 0))])
    agree(
        theory.fifo(poisson(0.8), Erlang(k=3, mean=1), 1, capacity),
        in_system=chain.mean(jobs),
        loss=chain.mean(lambda n: jobs(n) == capacity),
        **{f"occupancy[{k}]": chain.mean(lambda n, k=k: jobs(n) == k) for k in range(3)},
    )


SERVICES = [
    Constant(1),
    Choice(weights=[1, 2, 1], values=[0, 0.5, 3]),
    Uniform(0.5, 1.5),
    Triangular(low=0, mode=0.7, high=2.3),
    Gamma(mean=1, shape=0.3),
    Erlang(k=10_000, mean=1),
    Hyperexponential(mean=1, scv=3),
    Weibull(mean=1, shape=1.7),
    Lognormal(mean=1, scv=0.2),
    Poisson(mean=1),
    stats.beta(2, 2, scale=2),
    InverseTransform(lambda u: 2 * u),
    AcceptReject(lambda x: x / 2, low=0, high=2, bound=1),
]


@pytest.mark.parametrize("service", SERVICES, ids=lambda service: type(service).__name__)
def test_the_embedded_chain_agrees_with_pollaczek_khinchine(service):
    values = theory.fifo(poisson(0.6), service)
    shares = [share for name, share in values.items() if name.startswith("occupancy")]
    assert np.arange(len(shares)) @ shares == pytest.approx(values["in_system"], rel=1e-7)
    agree(theory.fifo(poisson(0.6), service, 1, 400), wait=values["wait"])


def test_pollaczek_khinchine_takes_the_squared_coefficient_of_variation():
    agree(theory.fifo(poisson(0.5), Gamma(mean=1, sd=2)), wait=(1 + 2**2) / 2)


def test_infinite_variance_gives_no_finite_wait():
    heavy = Pareto(shape=1.5, mean=1)
    values = theory.fifo(poisson(0.5), heavy)
    assert not values.keys() & {"wait", "sojourn", "in_system", "workload"}
    agree(values, utilization=0.5, busy_period=2)
    assert "workload" not in theory.ps(poisson(0.5), heavy)
    assert theory.srpt(poisson(0.5), heavy)["sojourn"] < theory.ps(poisson(0.5), heavy)["sojourn"]


@pytest.mark.parametrize("system", [theory.fifo, theory.lcfs, theory.ps, theory.srpt])
def test_nothing_is_claimed_where_assumptions_fail(system):
    for arrival in UNIT, poisson(2), Sequence(5, 5), Sequence(), Constant(0), stats.norm(2, 1):
        assert system(arrival, UNIT) == {}
    assert system(UNIT, Pareto(shape=0.9, scale=0.01)) == {}
    values = system(Uniform(0, 4), Uniform(0, 2))
    assert values["utilization"] == 0.5 and "sojourn" not in values


def test_load_one_is_unstable_whatever_the_rounding():
    assert all(theory.fifo(poisson(c * 0.1), poisson(0.1), c) == {} for c in range(1, 30))


def test_disguised_exponentials_are_recognised():
    for gaps in Erlang(k=1, mean=2), Gamma(scv=1, mean=2), stats.expon(scale=2):
        assert theory.fifo(gaps, UNIT, 2) == theory.fifo(poisson(0.5), UNIT, 2)
    assert "wait" not in theory.fifo(stats.expon(1, 1), UNIT, 2)


def test_a_users_distribution_needs_only_its_moments():
    class Mine(Distribution):
        mean, variance, sample = 1.0, 0.5, None

    agree(theory.fifo(poisson(0.5), Mine()), wait=0.75)
    assert "wait" not in theory.fifo(poisson(0.5), Mine(), capacity=3)


@pytest.mark.parametrize("sizes", [(0, 5), (1.5, 5), (1, math.nan), (3, 2)])
def test_bad_sizes_are_refused(sizes):
    with pytest.raises(InputError):
        theory.fifo(UNIT, UNIT, *sizes)


def test_arrivals_with_erlang_gaps_see_fewer_than_the_time_average():
    values = theory.lcfs(Erlang(k=2, mean=5), poisson(0.25))
    assert values["seen_on_arrival"] < values["in_system"] == pytest.approx(3.075183814)


def test_shared_servers_against_a_chain_with_two_phases():
    def moves(state):
        first, second = state
        speed = 2 * min(1, 2 / max(first + second, 1))
        yield (first + 1, second), 0.9 * (first + second < 35)
        yield (first - 1, second + 1), first * speed
        yield (first, second - 1), second * speed

    chain = Chain((0, 0), moves)
    values = theory.ps(poisson(0.9), Erlang(k=2, mean=1), servers=2)
    agree(values, in_system=chain.mean(sum), workload=chain.mean(lambda s: s[0] + s[1] / 2))


def test_retransmission_against_a_chain_with_two_phases():
    def moves(state):
        n, phase = state
        yield (n + 1, phase), 0.4 * (n < 100)
        if n:
            yield from [((n - 1, 0), 2 * 0.7), ((n, 0), 2 * 0.3)] if phase else [((n, 1), 2)]

    chain = Chain((0, 0), moves)
    agree(
        theory.retransmission(poisson(0.4), Erlang(k=2, mean=1), 0.3),
        in_system=chain.mean(lambda s: s[0]),
        wait=chain.mean(lambda s: s[0] - s[1] / 2),
    )
    assert theory.retransmission(poisson(0.4), UNIT, 1) == {}


@pytest.mark.parametrize(
    "sizes", [stats.expon(), stats.uniform(0.5, 1), stats.pareto(3, scale=2 / 3)]
)
def test_srpt_against_the_formula_as_published(sizes):
    from scipy.integrate import cumulative_simpson, simpson

    low, high = sizes.support()[0], min(sizes.isf(1e-18), 1e6)
    t = np.linspace(0, math.log1p(high - low), 40_001)
    x, dx = low + np.expm1(t), np.exp(t)
    x[-1] = high
    density = sizes.pdf(x) * dx

    def running(values):
        return cumulative_simpson(values, x=t, initial=0)

    spare = 1 - 0.9 * running(x * density)
    wait = 0.9 * (running(x**2 * density) + x**2 * sizes.sf(x)) / (2 * spare**2)
    sojourn = wait + low + running(dx / spare)
    expected = {"wait": simpson(wait * density, x=t), "sojourn": simpson(sojourn * density, x=t)}
    agree(theory.srpt(poisson(0.9), sizes), **expected)


def test_srpt_with_listed_sizes():
    agree(theory.srpt(poisson(0.8), Constant(1)), wait=2, sojourn=3)
    listed = Choice(weights=stats.poisson.pmf(range(30), 1))
    by_integral = theory.srpt(poisson(0.8), Poisson(mean=1))
    agree(
        theory.srpt(poisson(0.8), listed), wait=by_integral["wait"], sojourn=by_integral["sojourn"]
    )
