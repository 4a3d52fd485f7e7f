"""Blocking, deadlock and closed networks."""

import numpy as np
import pytest

import transitions as tt
from tests.models.runs import disagreements, estimates, left, logged, parsed, runner
from transitions.engine.reference import transitions_from
from transitions.engine.stop import Stop

MODEL = tt.load_model("network")


def test_the_longest_blocked_moves_first_and_keeps_its_server_until_then():
    settings = {
        "arrivals": "[sequence(1,0),sequence(0),sequence(0,1)]",
        "services": "[constant(2),constant(1),constant(10)]",
        "routing": [[0, 0, 1], [0, 0, 1], [0, 0, 0]],
        "capacities": "[inf,inf,1]",
    }
    rows, metrics = logged("network", settings)
    assert [(row.arrived, row.started, row.left, row.outcome.name) for row in rows] == [
        (0, 0, 20, "served"),
        (0, 0, 10, "served"),
        (1, 1, 30, "served"),
        (1, tt.NEVER, 1, "rejected"),
        (1, 20, 40, "served"),
    ]
    assert metrics["blocked[0]"] == pytest.approx((17 + 8) / 40)
    assert metrics["utilization[0]"] == pytest.approx(4 / 40)
    assert metrics["rejected[2]"] == 1


def test_one_departure_unblocks_a_whole_line():
    settings = {
        "arrivals": "[sequence(0,1,1),none,none]",
        "services": "[constant(1),constant(1),constant(10)]",
        "routing": [[0, 1, 0], [0, 0, 1], [0, 0, 0]],
        "capacities": [1, 1, 1],
    }
    rows, _ = logged("network", settings, until=12)
    assert [(row.station, row.left) for row in rows] == [(2, 12), (2, tt.NEVER), (1, tt.NEVER)]


def test_a_job_that_returns_to_its_full_station_joins_the_tail():
    settings = {"arrivals": "[sequence(0,0)]", "services": "[constant(1)]", "routing": [[0.5]]}
    replayed = {"routes[0]": tt.Sequence(0, 1, 1)}
    assert left("network", settings | {"capacities": [2]}, replayed) == [3, 2]


@pytest.mark.parametrize("engine", ["reference", "compiled"])
def test_a_deadlock_names_its_cycle_though_other_stations_go_on(engine):
    settings = {
        "arrivals": [tt.Exponential(rate=1)] * 4,
        "services": [tt.Exponential(rate=1)] * 4,
        "routing": [[0, 0, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1], [0, 0, 0.9, 0]],
        "capacities": [1, 1, 2, 2],
    }
    with pytest.raises(tt.ModelError, match=r"stations (2 -> 3 -> 2|3 -> 2 -> 3):"):
        runner("network", engine).advance(tt.initial_world(MODEL, settings), Stop(until=1000))


def is_deadlocked(state):
    """By a fixed point: drop each jammed station that waits for one outside the set."""
    stuck = {n for n, station in enumerate(state.stations) if station.is_jammed}
    while free := {n for n in stuck for job in state.blocked_at[n] if job.destination not in stuck}:
        stuck -= free
    return bool(stuck)


def test_a_deadlock_is_reported_when_it_forms_and_only_then():
    for seed in range(12):
        rng = np.random.default_rng(seed)
        servers = rng.integers(1, 4, size=4)
        settings = {
            "arrivals": [tt.Exponential(rate=2)] * 4,
            "services": [tt.Exponential(rate=1)] * 4,
            "routing": rng.dirichlet(np.ones(5), size=4)[:, :4],
            "servers": servers,
            "capacities": servers,
        }
        with pytest.raises(tt.ModelError, match="Deadlock") as caught:
            for step in transitions_from(MODEL, tt.initial_world(MODEL, settings), Stop()):
                assert not is_deadlocked(step.after.state)
        assert is_deadlocked(caught.value.__cause__.args[0])


def test_a_closed_network_with_blocking_has_its_known_throughput():
    """Three jobs and two places at each of two equal stations: four equally likely states."""
    settings = {"arrivals": [], "population": 3, "routing": [[0, 1], [1, 0]], "capacities": [2, 2]}
    found = estimates("network", settings | parsed({"services": "[exp(rate=1),exp(rate=1)]"}))
    exact = {"throughput": 0.75, "sojourn": 4, "in_system": 3, "blocked[0]": 0.25}
    assert disagreements(found, exact) == {}


def test_load_is_that_of_the_busiest_station():
    assert MODEL.offered_load(MODEL.params()) == pytest.approx(0.6 / 0.8)
    assert MODEL.params(load=0.5).arrivals[0].mean == pytest.approx(2.5)
    assert MODEL.offered_load(MODEL.params(routing=[[0, 1], [1, 0]])) == tt.NEVER
