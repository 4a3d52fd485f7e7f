import csv
import json

import numpy as np
import pytest

import transitions as tt
from tests.experiment.support import is_near
from transitions.experiment.grid import axes_of, parse_axis
from transitions.experiment.storage.journal import Journal


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0.1:0.3:0.1", (0.1, 0.2, 0.3)),
        ("3:1:-1", (3, 2, 1)),
        ("1:10:4", (1, 5, 9)),
        ("1:2,inf", (1, 2, float("inf"))),
        ("[1,2],[3,4]", ([1, 2], [3, 4])),
        (
            "erlang(k=1:2,mean=1),constant(1)",
            (tt.Erlang(k=1, mean=1), tt.Erlang(k=2, mean=1), tt.Constant(1)),
        ),
    ],
)
def test_axes_are_read(text, values):
    assert parse_axis(text).values == values


@pytest.mark.parametrize(
    "text", ["1:0:1", "0:1:0", "0.1:0.9", "1:2:3:4", "a:b", "0:1:1e-300", "1,,2", "1:1e999"]
)
def test_bad_axes_are_refused(text):
    with pytest.raises(tt.InputError):
        parse_axis(text)


def test_a_list_varies_unless_the_parameter_is_one():
    model = tt.load_model("ps-multiclass")
    assert list(axes_of(model, {"rates": [0.1, 0.2], "load": np.linspace(0.1, 0.5, 3)})) == ["load"]
    assert list(axes_of(model, {"rates": [[0.1, 0.2], [0.2, 0.2]], "load": 0.5})) == ["rates"]


@pytest.mark.parametrize(
    ("params", "words"),
    [
        ({"load": 0.5}, "Nothing varies"),
        ({"load": []}, "no values"),
        ({"servers": range(1, 1000), "capacity": range(1000, 2000)}, "limit is 10,000"),
        ({"load": [0.5, -1]}, "At load=-1"),
    ],
)
def test_bad_grids_are_refused_before_any_run(params, words):
    with pytest.raises(tt.InputError, match=words):
        tt.sweep("fifo", params, events=10**12)


def test_each_point_is_what_run_gives(tmp_path):
    swept = tt.sweep("fifo", {"load": [0.5, 1.2], "capacity": [np.int64(5), np.inf]}, customers=1e4)
    assert [result for _, result in swept] == [tt.run("fifo", p, customers=1e4) for p, _ in swept]
    assert is_near(swept.results[2]["loss"])
    assert next(w for w in swept.warnings if "unstable" in w).startswith(
        "At load=1.2 capacity=inf:"
    )
    json.dumps(swept.as_dict(), allow_nan=False)
    swept.to_csv(tmp_path / "out.csv")
    with open(tmp_path / "out.csv", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["metric"] == "sojourn"]
    assert [float(row["mean"]) for row in rows] == [r["sojourn"].mean for r in swept.results]
    assert (rows[3]["capacity"], rows[3]["low"], rows[3]["exact"]) == ("inf", "", "")


def test_a_journal_is_reused_unless_the_model_or_an_option_changed(stored):
    model, journal = stored / "depot.py", stored / "points.jsonl"

    def swept(*means, **options):
        stays = [tt.Uniform(0, 2 * mean) for mean in means]
        return tt.sweep(model, {"stay": stays}, events=30, journal=journal, **options)

    first = swept(1, 2)
    journal.write_bytes(journal.read_bytes()[:-50])  # as a kill may leave it
    again = swept(1, 2, 3)
    assert again.results[:2] == first.results and "1 of 3" in again.notes[0]
    assert not swept(1, 2, seed=2).notes
    model.write_text(model.read_text().replace("0.25", "0.5"))
    assert not swept(1, 2).notes


def test_another_file_is_not_taken_for_a_journal(tmp_path):
    (tmp_path / "notes.txt").write_text("precious")
    with pytest.raises(tt.InputError, match="as a journal"):
        tt.sweep("fifo", {"load": [0.5]}, journal=tmp_path / "notes.txt")
    assert (tmp_path / "notes.txt").read_text() == "precious"


def test_the_stored_journal_of_format_1_is_read(stored):
    journal = Journal(stored / "sweep-1.jsonl")
    journal.read(strict=True)
    assert [result["events"] for result in journal.points.values()] == [20, 20]


def test_common_random_numbers_narrow_the_difference():
    faster = {"service": tt.Exponential(rate=1.02)}
    found = tt.compare("M/M/1", "M/M/1", second_params=faster, customers=1e4, workers=1)
    assert found["sojourn"].exact == pytest.approx(1 / 0.22 - 5) and is_near(found["sojourn"])
    assert found["sojourn"].half_width < found.first["sojourn"].half_width / 3
    assert found["sojourn"].high < 0


def test_disciplines_compared_see_the_same_work():
    found = tt.compare("fifo", "lcfs", until=2000, replications=3)
    assert found["workload"].mean == pytest.approx(0, abs=1e-9) and found["sojourn"].mean != 0


def test_a_precision_applies_to_the_difference():
    found = tt.compare("M/M/1", "M/D/1", {"load": 0.5}, precision=0.1, until=5000, workers=1)
    assert found["sojourn"].half_width <= 0.1 * -found["sojourn"].mean and is_near(
        found["sojourn"], -0.5
    )


def test_a_parameter_that_one_model_lacks_is_explained():
    with pytest.raises(tt.InputError, match=r"second model, lcfs.*--first"):
        tt.compare("fifo", "lcfs", {"capacity": 3})
