"""Whole systems against exact values and other models, and the commands on a joined model."""

import csv
import json
import math
from pathlib import Path

import numpy as np
import pytest

import transitions as tt
from tests.parts.systems import EXP, clinic
from transitions.cli import main
from transitions.engine.reference import transitions_from
from transitions.engine.start import blank_world, started
from transitions.engine.stop import Stop
from transitions.models import fifo, parts
from transitions.sampling.streams import Stream

ROOT = Path(__file__).parents[2]
EMERGENCY, SHOP = (
    ROOT / "docs/examples/parts" / name for name in ("emergency.py", "machine_shop.py")
)
SMALL = """
import transitions as tt
from transitions.models import parts

model = parts.network(
    parts.Source("door", rate=1, to="desk"),
    parts.Station("desk", tt.Exponential(mean=0.5), capacity=4),
)
"""


def lines_of(path):
    return len([line for line in path.read_text("utf-8").splitlines() if line.strip()])


def assert_near(estimate, exact):
    """Within four standard errors."""
    assert abs(estimate.mean - exact) <= estimate.high - estimate.low


def test_a_station_that_uses_no_feature_has_no_more_rules_than_fifo():
    rules = [rule for rule in clinic().rules if rule.event.startswith("triage.")]
    assert len(rules) == len(fifo.RULES)


def test_the_emergency_department_gives_the_same_stays_as_its_table(untraced):
    """The table's run is replayed: its arrivals, classes and service times, patient by patient."""
    assert lines_of(EMERGENCY) <= 20
    table = tt.load_model(ROOT / "tests/cases/emergency.py")
    staff = {"nurses": 4, "doctors": 2}
    arrivals, acuity, stays, sizes = [], [], {}, {"triage": {}, "treat": {}, "discharge": {}}
    agendas = {"triage": "triaged", "treat": "treated", "discharge": "discharged"}
    first = tt.initial_world(table, staff | {"hourly": [7] * 24})
    for step in transitions_from(table, first, Stop(until=400)):
        if step.event == "discharged":
            stays[step.seen.events.discharged.fired.payload.arrived] = step.time
        if step.after.monitor.arrived > step.before.monitor.arrived:
            arrivals.append(step.time)
        for stage, agenda in agendas.items():
            for entry in getattr(step.after.events, agenda):
                sizes[stage].setdefault(entry.payload.arrived, entry.time - step.time)
                acuity.append((entry.payload.arrived, entry.payload.acuity))

    model = tt.load_model(EMERGENCY)
    streams = {
        "door.arrival": np.diff([0, *arrivals]),
        "door.customer_class": [dict(acuity).get(time, 0) for time in arrivals],
    }
    for stage, station, before in (
        ("triage", "triage", None),
        ("treat", "treatment", "triaged"),
        ("discharge", "discharge", "treated"),
    ):
        steps = transitions_from(table, first, Stop(until=400)) if before else ()
        came = [
            getattr(s.seen.events, before).fired.payload.arrived for s in steps if s.event == before
        ]
        streams[f"{station}.service"] = [sizes[stage].get(t, 1e6) for t in came or arrivals]

    def replayed(source, path, *place):
        return Stream(tt.Sequence(streams[path]) if path in streams else source, path, *place)

    params = model.params({f"{pool}.size": size for pool, size in staff.items()})
    world = started(model, blank_world(model, params, make_stream=replayed))
    left = [s.time for s in transitions_from(model, world, Stop(until=400)) if s.event == "exit"]
    assert len(left) > 25
    assert left == pytest.approx(sorted(stays.values()))


def test_the_machine_shop_makes_what_its_machines_that_are_up_can():
    """The repairs are an M/D/1 queue of ten sources, whose share of idle time is known."""
    assert lines_of(SHOP) <= 20
    odds = [math.prod(math.expm1(0.1 * j) for j in range(1, k + 1)) for k in range(10)]
    idle = 1 / (1 + 10 * 0.1 * sum(math.comb(9, k) * odd for k, odd in enumerate(odds)))
    up = (1 - idle) / 0.1
    result = tt.run(SHOP, until=1_000_000, warmup=1000, workers=1)
    assert_near(result["part.throughput"], up / 10)
    assert_near(result["machines.down"], 10 - up)
    assert_near(result["other_job.throughput"], idle / 30)


def test_rates_classes_routes_and_a_random_order_give_jacksons_values():
    model = parts.network(
        parts.Source("door", rate=[(0, 1), (1, 1)], period=2, classes={"a": 1, "b": 3}, to="desk"),
        parts.Station("desk", EXP, servers=2, discipline="random", to={"a": {"desk": 0.5}}),
    )
    result = tt.run(model, until=200_000, warmup=100, workers=1)
    load = 1.25 / 2
    assert_near(result["in_system"], 2 * load / (1 - load**2))
    assert_near(result["desk.throughput"], 1.25)
    assert_near(result["b.throughput"], 0.75)


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("shop.py").write_text(SMALL)

    def run(line):
        assert main(line.split()) == 0
        return capsys.readouterr().out

    return run


def test_the_commands_take_a_joined_model(command):
    quick = "--events 300 --warmup 0 --engine reference --workers 1 --json"
    result = json.loads(command(f"run shop.py desk.servers=2 {quick}"))
    assert result["params"]["desk"]["servers"] == 2
    assert {"sojourn", "desk.wait", "desk.in_system"} <= set(result["metrics"])
    points = json.loads(command(f"sweep shop.py desk.servers=1,2 {quick}"))["points"]
    assert points[1]["metrics"]["desk.wait"]["mean"] == result["metrics"]["desk.wait"]["mean"]
    assert "desk.wait" in command(f"compare shop.py shop.py --second desk.servers=2 {quick}")
    table = command("table shop.py")
    assert table.index("door.arrival") < table.index("desk.arrival") < table.index("desk.departure")
    assert "desk.arrival, served at once" in command("trace shop.py --events 2")
    command("check shop.py --examples 1")


@pytest.mark.parametrize("is_declared", [False, True])
def test_recorded_customers_are_replayed_and_logged(command, is_declared):
    Path("in.csv").write_text("arrival,service\n1,3\n2,1\n9,2\n")
    if is_declared:
        source = SMALL.replace("rate=1", 'data="in.csv"').replace("tt.Exponential(mean=0.5), ", "")
        Path("shop.py").write_text(source)
    command(f"run shop.py --jobs out.csv --workers 1 {'' if is_declared else '--data in.csv'}")
    rows = list(csv.DictReader(Path("out.csv").read_text().splitlines()))
    assert [(float(row["wait"]), float(row["left"])) for row in rows] == [(0, 4), (2, 5), (0, 11)]
