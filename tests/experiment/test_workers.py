"""A model that exists only in a user's files gives one result, wherever it runs."""

import os
import signal
import sys

import pytest

import transitions as tt
from transitions.experiment.storage.journal import Journal

GRID = {"stay": [tt.Uniform(0, high) for high in range(1, 7)]}
OPTIONS = {"events": 3000, "warmup": 0, "metrics": "stay,held", "engine": "compiled"}


@pytest.fixture(scope="module")
def model(tmp_path_factory, depot):
    """Its rules lie in a sibling module, and both files are gone before any worker starts."""
    folder = tmp_path_factory.mktemp("own")
    files = folder / "depot_parts.py", folder / "mine.py"
    with open(sys.modules[depot.Params.__module__].__file__) as source:
        files[0].write_text(source.read())
    files[1].write_text("import depot_parts\nmodel = depot_parts.model\n")
    loaded = tt.load_model(files[1])
    for file in files:
        file.unlink()
    return loaded


def test_two_local_workers(model):
    alone, swept = (tt.sweep(model, GRID, workers=count, **OPTIONS) for count in (1, 2))
    assert swept == alone and {result.engine for result in swept.results} == {"compiled"}


def test_replications_on_two_local_workers(model):
    params, options = {"stay": GRID["stay"][0]}, {"events": 5, "replications": 70}
    one, two = (tt.run(model, params, workers=count, **options) for count in (1, 2))
    assert one == two


def test_a_fault_in_a_worker_is_reported_as_it_is_here():
    grid = {"service": [tt.Constant(1), tt.Sequence(1)]}
    with pytest.raises(tt.ModelError, match=r"At service=sequence\(1\).*run out of values"):
        tt.sweep("fifo", grid, events=100, workers=2, engine="reference")


def test_a_cluster_that_loses_a_worker(model, monkeypatch):
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        victims, add = [min(client.run(os.getpid).values())], Journal.add

        def add_and_kill(*arguments):
            add(*arguments)
            if victims:
                os.kill(victims.pop(), signal.SIGTERM if os.name == "nt" else signal.SIGKILL)

        monkeypatch.setattr(Journal, "add", add_and_kill)
        few = {"events": 20, "engine": "reference"}
        swept = tt.sweep(model, GRID, scheduler=cluster.scheduler_address, **few)
        assert swept == tt.sweep(model, GRID, workers=1, **few)
        params, options = {"stay": GRID["stay"][0]}, {"replications": 3, **few}
        there = tt.run(model, params, scheduler=client, **options)
        assert not victims and there == tt.run(model, params, workers=1, **options)
