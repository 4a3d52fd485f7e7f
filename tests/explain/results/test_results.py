import shutil
import subprocess

import numpy as np
import pytest

import transitions as tt
from transitions.report.numbers import brief_text, rounded
from transitions.table.plain import csv_cell

HOSTILE = "<script>$\\bad{ 100% & _x\x1b[31m"


@pytest.fixture(scope="module")
def swept():
    model = tt.load_model("fifo")._variant(HOSTILE, {})
    return tt.sweep(model, {"capacity": [2, 5], "load": [0.3, 0.6, 0.9]}, customers=5000, workers=1)


@pytest.mark.parametrize(
    ("values", "texts", "brief"),
    [
        ((4.98123, 4.91234, 5.05012), ("4.981", "4.912", "5.050"), "4.981 ± 0.069"),
        ((12345.6, 11345.6, 13345.6), ("12,346", "11,346", "13,346"), "12,346 ± 1,000"),
        ((3.21e-7, 1.1e-7, 5.32e-7), ("3.2e-07", "1.1e-07", "5.3e-07"), "3.2e-07 ± 2.1e-07"),
        ((0.2, 0.2 - 2e-10, 0.2 + 2e-10), ("0.2", "0.2", "0.2"), "0.2"),
        ((None, None, None), ("", "", ""), "-"),
    ],
)
def test_digits_follow_the_interval(values, texts, brief):
    assert (rounded(tt.Estimate(*values)), brief_text(tt.Estimate(*values))) == (texts, brief)


def test_users_text_stays_text(swept):
    assert "\x1b" not in str(swept) and "<script>" not in swept._repr_html_()
    assert (csv_cell("=1+1"), csv_cell(-1.5)) == ("'=1+1", -1.5)


def test_a_long_histogram_is_shown_around_its_peak():
    text = str(tt.solve("M/M/100"))
    assert "occupancy[80]" in text and "occupancy[0]" not in text
    assert "occupancy[0]" in str(tt.solve("M/M/100", metrics="occupancy"))


def test_the_sweep_figure_draws_estimates_on_the_exact_curve(swept):
    (axes,) = swept.plot(metrics="loss").axes
    curve = max(axes.lines, key=lambda line: len(line.get_xdata()))
    load, loss = curve.get_xydata().T
    assert len(load) > 30 and loss == pytest.approx(load**2 / (1 + load + load**2))
    points = axes.containers[0].lines[0].get_ydata()
    assert list(points) == [result["loss"].mean for result in swept.results[:3]]
    assert axes.get_xlabel() == "load" and axes.containers[0].has_yerr


def test_the_distribution_figure_sets_bars_beside_theory(swept, tmp_path):
    result = swept.results[-1]
    (axes,) = result.plot(tmp_path / "out.svg").axes
    shares = [result[f"occupancy[{n}]"] for n in range(6)]
    assert [bar.get_height() for bar in axes.patches] == [share.mean for share in shares]
    assert list(axes.lines[-1].get_ydata()) == [share.exact for share in shares]


def test_a_level_is_drawn_through_its_jumps_and_slopes():
    params = {"arrival": tt.Sequence(1, 1), "service": tt.Constant(2)}
    (axes,) = tt.plot_level("fifo", params, level="workload", until=4).axes
    corners = [[0, 0], [1, 0], [1, 2], [2, 1], [2, 3], [3, 2], [3, 2], [4, 1]]
    assert axes.lines[0].get_xydata().tolist() == corners
    with pytest.raises(tt.InputError, match="Did you mean 'workload'"):
        tt.plot_level("fifo", level="worklod")


def test_samples_are_drawn_beside_the_truth():
    (axes,) = tt.plot_samples(tt.PoissonProduct(mean=3), size=10_000).axes
    shares = np.array([bar.get_height() for bar in axes.patches])
    assert shares == pytest.approx(axes.lines[0].get_ydata(), abs=4 * 0.5 / 100)
    sampled, true = tt.plot_samples(tt.Exponential(mean=2)).axes[0].lines
    assert true.get_ydata() == pytest.approx(1 - np.exp(-true.get_xdata() / 2))
    assert len(sampled.get_xdata()) > 1000


def test_the_html_report_holds_table_seed_figure_and_results(swept, tmp_path):
    swept.report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    wanted = "departure", "seed 1", "data:image/png", brief_text(swept.results[0]["sojourn"])
    assert all(part in page for part in wanted)
    assert "<script>" not in page


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="it needs pdflatex")
def test_the_latex_report_compiles(swept, tmp_path):
    swept.report(tmp_path / "my report_1.tex")
    command = ["pdflatex", "-halt-on-error", "-interaction=batchmode", "my report_1.tex"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    log = (tmp_path / "my report_1.log").read_text(errors="replace").replace("\n", "")
    assert "figure-1.pdf" in log and "flow-1.pdf" in log
