"""What the recorder and the tests share: the releases' folders, and the command line."""

import io
import json
import runpy
import shlex
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from unittest import mock

import pytest

HERE = Path(__file__).parent
INPUTS = HERE / "inputs"
RELEASES = sorted(file.parent for file in HERE.glob("*/names.json"))


def recorded(topic):
    """Return a pytest case of `release`, `name` and `old` for each entry of each release."""
    return [
        pytest.param(release, name, old, id=f"{release.name}-{name}")
        for release in RELEASES
        for name, old in json.loads((release / f"{topic}.json").read_text("utf-8")).items()
    ]


def output_of(command, status=0):
    """Run `python -m transitions` in this process, since a new one for each case is slow."""
    out, errors, found = io.StringIO(), io.StringIO(), 0
    with (
        mock.patch.object(sys, "argv", ["transitions", *shlex.split(command)]),
        redirect_stdout(out),
        redirect_stderr(errors),
    ):
        try:
            runpy.run_module("transitions", run_name="__main__")
        except SystemExit as exit:
            found = exit.code or 0
    assert found == status, f"`transitions {command}` exits with {found}: {errors.getvalue()}"
    return out.getvalue()


def json_of(command, status=0):
    return json.loads(output_of(f"{command} --json", status))


def same_numbers(expected):
    """numpy's last digit may differ from one machine to the next."""
    return pytest.approx(expected, rel=1e-12, abs=0)
