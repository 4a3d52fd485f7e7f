import os
import subprocess
import sys

import pytest

from transitions.cli import main

SWEEP = ["sweep", "M/M/1", "load=0.2:0.9:0.1", "--events", "40", "--engine", "reference", "--json"]
# Once a point is kept, the signal goes to the whole group, as from a terminal.
STRUCK = """
import os, signal, sys, time
from transitions.cli import main
from transitions.experiment.storage.journal import Journal

def add_and_signal(*arguments, add=Journal.add):
    add(*arguments)
    os.killpg(os.getpid(), getattr(signal, sys.argv[1]))
    time.sleep(600)

signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
Journal.add = add_and_signal
sys.exit(main(sys.argv[2:]))
"""


@pytest.mark.skipif(os.name == "nt", reason="it sends POSIX signals")
@pytest.mark.parametrize(("ending", "workers"), [("SIGKILL", "1"), ("SIGINT", "2")])
def test_a_sweep_killed_midway_resumes_to_the_same_output(
    capsys, tmp_path, monkeypatch, ending, workers
):
    monkeypatch.setenv("TRANSITIONS_CACHE", str(tmp_path))
    assert main([*SWEEP, "--workers", "1"]) == 0
    unbroken = capsys.readouterr().out
    command = [sys.executable, "-c", STRUCK, ending, *SWEEP, "--workers", workers]
    # A worker that was left behind would hold the pipes open.
    done = subprocess.run(command, start_new_session=True, capture_output=True, text=True)
    assert not done.stdout
    assert ending == "SIGKILL" or (done.returncode == 130 and "points are kept" in done.stderr)
    assert "Traceback" not in done.stderr
    assert main([*SWEEP, "--workers", "1"]) == 0
    out, err = capsys.readouterr()
    assert out == unbroken and "Resumed: 1 of 8" in err
