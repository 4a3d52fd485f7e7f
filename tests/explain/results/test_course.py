"""Figures, headings and numbers that a course asks for."""

from pathlib import Path

import numpy as np
import pytest

import transitions as tt

SHORT = {"events": 1200, "warmup": 0, "workers": 1}


def test_a_histogram_of_samples_follows_the_density():
    erlang = tt.Erlang(k=3, mean=1)
    (axes,) = tt.plot_samples(erlang, size=20_000, density=True).axes
    heights, edges, _ = axes.patches[0].get_data()
    shares = np.diff(erlang.cdf(edges))
    assert (abs(heights * np.diff(edges) - shares) < 5 * np.sqrt(shares / 20_000) + 1e-4).all()
    assert axes.lines[0].get_ydata() == pytest.approx(erlang.pdf(axes.lines[0].get_xdata()))


@pytest.fixture(scope="module")
def phases():
    services = [tt.Erlang(k=k, mean=1) for k in (1, 2, 5)]
    return tt.sweep("M/M/1", {"service": services}, metrics=["in_system", "occupancy"], **SHORT)


def test_a_sweep_over_erlangs_has_k_on_its_axis(phases):
    (axes,) = phases.plot(metrics="in_system").axes
    assert (axes.get_xlabel(), axes.get_title()) == ("k of service", "M/G/1")
    x, exact = axes.lines[-1].get_data()
    assert list(x) == [1, 2, 5] and exact == pytest.approx([4, 3.2, 2.72])


def test_one_figure_holds_the_distribution_at_each_point(phases):
    (axes,) = phases.plot(metrics="occupancy").axes
    assert len(axes.get_legend().get_texts()) == 3
    assert axes.lines[1].get_ydata()[:3] == pytest.approx([0.2, 0.16, 0.128])


@pytest.mark.parametrize(
    ("name", "params", "heading"),
    [
        ("M/M/1", {}, "M/M/1:"),
        ("M/M/1", {"service": "lognormal(mean=1,sd=2)"}, "M/G/1:"),
        ("M/M/1/PS", {"service": "constant(1)", "servers": 2}, "M/D/2/PS:"),
        ("M/H2/1/5", {"arrival": "erlang(k=3,mean=2)", "capacity": 7}, "E3/H2/1/7:"),
    ],
)
def test_a_heading_names_the_system_that_was_run(name, params, heading):
    assert repr(tt.run(name, params, events=50, warmup=0)).startswith(heading)


@pytest.mark.parametrize("replications", [1, 10])
def test_the_chance_of_more_than_n_present(replications):
    options = {"until": 20_000, "warmup": 100, "replications": replications, "workers": 1}
    tail = tt.run("M/M/1", metrics="occupancy[>5]", **options)["occupancy[>5]"]
    assert tail.exact == pytest.approx(0.8**6)
    assert abs(tail.mean - 0.8**6) < 2 * tail.half_width < 0.15


def test_two_classes_that_share_a_server_are_slowed_alike():
    result = tt.run(Path(__file__).parents[3] / "docs/examples/two_classes.py", events=400_000)
    for name, exact in (("near_sojourn", 1 / 0.3), ("far_sojourn", 2 / 0.3), ("in_system", 7 / 3)):
        assert result[name].exact == pytest.approx(exact)
        assert abs(result[name].mean - exact) < 2 * result[name].half_width < 0.3 * exact
