"""Each study runs, writes what its page shows, and finds what its page teaches."""

import ast
import math
import re
import runpy
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import stats

from tests.manual import REFRESH, hold_picture, quoted

STUDIES = Path(__file__).parents[1] / "docs" / "studies"
SCRIPTS = sorted(STUDIES.glob("*.py"))


@pytest.fixture
def study(tmp_path, monkeypatch, capsys):
    """Run a script into a new folder, hold what its page quotes, and return its variables."""
    plt.switch_backend("Agg")
    # On a slow machine an exact curve would otherwise get fewer points, and look different.
    monkeypatch.setattr("transitions.report.figures.sweep._SLOW_THEORY", math.inf)

    def run(name):
        folder, page = tmp_path / "figures", STUDIES / "README.md"
        monkeypatch.setattr(sys, "argv", [name, str(folder)])
        with plt.rc_context():
            found = runpy.run_path(str(STUDIES / f"{name}.py"))
        if "figure" in found:
            hold_picture(STUDIES / f"{name}.png", folder / f"{name}.png")
            assert all(ax.has_data() and ax.get_title() for ax in found["figure"].axes)
        printed = capsys.readouterr().out
        block = re.compile(rf"^(```text from {name}.py.*\n)((?s:.*?))^```", re.M)
        fresh = block.sub(
            lambda m: f"{m[1]}{quoted(m[1], m[2], printed)}```", page.read_text("utf-8")
        )
        if REFRESH:
            page.write_text(fresh, "utf-8")
        return found | {"printed": printed}

    yield run
    plt.close("all")


def assert_finds(estimate, exact):
    """The study shows this exact value, and is within about four standard errors of it."""
    assert estimate.exact == pytest.approx(exact)
    assert abs(estimate.mean - exact) <= 2 * estimate.half_width < 0.3 * exact


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda script: script.stem)
def test_a_study_is_listed_tested_and_uses_only_the_public_api(script):
    assert f"]({script.name})" in (STUDIES / "README.md").read_text("utf-8")
    assert f"test_{script.stem}" in globals()
    for node in ast.walk(ast.parse(script.read_text("utf-8"))):
        match node:
            case ast.Attribute(attr=name):
                assert not name.startswith("_")
            case ast.alias(name=name) | ast.ImportFrom(module=name):
                assert not name.startswith("transitions.")


def test_s1q1(study):
    found = study("s1q1")
    printed = found["printed"]
    for part in "both full", "arrival/server_idle", "Simulated time", "of arrived", "of the time":
        assert part in printed
    assert (found["folder"] / "s1q1.html").stat().st_size > 10_000
    assert_finds(found["report"]["wait"], 4 / 3)
    for estimate, exact in zip(found["losses"].values(), (4 / 13, 7 / 57), strict=True):
        assert_finds(estimate, exact)


def test_generators(study):
    found = study("generators")
    for title, (method, truth) in found["methods"].items():
        values = np.sort(method.sample(np.random.default_rng(1), 4000))
        sampled = np.searchsorted(values, values, side="right") / len(values)
        is_far = np.abs(sampled - truth.cdf(values)).max() > stats.kstwo(len(values)).isf(1e-4)
        assert is_far == title.startswith("Wrong")
    for size, integral in zip(found["sizes"], found["integrals"], strict=True):
        error = math.sqrt((math.pi**2 / 2 - 4) / size)
        assert abs(integral.mean - 2) < 4 * error
        assert integral.high - integral.mean == pytest.approx(1.96 * error, rel=0.25)


def test_mm1(study):
    found = study("mm1")
    for n in range(8):
        assert_finds(found["result"][f"occupancy[{n}]"], 0.2 * 0.8**n)
    rows = found["printed"].splitlines()[1:]
    for rate, row in zip((1, 3, 5), rows, strict=True):
        number = found["little"][rate]["in_system"]
        assert_finds(number, 1)
        assert_finds(found["little"][rate]["sojourn"], 1 / rate)
        assert abs(float(row.split()[-1]) - number.mean) < number.half_width


