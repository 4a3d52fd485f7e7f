"""The reference page of the command line says what the commands really take."""

import re
from pathlib import Path

import pytest
from typer.main import get_command

import transitions as tt
from transitions.cli import build_app, main
from transitions.cli.arguments import parse_settings
from transitions.experiment.grid import parse_axis
from transitions.models.shared.kendall import DISCIPLINES

PAGE = (Path(__file__).parents[2] / "docs" / "reference" / "cli.md").read_text("utf-8")
COMMANDS = get_command(build_app()).commands


def quoted(text):
    return re.findall("`([^`]+)`", text)


def rows(first_column):
    """Yield the heading above, and the cells by column, of each row of the tables that so begin."""
    heading, columns = "", []
    for line in PAGE.splitlines():
        cells = [cell.strip() for cell in line.split("|")[1:-1]]
        if line.startswith("#"):
            heading = line
        if not (cells and columns):
            columns = cells
        elif columns[0] == first_column and cells[0] != "---":
            yield heading, dict(zip(columns, cells, strict=True))


def documented_options(command):
    return {
        spelling.split()[0]: (" " in spelling, row["meaning"])
        for heading, row in rows("option")
        if command in quoted(row.get("commands", heading))
        for spelling in quoted(row["option"])
    }


def test_it_lists_the_commands():
    assert [quoted(row["command"])[0] for _, row in rows("command")] == list(COMMANDS)


@pytest.mark.parametrize("command", COMMANDS)
def test_it_lists_the_options_with_their_choices_and_defaults(command, capsys):
    documented = documented_options(command)
    real = {
        flag: option
        for option in COMMANDS[command].params
        for flag in option.opts
        if flag.startswith("-")
    }
    assert sorted(documented) == sorted(real)
    for flag, option in real.items():
        takes_value, meaning = documented[flag]
        assert takes_value != option.is_flag, flag
        if isinstance(option.default, int) and option.default:
            assert f"{option.default} by default" in meaning, flag
        elif isinstance(option.default, str):
            assert re.search(f"`{option.default}` (.the|by) default", meaning), flag
    assert main([command, "--help"]) == 0
    for flag, choices in re.findall(r"(--\S+) [<\[](\w+\|[\w|]+)", capsys.readouterr().out):
        assert quoted(documented[flag][1]) == choices.split("|")


def test_kendall_names_stand_for_what_it_says():
    examples = [quoted(" ".join(row.values())) for _, row in rows("Kendall name")]
    assert examples
    for name, meaning in examples:
        model, *settings = meaning.split()
        kendall, plain = tt.load_model(name), tt.load_model(model)
        assert kendall.rules == plain.rules
        assert kendall.params() == plain.params(parse_settings(settings))
    (listed,) = (row["may be"] for _, row in rows("part") if row["part"] == "discipline")
    assert set(quoted(listed)) == set(DISCIPLINES)


def test_its_values_can_be_read():
    *single, several = (quoted(row["examples"]) for _, row in rows("value"))
    for examples in single:
        assert len(parse_settings([f"x{n}={text}" for n, text in enumerate(examples)])) > 1
    assert [len(parse_axis(text).values) for text in several] == [3, 4, 9, 5]
