"""`transitions check`, and the replays that it prints."""

import json
import shlex

import pytest

import transitions as tt
from tests.verify.shop import NO_RULE_WHEN_FULL, failure, shop
from transitions.cli import main
from transitions.verify.checking import Check
from transitions.verify.search.hunt import Search
from transitions.verify.search.parameters import Space


def test_a_pass_fits_the_terminal(capsys):
    assert main(["check", "engset", "--examples", "3", "--seed", "3"]) == 0
    output = capsys.readouterr().out
    assert "customers are conserved" in output and "Proved, for all parameters" in output
    assert max(map(len, output.splitlines())) <= 80


def test_a_value_may_have_a_unit(tmp_path, capsys):
    path = shop(tmp_path, NO_RULE_WHEN_FULL)
    assert main(["check", path, "service=constant(2h)", "--unit", "minutes"]) == 1
    assert "service = 120" in capsys.readouterr().out


def test_progress_only_rises(tmp_path):
    shares = []
    Check(Search(Space(tt.load_model(shop(tmp_path)), None), 1, shares.append)).complete(3)
    assert shares == sorted(shares) and shares[0] == 0 and 0.9 <= shares[-1] <= 1


def test_the_printed_command_and_test_replay_the_failure(tmp_path, capsys):
    path = shop(tmp_path, NO_RULE_WHEN_FULL, name="my shop's.py")
    assert main(["check", path, "service=uniform(low=2,high=9)", "--json"]) == 1
    found = json.loads(capsys.readouterr().out)["failure"]
    assert [step["event"] for step in found["trace"]] == ["arrival"] * 4

    assert main([*shlex.split(found["command"])[1:], "--json"]) == 1
    assert json.loads(capsys.readouterr().out)["failure"] == found

    namespace = {}
    exec(found["test"], namespace)
    with pytest.raises(AssertionError, match="No rule applies"):
        namespace["test_exactly_one_guard_holds"]()
    shop(tmp_path, name="my shop's.py")
    namespace["test_exactly_one_guard_holds"]()  # mended


def test_a_model_object_is_replayed_by_its_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shop(tmp_path, NO_RULE_WHEN_FULL, name="imported_shop.py")
    monkeypatch.syspath_prepend(tmp_path)
    model = __import__("imported_shop").model
    assert failure(model, {"servers": 1, "room": 0}).failure.command.startswith(
        "transitions check imported_shop.py --replay"
    )
    custom = failure(
        model, {"service": tt.InverseTransform(lambda u: 1 + u), "servers": 1, "room": 0}
    ).failure
    assert custom.command is None and "params, replay=" in custom.test


def test_html_holds_the_counterexample(tmp_path):
    page = tmp_path / "fault.html"
    assert main(["check", shop(tmp_path, NO_RULE_WHEN_FULL), "--html", str(page)]) == 1
    assert "No rule applies" in page.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["--examples", "0"], "1 or more"),
        (["--seed", "-1"], "seed"),
        (["serverz=2"], "Did you mean 'servers'"),
        (["--replay", "nonsense"], "starts with v1"),
        (["--replay", "v1 2 arrival:x"], "Cannot read"),
        (["--replay", "v1 2 arival:1"], "Did you mean 'arrival'"),
        (["--replay", "v1 2 arrival:-1"], "cannot give"),
        (["--html", "no/such/folder/page.html"], "folder"),
    ],
)
def test_bad_input(arguments, said, capsys):
    assert main(["check", "fifo", *arguments]) == 2
    assert said in capsys.readouterr().err
