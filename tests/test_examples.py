"""The models in docs/examples compile, pass the check and match their exact values."""

from pathlib import Path

import numpy as np
import pytest

import transitions as tt

EXAMPLES = Path(__file__).parent.parent / "docs" / "examples"
STOCK = {"cost", "orders", "on_hand", "owed", "fill_rate"}
BUSY = {"busy[0]", "busy[1]"}


def example(name):
    return tt.load_model(str(EXAMPLES / f"{name}.py"))


def run(name, params=None):
    return tt.run(example(name), params, events=2_000_000, engine="compiled")


def assert_near(estimate, exact):
    # Two half-widths of a 95% interval are about four standard errors.
    assert abs(estimate.mean - exact) <= 2 * estimate.half_width
    assert estimate.half_width <= 0.05 * exact  # a wide interval would accept anything


@pytest.mark.parametrize("name", sorted(path.stem for path in EXAMPLES.glob("*.py")))
def test_passes_the_check(name):
    report = tt.check(example(name), examples=2)
    assert report.properties and not report.suspects


@pytest.mark.parametrize(
    ("name", "params", "known"),
    [
        ("breakdowns", {}, {"sojourn", "in_system", "availability"}),
        ("breakdowns", {"uptime": tt.Erlang(k=3, mean=10)}, {"availability"}),
        ("shortest_queue", {}, BUSY),
        ("shortest_queue", {"servers": 3}, BUSY | {"busy[2]"}),
        ("inventory", {}, STOCK),
        ("inventory", {"s": -2, "S": 3}, STOCK),
        ("inventory", {"lead_time": tt.Exponential(mean=2)}, STOCK),
        ("inventory", {"lead_time": tt.Constant(0)}, STOCK),
    ],
)
def test_compiles_and_matches_its_theory(name, params, known):
    result = run(name, params)
    assert {metric for metric in result if result[metric].exact is not None} == known
    for metric in known:
        assert_near(result[metric], result[metric].exact)


def test_two_shortest_queues_match_their_markov_chain():
    arrival, room = 1.5, 25  # the cut-off loses about 0.75 ** 50 of the arrivals
    states = [(short, long) for long in range(room + 1) for short in range(long + 1)]
    index = {state: i for i, state in enumerate(states)}
    rates = np.zeros((len(states), len(states)))
    for (short, long), i in index.items():
        moves = ((short + 1, long), arrival), ((short - 1, long), 1), ((short, long - 1), 1)
        for lengths, rate in moves:
            if (j := index.get(tuple(sorted(lengths)))) is not None:
                rates[i, j] += rate
                rates[i, i] -= rate
    rates[:, 0] = 1  # one balance equation is redundant, and gives way to the total of 1
    shares = np.linalg.solve(rates.T, np.eye(len(states))[0])
    in_system = shares @ np.sum(states, axis=1)

    params = {"arrival": tt.Exponential(rate=arrival), "service": tt.Exponential(rate=1)}
    result = run("shortest_queue", params)
    assert_near(result["in_system"], in_system)
    assert_near(result["sojourn"], in_system / arrival)
