"""Simulation, theory and values computed apart from both must agree."""

import json
from pathlib import Path

import pytest

import transitions as tt
from tests.models.runs import disagreements, estimates, parsed
from transitions.markov.solution import solve_chain

ROWS = json.loads((Path(__file__).parent.parent / "exact-values.json").read_text())
MIXED = "rates=[0.2,0.1,0.3] services=[constant(1),hyperexp(mean=2,scv=3),uniform(0,2)]"
ALIKE = "rates=[0.5,1,0.8] services=[exp(mean=1),exp(mean=1),exp(mean=1)] servers=3"
THREE = "services=[exp(mean=1),exp(mean=2),exp(mean=0.5)]"
RING = "arrivals=[] population=5 routing=[[0.1,0.6,0.3],[0,0,1],[1,0,0]]"
OPEN = "routing=[[0.2,0.4,0.2],[0,0,0.5],[0.3,0,0]]"
SPREAD = [
    "s1q1 service=exp(mean=2)",
    "fifo arrival=exp(rate=8) servers=10",
    "fifo arrival=exp(rate=3) service=lognormal(mean=1,sd=2) servers=4 capacity=4",
    "fifo arrival=exp(rate=1.2) service=uniform(0,2) capacity=6",
    "fifo arrival=hyperexp(mean=2,scv=3)",
    "fifo arrival=uniform(0,1) service=constant(1) servers=3",
    "lcfs service=weibull(shape=2,mean=0.8)",
    "lcfs arrival=erlang(k=3,mean=1.5)",
    "ps arrival=exp(rate=2) service=hyperexp(mean=1,scv=3) servers=3",
    "ps arrival=constant(1.5)",
    f"ps-multiclass {MIXED}",
    f"ps-multiclass {MIXED} servers=2 load=0.7",
    "engset sources=3 lines=5",
    "retransmission service=uniform(0,1.5) p=0.4",
    "retransmission arrival=erlang(k=3,mean=2) p=0.3",
    "central-server service=uniform(0,2)",
    "central-server think=uniform(0,10) clients=4",
    "central-server think=constant(2) service=uniform(0,2) clients=1",
    "srpt",
    "srpt service=choice(weights=[3,1,1],values=[0.5,1,2])",
    "srpt service=constant(1)",
    "srpt arrival=erlang(k=2,mean=1.5)",
    f"priority {MIXED}",
    f"priority {MIXED} preemptive=true",
    f"priority {ALIKE}",
    f"priority {ALIKE} preemptive=true",
    "impatient balk=0.3 target=0.2",
    "impatient patience=none balk=0.5",
    "impatient patience=none servers=7",
    "impatient balk=1",
    "shifts rates=[[0,2],[3,2]] staff=[[0,3]] period=5",
    "shifts arrival=erlang(k=2,mean=1.5) staff=[[0,1]]",
    "network",
    f"network {THREE} {OPEN} arrivals=[exp(rate=0.3),exp(rate=0.4),none] servers=[1,2,1]",
    f"network {THREE} {OPEN} arrivals=[uniform(0,6),none,none]",
    f"network {THREE} {RING}",
    f"network {THREE} {RING} servers=[2,3,1]",
    f"network services=[exp(mean=1),constant(4),exp(mean=1)] {RING} servers=[1,inf,1]",
]


def row_name(row):
    return " ".join([row["model"], *map(str, row["params"].values())])


def assert_matches_theory(name, settings, also=None):
    model = tt.load_model(name)
    found, exact = estimates(name, settings), model.theory(model.params(settings))
    shared = {metric: value for metric, value in exact.items() if metric in found}
    assert {"throughput", "utilization"} & set(shared)
    assert disagreements(found, shared | (also or {})) == {}


@pytest.mark.parametrize("row", ROWS, ids=row_name)
def test_theory_gives_each_row_to_eight_digits(row):
    model = tt.load_model(row["model"])
    exact = model.theory(model.params(parsed(row["params"])))
    assert {name: exact[name] for name in row["exact"]} == pytest.approx(row["exact"], rel=1e-8)


@pytest.mark.parametrize("row", ROWS, ids=row_name)
def test_simulation_gives_each_row_and_the_rest_of_its_theory(row):
    assert_matches_theory(row["model"], parsed(row["params"]), also=row["exact"])


@pytest.mark.parametrize("command", SPREAD)
def test_simulation_gives_all_that_theory_does(command):
    name, *settings = command.split()
    assert_matches_theory(name, parsed(dict(each.split("=", 1) for each in settings)))


def test_the_comparison_can_fail():
    assert set(disagreements(estimates("fifo", {}), {"sojourn": 5.5, "wait": 4.0})) == {"sojourn"}


def test_roulette_timed_and_exact_agree_on_engset():
    model = tt.load_model("engset")
    exact = solve_chain(model).values
    (row,) = (row for row in ROWS if row["model"] == "engset")
    assert {name: exact[name] for name in row["exact"]} == pytest.approx(row["exact"], rel=1e-8)
    assert disagreements(estimates(model, {}), exact) == {}
    assert disagreements(estimates(model.roulette(), {}), exact) == {}
