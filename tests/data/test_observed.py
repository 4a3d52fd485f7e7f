"""A replay beside its log."""

import csv
import dataclasses

import pytest

import transitions as tt
from transitions.experiment.fingerprint import data_digest

LOG = """arrival,start,end,class
08:00,08:00,08:10,Walk-in
08:05,08:12,08:20,VIP
09:00,09:00,09:30,Walk-in
09:10,09:40,09:45,Walk-in
"""


def test_each_metric_has_the_logs_value_beside_it(read):
    result = tt.run("fifo", data=read(LOG, unit="minutes"))
    assert (result["wait"].mean, result["wait"].observed) == (25 / 4, 37 / 4)
    assert result.as_dict()["metrics"]["wait"]["observed"] == 37 / 4
    assert "observed" not in result.as_dict()["metrics"]["workload"]
    assert "observed" in str(result) and "9.25" in result._repr_html_()
    lines = {line.get_label(): line.get_ydata() for line in result.plot().axes[0].lines}
    assert (list(lines["observed"]), list(lines["simulated"])) == ([3.5, 15], [2.5, 10])


def test_a_stop_leaves_the_rest_of_the_log_out(read):
    result = tt.run("fifo", data=read(LOG, unit="minutes"), until="0.5h")
    assert (result["wait"].mean, result["wait"].observed) == (2.5, 3.5)


def test_classes_keep_their_labels(read, tmp_path):
    path = tmp_path / "jobs.csv"
    result = tt.run("priority", data=read(LOG, unit="minutes"), jobs=path, metrics="wait[VIP]")
    assert result["wait[VIP]"] == result["wait[0]"] == tt.Estimate(5, observed=7)
    assert "wait[VIP]" in str(result) and result.as_dict()["classes"] == ["VIP", "Walk-in"]
    rows = csv.DictReader(path.read_text().splitlines())
    assert [row["customer_class"] for row in rows] == ["Walk-in", "VIP", "Walk-in", "Walk-in"]


@pytest.mark.parametrize("column", ["clock", "wait"])
def test_a_saved_run_tells_other_columns(read, column):
    data = read(LOG)
    other = dataclasses.replace(data, **{column: getattr(data, column) + 1})
    assert data_digest(data) != data_digest(other)
