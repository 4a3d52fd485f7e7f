"""Every catalogue model ends in the same world on both engines, to the bit."""

import pickle

import pytest

from tests.engine.support import assert_engines_agree
from transitions import Choice, load_model, simulate
from transitions.engine.runner import Runner
from transitions.engine.start import blank_world, started
from transitions.engine.stop import Stop
from transitions.models import NAMES
from transitions.table.differences import differences

every_model = pytest.mark.parametrize("name", NAMES)


@every_model
@pytest.mark.parametrize("stop", [{"events": 1500}, {"customers": 300, "warmup": 7.5, "seed": 0}])
def test_same_last_world(name, stop):
    assert assert_engines_agree(load_model(name), **stop).steps >= 300


@every_model
def test_same_world_and_log_of_customers_when_times_tie(name):
    model = load_model(name)
    whole = Choice(weights=[1, 3, 2], values=[0, 1, 2])
    params = {
        field: whole for field, kind in model.Params._kinds.items() if str(kind) == "Distribution"
    }
    if name == "shifts":
        params.pop("arrival")
    world = started(model, blank_world(model, model.params(params), muted=frozenset()))
    ends = [Runner(model, e).advance(world, Stop(events=1000)) for e in ("reference", "compiled")]
    assert differences(*ends) == [] and ends[0].steps == 1000


@every_model
def test_a_run_paused_anywhere_is_the_unbroken_run(name):
    model = load_model(name)
    unbroken = simulate(model, events=200_000, engine="compiled")
    world = simulate(model, until=3.25, engine="reference")
    world = simulate(model, resume=world, until=unbroken.now / 3, engine="compiled")
    world = simulate(model, resume=world, events=world.steps + 50, engine="reference")
    world = world._with(state=pickle.loads(pickle.dumps(world.state)))
    assert (
        differences(simulate(model, resume=world, events=200_000, engine="compiled"), unbroken)
        == []
    )


@pytest.mark.parametrize("name", ["M/M/50", "M/M/1/PS", "M/M/1/LCFS", "M/M/1/SRPT"])
def test_collections_grow_in_overload(name):
    world = assert_engines_agree(load_model(name), {"load": 3}, events=4000)
    assert world.state.books.present > 500
