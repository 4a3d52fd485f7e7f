import transitions as tt


def test_roulette_says_that_it_has_no_clock():
    spun, timed = (tt.run("engset", events=100, roulette=flag) for flag in (True, False))
    assert "no clock" in str(spun) and spun.as_dict()["roulette"]
    assert "no clock" not in str(timed) and not timed.as_dict()["roulette"]


def test_a_histogram_that_peaks_early_is_shown_from_0():
    assert "occupancy[0]" in str(tt.solve("impatient"))


def test_points_keep_distributions_and_rows_spell_them():
    swept = tt.sweep("fifo", {"service": [tt.Constant(1), tt.Constant(0.5)]}, events=10)
    assert [point["service"].mean for point in swept.points] == [1, 0.5]
    assert swept.rows()[0]["service"] == swept.as_dict()["points"][0]["point"]["service"]
    assert swept.rows()[0]["service"] == "constant(1)"


def test_samples_do_not_hide_true_mass_that_they_miss():
    figure = tt.plot_samples(tt.Sequence([1, 2, 3] * 50), against=tt.Poisson(mean=1))
    assert figure.axes[0].lines[0].get_xdata()[0] == 0


def test_a_trace_prints_its_beginning():
    short, endless = str(tt.trace("s1q1", events=3)), str(tt.trace("s1q1"))
    assert "#3 " in short and "Only" not in short
    assert endless.startswith(short) and endless.endswith("for more.")


def test_a_sweep_with_long_labels_fits_the_terminal():
    grid = {"service": [tt.Lognormal(mean=0.5, sd=1.25), tt.Exponential(rate=2)]}
    grid["arrival"] = [tt.Erlang(k=2, mean=1.25), tt.Exponential(rate=0.8)]
    assert max(map(len, str(tt.sweep("fifo", grid, events=600)).splitlines())) <= 80
