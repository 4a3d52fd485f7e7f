import math

import numpy as np
import pytest
from scipy.linalg import expm

from tests.theory.chains import Chain, agree
from transitions import theory
from transitions.errors import InputError
from transitions.sampling.common import Constant, Erlang, Exponential, Sequence

UNIT, INF = Exponential(mean=1), math.inf


def exponentials(*rates):
    return [Exponential(rate=rate) if rate else None for rate in rates]


def test_engset_arrivals_see_the_system_with_one_source_fewer():
    values, fewer = theory.engset(10, 4, 0.3, 1), theory.engset(9, 4, 0.3, 1)
    agree(values, loss=fewer["all_busy"], seen_on_arrival=fewer["in_system"])
    assert values["loss"] < values["all_busy"]


def test_engset_at_its_extremes():
    agree(theory.engset(3, 5, 1, 1), in_system=1.5, loss=0, all_busy=0)
    agree(theory.engset(3, 3, 1, 1), loss=0, all_busy=1 / 8)
    erlang = theory.erlang_b(servers=10_000, load=1e4)
    agree(theory.engset(10**15, 10_000, 1e-11, 1), loss=erlang)


def test_central_server_with_erlang_service_against_a_chain():
    def moves(phases):
        return [(phases + 2, (6 - (phases + 1) // 2) / 5), (phases - 1, 2 * (phases > 0))]

    chain = Chain(0, moves)
    agree(
        theory.central_server(6, Exponential(mean=5), Erlang(k=2, mean=1)),
        in_system=chain.mean(lambda phases: (phases + 1) // 2),
        utilization=1 - chain.shares[0],
    )


def test_central_server_at_its_extremes():
    agree(theory.central_server(1, Constant(3), Constant(1)), utilization=0.25, sojourn=1)
    agree(theory.central_server(10**9, Constant(10), UNIT), 1e-12, sojourn=10**9 - 10)
    agree(theory.central_server(500, Exponential(mean=10), Constant(1)), sojourn=490)
    assert "sojourn" not in theory.central_server(2, Constant(3), Constant(1))


@pytest.mark.parametrize(
    ("servers", "speeds", "preemptive"),
    [(1, (2, 1), True), (1, (2, 1), False), (2, (0.6, 0.6), True), (2, (0.6, 0.6), False)],
)
def test_priorities_against_a_chain(servers, speeds, preemptive):
    def settle(high, low, low_served):
        low_served = min(low_served, max(servers - high, 0)) if preemptive else low_served
        return high, low, max(low_served, min(low, servers - high))

    def moves(state):
        high, low, low_served = state
        if high + low < 32:
            yield settle(high + 1, low, low_served), 0.3
            yield settle(high, low + 1, low_served), 0.2
        yield settle(high - 1, low, low_served), min(high, servers - low_served) * speeds[0]
        yield settle(high, low - 1, low_served - 1), low_served * speeds[1]

    chain = Chain((0, 0, 0), moves)
    expected = {f"in_system[{n}]": chain.mean(lambda s, n=n: s[n]) for n in (0, 1)}
    values = theory.priority([0.3, 0.2], exponentials(*speeds), servers, preemptive)
    agree(values, in_system=sum(expected.values()), **expected)
    if preemptive and servers > 1:  # it starts once fewer than two are ahead of it
        ahead = chain.mean(lambda s: max(s[0] + s[1] - 1, 0))
        agree(values, **{"wait[1]": ahead / (1.2 - 0.3)})


def test_classes_that_never_arrive_or_have_no_formula():
    values = theory.priority([0, 0.8], [Sequence(), Constant(1)])
    assert values["wait[1]"] == pytest.approx(2) and "wait[0]" not in values
    assert "wait" not in theory.priority([1, 1], exponentials(2, 3), servers=2)
    assert theory.ps_multiclass([0.5, 0.5], [UNIT, UNIT]) == {}
    with pytest.raises(InputError, match="2 rates for 1 services"):
        theory.ps_multiclass([0.5, 0.5], [UNIT])


@pytest.mark.parametrize(("quit", "balk"), [(0.5, 0), (2, 0.3), (0, 0.6), (1, 1)])
def test_erlang_a_against_a_chain_that_follows_one_caller(quit, balk):
    def moves(n):
        yield n + 1, 5 * (1 - balk * (n >= 4)) * (n < 64)
        yield n - 1, min(n, 4) + max(n - 4, 0) * quit

    chain = Chain(0, moves)
    at_once, joins = chain.shares[:4].sum(), chain.shares[4:] * (1 - balk)
    advance = 4 + quit * np.arange(len(joins))
    waiting = np.diag(-advance - quit) + np.diag(advance[1:], -1)
    served = np.linalg.solve(-waiting, 4.0 * (np.arange(len(joins)) == 0))

    def answered(time):
        return at_once + joins @ (served - expm(waiting * time) @ served)

    values = theory.impatient(Exponential(rate=5), UNIT, 4, *exponentials(quit), balk, target=0.4)
    share = at_once + joins @ served
    agree(
        values,
        in_system=chain.mean(lambda n: n),
        throughput=5 * share,
        loss=balk * (1 - at_once),
        wait=joins @ np.linalg.solve(-waiting, served) / share,
        answered_in_time=answered(0.4),
    )
    assert values["abandonment"] == pytest.approx(1 - share - values["loss"], abs=1e-12)
    assert answered(values["wait_p95"]) / share == pytest.approx(max(0.95, at_once / share))


def test_erlang_a_at_its_extremes():
    agree(
        theory.impatient(Exponential(rate=2e4), UNIT, 10_000, UNIT), in_system=2e4, abandonment=0.5
    )
    patient = theory.impatient(Exponential(rate=0.5), UNIT, 1, None, target=2)
    agree(patient, wait=1, abandonment=0, answered_in_time=1 - 0.5 / math.e)
    assert theory.impatient(UNIT, UNIT, 1, None) == {}
    assert "wait" not in theory.impatient(UNIT, UNIT, 1, Constant(1))


def network_chain(start, entering, speeds, servers, routing, most):
    def moves(state):
        steps, present = np.eye(len(state), dtype=int), np.array(state)
        for i, step in enumerate(steps):
            speed = min(state[i], servers[i]) * speeds[i]
            yield tuple((present + step).tolist()), entering[i] * (sum(state) < most)
            yield tuple((present - step).tolist()), speed * (1 - sum(routing[i]))
            for other, chance in zip(steps, routing[i], strict=True):
                yield tuple((present - step + other).tolist()), speed * chance

    chain = Chain(start, moves)
    expected = {}
    for i, c in enumerate(servers):
        expected[f"in_system[{i}]"] = present = chain.mean(lambda s, i=i: s[i])
        expected[f"throughput[{i}]"] = flow = speeds[i] * chain.mean(
            lambda s, i=i, c=c: min(s[i], c)
        )
        expected[f"sojourn[{i}]"] = present / flow
    return expected


def test_an_open_network_against_a_chain():
    entering, speeds, servers, routing = (0.5, 0), (2, 1), (1, 2), [[0.125, 0.75], [0.25, 0]]
    values = theory.network(
        exponentials(*entering), exponentials(*speeds), servers, [INF] * 2, routing
    )
    agree(values, **network_chain((0, 0), entering, speeds, servers, routing, most=28))
    agree(values, sojourn=(values["in_system[0]"] + values["in_system[1]"]) / 0.5)


@pytest.mark.parametrize("servers", [(1, 1, 1), (1, 6, 1), (2, 3, 1)])
def test_a_closed_network_against_a_chain(servers):
    speeds, routing = (2, 0.3, 1), [[0.25, 0.5, 0.25], [0, 0, 1], [1, 0, 0]]
    values = theory.network([None] * 3, exponentials(*speeds), servers, [INF] * 3, routing, 6)
    agree(values, **network_chain((6, 0, 0), (0, 0, 0), speeds, servers, routing, most=6))


def test_a_large_closed_network_with_many_servers_keeps_its_digits():
    services = [UNIT, Constant(10)]
    values = theory.network([None] * 2, services, [100, INF], [INF] * 2, [[0, 1], [1, 0]], 1200)
    weights = np.exp(np.cumsum(np.log([(1201 - n) / 10 / min(n, 100) for n in range(1, 1201)])))
    agree(values, **{"in_system[0]": weights @ np.arange(1, 1201) / (1 + weights.sum())})


def test_networks_without_a_product_form():
    def tandem(service=UNIT, capacity=INF, back=0, rate=0.5):
        routing = [[0, 1], [back, 0]]
        return theory.network(
            exponentials(rate, 0), [UNIT, service], [1, 1], [INF, capacity], routing
        )

    assert tandem(capacity=3) == tandem(back=1) == tandem(rate=1) == tandem(rate=0) == {}
    values = tandem(service=Constant(1))
    assert values["utilization[1]"] == 0.5 and "sojourn[1]" not in values
    with pytest.raises(InputError, match="at most 1"):
        tandem(back=1.5)
