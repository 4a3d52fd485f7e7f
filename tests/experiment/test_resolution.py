import pytest

import transitions as tt


def scaled(scale):
    times = {"arrival": tt.Exponential(mean=2 * scale), "service": tt.Exponential(mean=scale)}
    return tt.run("fifo", times, events=20_000)


@pytest.mark.parametrize("scale", [1e-15, 1e15])
def test_a_quantile_out_of_range_is_left_out_with_a_warning(scale):
    result = scaled(scale)
    assert result["sojourn_p95"].mean is None and "sojourn_p95" in " ".join(result.warnings)
    assert result["sojourn"].mean / scale == pytest.approx(scaled(1)["sojourn"].mean)


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_a_quantile_in_range_is_kept(scale):
    result = scaled(scale)
    quantile = result["sojourn_p95"]
    assert abs(quantile.mean - quantile.exact) < 2 * quantile.half_width
    assert all("excursions" in warning for warning in result.warnings)


def test_waits_that_are_mere_rounding_have_a_quantile():
    result = tt.run("fifo", {"arrival": "constant(0.1)", "service": "constant(0.1)"}, events=400)
    assert result["wait_p50"].mean == pytest.approx(0) and not result.warnings


@pytest.mark.parametrize(("load", "is_coarse"), [(1e-12, True), (1e-6, False)])
def test_a_clock_that_rounds_delays_is_reported(load, is_coarse):
    warnings = tt.run("fifo", {"load": load}, events=20_000).warnings
    assert any("short times of service" in warning for warning in warnings) == is_coarse
