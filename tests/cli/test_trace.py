import io
import json
import re
import subprocess
import sys

import pytest

import transitions as tt
from tests.explain import samples
from transitions.cli import main
from transitions.explain.trace import stepper

STEADY = ["s1q1", "arrival=constant(1)", "service=constant(2.5)"]
MISSING = f"{samples.__file__}:missing"


@pytest.fixture
def trace(capsys, monkeypatch):
    def run(*arguments, typed="", status=0):
        monkeypatch.setattr(sys, "stdin", io.StringIO(typed))
        assert main(["trace", *map(str, arguments)]) == status
        return capsys.readouterr()

    return run


def numbers(text):
    return [int(number) for number in re.findall(r"^#(\d+)  ", text, re.MULTILINE)]


def test_it_shows_time_event_rule_draws_and_changes(trace):
    assert trace(*STEADY, "--events", 1).out.splitlines() == [
        "#1  t = 1  arrival, server idle  (rule 1)",
        "  drew     arrival         1",
        "           service         2.5",
        "  state    entered_server  never -> 1",
        "  events   arrival         1 -> 2",
        "           departure       never -> 3.5",
        "  monitor  accepted        0 -> 1",
        "",
    ]


def test_full_and_why_add_to_it(trace):
    assert re.search(r"books.present +0 -> 1", trace(*STEADY, "--full").out)
    assert re.search(r"true +server idle +entered_server = never", trace(*STEADY, "--why").out)


def test_by_default_it_shows_20_and_says_how_to_go_on(trace):
    printed = trace("ps-list")
    assert numbers(printed.out) == list(range(1, 21)) and "--start 21" in printed.err
    assert max(map(len, printed.out.splitlines())) <= 80
    assert len(numbers(trace("s1q1", "--rule", "both_full").out)) == 20


def test_filters(trace):
    assert numbers(trace(*STEADY, "--until", 6, "--event", "departure").out) == [4, 8]
    assert numbers(trace(*STEADY, "--events", 8, "--rule", 1, "--rule", "both_full").out) == [
        1,
        3,
        6,
        7,
    ]
    assert numbers(trace(*STEADY, "--since", 3, "--until", 4).out) == [3, 4, 5]
    assert "No transition from 1 to 50" in trace("fifo", "--rule", 3, "--events", 50).err
    assert "ends after 2" in trace("fifo", "arrival=sequence(1)", "--start", 5).err


def test_json_lines_hold_everything_exactly(trace):
    lines = trace("fifo", "--json", "--events", 30, "--seed", 7).out.splitlines()
    for line, transition in zip(lines, tt.trace("fifo", seed=7, events=30), strict=True):
        record = json.loads(line, parse_constant=pytest.fail)
        assert (record["format"], record["number"]) == (1, transition.number)
        assert (record["time"], record["rule"]) == (transition.time, transition.rule.name)
        assert [(draw["stream"], draw["value"]) for draw in record["draws"]] == transition.draws
        assert [c["field"] for c in record["changes"]] == [c[0] for c in transition.changes]
    first = json.loads(trace(*STEADY, "--json", "--events", 1).out)
    assert {"field": "events.departure", "old": None, "new": 3.5} in first["changes"]


def test_it_starts_at_transition_ten_million(trace):
    record = json.loads(trace("s1q1", "--start", "1e7", "--events", 1, "--json").out)
    assert record["number"] == 10**7
    assert record["time"] == tt.simulate(tt.load_model("s1q1"), events=10**7).now


def test_times_in_a_small_unit_stay_apart(trace):
    printed = trace("fifo", "arrival=exp(mean=1e-6)", "service=exp(mean=5e-7)", "--start", 900).out
    assert len(set(re.findall(r"t = (\S+)", printed))) >= 19


def test_it_streams_and_survives_a_closed_pipe():
    command = [sys.executable, "-m", "transitions", "trace", "s1q1", "--events", "1e12"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline().startswith(b"#1 ")
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == 0


@pytest.mark.parametrize("options", [[], ["--start", 100], ["--since", 50], ["--start", "1e6"]])
def test_a_fault_shows_what_led_there_and_exits_1(trace, options):
    printed = trace(MISSING, *options, status=1)
    assert numbers(printed.out)[-3:] == [5, 6, 7]
    assert "Transition 8 fails" in printed.err and "No rule applies" in printed.err


def test_a_page_is_written_even_of_a_fault(trace, tmp_path):
    assert "Wrote" in trace("s1q1", "--html", tmp_path / "good.html").err
    trace(MISSING, "--html", tmp_path / "bad.html", status=1)
    assert "No rule applies" in (tmp_path / "bad.html").read_text(encoding="utf-8")


def test_awkward_names_stay_text(trace):
    model = f"{samples.__file__}:awkward"
    assert samples.AWKWARD.replace("\x1b", "\\x1b") in trace(model, "--events", 1).out
    assert samples.AWKWARD in json.loads(trace(model, "--events", 1, "--json").out)["rule"]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (["--json", "--interactive"], "Choose one"),
        (["--interactive", "--rule", 1], "type r RULE"),
        (["--events", 2.5], "whole number"),
        (["--html", "no/such/folder.html"], "no folder"),
        (["--html", "page.html", "--until", "1e9"], "--since 100 --until 200"),
    ],
)
def test_bad_input_exits_2(trace, monkeypatch, tmp_path, options, said):
    monkeypatch.chdir(tmp_path)
    assert said in trace("s1q1", *options, status=2).err


def test_interactive_moves(trace):
    typed = "\nn 2\nb\nj 9\nback 8\nr both_full\nr departure\nt 5.5\n2\nq\nn\n"
    assert numbers(trace(*STEADY, "-i", typed=typed).out) == [1, 3, 2, 9, 1, 3, 4, 7, 2]


def test_interactive_why_state_and_table(trace):
    printed = trace(*STEADY, "-i", "--start", 2, typed="w\ns\nf\ntable\n").out
    assert re.search(r"true +buffer free +entered_server = 1\n +entered_buffer = never", printed)
    assert re.search(r"false +server idle", printed) and "After #2, t = 2" in printed
    assert "books.present" in printed and "next events" in printed


def test_interactive_explains_mistakes_and_ends(trace, monkeypatch):
    monkeypatch.setattr(stepper, "LONGEST_SEARCH", 50)
    printed = trace("fifo", "-i", typed="zap\nj x\nj -1\nr\nr nothing\nr 3\nw\nb\n").out
    for said in (
        "no command",
        "not 'x'",
        "whole",
        "which rule",
        "no rule",
        "up to #50",
        "No event",
    ):
        assert said in printed
    assert (
        "run ends here, after #2" in trace("fifo", "arrival=sequence(1)", "-i", typed="j 9\n").out
    )


def test_interactive_stops_at_a_fault_and_can_go_back(trace):
    printed = trace(MISSING, "-i", typed="j 50\nw\nb\n", status=1).out
    assert numbers(printed) == [7, 6] and "#8 fails. No rule applies" in printed
    assert len(re.findall(r"false +below seven +n = 7", printed)) == 2
