"""What every command owes its user: a clean standard output, and files that are kept."""

import errno
import io
import json
import sys
from pathlib import Path

import pytest

from transitions.cli import main

TALKATIVE = """
import transitions as tt
print("loading")
class Params(tt.Record):
    gap: tt.Distribution = tt.Exponential(rate=1)
class State(tt.Record):
    ticks: int = 0
class Events(tt.Record):
    tick: float = tt.NEVER
class Monitor(tt.Record):
    times: tt.Tally = tt.Tally()
def always(w):
    return True
def again(w):
    print("ticking")
    return w.observe(times=w.now).schedule(tick=w.params.gap)
model = tt.Model(Params, State, Events, Monitor, [tt.Rule("tick", always, again)], start=again)
"""


class Failing(io.StringIO):
    def __init__(self, code):
        super().__init__()
        self.code = code

    def write(self, text):
        raise OSError(self.code, "No space left on device")


@pytest.fixture(autouse=True)
def _scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("talk.py").write_text(TALKATIVE)


@pytest.mark.parametrize(
    "line",
    [
        "list talk.py",
        "run talk.py --events 3",
        "run talk.py --events 3 --replications 2 --workers 2",
        "sweep talk.py gap=constant(1),constant(2) --events 3",
        "compare talk.py talk.py --events 3 --replications 2 --report out.html",
        "trace talk.py --events 1",
    ],
)
def test_json_stands_alone_though_the_model_prints(line, capfd):
    assert main([*line.split(), "--json"]) == 0
    out, err = capfd.readouterr()
    assert json.loads(out)["format"] == 1 and "loading" in err


def test_a_table_stands_alone_though_the_model_prints(capsys):
    assert main(["table", "talk.py", "--format", "latex"]) == 0
    assert capsys.readouterr().out.startswith(r"\documentclass")


@pytest.mark.parametrize(
    "line", ["trace fifo --html", "run fifo --jobs", "run fifo --save", "sweep fifo load=1,2 --csv"]
)
def test_no_output_replaces_a_python_file(line, capsys):
    assert main([*line.split(), "talk.py"]) == 2
    assert "Python file" in capsys.readouterr().err and Path("talk.py").read_text() == TALKATIVE


@pytest.mark.parametrize("line", ["new é.py", "list ü.py", "run ü.py --events 1"])
def test_a_terminal_may_lack_letters(line, monkeypatch):
    Path("ü.py").write_text(TALKATIVE)
    terminal = io.TextIOWrapper(io.BytesIO(), encoding="ascii")
    monkeypatch.setattr(sys, "stdout", terminal)
    assert main(line.split()) == 0 and rb"\x" in terminal.buffer.getvalue()


def test_failures_of_the_system_are_messages(capsys, monkeypatch):
    assert main(["run", "fifo", "--jobs", "a" * 300]) == 2
    assert "too long" in capsys.readouterr().err
    monkeypatch.setattr(sys, "stdout", Failing(errno.ENOSPC))
    assert main(["list"]) == 2 and "No space left" in capsys.readouterr().err


@pytest.mark.parametrize("line", ["run talk.py", "compare talk.py talk.py --replications 2"])
def test_files_are_written_though_the_reader_has_left(line, monkeypatch):
    monkeypatch.setattr(sys, "stdout", Failing(errno.EPIPE))
    monkeypatch.setattr(sys, "stderr", io.StringIO())
    assert main([*line.split(), "--events", "3", "--report", "out.html"]) == 0
    assert Path("out.html").stat().st_size


def test_a_suffix_may_be_in_capitals():
    Path("LOUD.PY").write_text(TALKATIVE)
    assert main(["list", "LOUD.PY"]) == 0


@pytest.mark.parametrize(
    "line", ["run fifo service=constant(1)", "sweep fifo arrival=constant(1),constant(2)"]
)
def test_a_parameter_that_data_would_silently_replace_is_refused(line, capsys):
    Path("desk.csv").write_text("arrival,service\n0,1\n2,3\n")
    assert main([*line.split(), "--data", "desk.csv"]) == 2
    assert "comes from the recorded data" in capsys.readouterr().err


def test_version_and_whole_summaries(capsys):
    assert main(["--version"]) == 0 and capsys.readouterr().out.startswith("transition-tables ")
    assert main(["--help"]) == 0 and "...\n" not in capsys.readouterr().out.split("Commands")[1]


@pytest.mark.parametrize(
    ("line", "words"),
    [("compare fifo load=0.5", "name is missing"), ("run fifo load=80%", "0.8 for 80%")],
)
def test_slips_are_named(line, words, capsys):
    assert main(line.split()) == 2 and words in capsys.readouterr().err
