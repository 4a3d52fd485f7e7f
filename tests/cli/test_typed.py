"""Values as people type them."""

import json
import shlex

import pytest

import transitions as tt
from transitions.cli import main
from transitions.cli.arguments import parse_settings
from transitions.experiment.grid import parse_axis
from transitions.table.plain import plain_params


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(line, status=0):
        assert main(shlex.split(line)) == status
        out, err = capsys.readouterr()
        return err if status else json.loads(out) if "--json" in line else out

    return call


@pytest.mark.parametrize(
    ("line", "wait"),
    [
        ("M/M/1 lambda=4 mu=5", 0.8),
        ("M/D/1 lambda=4 mu=5", 0.4),
        ("M/M/1 rho=0.9", 9),
        ("M/M/1 lambda=4 rho=0.8", 0.8),
        ("M/G/1 service=uniform(low=0,high=2) lambda=0.5", 2 / 3),
        ("G/G/1 arrival=exp(rate=4) service=exp(rate=5)", 0.8),
        ("M/M/inf lambda=400", 0),
        ("fifo servers=inf", 0),
        ("fifo arrival=poisson(4) mu=5", 0.8),
        ("fifo arrival=4/h service=exp(mean=12min)", 48),
        ("fifo arrival=1/15min service=exp(mean=720s) --unit hours", 0.8),
    ],
)
def test_the_wait_is_that_of_the_system_meant(cli, line, wait):
    assert cli(f"solve {line} --json")["metrics"]["wait"]["exact"] == pytest.approx(wait)


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("staff=[[08:00,4]]", {"staff": [[0, 0], [8, 4]], "period": "inf"}),
        ("staff=[[8:30,inf],[17:00,0]]", {"staff": [[0, 0], [8.5, 1e6], [17, 0]], "period": 24}),
        ("staff=inf", {"staff": [[0, 1e6]]}),
        ("rates=[[0,6/h],[1h30min,0]] service=exp(mean=3min)", {"rates": [[0, 6], [1.5, 0]]}),
    ],
)
def test_timetables(words, expected):
    params = plain_params(tt.load_model("shifts").params(parse_settings(words.split())))
    assert expected.items() <= params.items()


def test_a_stop_and_a_saved_run_keep_the_unit(cli):
    line = "run fifo arrival=4/h service=exp(mean=3min) --until 8h --warmup 30min --json"
    found = cli(f"{line} --save run.json")
    assert (found["unit"], found["warmup"], found["duration"]) == ("minutes", 30, 450)
    assert cli("run fifo --resume run.json --until 10h --json")["duration"] == 570


def test_ranges_and_clocks_are_told_apart(cli):
    assert parse_axis("[[08:30,4],[10:30,2]]") == "[[08:30,4],[10:30,2]]"
    assert len(parse_axis("[[0,1],[10:30,2]]").values) == 21
    assert parse_axis("exp(mean=1:2min)").values == ("exp(mean=1min)", "exp(mean=2min)")
    points = cli("solve fifo lambda=10 mu=1 servers=10:14 --metrics wait --json")["points"]
    assert "unstable" in points[0]["warnings"][0]
    assert points[1]["metrics"]["wait"]["exact"] == pytest.approx(0.682118, rel=1e-6)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("run M/G/1", "service has no default"),
        ("run fifo service=3min", "exp(mean=3min) or constant(3min)"),
        ("run fifo service=exp(mean=4/h)", "mean= takes a time"),
        ("run fifo service=exp(rate=3min)", "rate= takes a rate"),
        ("run fifo arrival=4/0h", "over no time"),
        ("run fifo lambda=4 arrival=exp(rate=1)", "both set arrival"),
        ("run fifo lambda=4 mu=5 rho=0.5", "Leave out one"),
        ("run fifo service=poisson(4)", "gives counts"),
        ("run fifo lambda=4 service=exp(mean=3min)", "--unit"),
        ("run call-centre --until 8h", "--unit"),
        ("run fifo --until 8parsecs", "--until takes a number"),
        ("run fifo --unit weeks", "not known"),
        ("run fifo servers=10:14", "sweep, solve and size"),
    ],
)
def test_what_would_be_a_guess_is_refused(cli, line, words):
    assert words in cli(line, status=2)


@pytest.mark.parametrize(
    ("words", "unit", "times"),
    [
        ("--at 0:30:10", None, [0, 10, 20, 30]),
        ("--at 0:2h --unit minutes", "minutes", [0, 60, 120]),
        ("--at 0:1h:30min --unit minutes", "minutes", [0, 30, 60]),
        ("--at 08:00,8:30", "hours", [8, 8.5]),
    ],
)
def test_times_of_a_curve(cli, words, unit, times):
    found = cli(f"run D/D/1 {words} --engine reference --json")
    assert (found["unit"], found["at"]) == (unit, times)


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("D/D/1 lambda=4 mu=5", 0.25),
        ("D/D/inf rho=0.5 lambda=2", 0.5),
        ("G/G/1 arrival=constant(1h) service=constant(1min) --unit minutes --since 2h", 120),
        ("shifts staff=[[08:00,inf]] arrival=sequence(30min) service=constant(1h) --unit h", 0.5),
    ],
)
def test_a_trace_reads_them_too(cli, words, expected):
    assert cli(f"trace {words} --events 1 --json")["time"] == expected
