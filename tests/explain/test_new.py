"""`new --from`."""

import pytest

import transitions as tt
from transitions.cli import main
from transitions.experiment.loading import catalogue_names


@pytest.mark.parametrize("name", [*catalogue_names(), "call-centre", "M/E2/3/10", "D/H2/1/PS"])
def test_a_copy_runs_as_its_original_and_claims_no_theory(name, tmp_path):
    file = tmp_path / "mine.py"
    assert main(["new", str(file), "--from", name]) == 0
    copy = tt.load_model(file)
    assert copy.name == "mine" and copy.theory is None
    mine, theirs = ([(t.time, t.rule.name) for t in tt.trace(m, events=20)] for m in (copy, name))
    assert mine == theirs


def test_a_users_file_is_copied_as_it_is_and_nothing_is_overwritten(tmp_path):
    first, second = tmp_path / "first.py", tmp_path / "second.py"
    tt.new_model(first)
    tt.new_model(second, f"{first}:model")
    assert second.read_bytes() == first.read_bytes()
    with pytest.raises(tt.InputError, match="exists already"):
        tt.new_model(second, "fifo")
    with pytest.raises(tt.InputError, match="Did you mean 'fifo'"):
        tt.new_model(tmp_path / "third.py", "fif")
    assert sorted(tmp_path.iterdir()) == [first, second]
