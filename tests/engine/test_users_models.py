"""Models as new users wrote them compile as they are, and give the right values."""

import subprocess
import sys
from pathlib import Path

import pytest

import transitions as tt
from tests.engine.support import assert_engines_agree, ticking
from transitions.engine.native.loop import generate, layout_of
from transitions.engine.symbolic.program import trace_program

CASES = Path(__file__).parent.parent / "cases"


def is_near(estimate, value, rounding):
    """Within the rounding of the value, and four standard errors."""
    return abs(estimate.mean - value) <= rounding + (estimate.high - estimate.low)


def compiled(name, **options):
    return tt.run(CASES / name, engine="compiled", workers=1, **options)


def test_the_emergency_department():
    result = compiled("emergency.py", until=1440, warmup=0, replications=60)
    assert is_near(result["stay"], 51, 0.5)


def test_the_shuttle():
    result = compiled("shuttle.py", until=300_000)
    assert is_near(result["wait"], 3.55, 0.005)
    assert is_near(result["batch"], 7.25, 0.005)


def test_the_cinema():
    result = compiled("cinema.py", until=120, warmup=0, replications=150)
    assert all(is_near(result[f"reneged[{film}]"], 11.3, 0.05) for film in range(3))


@pytest.mark.parametrize("name", ["membership", "long_loop", "handler"])
def test_the_rush_hour_compiles(name, no_safety_net):
    assert_engines_agree(tt.load_model(f"{CASES}/rush.py:{name}"), until=1500)


def test_the_rush_hour_is_declined():
    with pytest.raises(tt.ModelError, match=r"rush.py, line \d+, in \S+: .* is tt.NEVER"):
        tt.simulate(tt.load_model(f"{CASES}/rush.py:identity"), until=1500, engine="compiled")


def test_the_code_does_not_grow_with_a_loop():
    def size(rounds):
        loops = (f"range({rounds})", "range(w.params.width)")
        action = "".join(
            f"for i in {loop}:\n    if i < w.now:\n        w = w.observe(seen=i)\n"
            for loop in loops
        )
        model = ticking(action + "return w")
        program = trace_program(model, tt.initial_world(model, {"width": rounds}))
        return generate(program, layout_of(program)).count("\n")

    assert size(40) == size(40_000)


@pytest.mark.parametrize("way", ["prompt", "command"])
def test_code_without_a_source_file_compiles(way):
    source = (CASES / "shuttle.py").read_text().replace("\ndef", "\n\ndef")
    source += "\nprint('steps', tt.simulate(model, events=5000, engine='compiled').steps)\n"
    command = [sys.executable, *(["-i"] if way == "prompt" else ["-c", source])]
    done = subprocess.run(command, input=source, capture_output=True, text=True, check=True)
    assert "steps 5000" in done.stdout, done.stderr


def test_a_derived_parameter_and_a_loop_reach_workers():
    here, there = (
        tt.run(CASES / "emergency.py", until=300, replications=4, engine="compiled", workers=count)
        for count in (1, 2)
    )
    assert here.as_dict()["metrics"] == there.as_dict()["metrics"]
