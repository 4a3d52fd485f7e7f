import os
import signal
import subprocess
import sys
import time

import pytest

from transitions.cli import main

SWEEP = ["sweep", "M/M/1", "load=0.2:0.9:0.1", "--events", "1e6", "--json"]


@pytest.mark.skipif(os.name == "nt", reason="it sends POSIX signals")
@pytest.mark.parametrize(("ending", "workers"), [("SIGKILL", "1"), ("SIGINT", "2")])
def test_a_sweep_killed_midway_resumes_to_the_same_output(
    capsys, tmp_path, monkeypatch, ending, workers
):
    monkeypatch.setenv("TRANSITIONS_CACHE", str(tmp_path))
    assert main([*SWEEP, "--workers", "1"]) == 0
    unbroken = capsys.readouterr().out
    journals = tmp_path / "sweeps"
    command = [sys.executable, "-m", "transitions", *SWEEP, "--workers", workers]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}

    def has_a_point():
        return any(path.read_text().endswith("}}") for path in journals.glob("*.jsonl"))

    with subprocess.Popen(
        command, start_new_session=True, preexec_fn=_heed_ctrl_c, **pipes
    ) as process:
        while process.poll() is None and not has_a_point():
            time.sleep(0.005)
        os.killpg(process.pid, getattr(signal, ending))  # as a terminal does
        out, err = process.communicate(timeout=60)  # a worker left behind would hold the pipes
    assert not out and "Traceback" not in err
    assert ending == "SIGKILL" or (process.returncode == 130 and "points are kept" in err)
    assert main([*SWEEP, "--workers", "1"]) == 0
    out, err = capsys.readouterr()
    assert out == unbroken and "Resumed" in err


def _heed_ctrl_c():
    """A background job inherits that it is to be ignored."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
