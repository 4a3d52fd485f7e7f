"""What the search reaches, and what it must keep to."""

import math

import pytest
from hypothesis import find, given, settings
from hypothesis import strategies as st

import transitions as tt
from transitions import strategies

QUICK = settings(max_examples=30, derandomize=True, deadline=None, database=None)
FIND = settings(QUICK, max_examples=300, phases=["generate"])


class Params(tt.Record):
    servers: int = 2
    p: float = 0.3
    spare: int = tt.param(2, low=0)
    shares: tt.Vector[float] = tt.Vector([0.5, 0.3, 0.2])
    classes: int = 3
    coin: tt.Distribution = tt.Uniform(low=0, high=1)


class Empty(tt.Record):
    pass


class Events(tt.Record):
    tick: float = 0.0


def toss(w):
    return w.schedule(tick=w.params.coin)


PLAIN = tt.Model(Params, Empty, Events, Empty, [tt.Rule("tick", tt.always, toss)])


@settings(QUICK, max_examples=100)
@given(strategies.parameters(PLAIN))
def test_undeclared_parameters_keep_to_what_their_defaults_suggest(params):
    assert 1 <= params.servers < params.classes and 0 < params.p < 1
    assert math.isclose(sum(params.shares), 1) and len(params.shares) == params.classes


def test_a_declared_limit_is_tried_and_shapes_change_together():
    assert find(strategies.parameters(PLAIN), lambda p: p.spare == 0, settings=FIND)
    wider = find(strategies.parameters("priority"), lambda p: len(p.rates) == 3, settings=FIND)
    assert len(wider.services) == 3


@QUICK
@given(strategies.worlds("M/M/3", {"capacity": 4}))
def test_given_parameters_stay_fixed(world):
    assert (world.params.servers, world.params.capacity) == (3, 4)


@QUICK
@given(strategies.runs(PLAIN, events=10))
def test_a_probability_stays_a_probability(run):
    assert 1 <= len(run) <= 10
    assert all(0 <= value < 1 for step in run for _, value in step.draws)


@pytest.mark.parametrize(
    ("distribution", "can_give"),
    [
        (tt.Constant(2), lambda x: x == 2),
        (tt.Poisson(mean=3), lambda x: x >= 0 and x % 1 == 0),
        (tt.Choice(weights=[1, 0, 1], values=[1, 5, 9]), lambda x: x in (1, 9)),
        (tt.Uniform(low=20, high=30), lambda x: 20 <= x < 30),
    ],
)
@QUICK
@given(data=st.data())
def test_draws_are_ones_that_the_distribution_can_give(distribution, can_give, data):
    assert can_give(data.draw(strategies.draws(distribution)))


@pytest.mark.parametrize(
    "is_rare",
    [
        lambda step: step.seen.events.departure == step.time and step.event == "arrival",
        lambda step: ("service", 0.0) in step.draws,
        lambda step: step.time - step.before.now >= 1e6,
        lambda step: any(0 < value < 1e-6 for _, value in step.draws),
    ],
    ids=["tie", "zero", "long gap", "tiny"],
)
def test_the_search_reaches_what_seeds_do_not(is_rare):
    counts = strategies.runs("s1q1").map(lambda run: sum(map(is_rare, run)))
    assert find(counts, bool, settings=FIND)
