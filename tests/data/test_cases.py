"""Files that were once misread or refused, through the command line."""

import json
import re
import shlex
from pathlib import Path

import pytest

from transitions.cli import main

FOLDER = Path(__file__).parents[1] / "cases" / "data"


@pytest.fixture
def cli(capsys, monkeypatch):
    """Return the JSON of a command, or the message with which it is refused."""
    monkeypatch.chdir(FOLDER)

    def cli(line):
        status = main([*shlex.split(line), "--json"])
        out, err = capsys.readouterr()
        assert status in (0, 2)
        return " ".join(err.split()) if status else json.loads(out)

    return cli


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("other_date_header.csv --column date=call_date", {"wait": 0}),
        ("other_date_header.csv", {"wait": 0}),
        ("date_ignored.csv --unit minutes", {"wait": 0, "gap": 1460 / 4}),
        ("date_ignored.csv --column date=none", {"wait": 1.25}),
        ("hhmm.csv", {"wait": 15}),
        ("hdotmm.csv --times clock", {"wait": 15}),
        ("hdotmm.csv --times number", {"wait": 22.225}),
        ("gaps.csv --column 'arrival=Interarrival Time'", {"wait": 0.6}),
        ("gaps.csv", {"wait": 0.6}),
        ("us.csv", {"service": 0.002}),
        ("sek.csv --unit minutes", {"service": 0.625}),
        ("service_code.csv", {"service": 4.5}),
        ("yymmdd.csv", {"gap": (86400 + 28 * 60 + 59) / 2}),
        ("blank_service.csv --unit minutes", {"service": 3, "served": 2, "wait": 0}),
        ("end_as_service.csv --column end=end --unit minutes", {"service": 11 / 3}),
    ],
)
def test_replays(cli, line, expected):
    metrics = cli(f"run fifo --data {line}")["metrics"]
    assert {name: metrics[name]["mean"] for name in expected} == pytest.approx(expected)


@pytest.mark.parametrize(
    ("line", "option"),
    [
        ("end_as_service.csv --column service=end", "--column 'end=end'"),
        ("end_as_service.csv", "--column start=HEADER"),
        ("date_ignored.csv", "--unit"),
        ("hdotmm.csv", "--times clock"),
        ("hhmm.csv --where nonsense", "HEADER=VALUE"),
    ],
)
def test_questions_name_their_option(cli, line, option):
    assert option in cli(f"run fifo --data {line}")


def test_a_timetable_meets_customers_at_their_hour(cli):
    timetable = "'staff=[[0,0],[8,3],[17,0]]' period=24"
    metrics = cli(f"run shifts {timetable} --data shifts_origin.csv --unit hours")["metrics"]
    assert (metrics["wait"]["mean"], metrics["arrived[1]"]["mean"]) == (0, 3)


def test_closed_hours_are_not_gaps(cli):
    found = cli("fit sessions.csv")
    assert found["service"]["mean"] / found["arrival"]["mean"] > 2
    assert found["system"]["hours"] == [[9 * 3600, 9 * 3600 + 20 * 60]]
    assert max(heads for _, heads in found["system"]["staff"]) == 3


def test_two_values_are_a_choice(cli):
    assert "service=choice(weights=[97,103],values=[0,3])" in cli("fit two_values.csv")["command"]


def test_groups_on_the_half_hour_give_no_impossible_correlation_and_no_command(cli):
    found = cli("fit correlation.csv")
    shown = re.findall(r"correlated \((.*?)\)", " ".join(found["warnings"]))
    assert [figure for figure in shown if abs(float(figure)) > 1] == []
    assert found["command"] is None and "more regular" in found["warnings"][-1]
