import json
import subprocess
import sys

import pytest

import transitions as tt
from transitions.cli import main
from transitions.experiment.loading import catalogue_names


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(line, status=0):
        assert main(line.split()) == status
        out, err = capsys.readouterr()
        if status:
            assert not out and "Traceback" not in err
            return err
        return json.loads(out, parse_constant=pytest.fail) if "--json" in line else out

    return call


def test_json_has_the_promised_shape(cli):
    found = cli("run fifo load=0.5 --events 1e5 --seed 3 --json")
    expected = {"format": 1, "model": "fifo", "seed": 3, "engine": "compiled", "events": 100_000}
    assert expected.items() <= found.items() and found["warnings"] == []
    assert list(found["metrics"]["sojourn"]) == ["mean", "low", "high", "exact"]
    solved = cli("solve fifo load=0.5 --json")
    assert list(solved) == list(found) and solved["params"] == found["params"]
    assert solved["metrics"]["sojourn"] == {"mean": None, "low": None, "high": None, "exact": 2}


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("fifo arrival=sequence(0,0) service=constant(10) --until 15", {"utilization": 1}),
        (
            "fifo arrival=constant(1) service=constant(1) capacity=1 --until 24",
            {"arrived": 24, "served": 23, "present": 1, "rejected": 0},
        ),
        (f"ps arrival=sequence({'0,' * 999}0) service=constant(1)", {"sojourn": 1000}),
        ("fifo arrival=sequence(1,1) service=constant(0)", {"served": 2, "sojourn": 0}),
        ("fifo arrival=none", {"served": 0, "sojourn": None}),
        ("fifo --until 0", {"arrived": 0, "in_system": None}),
        ("fifo --events 0", {"arrived": 0}),
        ("fifo --customers 0 --warmup 0", {"served": 0}),
    ],
    ids=range(8),
)
def test_edge_cases(cli, line, expected):
    metrics = cli(f"run {line} --json")["metrics"]
    assert {name: metrics[name]["mean"] for name in expected} == pytest.approx(expected, abs=1e-9)
    assert all(each["low"] is None for each in metrics.values())
    assert "total" in cli(f"run {line}")


def test_the_report_of_s1q1(cli):
    report = cli("run s1q1")
    rows = {line.split()[0]: line for line in report.splitlines() if line}
    assert {"Simulated", "arrived", "service", "gap", "wait"} <= rows.keys()
    assert "69." in rows["accepted"] and "% of arrived" in rows["rejected"]
    assert "% of the time" in rows["busy_time"] and "0.307692" in rows["loss"]


@pytest.mark.parametrize("name", catalogue_names())
def test_every_model_reads_at_80_columns(cli, name):
    text = cli(f"list {name}") + cli(f"run {name} --events 100 --warmup 0 --engine reference")
    assert max(map(len, text.splitlines())) <= 80 and f"\n{name} " in f"\n{cli('list')}"


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("run fifo --until soon", "--until takes a number"),
        ("run fifo --events 1.5", "whole number"),
        ("run fifo --until nan", "finite time"),
        ("run fifo --seed -1", "seed must be"),
        ("run fifo --unit furlongs", "furlongs"),
        ("run fifo --jobs nowhere/jobs.csv", "no folder"),
        ("run fifo --resume missing.json", "missing.json"),
        ("run fifo --report out.doc", ".html or .tex"),
        ("run fifo --workers 2 --scheduler x", "not both"),
        ("sweep fifo load=0.1:0.9:0.1 --plot out", ".png"),
        ("sweep fifo load=0.1:0.9:0.1 --csv a.png --plot a.png", "twice"),
        ("sweep fifo", "Nothing varies"),
        ("solve fifo load=2", "unstable"),
        ("fit missing.csv", "missing.csv"),
        ("new shop", ".py"),
    ],
)
def test_bad_usage_exits_2(cli, line, words):
    assert words in cli(line, status=2)


def test_new_writes_a_model_that_runs_and_never_overwrites(cli, tmp_path):
    cli("new shop.py")
    loss = cli("run shop.py --customers 1e5 --json")["metrics"]["loss"]
    assert abs(loss["mean"] - 0.2 * 0.8**10 / (1 - 0.8**11)) < loss["high"] - loss["low"]
    assert cli("run shop.py --check --events 500 --json")["engine"] == "reference"
    assert loss["exact"] == pytest.approx(0.2 * 0.8**10 / (1 - 0.8**11))
    broken = (tmp_path / "shop.py").read_text().replace("leave, start_service", "leave")
    (tmp_path / "shop.py").write_text(broken)
    assert "busy unless empty" in cli("run shop.py --check --events 500", status=1)
    assert "exists" in cli("new shop.py", status=2)
    assert (tmp_path / "shop.py").read_text() == broken


def test_data_options_reach_the_reader(cli, tmp_path):
    (tmp_path / "in.csv").write_text(
        "In;Talk\n09:00:00;0:04:00\n09:01:00;0:02:00\n09:30:00;0:03:00"
    )
    reading = "--column arrival=In --column service=Talk --unit minutes --json"
    assert cli(f"run fifo --data in.csv {reading}")["metrics"]["wait"]["mean"] == 1
    assert cli(f"fit in.csv {reading}")["service"]["mean"] == 3
    compared = cli(f"compare fifo fifo --second servers=2 --data in.csv {reading}")
    assert compared["metrics"]["wait"] == {"mean": -1, "low": None, "high": None, "exact": None}


def test_fit_takes_a_file_from_python_too(tmp_path):
    (tmp_path / "in.csv").write_text("arrival,service\n0,2\n1,2\n5,2")
    assert tt.fit(tmp_path / "in.csv").service.best == tt.Constant(2)


def test_a_plain_run_imports_nothing_heavy():
    script = (
        "import sys; from transitions.cli import main\n"
        "assert main(['run', 'M/M/1', '--customers', '1e4', '--replications', '3']) == 0\n"
        "heavy = {'scipy', 'rich', 'joblib', 'matplotlib', 'hypothesis', 'dask', 'openpyxl'}\n"
        "assert not heavy & sys.modules.keys(), heavy & sys.modules.keys()"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
