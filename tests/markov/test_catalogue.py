"""The chain of each model of the catalogue against its closed forms, and against known values."""

import re
from pathlib import Path

import pytest

import transitions as tt
from transitions.markov.solution import solve_chain
from transitions.models import parts

ROOT = Path(__file__).parents[2]
CASES = ROOT / "tests" / "cases"
H2 = "hyperexp(weights=[0.5,0.5],rates=[0.25,2])"
RING = {"arrivals": "[]", "routing": "[[0,1],[1,0]]", "population": 3, "servers": "[2,1]"}


@pytest.mark.parametrize(
    ("name", "params"),
    [
        ("s1q1", {}),
        ("fifo", {"servers": 3, "capacity": 7, "load": 1.2}),
        ("fifo", {"service": "coxian(rates=[3,1],onward=[0.4])", "load": 0.5}),
        ("fifo", {"arrival": "erlang(k=3,mean=3)"}),
        ("fifo", {"service": H2, "servers": 2, "capacity": 2}),
        ("lcfs", {"load": 0.5}),
        ("retransmission", {"service": "erlang(k=2,mean=1)", "load": 0.5}),
        ("priority", {"load": 0.2}),
        ("central-server", {"service": "erlang(k=3,mean=1)"}),
        ("impatient", {"balk": 0.3}),
        ("impatient", {"patience": "none", "servers": 9}),
        ("network", {"load": 0.1}),
        ("network", RING),
    ],
    ids=str,
)
def test_the_chain_has_every_closed_form(name, params):
    model = tt.load_model(name)
    exact, solution = model.theory(model.params(params)), solve_chain(model, params)
    names = [name for name in exact if not re.search(r"_p\d|answered_in_time", name)]
    names = [n for n in names if re.sub(r"\d+", "", n) in model.metrics or "occupancy" in n]
    assert {"sojourn", "in_system"} <= set(names)
    for each in names:
        assert solution.values.get(each, 0) == pytest.approx(exact[each], 1e-8, 1e-9), each


def test_the_readmes_model_has_its_exact_value_beside_the_estimate(tmp_path):
    source = re.search(r"# file: mm1.py\n(.*?)```", (ROOT / "README.md").read_text(), re.S)
    (path := tmp_path / "mm1.py").write_text(source[1])
    assert tt.run(str(path), customers=2000)["sojourn"].exact == pytest.approx(5, rel=1e-9)


def test_values_that_no_formula_gives():
    found = tt.solve("fifo", {"arrival": "exp(rate=1)", "service": H2, "servers": 3})
    assert found["wait"].exact == pytest.approx(2.6877671, abs=5e-8)
    assert any("wait_p95" in note or "quantiles" in note for note in found.notes)
    tandem = {"arrivals": "[exp(rate=0.8),none]", "services": "[exp(rate=1),exp(rate=1.2)]"}
    tandem |= {"capacities": [4, 3], "routing": [[0, 1], [0, 0]]}
    assert tt.solve("network", tandem)["loss"].exact == pytest.approx(0.14046746, abs=5e-9)


@pytest.mark.parametrize(
    ("cards", "states", "rate"), [(1, 160, 0.092584635), (3, 58400, 0.23307117)]
)
def test_kanban(cards, states, rate):
    found = tt.solve(str(CASES / "kanban.py"), {"t": cards})
    assert found.as_dict()["states"] == states
    assert found["throughput"].exact == pytest.approx(rate, rel=3e-8)


def test_a_network_of_parts():
    """A station with a server for each sends on a Poisson stream, so the next is Erlang's A."""
    gaps, service, patience = (tt.Exponential(rate=rate) for rate in (0.3, 0.8, 2))
    model = parts.network(
        parts.Source("door", arrival=gaps, to="desk"),
        parts.Station("desk", service=tt.Exponential(rate=10), servers=99, to="doctor"),
        parts.Station("doctor", service=service, servers=2, patience=patience),
    )
    found, exact = tt.solve(model), tt.theory.impatient(gaps, service, 2, patience)
    assert found["desk.sojourn"].exact == pytest.approx(0.1, rel=1e-8)
    for name in "wait", "in_system":
        assert found[f"doctor.{name}"].exact == pytest.approx(exact[name], rel=1e-8)


@pytest.mark.parametrize(
    ("name", "params", "reason"),
    [
        ("fifo", {"service": "lognormal(mean=1,sd=2)"}, r"service=lognormal.*not exponential"),
        ("fifo", {"arrival": "constant(2)"}, r"arrival=constant\(2\).*not exponential"),
        ("fifo", {"service": "gamma(shape=1.5,mean=1)"}, "service=gamma"),
        (str(CASES / "cinema.py"), {}, "done is scheduled by a fixed time"),
        ("srpt", {}, r"\(\w+\.py, line \d+\) reads"),
    ],
)
def test_what_is_not_markovian_is_refused_by_name(name, params, reason):
    with pytest.raises(tt.InputError, match=reason):
        solve_chain(tt.load_model(name), params)