def test_erlang_service(study):
    found = study("erlang_service")
    for k in 1, 2, 3:
        assert_finds(found["results"][k]["occupancy[1]"], 0.2 * ((1 + 0.8 / k) ** k - 1))
    scvs = dict(zip(map(str, found["services"]), (1, 1 / 5, 1 / 10, 0), strict=True))
    for point, result in found["swept"]:
        load, scv = point["load"], scvs[str(point["service"])]
        assert_finds(result["in_system"], load + load**2 * (1 + scv) / (2 * (1 - load)))


def test_erlang_arrivals(study):
    for k, result in zip((1, 2, 3, 5, 20), study("erlang_arrivals")["swept"].results, strict=True):
        busy = 0.0  # the chance that an arrival must wait: a fixed point of the gaps' transform
        for _ in range(1000):
            busy = (1 + 0.25 * (1 - busy) / (0.2 * k)) ** -k
        assert_finds(result["seen_on_arrival"], busy / (1 - busy))
        assert_finds(result["in_system"], 0.8 / (1 - busy))


def test_workload(study):
    found = study("workload")
    times = np.linspace(0, 6, 500)
    work, number = (
        np.array([np.interp(times, *line.get_data()) for line in found[panel].lines])
        for panel in ("top", "bottom")
    )
    assert len(work) == 3
    assert np.ptp(work, axis=0).max() < 1e-9 < work.max()
    assert np.ptp(number, axis=0).max() >= 1
    for result in found["results"].values():
        assert_finds(result["workload"], 0.8)
        assert_finds(result["in_system"], 4)


def test_capacity(study):
    found = study("capacity")
    scvs = dict(zip(map(str, found["services"]), (1, 0), strict=True))
    for point, result in found["unlimited"]:
        load, scv = point["load"], scvs[str(point["service"])]
        assert_finds(result["sojourn"], 1 + load * (1 + scv) / (2 * (1 - load)))
    for point, result in found["limited"]:
        shares = point["load"] ** np.arange(point["capacity"] + 1)
        assert result["loss"].exact == pytest.approx(shares[-1] / shares.sum())
        assert abs(result["loss"].mean - result["loss"].exact) < 2 * result["loss"].half_width
        ahead = np.average(np.arange(point["capacity"]), weights=shares[:-1])
        assert_finds(result["sojourn"], ahead + 1)
    for report in "service.html", "capacity.html":
        page = (found["folder"] / report).read_text("utf-8")
        assert "<table" in page
        assert "sojourn" in page


def test_sharing(study):
    found = study("sharing")
    assert (found["result"].replications, found["result"].warmup) == (10, 2000)
    assert_finds(found["result"]["sojourn"], 5)
    assert_finds(found["little"], 5)
    for point, result in found["swept"]:
        assert_finds(result["sojourn"], 1 / (1 - point["load"]))
    assert_finds(found["classes"]["sojourn[0]"], 1 / 0.3)
    assert_finds(found["classes"]["sojourn[1]"], 2 / 0.3)


def test_telecom(study):
    found = study("telecom")
    up, seen = (np.array([math.comb(n, k) * 0.3**k for k in range(5)]) for n in (10, 9))
    for result in found["timed"], found["roulette"]:
        assert_finds(result["all_busy"], up[-1] / up.sum())
        assert_finds(result["loss"], seen[-1] / seen.sum())
    visits = up * [(10 - k) * 0.3 + k for k in range(5)]
    assert found["shares"] == pytest.approx(visits / visits.sum(), abs=0.025)
    for point, result in found["resent"]:
        success = 1 - point["p"]
        assert_finds(result["sojourn"], 1 / (success - 0.6))
        assert_finds(result["sojourn_per_pass"], success / (success - 0.6))
    for point, result in found["served"]:
        present = 0.0
        for clients in range(1, point["clients"] + 1):  # mean value analysis
            response = 1 + present
            present = clients * response / (10 + response)
        assert_finds(result["sojourn"], response)
