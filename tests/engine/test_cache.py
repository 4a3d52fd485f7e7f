"""Trouble with the cache costs only time, and a long run can be interrupted."""

import os
import signal
import subprocess
import sys

import pytest

import transitions as tt
from transitions.engine.native import jit

ENGSET = tt.load_model("engset")
SCRIPT = """
import transitions as tt
model = tt.load_model("engset")
print(tt.simulate(model, events=5000, engine="compiled").now, flush=True)
"""


def last_time(params=None):
    jit.load.cache_clear()
    return tt.simulate(ENGSET, params, events=5000, engine="compiled").now


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("TRANSITIONS_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def test_other_parameters_and_processes_reuse_the_code(cache, monkeypatch):
    expected = last_time()
    monkeypatch.setattr(jit, "optimized", lambda *source: pytest.fail("compiled again"))
    assert last_time() == expected != last_time({"sources": 30, "call_rate": 2})
    assert len(list(cache.iterdir())) == 1


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[:500], lambda b: b[:200] + bytes(len(b) - 200)]
)
def test_a_damaged_file_is_replaced(cache, damage):
    expected = last_time()
    (file,) = cache.iterdir()
    damaged = damage(file.read_bytes())
    file.write_bytes(damaged)
    assert last_time() == expected
    assert file.read_bytes() != damaged


def test_a_cache_that_cannot_be_written(cache):
    expected = tt.simulate(ENGSET, events=5000, engine="reference").now
    cache.write_text("a file where the folder should be, which stops even root")
    assert last_time() == expected
    cache.unlink()
    cache.mkdir(mode=0o500)
    assert last_time() == expected


def test_processes_that_fill_the_cache_at_once(cache):
    runs = [subprocess.Popen([sys.executable, "-c", SCRIPT], stdout=subprocess.PIPE) for _ in "abc"]
    assert {float(run.communicate()[0]) for run in runs} == {last_time()}
    assert len(list(cache.iterdir())) == 1


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
def test_ctrl_c_ends_a_run_that_draws_nothing():
    script = """
import os, signal, threading
from tests.engine.test_faults import guarded, tt
signal.signal(signal.SIGINT, signal.default_int_handler)
model = guarded("True", "False")
tt.simulate(model, events=5000, engine="compiled")
threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
tt.simulate(model, events=10**18, engine="compiled")
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=120)
    assert run.returncode == -signal.SIGINT
    assert b"kernel.py" in run.stderr
