import pytest

import transitions as tt
from transitions.cli import main


@pytest.mark.parametrize("format", ["text", "markdown", "latex", "html"])
def test_it_prints_the_table(capsys, monkeypatch, format):
    monkeypatch.setenv("COLUMNS", "80")
    assert main(["table", "s1q1", "--format", format]) == 0
    printed = capsys.readouterr().out
    assert printed == tt.render_table("s1q1", format) and "now + service" in printed


def test_a_wide_terminal_breaks_no_line(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "140")
    assert main(["table", "s1q1"]) == 0
    assert "departure = now + service" in capsys.readouterr().out


def test_options_reach_the_table(capsys):
    assert main(["table", "M/M/1", "--full", "--fragment", "--format", "latex"]) == 0
    printed = capsys.readouterr().out
    assert "sojourn" in printed and "documentclass" not in printed


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["s1q2"], "s1q1"),
        (["s1q1", "--format", "pdf"], "markdown"),
        (["s1q1", "--width", "5"], "40"),
    ],
)
def test_bad_input_exits_2(capsys, arguments, said):
    assert main(["table", *arguments]) == 2
    assert said in capsys.readouterr().err
