"""A program written against a release's Python API still runs."""

import pytest

import transitions as tt
from tests.release import fields, names
from tests.release.samples import PLAIN_DATA
from tests.release.support import RELEASES, json_of, recorded

OPTIONS = {
    "until": 50,
    "events": 100,
    "customers": 50,
    "warmup": 1,
    "replications": 2,
    "precision": 0.5,
    "seed": 3,
    "metrics": ["sojourn"],
    "engine": "reference",
    "roulette": False,
    "check": True,
    "data": None,
    "workers": 1,
    "scheduler": None,
    "progress": False,
}


def test_the_first_release_is_found():
    assert "9e4c713" in [release.name for release in RELEASES]


@pytest.mark.parametrize(("release", "name", "old"), recorded("names"))
def test_a_public_name_serves_every_old_use(release, name, old):
    assert list(names.breaks(old, names.description_of(name))) == []


def test_the_options_that_signatures_declare_are_really_taken():
    results = [
        tt.run("fifo", **OPTIONS),
        *tt.sweep("fifo", {"servers": [1, 2]}, **OPTIONS).results,
        tt.compare("fifo", "lcfs", **OPTIONS).second,
    ]
    facts = [(result.seed, result.warmup, result.engine, list(result)) for result in results]
    assert facts == [(3, 1, "reference", ["sojourn"])] * 4


@pytest.mark.parametrize(("release", "name", "old"), recorded("returned"))
def test_plain_data_keeps_its_keys_and_types(release, name, old):
    assert list(fields.breaks(old, fields.fields_of(PLAIN_DATA[name]()))) == []


@pytest.mark.parametrize(("release", "name", "old"), recorded("catalogue"))
def test_a_catalogue_model_keeps_its_parameters_and_metrics(release, name, old):
    (new,) = json_of(f"list {name}")["models"]
    assert {key: new["params"].get(key) for key in old["params"]} == old["params"]
    assert [metric for metric in old["metrics"] if metric not in new["metrics"]] == []
    assert new["metrics"][0] == old["metrics"][0], "--precision tightens the first metric"


def described(parameters):
    return names.parameters_of(eval(f"lambda {parameters}: None"))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("a", "a, b=1, *, c=2"),
        ("a", "a=1"),
        ("a, /", "b"),
        ("*, a, b=1", "b=1.0, a=2"),
        ("a", "a, *more, **named"),
    ],
)
def test_an_addition_is_no_break(old, new):
    assert list(names.broken_calls(described(old), described(new))) == []


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("a", "b"),
        ("a, b=1", "a"),
        ("a, b", "b, a"),
        ("a, b=1", "a, c=2, b=1"),
        ("a", "*, a"),
        ("a", "a, /"),
        ("a=1", "a"),
        ("a=1", "a=2"),
        ("a", "a, *, b"),
        ("*, a=1", "**named"),
        ("*more", "a=1, *more"),
        ("**named", "*, a=1, **named"),
        ("a, **named", "a"),
    ],
)
def test_any_other_change_of_a_signature_is_a_break(old, new):
    assert list(names.broken_calls(described(old), described(new)))
