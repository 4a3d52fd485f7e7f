"""What a release stored still opens, and gives what that release gave."""

import json
import lzma
import shlex
from pathlib import Path

import pytest

from tests.release.stored import failure_of, outcome_of
from tests.release.support import json_of, recorded, same_numbers

pytestmark = pytest.mark.usefixtures("in_a_copy")


def those_of(old, new):
    """Parameters and metrics may have been added since."""
    return {name: new[name] for name in old if name in new}


def assert_same_outcome(old, result):
    new = outcome_of(result)
    assert those_of(old["params"], new["params"]) == old["params"]
    assert (new["events"], new["customers"]) == (old["events"], old["customers"])
    assert those_of(old["means"], new["means"]) == same_numbers(old["means"])


@pytest.mark.parametrize(("release", "name", "old"), recorded("saved-runs"))
def test_a_saved_run_resumes_to_the_same_result(release, name, old):
    Path(old["file"]).write_bytes(lzma.decompress(Path(f"{old['file']}.xz").read_bytes()))
    assert_same_outcome(old, json_of(old["command"]))


@pytest.mark.parametrize(("release", "name", "old"), recorded("journals"))
def test_a_wider_sweep_gives_the_same_means_and_keeps_the_journal(release, name, old):
    journal = Path(old["journal"])
    lines = journal.read_text("utf-8").strip().splitlines()
    points = json_of(f"{old['command']} --journal {journal}")["points"]
    for before, point in zip(old["points"], points, strict=True):
        assert_same_outcome(before, point)
    for line in lines:  # a sweep would skip a damaged line, and quietly run its point again
        assert outcome_of(json.loads(line)["content"]["result"]) in old["points"]
    assert set(lines) < set(journal.read_text("utf-8").splitlines())


@pytest.mark.parametrize(("release", "name", "old"), recorded("replays"))
def test_a_replay_text_reproduces_its_failure(release, name, old):
    report = json_of(f"check {old['model']} --replay {shlex.quote(old['replay'])}", status=1)
    assert failure_of(report) == old["failure"]
