import json

import pytest

import transitions as tt
from transitions.experiment.runs.long_run import LongRun
from transitions.experiment.storage.encoding import sealed

UNSOLVED = {"stay": tt.Uniform(0, 4)}  # so that no time goes on the chain


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.json"


@pytest.mark.parametrize("stop", ["until", "events", "customers"])
def test_a_longer_stop_goes_on_to_the_unbroken_result(depot, path, stop):
    tt.run(depot, UNSOLVED, seed=7, save=path, **{stop: 100_001})
    resumed = tt.run(depot, resume=path, **{stop: 250_000})
    assert resumed == tt.run(depot, UNSOLVED, seed=7, **{stop: 250_000}) and not resumed.notes


@pytest.mark.parametrize("later", [{"until": 30}, {"events": 900}, {"precision": 0.1}])
def test_a_run_that_cannot_be_continued_begins_again(depot, path, later):
    tt.run(depot, UNSOLVED, until=50, warmup=10, save=path)
    resumed = tt.run(depot, resume=path, **later)
    assert (
        resumed == tt.run(depot, UNSOLVED, warmup=10, **later) and "began again" in resumed.notes[0]
    )


@pytest.mark.parametrize("options", [{"events": 90_000}, {"precision": 0.01}])
@pytest.mark.parametrize("strides", [1, 30])
def test_ctrl_c_saves_the_run(depot, path, monkeypatch, options, strides):
    keep, calls = LongRun._keep, iter(range(strides, -1, -1))

    def interrupted(self, world):
        keep(self, world)
        if next(calls) == 1:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt, match="--resume"):
        patch.setattr(LongRun, "_keep", interrupted)
        tt.run(depot, UNSOLVED, warmup=20, save=path, **options)
    resumed = tt.run(depot, resume=path)
    assert resumed == tt.run(depot, UNSOLVED, warmup=20, **options) and not resumed.notes


def test_the_stored_sample_of_format_1_is_read(stored):
    """It was saved by `run depot.py --until 30 --warmup 2 --save run-1.json`."""
    saved = json.loads((stored / "run-1.json").read_text())["content"]["course"]["world"]
    again = tt.run(stored / "depot.py", resume=stored / "run-1.json", save=stored / "again.json")
    assert json.loads((stored / "again.json").read_text())["content"]["course"]["world"] == saved
    longer = tt.run(stored / "depot.py", resume=stored / "run-1.json", until=60)
    assert longer.events > again.events == saved["steps"] and not longer.notes


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda text: text[: len(text) // 2], "damaged"),
        (lambda text: text.replace('"seed":1', '"seed":2'), "damaged"),
        (lambda text: "[]", "damaged"),
        (lambda text: "", "damaged"),
        (lambda text: text.replace('"format":1', '"format":2'), "has format 2"),
    ],
)
def test_a_damaged_file_is_refused_by_name(stored, spoil, words):
    path = stored / "run-1.json"
    path.write_text(spoil(path.read_text()))
    with pytest.raises(tt.InputError, match=f"run-1.json: .*{words}"):
        tt.run(stored / "depot.py", resume=path)


def test_another_model_or_setting_is_refused(stored, path):
    model = stored / "depot.py"
    tt.run(model, UNSOLVED, events=50, save=path)
    with pytest.raises(tt.InputError, match="from the model depot, not fifo"):
        tt.run("fifo", resume=path)
    with pytest.raises(tt.InputError, match="seed 1"):
        tt.run(model, resume=path, seed=2)
    with pytest.raises(tt.InputError, match=r"stay=uniform"):
        tt.run(model, {"stay": tt.Constant(1)}, resume=path)


@pytest.mark.parametrize(
    "edit",
    [("0.25", "0.5"), ("class Params(tt.Record):", "class Params(tt.Record):\n    new: int = 1")],
)
def test_a_run_of_an_edited_model_begins_again(stored, path, edit):
    model = stored / "depot.py"
    tt.run(model, UNSOLVED, events=50, seed=3, save=path)
    assert edit[0] in model.read_text()
    model.write_text(model.read_text().replace(*edit))
    resumed = tt.run(model, resume=path)
    assert resumed == tt.run(model, UNSOLVED, events=50, seed=3)
    assert "another version of depot" in resumed.notes[0]


def test_models_with_the_same_records_are_told_apart(path):
    tt.run("ps-list", events=50, save=path)
    with pytest.raises(tt.InputError, match="ps-list, not srpt"):
        tt.run("srpt", resume=path)


def test_a_replay_under_a_timetable_goes_on_or_begins_again(path, tmp_path):
    log, params = tmp_path / "log.csv", {"staff": [[0, 0], [9, 1]], "period": 24}
    log.write_text("arrival,service (h)\n8:30,1\n9:00,1\n13:00,1\n")
    tt.run("shifts", params, data=log, until=10, save=path)
    unbroken = tt.run("shifts", params, data=log, until=20)
    resumed = tt.run("shifts", data=log, resume=path, until=20)
    assert resumed == unbroken and resumed["wait"].mean == 0.5
    assert not any("began again" in note for note in resumed.notes)

    # The first release moved the first arrival to midnight, and took a digest of fewer columns.
    content = json.loads(path.read_text())["content"] | {"data": "another", "code": {}}
    del content["edition"]
    content["course"]["world"]["positions"][-1] += 1
    path.write_text(sealed("transitions run", 1, content))
    again = tt.run("shifts", data=log, resume=path, until=20)
    assert again == unbroken and "read them or their clock otherwise" in again.notes[-1]
